"""Run a lab in a real JupyterLab, and photograph each panel in a window of 1366 × 657.

Each is taken light and dark. Any that is too tall or has a very low plot is reported, and so is
overprinted text there or at a width of 768 pixels.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from tools.browser import LAPTOP, NARROW, LiveLab, LivePanel, chromium, open_desk, serve

LOW_PLOT = 100


def photograph(
    lab: LiveLab, folder: Path, stem: str, pages: bool = False, ends: bool = False
) -> None:
    """Run `lab` and save its panels in `folder` as `stem`-*.png.

    With `pages`, save its text too, and with `ends`, each panel with its sliders at each end.
    """

    def save(panel: LivePanel, name: str) -> None:
        panel.box.scroll_into_view_if_needed()
        lab.settle()
        lab.page.mouse.move(0, 0)
        panel.box.screenshot(path=folder / f"{stem}-{name}.png")
        faults = panel.faults()
        if "narrow" not in name and (excess := panel.excess()):
            faults.append(f"{excess} px too tall")
        if 0 < (height := panel.lowest_plot()) < LOW_PLOT:
            faults.append(f"a plot is only {height} px tall")
        print(folder / f"{stem}-{name}.png", *faults, sep="\n    ", flush=True)

    lab.set_theme("Light")
    panels = lab.run_all()
    for panel in panels:
        panel.start()
    lab.settle()
    for complaint in lab.complaints():
        print(f"On the page: {complaint}")
    if pages:
        scroller = lab.page.locator(".jp-Notebook .jp-WindowedPanel-outer")
        total, step = scroller.evaluate("box => [box.firstChild.offsetHeight, box.clientHeight]")
        for number, top in enumerate(range(0, total, step - 60), 1):
            scroller.evaluate("(box, top) => box.scrollTo(0, top)", top)
            scroller.screenshot(path=folder / f"{stem}-page{number}.png")
            print(folder / f"{stem}-page{number}.png")
    for number, panel in enumerate(panels, 1):
        save(panel, f"{number}-light")
    lab.set_theme("Dark")
    for number, panel in enumerate(panels, 1):
        save(panel, f"{number}-dark")
    lab.resize(NARROW[0], 2400)  # tall enough to photograph a stack of plots
    for number, panel in enumerate(panels, 1):
        panel.box.scroll_into_view_if_needed()
        lab.settle()
        if panel.faults():
            save(panel, f"{number}-narrow")
    lab.resize(*LAPTOP)
    for number, panel in enumerate(panels if ends else [], 1):
        for key, name in (("Home", "low"), ("End", "high")):
            sliders = panel.sliders.filter(visible=True).all()
            moved = [panel.move(slider, key) for slider in sliders]
            if any(moved):
                panel.start()
                save(panel, f"{number}-{name}")


def main() -> None:
    """Photograph the notebooks named on the command line."""
    parser = argparse.ArgumentParser(prog="run.py screenshots", description=__doc__)
    parser.add_argument("notebooks", nargs="+", type=Path)
    parser.add_argument("folder", type=Path, help="where the pictures go")
    parser.add_argument("--pages", action="store_true", help="also the whole lab, page by page")
    parser.add_argument("--ends", action="store_true", help="also with the sliders at both ends")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as copies:
        for notebook in args.notebooks:
            shutil.copy(notebook, copies)
        with (
            serve(["lab", copies]) as address,
            chromium() as browser,
            open_desk(browser, address) as desk,
        ):
            for notebook in args.notebooks:
                with desk.notebook(notebook.name) as lab:
                    photograph(lab, args.folder, notebook.stem[:2], args.pages, args.ends)


if __name__ == "__main__":
    main()
