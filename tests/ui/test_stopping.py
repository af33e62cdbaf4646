"""An interrupt ends a panel's work, and leaves no partial result on show."""

import signal
from contextlib import suppress

import pytest

import arxlab as ax
from arxlab.ui import Drawing, Panel


def interrupted_study():
    def progress(done, _total):
        if done == 3:
            raise KeyboardInterrupt

    return ax.compare(ax.plants.paper(), ["white", "prbs"], 9, gamma=1, T0=20, progress=progress)


def test_a_program_gets_the_finished_runs_and_their_saving_says_so():
    with pytest.warns(UserWarning, match="3 of 9 runs"):
        study = interrupted_study()
    assert "interrupted after 3 runs" in str(study.saving("prbs"))


def test_a_panel_gets_no_partial_study():
    studies = []

    def draw(progress):
        studies.append(interrupted_study())
        return Drawing(caption="Done.")

    panel = Panel("", {}, draw, button="Run")
    panel.run()
    assert (studies, panel.drawing.caption[:12]) == ([], "Interrupted.")


@pytest.mark.parametrize("then", ["report", "return", "fail"])
def test_a_panel_stops_even_if_its_work_catches_the_interrupt(then):
    def draw(progress):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        if then == "report":
            progress(1, 2)
            reached.append(True)
        if then == "fail":
            raise IndexError("half a result")
        return Drawing(caption="Done.")

    panel, reached = Panel("", {}, draw, button="Run"), []
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        panel.run()
    finally:
        after = signal.signal(signal.SIGINT, before)
    assert (reached, panel.drawing.caption[:12]) == ([], "Interrupted.")
    assert after is signal.default_int_handler
