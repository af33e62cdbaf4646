"""Every lab in a real JupyterLab: it starts with one click, and its panels fit, answer and stop."""

import re
import subprocess
import sys
from contextlib import contextmanager, nullcontext

import pytest
from playwright.sync_api import expect

from arxlab.commands import labs_folder
from tests.browser.marks import in_suite
from tools.browser import LAPTOP, NARROW

NAMES = sorted(path.name for path in labs_folder().glob("*.ipynb"))
EVERY_TIME = ("02", "09")
BESIDE_BUSY_PROCESSES = "02"
LOWEST_PLOT = 100

# The next run of each panel waits in the middle of its work, and shows that by a full bar. So Stop
# is never too late, and comes at the same point on every machine.
HOLD = """
import time
from arxlab.ui import Panel

def _try_held(panel, draw, try_=Panel._try, held=set()):
    if "progress" not in getattr(draw, "keywords", {}) or panel in held:
        return try_(panel, draw)
    held.add(panel)

    def wait():
        while True:
            panel._advance(1, 1)
            time.sleep(0.05)

    def progress(done, total):
        if done > 1:
            wait()

    return try_(panel, lambda **values: (draw(**values, progress=progress), wait()))

Panel._try = _try_held
"""
TOP = "cell => Math.round(cell.getBoundingClientRect().top)"


@contextmanager
def busy_processes(count=2):
    busy = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        yield
    finally:
        for process in busy:
            process.kill()
            process.wait()


def start_with_one_click(lab):
    """Start the lab from a heading half way down, which must stay where it is."""
    headings = lab.page.locator(".jp-Notebook:visible .jp-MarkdownCell:has(h2)")
    expect(headings.nth(1)).to_be_attached()
    heading = headings.nth(headings.count() // 2)
    for _ in range(2):  # cells out of sight get their true height only when they come near
        heading.evaluate("cell => cell.scrollIntoView()")
        lab.settle()
    before = heading.evaluate(TOP)
    panels = lab.start()
    lab.settle()
    assert heading.evaluate(TOP) == pytest.approx(before, abs=30)
    return panels


def in_sight(lab, panels):
    """Scroll to each panel in turn. One that is out of sight does not follow the page's size."""
    for panel in panels:
        panel.box.scroll_into_view_if_needed()
        lab.settle()
        yield panel


def stop(panel):
    panel.button.click()
    expect(panel.notice).to_contain_text("Computing")
    expect(panel.box.locator(".progress-bar")).to_have_attribute("style", re.compile("width: 100%"))
    panel.notice.get_by_role("button", name="Stop").click()
    expect(panel.caption).to_contain_text("Interrupted. There is no result.")
    expect(panel.button).to_be_enabled()
    assert panel.data() is None


def misfits(panel):
    """All that is wrong with how the `panel` looks on a laptop."""
    found = panel.faults()
    if excess := panel.excess():
        found.append(f"{excess} px too tall")
    if 0 < (height := panel.lowest_plot()) < LOWEST_PLOT:
        found.append(f"a plot of {height} px")
    return [f"{panel.box.inner_text().splitlines()[0]}: {fault}" for fault in found]


def moves_with_a_slider(panel):
    before = panel.data()
    for slider in panel.sliders.all():
        if not slider.is_visible():
            continue
        moved = panel.move(slider, "ArrowLeft") or panel.move(slider, "ArrowRight")
        if moved and panel.data() != before:
            return True
    return not panel.sliders.filter(visible=True).count()


@pytest.mark.parametrize("name", [in_suite(name, EVERY_TIME) for name in NAMES])
def test_the_lab_starts_and_each_panel_fits_moves_stops_and_notices_a_lost_kernel(desk, name):
    desk.resize(*LAPTOP)
    load = busy_processes() if name.startswith(BESIDE_BUSY_PROCESSES) else nullcontext()
    with desk.notebook(name) as lab:
        with load:
            panels = start_with_one_click(lab)
        assert lab.complaints() == []
        assert any(panel.sliders.count() for panel in panels)
        lab.execute(HOLD)

        found = []
        for panel in in_sight(lab, panels):
            if panel.box.locator(".arxlab-run:not(:visible)").count():  # the workbench's first step
                found += misfits(panel)
                with panel.redrawn():
                    panel.box.get_by_role("button", name="2. Model").click()
                expect(panel.button).to_be_visible()
            if panel.button.count():  # tests/lessons tries the controls of these
                stop(panel)
                panel.start()
            else:
                found += misfits(panel)
                assert moves_with_a_slider(panel)
            assert panel.data()
            found += misfits(panel)
        lab.set_theme("Light" if lab.theme == "Dark" else "Dark")  # the next lab starts in this one
        found += [fault for panel in in_sight(lab, panels) for fault in misfits(panel)]
        lab.resize(*NARROW)
        found += [f"narrow: {fault}" for panel in in_sight(lab, panels) for fault in panel.faults()]
        assert sorted(set(found)) + lab.complaints() == []

        lab.page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        for panel in panels:
            expect(panel.box.locator(".arxlab-notice")).to_contain_text("not live")
