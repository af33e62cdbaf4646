"""What a slider's step costs in each live panel, as a ratio to an empty panel's in the same page.

Only steps to a new value count, so nothing is gained by remembering an earlier one. The wait runs
from the key press to the painted picture. CPU time is the kernel's plus that of the page's main
thread, and depends less on what else the machine is doing.
"""

import tempfile

import numpy as np
import psutil

from tests.bench import labs as timing
from tests.lessons import every
from tools.browser import chromium, open_desk, serve

STEPS = 2  # for each slider
LIMIT = 3.5  # times the empty panel's wait


class Meter:
    """Measures the panels on the page of `lab`. `kernel` is its process, if it has one."""

    def __init__(self, lab, kernel=None):
        self.lab, self.kernel = lab, kernel
        self.clock = lab.page.context.new_cdp_session(lab.page)
        self.clock.send("Performance.enable", {"timeDomain": "threadTicks"})

    def cpu(self):
        """The milliseconds of CPU time so far: the kernel's, and the page's."""
        metrics = self.clock.send("Performance.getMetrics")["metrics"]
        page = next(each["value"] for each in metrics if each["name"] == "TaskDuration")
        return 1000 * np.array([sum(self.kernel.cpu_times()[:2]) if self.kernel else 0, page])

    def costs(self, panel):
        """The mean CPU times and wait, in milliseconds, of steps away from the defaults."""
        panel.box.scroll_into_view_if_needed()
        panel.box.evaluate(timing.STOPWATCH)
        found = []
        sliders = panel.sliders.filter(visible=True).all()[:7]
        for slider in sliders:
            for away, back in (("ArrowRight", "ArrowLeft"), ("ArrowLeft", "ArrowRight")):
                taken = 0
                while taken < max(STEPS, 8 // len(sliders)) and panel.can_move(slider, away):
                    timing.aim(panel, slider)
                    before = self.cpu()
                    wait = timing.press(self.lab.page, away)
                    found.append([*(self.cpu() - before), wait])
                    taken += 1
                for _ in range(taken):
                    timing.aim(panel, slider)
                    timing.press(self.lab.page, back)
                if taken:
                    break
        return np.mean(found, axis=0) if found else None


def measure(desk, names):
    """The `Meter.costs` of the empty panel, and of each panel in `names` that has a slider."""
    imports = "from arxlab.lessons import " + ", ".join(sorted({name[:5] for name in names}))
    cells = [timing.BASELINE, imports, *(f"{name}()" for name in names)]
    with desk.notebook("sliders.ipynb", cells) as lab:
        empty, *panels = lab.run_all()
        meter = Meter(lab, psutil.Process(lab.page.evaluate(timing.KERNEL_PID)))
        meter.costs(empty)  # the first steps also compile the page's code
        baselines, rows = [], {}
        for index, (name, panel) in enumerate(zip(names, panels, strict=True)):
            if index % 4 == 0:
                baselines.append(meter.costs(empty))
            if (costs := meter.costs(panel)) is not None:
                rows[name] = costs
        baselines.append(meter.costs(empty))
    return np.median(baselines, axis=0), rows


def main(labs=()):
    """Print the ratios for the live panels of the `labs` with these numbers, or of all."""
    if not (names := [name for name in every.live() if name[3:].startswith(tuple(labs) or "")]):
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(["lab", folder]) as address,
        chromium() as browser,
        open_desk(browser, address) as desk,
    ):
        empty, rows = measure(desk, names)
    print("| panel | kernel's CPU | page's CPU | CPU, times the empty | wait | times the empty |")
    print("|---|---|---|---|---|---|")
    rows = {"the empty panel": empty, **rows, "median": np.median(list(rows.values()), axis=0)}
    for name, (kernel, page, wait) in rows.items():
        over = f" **over {LIMIT}**" if wait > LIMIT * empty[2] else ""
        print(
            f"| {name} | {kernel:.0f} ms | {page:.0f} ms | {(kernel + page) / sum(empty[:2]):.1f} "
            f"| {wait:.0f} ms | {wait / empty[2]:.1f}{over} |"
        )
