"""A log that names no unit of time gives results in "time units"."""

import json

import numpy as np
import pytest

import arxlab as ax
from arxlab.analysis import trials
from arxlab.practice.logs.joining import at_one_period, join_records
from arxlab.practice.planning.trial import try_model
from arxlab.ui.plots import figure_of
from arxlab.ui.report import report
from tests.practice.logs.examples import K, check, log, read


def unitless(time_unit="time units"):
    return ax.Record(np.arange(40.0), np.arange(40.0), dt=5, time_unit=time_unit)


def test_the_unit_is_kept_by_slicing_joining_averaging_and_resampling():
    record = unitless()
    made = [record[3:9], join_records([record, record]), record.averaged(2), record.resampled(10)]
    assert [each.time_unit for each in made] == ["time units"] * 4
    assert "one every 5 time units" in str(record)


def test_a_log_in_seconds_tells_the_unit_of_one_with_the_same_period():
    assert join_records([unitless(), unitless("s")]).time_unit == "s"


def test_a_record_takes_no_other_unit():
    with pytest.raises(ValueError, match="convert time and dt to seconds"):
        unitless("ms")


@pytest.mark.parametrize(
    "name", ["Time", "t", "timestamp", "Time (ticks)", "Time (m)", "Time (10 ms)", "t [1/100 s]"]
)
@pytest.mark.parametrize("step", [0.01, 1, 5, 10, 20, 100, 3600])
def test_numbers_with_no_unit_keep_their_step(name, step):
    text = log(f"{name},u,y", (step * K).round(2))
    check(record := read(text), step)
    assert record.time_unit == "time units" and "give time_unit=" in str(record)
    for told, dt in (dict(time_unit="ms"), step / 1000), (dict(dt=3), 3):
        record = read(text, **told)
        assert (record.dt, record.time_unit) == (pytest.approx(dt), "s")


@pytest.mark.parametrize("step", [0.01, 1 / 30, 1])
def test_seconds_since_midnight_are_not_a_spreadsheets_days(step):
    record = read(log("Time,u,y", (45_825 + step * K).round(4)))
    assert (record.dt, record.time_unit) == (pytest.approx(step, rel=1e-3), "time units")


def test_the_labs_own_log_is_in_seconds():
    assert read(trials.log_of(np.zeros((5, 2))), "Q1", "T1").time_unit == "s"


@pytest.mark.slow
def test_no_result_claims_seconds():
    u = np.repeat(np.random.default_rng(0).choice([-1.0, 1.0], 40), 5)
    y = ax.ARX(A=[0.8], B=[1]).simulate(u, rng=0)
    fit = ax.fit_record(ax.Record(u, y, dt=5, time_unit="time units"), 1, 1)
    plan = ax.next_experiment(fit, 50, (-1, 1), rng=0)
    for result in fit.record, plan, fit, ax.validate(fit, fit.record):
        figure = json.dumps(figure_of(result)["layout"], default=str)
        assert "time (time units)" in figure and "rad/s" not in figure
    page = report(fit.record, fit, try_model(fit), plan)
    assert "time (time units)" in page and "time (s)" not in page and "time (min)" not in page
    assert "250 time units" in str(plan) and "give time_unit=" in str(fit)
    with pytest.raises(ValueError, match="5 time units apart, but the record's are 10 time units"):
        ax.validate(fit, fit.record.averaged(2))
    assert read(plan.export(), 1, []).time_unit == "time units"


def test_many_gaps_take_one_short_line():
    record = ax.Record(np.arange(2000.0), np.arange(2000.0), gaps=range(2, 1600, 2))
    assert "2, 4, 6, 8, 10 and 794 more" in str(record) and len(str(record)) < 200


def test_logs_are_resampled_to_the_slowest_period():
    fast, slow = (ax.Record(np.arange(40.0), np.arange(40.0), dt=dt) for dt in (1, 2))
    assert [each.dt for each in at_one_period([fast, slow])] == [2, 2]
    assert [each.dt for each in at_one_period([slow, fast], 4)] == [4, 4]
