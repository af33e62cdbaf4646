"""What a slider's step costs above an empty panel's, as a ratio to the released version.

Both versions run the same panels, side by side in one Chromium. Only steps to a new value count,
so nothing is gained by remembering an earlier one. CPU time is the kernel's plus that of the
page's main thread. The wait runs from the key press to the painted picture.
"""

import contextlib
import tempfile
from statistics import mean

import numpy as np
import psutil

from tests.bench import labs as timing
from tests.bench import released
from tests.lessons import every
from tools.browser import chromium, open_desk, serve

STEPS = 2  # for each slider
SLOWDOWNS = (1, 3)


def costs(lab, panel, kernel, page_clock):
    """The mean CPU time and wait, in milliseconds, of steps away from the `panel`'s defaults."""

    def cpu():
        metrics = page_clock.send("Performance.getMetrics")["metrics"]
        page = next(each["value"] for each in metrics if each["name"] == "TaskDuration")
        return 1000 * (page + sum(kernel.cpu_times()[:2]))

    panel.box.scroll_into_view_if_needed()
    panel.box.evaluate(timing.STOPWATCH)
    found = []
    sliders = panel.sliders.all()[:7]
    for slider in sliders:
        for away, back in (("ArrowRight", "ArrowLeft"), ("ArrowLeft", "ArrowRight")):
            taken = 0
            while taken < max(STEPS, 8 // len(sliders)) and panel.can_move(slider, away):
                timing.aim(panel, slider)
                before = cpu()
                wait = timing.press(lab.page, away)
                found.append((cpu() - before, wait))
                taken += 1
            for _ in range(taken):
                timing.aim(panel, slider)
                timing.press(lab.page, back)
            if taken:
                break
    return np.array([mean(column) for column in zip(*found, strict=True)])


def measure(desks, names, slowdown):
    """For each of `names`, its `costs` above the empty panel's on each of the `desks`."""
    imports = "from arxlab.lessons import " + ", ".join(sorted({n[:5] for n in names}))
    cells = [timing.BASELINE, imports, *(f"{name}()" for name in names)]
    with contextlib.ExitStack() as stack:
        sides = []
        for desk in desks:
            lab = stack.enter_context(desk.notebook(f"slowed{slowdown}.ipynb", cells))
            panels, kernel = lab.run_all(), psutil.Process(lab.page.evaluate(timing.KERNEL_PID))
            clock = lab.page.context.new_cdp_session(lab.page)
            stack.callback(clock.detach)
            clock.send("Performance.enable", {"timeDomain": "threadTicks"})
            costs(lab, panels[0], kernel, clock)  # the first steps also compile the page's code
            sides.append((lab, panels, kernel, clock))

        def both(index):
            pair = []
            for lab, panels, kernel, clock in sides:
                clock.send("Emulation.setCPUThrottlingRate", {"rate": slowdown})
                pair.append(costs(lab, panels[index], kernel, clock))
                clock.send("Emulation.setCPUThrottlingRate", {"rate": 1})
            return np.array(pair)

        empty = both(0)
        rows = {name: both(index) for index, name in enumerate(names, 1)}
        empty = (empty + both(0)) / 2
    return empty, {name: row - empty for name, row in rows.items()}


def main(labs=()):
    """Print the ratios for the live panels of the `labs` with these numbers, or of all."""
    ours, theirs = released.both(every.live)
    names = [n for n in ours if n in theirs and n[3:].startswith(tuple(labs) or "")]
    if not names:
        return
    with contextlib.ExitStack() as stack:
        browser, desks = stack.enter_context(chromium()), []
        for root in released.ROOT, released.tree():
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            address = stack.enter_context(serve(["lab", folder], env={"PYTHONPATH": str(root)}))
            desks.append(stack.enter_context(open_desk(browser, address)))
        for slowdown in SLOWDOWNS:
            empty, rows = measure(desks, names, slowdown)
            print(f"\nChromium's CPU slowed {slowdown}-fold; ms above the empty panel's\n")
            old = released.COMMIT
            print(f"| panel | CPU | CPU, {old} | ratio | wait | wait, {old} | ratio |")
            print("|---|---|---|---|---|---|---|")
            total = np.mean(list(rows.values()), axis=0)
            for name, row in [("the empty panel itself", empty), *rows.items(), ("mean", total)]:
                cells = (f"{new:.0f} | {was:.0f} | {new / was:.2f}" for new, was in row.T)
                print(f"| {name} | {' | '.join(cells)} |", flush=True)
