"""The workbench: uploads, every kind of fit, and the inputs that it gives for download."""

import numpy as np
import pytest

import arxlab as ax
from arxlab.analysis import trials
from arxlab.lessons import lab08
from arxlab.practice import fit_record, validate
from arxlab.ui import Impossible
from arxlab.ui.upload import Uploaded

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

LOG = trials.log_of(trials.prbs(300, hold=6))


def upload(panel, content):
    panel.controls["upload"].value = Uploaded("log.csv", len(content), content)


def downloaded(panel, inputs):
    assert panel.error is None
    return ax.read_record(panel.drawing.downloads["next_input.csv"].encode(), inputs, [])


@pytest.mark.parametrize("goal", ["step", "gain", "frequency", "parameters", "D"])
def test_an_upload_goes_through_to_an_input_within_the_logs_range(goal):
    panel = lab08.workbench()
    panel.set(output=1)
    upload(panel, trials.pipe_log())
    assert panel.values["source"] == "upload"
    panel.set(inputs=(2,), outputs=(1,), noise="equation", delay=7)
    assert "Auslauf [°C], the free-run fit is 9" in panel.drawing.caption
    panel.set(view="next", reach=50, samples=100, criterion=goal)
    assert "Press “Compute” to plan" in panel.drawing.caption
    panel.run()
    planned = downloaded(panel, "Ventil")
    assert (planned.dt, len(planned)) == (2, 100)
    assert 30 <= planned.u.min() <= planned.u.max() <= 50
    assert np.abs(planned.u - 40).mean() > 8
    if goal not in ("step", "gain"):  # for these, one long step away from the log's mean will do
        assert planned.u.min() < 35 < 45 < planned.u.max()


@pytest.mark.slow
def test_best_fit_waits_for_the_button_finds_the_delay_and_is_remembered():
    panel = lab08.workbench()
    upload(panel, trials.pipe_log())
    panel.set(inputs=(2,), outputs=(1,))
    assert "Press “Compute” to let best_fit choose" in panel.drawing.caption
    panel.run()
    found = panel.drawing
    assert [panel.values[name] for name in ("p", "q", "delay")] == [1, 1, 7]
    assert found.table[1][:4] == ["least squares (chosen)", "1", "1", "7"]
    panel.set(view="log")
    panel.set(view="validation")
    assert panel.drawing.caption == found.caption


@pytest.mark.parametrize("noise", ["equation", "sensor", "coloured"])
def test_each_kind_of_fit_is_validated_drawn_and_planned_for(noise):
    fitting, held_out = ax.read_record(LOG, ["Q1", "Q2"], ["T1", "T2"]).split()
    expected = validate(fit_record(fitting, 2, 2, noise=noise), held_out).free_run_fit[1]
    panel = lab08.workbench()
    panel.apply(dict(noise=noise, p=2, q=2, output=1))
    assert f"T2, the free-run fit is {expected:.1f}%" in panel.drawing.caption
    panel.apply(dict(noise=noise, p=2, q=2, view="model"))
    assert panel.drawing.figure["data"][0]["y"][-1] == pytest.approx(0.6, rel=0.03)
    panel.apply(dict(noise=noise, p=2, q=2, view="next", samples=50))
    assert np.ptp(downloaded(panel, ["Q1", "Q2"]).u) == 100


@pytest.mark.slow
def test_an_integrator_without_a_clock_gets_a_next_input():
    rng = np.random.default_rng(0)
    u = np.repeat(rng.choice([-1, 1], 40), 5)
    y = np.cumsum(np.append(0, 0.1 * u[:-1])) + 0.02 * rng.normal(size=200)
    panel = lab08.workbench()
    upload(panel, "\n".join(["u,y", *(f"{a},{b}" for a, b in zip(u, y, strict=True))]).encode())
    panel.set(view="next", samples=50)
    panel.run()
    assert np.abs(downloaded(panel, "u").u).max() == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\x00\x01", "binary"),
        (b"u,y\n1,2\n,3\n4,5\n", "line 3"),
        (b"u,y\n1,2\n4,5\n", "too few"),
        (trials.log_of(trials.prbs(90, 3) * [1, 0]), "'Q2' stayed constant"),
    ],
    ids=["picture", "hole", "short", "unexcited"],
)
def test_a_bad_upload_gets_a_sentence_and_the_next_one_works(content, message):
    panel = lab08.workbench()
    upload(panel, content)
    panel.run()
    assert isinstance(panel.error, Impossible)
    assert message in panel.drawing.caption
    upload(panel, LOG)
    assert panel.drawing.caption == lab08.workbench().drawing.caption


def test_a_gap_in_an_upload_is_told_in_the_caption():
    panel, lines = lab08.workbench(), LOG.splitlines()
    upload(panel, b"\n".join(lines[:50] + lines[60:]))
    assert "line 51 comes 110 s after" in panel.drawing.caption
