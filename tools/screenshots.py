"""Run a lab in a real JupyterLab, and photograph each panel in a window 1280 pixels wide.

Each is taken at its defaults, light and dark, then with all its sliders at each end.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

from tools.browser import LiveLab, LivePanel, chromium, open_lab, serve


def photograph(lab: LiveLab, folder: Path, stem: str, pages: bool) -> None:
    """Run `lab` and save its panels in `folder` as `stem`-*.png; with `pages`, its text too."""

    def save(panel: LivePanel, name: str) -> None:
        panel.box.scroll_into_view_if_needed()
        lab.page.mouse.move(0, 0)
        lab.page.wait_for_timeout(300)
        panel.box.screenshot(path=folder / f"{stem}-{name}.png")
        print(folder / f"{stem}-{name}.png")

    start = time.perf_counter()
    panels = lab.run_all()
    print(f"Run All took {time.perf_counter() - start:.1f} s")
    for panel in panels:
        panel.start()
    for complaint in lab.complaints():
        print(f"On the page: {complaint}")
    if pages:
        scroller = lab.page.locator(".jp-Notebook .jp-WindowedPanel-outer")
        total, step = scroller.evaluate("box => [box.firstChild.offsetHeight, box.clientHeight]")
        for number, top in enumerate(range(0, total, step - 60), 1):
            scroller.evaluate("(box, top) => box.scrollTo(0, top)", top)
            lab.page.wait_for_timeout(300)
            scroller.screenshot(path=folder / f"{stem}-page{number}.png")
            print(folder / f"{stem}-page{number}.png")
    for theme in ("Dark", "Light"):
        lab.set_theme(theme)
        for number, panel in enumerate(panels, 1):
            save(panel, f"{number}-{theme.lower()}")
    for number, panel in enumerate(panels, 1):
        for key, name in (("Home", "low"), ("End", "high")):
            moved = [panel.move(slider, key) for slider in panel.sliders.all()]
            if any(moved):
                panel.start()
                save(panel, f"{number}-{name}")


def main() -> None:
    """Photograph the notebook named on the command line."""
    parser = argparse.ArgumentParser(prog="run.py screenshots", description=__doc__)
    parser.add_argument("notebook", type=Path)
    parser.add_argument("folder", type=Path, help="where the pictures go")
    parser.add_argument("--pages", action="store_true", help="also the whole lab, page by page")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as copies:
        shutil.copy(args.notebook, copies)
        with (
            serve(["lab", copies]) as address,
            chromium() as browser,
            open_lab(browser, address, args.notebook.name) as lab,
        ):
            photograph(lab, args.folder, args.notebook.stem[:2], args.pages)


if __name__ == "__main__":
    main()
