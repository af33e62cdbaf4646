"""`Experiment.check`: a new log against its plan."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from arxlab.practice import Record, decide, fit_record, goals, next_experiment, try_model
from arxlab.practice.logs.joining import join_records
from arxlab.practice.planning.rate_limits import rate_limits
from tests.practice import inexact, valve
from tests.practice.simulated import LAG, MIMO, bits, running
from tests.practice.under_feedback import run_loop


@pytest.fixture(scope="module")
def e():
    fit = fit_record(replace(running(LAG, 0, 200, sigma=0.05), dt=2), 2, 2, noise="sensor")
    return next_experiment(fit, 150, (-1, 1), goals.step_response(40))


def log_of(u, plant=LAG):
    noise = 0.05 * np.random.default_rng(1).standard_normal((len(u), plant.n_y))
    y = plant.simulate(u, noise=False) + noise
    return Record(u, y, time=2.0 * np.arange(len(u)), dt=2)


def test_a_linear_plant_passes_and_the_miss_is_its_noise(e):
    check = e.check(log_of(e.u.round(2)))
    assert check and check.played_as_planned and check.within_margin and not check.notes
    assert check.miss == pytest.approx(0.05, rel=0.2)
    assert "passed" in str(check)


def test_the_prbs_is_recognised_and_has_its_own_prediction(e):
    check = e.check(log_of(np.vstack([np.zeros((9, 1)), e.prbs])))
    assert check.passed and (check.played, check.start) == ("the PRBS", 9)
    assert e.check(log_of(e.u)).played == "the plan"
    log = log_of(e.prbs)
    findings = " ".join(e.check(replace(log, y=1.4 * log.y)).findings())
    assert "the PRBS failed" in findings and "output y1 is outside the margin" in findings


def test_the_plan_is_found_in_a_longer_log_with_a_hole(e):
    log = log_of(np.vstack([np.zeros((37, 1)), e.u, np.zeros((20, 1))]))
    kept = np.delete(np.arange(len(log)), [80, 81])
    check = e.check(Record(log.u[kept], log.y[kept], time=log.time[kept], dt=2, gaps=(80,)))
    assert check.passed and (check.start, check.samples) == (37, 148)
    late = e.check(log_of(e.u)[2:])
    assert late.passed and late.start == -2


def test_an_input_that_was_clipped_or_cut_short_was_not_played_as_planned(e):
    clipped, short = e.check(log_of(e.u.clip(-1, 0.8))), e.check(log_of(e.u[:100]))
    assert clipped.inputs_outside == pytest.approx(np.mean(e.u > 0.84))
    assert not clipped.played_as_planned and "not played as planned" in str(clipped)
    assert short.within_margin and not short and "100 of the 150" in str(short)


def test_another_gain_and_another_level_are_told_apart(e):
    log = log_of(e.u)
    stronger, higher = e.check(replace(log, y=1.4 * log.y)), e.check(replace(log, y=log.y + 3))
    assert stronger.played_as_planned and not stronger.within_margin and not higher.within_margin
    assert "nonlinear" in stronger.notes[0] and "a constant +" in higher.notes[0]


def test_a_plan_from_a_plant_ignores_the_level_and_finds_columns_by_name():
    e = next_experiment(MIMO, 60, (-1, 1), goals.steady_gain(), sigma=0.05)
    log = log_of(e.u, MIMO)
    assert e.check(Record(log.u[:, ::-1], log.y + 500, input_names=("u2", "u1")))
    assert not e.check(Record(log.u, -log.y))


def test_under_a_controller_the_log_may_hold_the_actuator_or_the_set_point():
    fit = fit_record(running(LAG, 0, 200, sigma=0.05), 2, 2, noise="sensor")
    e = next_experiment(fit, 100, (-5, 5), controller=2, setpoint_limits=(-1, 1), r0=0)

    def loop_log(r, gain=2):
        u, z = np.zeros((2, len(r) + 2))
        noise = 0.05 * np.random.default_rng(1).standard_normal(len(z))
        for t in range(2, len(z)):
            z[t] = 1.6 * z[t - 1] - 0.64 * z[t - 2] + 0.03 * u[t - 1] + 0.01 * u[t - 2]
            u[t] = gain * (r[t - 2, 0] - z[t] - noise[t])
        return Record(u[2:], (z + noise)[2:])

    log, late = loop_log(e.r), loop_log(np.vstack([np.zeros((9, 1)), e.r]))
    assert e.check(log) and e.check(late) and e.check(late).start == 9
    assert e.check(loop_log(e.prbs)) and e.check(replace(loop_log(e.prbs), u=e.prbs))
    assert e.check(replace(log, u=e.r)).input_names == ("y1 set point",)
    assert not e.check(Record(0.8 * e.r, log.y, ("r",))).played_as_planned
    assert "Under a controller" in str(e.check(loop_log(e.r, gain=1)))
    assert e.export().startswith('"Sample","y1 set point"')
    assert "'y1 set point' at 0" in decide(fit, e, try_model(fit)).start


@pytest.mark.parametrize("max_step", [0.15, 0.5])
def test_a_rate_limit_is_found_and_measured(max_step):
    rng = np.random.default_rng(0)
    (limit,) = rate_limits(valve.valve_log("resonance", bits(rng, 300, hold=2), max_step, rng))
    assert limit == ("valve", pytest.approx(max_step, rel=0.1))


@pytest.mark.parametrize("name", inexact.PLANTS)
def test_no_rate_limit_is_found_in_a_linear_plant(name):
    rng = np.random.default_rng(0)
    plant = inexact.PLANTS[name](rng)
    for sigma, samples in (plant.sigma, 80), (plant.sigma, 300), (0, 300):
        assert not rate_limits(
            plant._replace(sigma=sigma).record(bits(rng, samples, plant.n_u), rng)
        )


@pytest.mark.parametrize("seed", range(4))
def test_no_rate_limit_is_found_in_a_linear_plant_under_pi_control(seed):
    rng = np.random.default_rng(seed)
    pi = SimpleNamespace(A=np.eye(1), B=np.eye(1), C=np.eye(1) / 15, D=np.eye(1))
    r = bits(rng, 400, hold=25)
    assert not rate_limits(Record(*run_loop(LAG, pi, r, sensor=0.03 * rng.normal(size=r.shape))))


@pytest.mark.claims
def test_a_slow_valve_is_flagged_and_a_linear_plant_is_not():
    def flagged(max_step):
        return sum(not valve.checked_plan("two lags", seed, max_step) for seed in range(10))

    assert flagged(valve.SLOW_VALVE) >= 9
    assert flagged(np.inf) <= 1


def test_a_log_of_something_else_is_refused(e):
    log = log_of(e.u)
    for record, message in (
        (log.y, "record is a ndarray"),
        (log[:0], "no samples"),
        (log.averaged(2), r"resampled\(2\)"),
        (Record(np.hstack([e.u, e.u]), log.y, ("a", "b")), r"the plan has \['u1'\]"),
        (join_records([log, log]), "several logs"),
    ):
        with pytest.raises(ValueError, match=message):
            e.check(record)
