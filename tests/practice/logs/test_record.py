"""`Record`: its arguments, joining several, and resampling."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from arxlab.practice import LogWarning, Record, read_record
from arxlab.practice.logs.joining import join_records
from arxlab.support import guards

RAMP = np.arange(400.0)


@pytest.mark.parametrize("gaps", [300, (300.0,), [300], np.array([300]), np.float32(300)])
def test_gaps_become_a_tuple_of_whole_numbers(gaps):
    record = Record(RAMP, RAMP, gaps=gaps)
    assert record.gaps == (300,) and type(record.gaps[0]) is int


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"gaps": 2.5}, "gaps must be a whole number"),
        ({"gaps": "300"}, "gaps must be a whole number"),
        ({"gaps": [[1, 2]]}, "gaps must be a whole number"),
        ({"gaps": RAMP > 300}, "gaps must be a whole number"),
        ({"gaps": 400}, "gaps must rise"),
        ({"input_names": 3}, "input_names must be"),
        ({"u": np.ones((2, 400))}, "u has shape .* transpose"),
        ({"y": np.ones((1, 400))}, "y has shape .* transpose"),
        ({"u": np.ones((2, 20)), "y": np.ones((2, 20))}, "u has shape .* transpose"),
        ({"u": np.ones((1, 5)), "y": np.ones((2, 5))}, "transpose"),
        ({"u": np.broadcast_to(1.0, (guards.MAX_SAMPLES + 1, 2))}, "past the limit"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        Record(**{"u": RAMP, "y": RAMP} | arguments)


def test_a_short_piece_of_a_wide_record_is_not_taken_as_transposed():
    assert Record(np.ones((50, 12)), np.ones((50, 12)))[:2].u.shape == (2, 12)


def test_joined_logs_keep_their_gaps_columns_and_files(tmp_path):
    (tmp_path / "a.csv").write_text("time,p,q,y\n0,1,2,3\n1,1,2,4\n2,1,2,5\n7,1,2,6\n8,1,2,7\n")
    (tmp_path / "b.csv").write_text("time,Q,p,y\n0,20,10,8\n1,20,10,9\n2,20,10,10\n")
    with pytest.warns(LogWarning, match="gap"):
        a = read_record(tmp_path / "a.csv", ["p", "q"], "y")
    b = read_record(tmp_path / "b.csv", ["Q", "p"], "y")
    both = join_records([a, b])
    assert both.gaps == (3, 5) and both.dt == 1 and both.input_names == ("p", "q")
    assert_array_equal(both.u[4:6], [[1, 2], [10, 20]])
    assert_array_equal(both.time, [0, 1, 2, 7, 8, 10, 11, 12])
    assert both.origins == ((0, "a.csv"), (5, "b.csv")) and "a.csv" in both.notes[0]
    assert [(len(log), log.gaps) for log in both.logs()] == [(5, (3,)), (3, ())]
    assert both[6:].origins == ((0, "b.csv"),) and both[:5].origins == ((0, "a.csv"),)
    assert join_records([both, a]).origins[2] == (8, "a.csv")
    assert both.resampled(0.5).origins == ((0, "a.csv"), (8, "b.csv"))
    assert join_records(a) is a and join_records([a]) is a


def test_logs_that_do_not_match_are_refused_by_name():
    a = Record(RAMP, RAMP, "valve", "level (m)", dt=1)
    for records, message in [
        ([], "earlier is an empty list"),
        ([a, RAMP], r"earlier\[1\] is a ndarray"),
        ([a, replace(a, output_names="level (cm)")], r"earlier\[1\] has the outputs.*level \(m\)"),
        ([a, a, replace(a, dt=2)], r"earlier\[2\] has the sampling period 2 s.*resampled\(2\)"),
    ]:
        with pytest.raises(ValueError, match=message):
            join_records(records, "earlier")
    with pytest.warns(LogWarning, match=r"record\[0\] has no sampling period"):
        assert join_records([replace(a, dt=None), a]).dt == 1


def test_resampling_holds_the_input_and_interpolates_the_output():
    record = Record([0, 4, 4, 8, 8], [0, 3, 4, 10, 12], time=[0, 0.75, 1, 2.5, 3], dt=0.75)
    finer = record.resampled(0.5)
    assert_array_equal(finer.u[:, 0], [0, 2, 4, 4, 4, 8, 8])
    assert_allclose(finer.y[:, 0], 4 * finer.time)
    assert finer.dt == 0.5


@pytest.mark.parametrize("start", [0, 1.7e9])
def test_resampling_even_steps_at_their_own_period_changes_nothing(start):
    u, y = np.random.default_rng(0).normal(size=(2, 400))
    same = Record(u, y, time=start + 0.1 * RAMP).resampled(0.1)
    assert_array_equal(same.u[:, 0], u)
    assert_array_equal(same.y[:, 0], y)


@pytest.mark.parametrize("dt", [0.1, 0.073])
def test_thinning_removes_what_would_alias_and_adds_no_delay(dt):
    t = 0.01 * np.arange(4000)
    hum = np.sin(2 * np.pi * 9.7 * t + 1)
    thin = Record(np.ones(4000) / 3, 20 + np.sin(t) + hum, time=t).resampled(dt)
    error = np.abs(thin.y[:, 0] - 20 - np.sin(thin.time))
    assert error[8:-8].max() < 0.01 and error.max() < 0.6
    assert np.all(thin.u == 1 / 3)


def test_resampling_bridges_no_gap():
    level = np.where(RAMP < 200, 1.0, 5.0)
    thin = Record(level, level, dt=1, gaps=(200, 202)).resampled(4)
    assert thin.gaps == (50,)
    assert_allclose(thin.y[:, 0], np.repeat([1, 5], 50))
    assert_array_equal(thin.u[:, 0], np.repeat([1, 5], 50))


def test_resampling_does_not_believe_a_clock_that_rounds():
    with pytest.warns(LogWarning, match="repeats"):
        record = Record(RAMP, RAMP, time=RAMP // 4)
    assert_allclose(record.resampled(0.25).y[:, 0], RAMP)


@pytest.mark.parametrize(
    ("own", "dt", "message"),
    [(None, 1, "Give time= or dt="), (1, 1e6, "shorter"), (1, 1e-9, "limit"), (1, 0, "dt = 0")],
)
def test_resampling_refuses_what_it_cannot_do(own, dt, message):
    with pytest.raises(ValueError, match=message):
        Record(RAMP, RAMP, dt=own).resampled(dt)
