"""Lab 08: uploads, downloads, the hints, and the claims that its prose makes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.practice import Record, TemperatureLab, choose_orders, fit_record, trials, validate
from arxlab.ui import Impossible, check
from arxlab.ui.panels import lab08
from arxlab.ui.upload import Uploaded

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

LOG = trials.log_of(trials.prbs(300, hold=6))
RECORD = ax.read_record(LOG, ["Q1", "Q2"], ["T1", "T2"])


def upload(panel, content):
    panel.controls["upload"].value = Uploaded("log.csv", len(content), content)


def test_an_upload_goes_through_to_an_input_within_the_logs_range():
    panel = lab08.workbench()
    panel.set(output=1)
    upload(panel, trials.pipe_log())
    assert panel.values["source"] == "upload"
    panel.set(inputs=(2,), outputs=(1,), delay=7)
    assert "Auslauf [°C], the free-run fit is 9" in panel.drawing.caption
    panel.set(view="next", reach=50)
    planned = ax.read_record(panel.drawing.downloads["next_input.csv"].encode(), "Ventil", [])
    assert planned.dt == 2
    assert 30 <= planned.u.min() < 35 < 45 < planned.u.max() <= 50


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
    assert isinstance(panel.error, Impossible)
    assert message in panel.drawing.caption
    upload(panel, LOG)
    assert panel.drawing.caption == lab08.workbench().drawing.caption


def test_a_gap_in_an_upload_is_told_in_the_caption():
    panel, lines = lab08.workbench(), LOG.splitlines()
    upload(panel, b"\n".join(lines[:50] + lines[60:]))
    assert "line 51 comes 110 s after" in panel.drawing.caption


def test_the_prose_on_validation():
    fitting, held_out = RECORD.split()
    first, second = (validate(fit_record(fitting, n, n), held_out) for n in (1, 2))
    assert 88 < first.one_step_fit[0] < 92
    assert first.naive_fit[0] > 80
    assert np.nanmax(np.abs(first.free_run - held_out.y)[:, 0]) > 3
    assert first.autocorrelation[1, 0] > first.autocorrelation_band
    assert first.cross_correlation[:, 0, 0].max() > first.cross_correlation_band[0, 0]
    assert second.free_run_fit[0] > 95
    assert second.autocorrelation[1, 0] < -1.5 * second.autocorrelation_band
    assert min(choose_orders(RECORD).best(by).p for by in ("aic", "bic")) > 2

    panel = lab08.workbench()
    for criterion, least, most in ("E", 1.5, np.inf), ("D", 0.75, 1.33):
        panel.set(p=2, q=2, view="next", criterion=criterion)
        Q1, Q2 = (np.std(trace["y"]) for trace in panel.drawing.figure["data"][:2])
        assert least < Q2 / Q1 < most


def test_the_prose_on_the_simulator():
    u = trials.prbs(300, hold=6)
    exact = trials.play(u, exact=True).y
    assert_allclose(21 + trials.true_model().simulate(u, noise=False), exact, atol=1e-5)
    assert_allclose((RECORD.y - exact).std(), 0.1, rtol=0.1)
    assert_allclose(-trials.DT / np.log(trials.true_model().spectral_radius), 140, rtol=0.01)


def test_the_prose_on_sensor_noise():
    low, high = trials.noise_effects(0.1, 2), trials.noise_effects(0.1, 6)
    equation, sensor = low["equation"].error, low["sensor"].error
    assert low["sensor"].samples[-1] == 64 * low["sensor"].samples[0]
    assert 4 < equation[0] / equation[-1] < 16
    assert sensor[-1] > 0.9 * sensor[-2]
    assert high["sensor"].error[-1] < sensor[-1] / 10
    before, after = (np.abs(e["sensor"].validation.autocorrelation[1:]).max() for e in (low, high))
    assert after < before / 3


def test_the_prose_on_the_race():
    panel = lab08.race()

    def scores(**settings):
        """Rows: Algorithm 1, full PRBS, equal PRBS."""
        panel.set(**dict(order=2, criterion="E", hold=6) | settings)
        panel.run()
        columns = zip(*panel.drawing.table[1:], strict=True)
        return [np.array(c, float) for j, c in enumerate(columns) if j not in (0, 4)]

    swing, information, error, in_theta = scores()
    assert swing[0] == swing[2]
    assert 1.7 < (swing[1] / swing[0]) ** 2 < 2.4
    assert information[1] > information[0] > 1.3 * information[2]
    assert in_theta[0] < in_theta[2]
    assert error[0] > 2.5 * error[1:].max()
    quick = scores(hold=1)[2]
    assert 0.7 < quick[2] / quick[0] < 1.5
    by_D, (_, level, higher) = scores(criterion="D")[2], scores(order=4)
    assert higher[0] < by_D[0] < error[0]
    assert (higher < error).all()
    assert higher[0] > higher[1:].max() and by_D[0] > by_D[1:].max()
    assert level.max() < 1.2 * level.min()


def test_the_formula_for_the_bias_agrees_with_a_long_fit():
    def simulated(a, b, sigma):
        u, v = np.random.default_rng(0).normal(size=(2, 400_000))
        y = ax.ARX(a, b).simulate(u, noise=False)[:, 0] + sigma * v
        return fit_record(Record(u, y), 1, 1).model.A[0, 0, 0]

    assert check("08.biased_pole", simulated).passed


def stepping(rule):
    def function(a, b, c, u, y):
        result = [y[0]]
        for t in range(1, len(y)):
            result.append(rule(a, b, c, u, y, t, result[-1]))
        return result

    return function


def experiment(fresh=False, **options):
    def function(path, samples):
        if fresh:
            path.unlink(missing_ok=True)
        with TemperatureLab(path) as rig:
            return rig.run(ax.Learner(2, 2, 2, 2, 30, **options), samples)

    return function


PIPE = trials.pipe_record(0)
MISTAKES = [
    ("free_run", stepping(lambda a, b, c, u, y, t, _: a * y[t - 1] + b * u[t - 1] + c), "one-step"),
    ("free_run", stepping(lambda a, b, c, u, y, t, last: a * last + b * u[t] + c), "later"),
    ("free_run", stepping(lambda a, b, c, u, y, t, last: a * last + b * u[t - 1]), "constant"),
    ("biased_pole", lambda a, b, sigma: a, "true pole"),
    ("biased_pole", lambda a, b, sigma: a * b**2 / (b**2 + sigma**2), "more than b²"),
    ("pipe", fit_record(PIPE, 2, 2, 3), "takes time"),
    ("pipe", fit_record(PIPE, 2, 2, 8), "is below −1000%."),
    ("pipe", fit_record(PIPE, 1, 8), "p + q = 9"),
    ("resume", experiment(u0=50), "fixed rng"),
    ("resume", experiment(fresh=True, u0=50, rng=0), "not replace it"),
    ("resume", experiment(rng=0), "operating point"),
]


@pytest.mark.parametrize(("exercise", "answer", "hint"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_a_typical_mistake_gets_its_hint(exercise, answer, hint):
    verdict = check(f"08.{exercise}", answer)
    assert verdict.status == "wrong"
    assert hint in verdict.message
