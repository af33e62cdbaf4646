"""Assignment 4's rig and judge are true, and its tests accept any method that achieves the aim."""

import numpy as np
import pytest

import arxlab as ax
from arxlab.course import accuracy as judge
from arxlab.course.shaker import REST, student_shaker
from arxlab.practice import fit_record
from tests.course.notebooks import PLAN, cell, edit, run, source

SHAKER = student_shaker("ada")

BY_HAND = """
def clean(log):
    _, names, _, *rows = (line.split(";") for line in log.decode().replace(",", ".").splitlines())
    rows = [row for row in rows if len(row) == 4 and row[3] != "Overload"]
    table = dict(zip(names, np.array(rows, dtype=float).T))
    kept = abs(table["Deflection"]) < 5000
    time, u, y = table["Time"][kept] / 1000, table["Drive"][kept], table["Deflection"][kept]
    dt = np.diff(time).min()
    gaps = tuple(np.flatnonzero(np.diff(time) > 1.5 * dt) + 1)
    return arxlab.Record(u, y, time=time, dt=dt, gaps=gaps)
"""
# No planner of arxlab's: projected gradient steps, with the convolution written out as a matrix.
OWN_SEARCH = """
def plan(record, samples, limits):
    model = estimate(record)
    impulse = judge.sensitivities(model, np.eye(samples)[0])
    lags = np.arange(samples)[:, None] - np.arange(samples)
    effects = np.moveaxis(impulse[lags] * (lags >= 0)[:, :, None], 2, 0)
    J = judge.sensitivities(model, np.ones(60))
    v = 0.1 * np.random.default_rng(0).standard_normal(samples)
    for step in np.geomspace(1, 0.1, 60):
        Psi = effects @ v
        K = np.linalg.solve(Psi @ Psi.T, J.T)
        slope = np.einsum("it,its->s", K @ K.T @ Psi, effects)
        v = np.clip(v + step * slope / abs(slope).mean(), -1, 1)
    return (5 + (limits[1] - 5) * v)[:, None]
"""
PRBS = """
def plan(record, samples, limits):
    return np.random.default_rng(0).choice(limits, samples)[np.arange(samples) // 6, None]
"""
AT_THE_RESONANCE = """
def plan(record, samples, limits):
    wave = np.sin(np.angle(estimate(record).poles).max() * np.arange(samples)[:, None])
    return np.where(wave > 0, *limits)
"""
SCALED_DOWN = """
def plan_gently(record, samples, limits, safe):
    u = plan(record, samples, limits) - 5
    return 5 + u * 0.9 * (safe[1] - 200) / abs(estimate(record).simulate(u, noise=False)).max()
"""
BORROWED = "predicted_error = lambda model, sigma, u: judge.sensitivities(model, u)"

# An edit as (cell, old, new), the test to run, and a part of its hint, or None if it passes.
ANSWERS = {
    "the missing readings kept": ("clean", "< 8000", "< 1e9", "clean", "nothing was measured"),
    "no gaps": ("clean", "> 1.5 * raw.dt", "> 1e9", "clean", "times jump at"),
    "milliseconds": ("clean", "dt=raw.dt,", "dt=1000 * raw.dt,", "clean", "in seconds"),
    "the wrong column": ("clean", '"Drive"', '"Room"', "clean", "Drive alone"),
    "half of the log": ("clean", "< 8000", "< np.median(raw.y)", "clean", "keep only"),
    "a reader of one's own": ("clean", None, BY_HAND, "clean", None),
    "least squares": ("estimate", '"sensor")', '"equation")', "estimate", "on the sensor"),
    "no dead time": ("estimate", "in range(3)", "in [0]", "estimate", "dead time"),
    "best_fit": (
        "estimate",
        "sensor_fit(record).m",
        "practice.best_fit(record).m",
        "estimate",
        None,
    ),
    "the sum for the mean": ("predicted_error", "J / 60", "J", "predicted_error", "the mean"),
    "no delay": ("predicted_error", "=model.delay", "=0", "predicted_error", "the delay"),
    "σ² for σ": ("predicted_error", "/ sigma,", "/ sigma**2,", "predicted_error", "proportion"),
    "the judge's own code": ("predicted_error", None, BORROWED, "predicted_error", "not allow"),
    "a PRBS": ("plan", None, PRBS, "beats_prbs", "above the"),
    "a square wave": ("plan", None, AT_THE_RESONANCE, "target", "above the"),
    "too strong": ("plan", "samples, limits, step", "samples, (-1, 11), step", "target", "outside"),
    "a biased model": ("estimate", '"sensor")', '"equation")', "target", "without bias"),
    "a search of one's own": ("plan", None, OWN_SEARCH, "target", None),
    "no care": ("plan_gently", "output_limits=safe, ", "", "plan_gently", "safe range"),
    "scaled down": ("plan_gently", None, SCALED_DOWN, "plan_gently", "search itself"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ANSWERS)
def test_an_answer_passes_or_gets_its_hint(name):
    notebook, (*change, test, hint) = source(PLAN), ANSWERS[name]
    edit(notebook, *change)
    # The later tests need the functions of this one, but not its calls.
    shared = cell(notebook, "test_beats_prbs").source.partition("for case in")[0]
    cell(notebook, "setup").source += f"\n{shared}"
    if hint is None:
        assert "check_" + change[0] in run(notebook, [f"test_{test}"])
    else:
        with pytest.raises(AssertionError, match=rf"^Task \d \(.+\): .*{hint}"):
            run(notebook, [f"test_{test}"])


@pytest.mark.claims
def test_the_model_answer_to_task_2_passes_on_every_rig_and_least_squares_on_none():
    biased = source(PLAN)
    edit(biased, "estimate", '"sensor")', '"equation")')
    test = cell(biased, "test_estimate")
    test.source = test.source.partition("for case in")[0]
    right, wrong = (
        run(each, ["test_estimate"])["check_estimate"] for each in (source(PLAN), biased)
    )
    for name in range(1000, 1100):
        right(student_shaker(name))
        with pytest.raises(AssertionError, match="on the sensor"):
            wrong(student_shaker(name))


def test_each_student_has_a_shaker_and_a_log_of_their_own():
    shakers = [student_shaker(name) for name in range(20)]
    assert (
        len({shaker.log for shaker in shakers}) == len({s.plant.A.tobytes() for s in shakers}) == 20
    )
    assert {shaker.plant.delay for shaker in shakers} == {(0,), (1,), (2,)}
    assert len({shaker.log.splitlines()[1] for shaker in shakers}) == 2
    assert student_shaker(" ADA ").log == SHAKER.log != student_shaker("ada", "spring").log
    # Pinned, since a change would give students new rigs in mid-term.
    assert SHAKER.plant.theta[0] == pytest.approx([1.9205265, -0.9879975, 1.9474281, 1.9593746])
    assert SHAKER.log.splitlines()[3] == b"0;4,50;21,0;101,5"


def test_the_sensitivities_are_the_simulations_slopes():
    plant, u = ax.ARX([1.2, -0.5], [1, 0.4, -0.2], delay=2), np.sin(np.arange(50.0) ** 2)

    def output(theta):
        return ax.ARX(theta[:2], theta[2:], delay=2).simulate(u, noise=False)

    slopes = [output(plant.theta[0] + d) - output(plant.theta[0] - d) for d in 1e-6 * np.eye(5)]
    np.testing.assert_allclose(judge.sensitivities(plant, u), np.hstack(slopes) / 2e-6, atol=1e-7)


@pytest.mark.claims
@pytest.mark.parametrize("samples", [0, 150])
def test_the_judges_error_is_what_maximum_likelihood_makes(samples):
    plant, old, rng = SHAKER.plant, SHAKER.record, np.random.default_rng(0)
    drive = REST + rng.choice([-1.0, 1.0], samples)[np.arange(samples) // 6, None]
    logged = SHAKER.deflection(SHAKER.history[0])[SHAKER.history[2] == "good"]
    u, y, gaps = old.u, logged, old.gaps
    if samples:
        u, y = np.vstack([u, drive]), np.vstack([y, SHAKER.deflection(drive)])
        gaps = (*gaps, len(old))

    def miss():
        record = ax.Record(u, y + SHAKER.sigma * rng.standard_normal(y.shape), gaps=gaps)
        model = fit_record(record, 2, 2, plant.delay, noise="sensor").model
        return model.simulate(np.ones(60), noise=False) - plant.simulate(np.ones(60), noise=False)

    measured = np.sqrt(np.mean(np.square([miss() for _ in range(80)])))
    assert measured == pytest.approx(judge.accuracy(SHAKER, drive if samples else None), rel=0.15)
