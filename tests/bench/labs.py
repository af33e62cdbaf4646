"""The labs in a real JupyterLab: Run All, memory, and how quickly a slider is answered.

The baseline is a notebook whose one panel computes nothing and draws one short line, so it shows
what Jupyter, the widget and the browser cost by themselves. Then come the tables of sliders.py
and corners.py.
"""

import argparse
import contextlib
import tempfile
import threading
import time
from pathlib import Path
from statistics import median

import nbformat
import psutil

from arxlab.commands import labs_folder
from tools.browser import chromium, find_chromium, open_lab, serve

TABLES = ("notebooks", "sliders", "corners")
BASELINE = """
from arxlab.ui import Drawing, Grid, Panel, slider

def draw(height):
    grid = Grid()
    grid.axes(title="Line", x="x", y="y").line([0, 1], [0, height])
    return Drawing(grid.figure, "A line.")

Panel("A panel that computes nothing", dict(height=slider("Height", 0, 100, 50)), draw)
"""

KERNEL_PID = """async () => {
    const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
    const request = {code: "", silent: true, user_expressions: {pid: "__import__('os').getpid()"}};
    const reply = await kernel.requestExecute(request).done;
    return Number(reply.content.user_expressions.pid.data["text/plain"]);
}"""

# Timed inside the page, from the user's last action until the newest frame has been painted.
STOPWATCH = """panel => {
    const watch = (panel.watch = {acted: 0, painted: 0});
    for (const type of ["keydown", "mouseup"])
        document.addEventListener(type, event => (watch.acted = event.timeStamp), true);
    new MutationObserver(() => {
        watch.painted = NaN;
        requestAnimationFrame(() => (watch.painted = performance.now()));
    }).observe(panel.querySelector(".arxlab-view"), {attributeFilter: ["data-serial"]});
}"""
NEXT_PAINT = """async () => {
    const watch = window.arxlabWatch;
    while (!(watch.painted > watch.acted)) {
        if (performance.now() - watch.acted > 60000) throw new Error("The panel did not redraw.");
        await new Promise(resolve => setTimeout(resolve, 20));
    }
    return watch.painted - watch.acted;
}"""
READ = """async (panel, quiet) => {
    const watch = panel.watch;
    while (!(performance.now() - Math.max(watch.painted, watch.acted) > quiet))
        await new Promise(resolve => setTimeout(resolve, 20));
    return Math.max(0, watch.painted - watch.acted);
}"""


@contextlib.contextmanager
def peak_memory(pid):
    """Yields a list whose one entry is the most bytes held by process `pid` and its workers."""
    peak, done, kernel = [0], threading.Event(), psutil.Process(pid)

    def sample():
        while not done.wait(0.1):
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [kernel, *kernel.children(recursive=True)]
                peak[0] = max(peak[0], sum(member.memory_info().rss for member in family))

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield peak
    finally:
        done.set()
        thread.join()


def aim(panel, slider):
    """Focus the `slider` of a `panel` that has a `STOPWATCH`, and let the page come to rest."""
    slider.focus()
    slider.page.wait_for_timeout(100)
    panel.view.evaluate("view => (window.arxlabWatch = view.closest('.arxlab-panel').watch)")


def press(page, key):
    """Press `key`, and return the milliseconds until the panel aimed at is painted."""
    # The waiting is done inside the page: Playwright's own polling would slow what is timed.
    page.keyboard.press(key)
    return page.evaluate(NEXT_PAINT)


def step_times(panel, slider):
    """Milliseconds for each of up to three steps away from the slider's default, and back."""

    def step(key):
        aim(panel, slider)
        return press(slider.page, key)

    for away, back in (("ArrowRight", "ArrowLeft"), ("ArrowLeft", "ArrowRight")):
        times = []
        while len(times) < 3 and panel.can_move(slider, away):
            times.append(step(away))
        if times:
            return times + [step(back) for _ in times]
    return []


def drag_lag(page, panel):
    """Milliseconds to the last frame after a long drag. A backlog would take many redraws."""
    panel.sliders.first.hover()
    track = panel.box.locator(".noUi-base").first.bounding_box()
    page.mouse.down()
    # To each end, then one jump, so that the very last move still needs a redraw.
    for along, steps in ((0, 30), (1, 60), (0.25, 1)):
        x, y = track["x"] + along * track["width"], track["y"] + (1 - along) * track["height"]
        page.mouse.move(x, y, steps=steps)
    page.mouse.up()
    return panel.box.evaluate(READ, 2000)


def measure(lab):
    """Run All in seconds, the peak memory in MB, and a row for each panel with live sliders."""
    rows = []
    with peak_memory(lab.page.evaluate(KERNEL_PID)) as peak:
        start = time.perf_counter()
        panels = lab.run_all()
        seconds = time.perf_counter() - start
        for panel in panels:
            if panel.box.locator(".arxlab-run").count():
                panel.start()
            elif panel.sliders.count():
                panel.box.evaluate(STOPWATCH)
                times = [step_times(panel, slider) for slider in panel.sliders.all()]
                medians = [median(each) for each in times if each]
                title = panel.box.locator(".arxlab-title").inner_text()
                rows.append((title, median(medians), max(medians), drag_lag(lab.page, panel)))
    return seconds, peak[0] / 1e6, rows


def notebooks(labs=()):
    """Print the table for the baseline and the `labs` with these numbers, or for all."""
    names = [path.name for path in sorted(labs_folder().glob("*.ipynb"))]
    names = [name for name in names if not labs or name.startswith(tuple(labs))]
    print("| lab or panel | Run All | kernel's peak | redraw | slowest slider | after a drag |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(BASELINE)])
        notebook.metadata.kernelspec = dict(name="python3", display_name="Python 3")
        nbformat.write(notebook, Path(folder) / "baseline.ipynb")
        with serve(["lab", folder]) as address, chromium() as browser:
            for name in ["baseline.ipynb", *names]:
                with open_lab(browser, address, name) as lab:
                    seconds, megabytes, rows = measure(lab)
                print(f"| **{Path(name).stem}** | {seconds:.1f} s | {megabytes:.0f} MB | | | |")
                for title, *times in rows:
                    cells = " | ".join(f"{milliseconds:.0f} ms" for milliseconds in times)
                    print(f"| {title} | | | {cells} |", flush=True)


def main(labs=(), tables=TABLES):
    """Print these `tables` for the `labs` with these numbers, or for all."""
    from tests.bench import corners, sliders  # which use this module's stopwatch

    printers = dict(notebooks=notebooks, sliders=sliders.main, corners=corners.main)
    for table in tables:
        if table == "corners" or find_chromium():
            printers[table](labs)
        else:
            print(f"The table of {table} is skipped: no Chromium was found.")
        print()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("labs", nargs="*", help="such as 00 03; default: all")
    parser.add_argument("--table", choices=TABLES, action="append", help="default: all")
    args = parser.parse_args()
    main(args.labs, args.table or TABLES)
