"""The static site: its build, its size, and a redraw beside the same panel's in JupyterLab."""

import argparse
import gzip
import os
import tempfile
import time
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from arxlab.commands import labs_folder
from tests.bench.sliders import Meter, measure
from tests.lessons import every
from tools import site
from tools.browser import LAPTOP, LiveLab, LivePanel, chromium, find_chromium, open_desk, serve
from tools.site.clean import clean_notebooks


def build(folder):
    """Build the whole site in `folder`, and print what that took."""
    start, before = time.perf_counter(), sum(os.times()[:4])
    site.build(folder, clean_notebooks(labs_folder())[0])
    minutes, cpu = (time.perf_counter() - start) / 60, (sum(os.times()[:4]) - before) / 60
    print(f"\nBuilding takes {minutes:.1f} minutes, and {cpu:.1f} minutes of CPU time.")


def first_bytes(reader, folder):
    """The compressed size of all that the index has asked for when its first panel is live."""
    asked = set()
    reader.page.on("request", lambda request: asked.add(request.url))
    reader.page.goto((folder / "index.html").as_uri())
    reader.page.wait_for_selector(".arxlab-view[data-serial]")
    paths = [url2pathname(urlparse(url).path) for url in list(asked) if url.startswith("file:")]
    return sum(len(gzip.compress(Path(path).read_bytes(), 6)) for path in paths)


def redraws(browser, reader, folder, labs):
    """Print a row for each live panel of the `labs` with these numbers, or of all."""
    names = [name for name in every.live() if name[3:].startswith(tuple(labs) or "")]
    with (
        tempfile.TemporaryDirectory() as copies,
        serve(["lab", copies]) as address,
        open_desk(browser, address) as desk,
    ):
        _, in_jupyter = measure(desk, names)
    print("\n| panel | wait | in JupyterLab | ratio | ratio of CPU times |\n|---|---|---|---|---|")
    for name, theirs in in_jupyter.items():
        (path,) = folder.glob(f"{name[3:5]}_*.html")
        reader.page.goto(path.as_uri())
        reader.panels(reader.page.locator(".stored").count())
        title = reader.page.get_by_text(every.builders()[name]().title, exact=True)
        box = reader.page.locator(".arxlab-panel").filter(has=title).first
        if box.count() and (ours := Meter(reader).costs(LivePanel(box))) is not None:
            wait, cpu = ours[2] / theirs[2], sum(ours[:2]) / sum(theirs[:2])
            print(f"| {name} | {ours[2]:.0f} ms | {theirs[2]:.0f} ms | {wait:.2f} | {cpu:.2f} |")


def main(built=None, labs=()):
    """Measure the site in the folder `built`, or else build one first."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(built or scratch).resolve()
        if not built:
            build(folder)
        size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
        print(f"The whole site has {size / 1e6:.1f} MB.")
        if not find_chromium():
            return print("The rest is skipped: no Chromium was found.")
        with chromium() as browser:
            reader = LiveLab(browser.new_page(viewport=dict(width=LAPTOP[0], height=LAPTOP[1])))
            size = first_bytes(reader, folder)
            print(f"The first panel is live after {size / 1e6:.2f} MB, compressed.", flush=True)
            redraws(browser, reader, folder, labs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("labs", nargs="*", help="whose redraws are timed, such as 00; default: all")
    parser.add_argument("--built", type=Path, help="a site that is built already")
    args = parser.parse_args()
    main(args.built, args.labs)
