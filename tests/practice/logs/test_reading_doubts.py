"""Logs that offer two readings: the right one is taken, or a warning says which was."""

import datetime
import io
import sqlite3
from contextlib import closing

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lsim

from arxlab.practice import fit_record, read_table, validate
from arxlab.practice.logs.selection import names_or_positions
from tests.practice.logs.examples import PAIRS, K, U, Y, check, log, read


def timed(header, times):
    return log(header, times, [PAIRS[k % 12] for k in range(len(times))])


@pytest.mark.parametrize("header", ["Time,y,T2,u", "t,y,Tank temp (s),u", "Time,y,TT,u"])
def test_a_temperature_before_an_input_is_no_clock(header):
    warming = 21 + K**1.5 / 9
    check(read(log(header, K, map("{},{:.2f},{}".format, Y, warming, U))), 1)


def test_of_two_times_that_disagree_neither_is_guessed():
    rows = [f"{k / 100},0,0,{k / 10},{pair}" for k, pair in enumerate(PAIRS)]
    text = log("Time A,a,b,Time B,u,y", rows=rows)
    with pytest.raises(ValueError, match="disagree, 'Time A' and 'Time B'.*give time="):
        read(text)
    check(read(text, time="Time B"), 0.1)
    check(read(text, dt=0.1), 0.1)


def test_a_computers_clock_with_jitter_agrees_with_a_boards():
    ticks = np.round(np.arange(120) * 0.1 / 0.047) * 0.047  # so that most steps are 94 ms
    times = [f"09:00:{tick:06.3f},{100 * k}" for k, tick in enumerate(ticks)]
    assert read(timed("Received,millis,u,y", times)).dt == 0.1


@pytest.mark.parametrize("kind", [np.int64, np.int32, np.int16, np.uint8, np.float32, np.bool_])
def test_numpy_numbers_in_the_historian(kind):
    signed = np.dtype(kind).kind in "if"
    u = (U * (K % 4) - 50 * signed).astype(kind)
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE tagvalues (session_id, timeseconds, name, value)")
        for t, power, reading in zip(10 * K, u, Y[:, None], strict=True):  # an array of one
            rows = [(t, "u", power), (t, "y", reading)]
            database.executemany("INSERT INTO tagvalues VALUES (1, ?, ?, ?)", rows)
        record = read(database.serialize())
    assert (record.dt, record.notes) == (10, ())
    assert_array_equal(np.c_[record.u, record.y], np.c_[u, Y])


@pytest.mark.parametrize("epoch", [(1899, 12, 30), (1904, 1, 1)])
@pytest.mark.parametrize("hours", [4, 12])
def test_hours_past_a_day_on_a_sheet(epoch, hours):
    book = openpyxl.Workbook()
    book.epoch = datetime.datetime(*epoch)
    book.active.append(["Time", "u", "y"])
    for k in range(12):
        book.active.append([k * hours / 24, U[k], Y[k]])
        book.active.cell(k + 2, 1).number_format = "hh:mm:ss"
    book.save(content := io.BytesIO())
    frame = pd.read_excel(io.BytesIO(content.getvalue()))
    for source in content.getvalue(), frame, frame.to_csv(index=False):
        check(read(source), 3600 * hours)


def test_a_date_that_is_written_once_a_day():
    times = [f"{(20 + k) % 24}:00" for k in K]
    times[0], times[4] = "2025-06-17 20:00", "2025-06-18 0:00"
    check(read(log("Time,u,y", times)), 3600)


@pytest.mark.parametrize(
    ("form", "start", "dt"),
    [("{:.2E}", -0.02, 25e-6), ("{:.3g}", 0, 0.04), ("{:g}", 99_900, 0.25), ("{:.3f}", 0, 0.0025)],
)
@pytest.mark.parametrize("name", ["x-axis (second)", "Time", "t"])
def test_times_with_too_few_digits(form, start, dt, name):
    true = start + dt * np.arange(1000)
    times = list(map(form.format, true))
    record = read(timed(f"{name},u,y", times))
    assert (record.dt, record.gaps) == (dt, ()) and "too few digits" in record.notes[0]
    assert_allclose(record.time, true, atol=dt / 10)
    times[500] = ""
    assert read(timed(f"{name},u,y", times)).gaps == (500,)


def test_a_gap_among_rounded_times():
    k = np.arange(1000)
    times = -0.02 + 25e-6 * np.where(k < 300, k, k + 200)
    text = timed("x-axis (second),u,y", list(map("{:.2E}".format, times)))
    assert "give time=0" in read(text).notes[0]
    record = read(text, time=0)
    assert record.dt == 25e-6 and 300 in record.gaps and "repeats" in record.notes[0]


def test_a_first_column_that_is_not_taken_as_the_time_is_named():
    check(read(log("x (s),u,y", K % 6)), None, notes="not taken as the time")
    assert read("t,u,y\n0,1,2\n").dt is None
    check(read(log("t_room,u,y", 21 + K**1.5 / 9)), None)
    check(read(log("Time,On time (s),u,y", map("{},{}".format, K, np.cumsum(U) / 100))), 1)


def test_lost_samples_are_not_taken_for_rounding():
    for dt in 1, 0.5, 0.02:
        times = np.delete(np.arange(100), [19, 39, 59, 79]) * dt
        record = read(timed("Time (s),u,y", times.round(3)))
        assert (record.dt, record.gaps) == (dt, (19, 38, 57, 76))


@pytest.mark.parametrize("name", ["x (s)", "t"])
def test_a_coarse_clock_with_an_uncertain_name_must_be_named(name):
    text = timed(f"{name},u,y", [f"{k // 4 / 1000:.3f}" for k in range(200)])
    assert read(text).dt is None and "give time=0" in read(text).notes[0]
    record = read(text, time=0)
    assert record.dt == 0.00025 and "repeats" in record.notes[0]


@pytest.mark.parametrize("values", [["12", "CH1:2e-5 CH2:2e-5", "s"], ["12", "2e-5", "0.5", "1"]])
@pytest.mark.parametrize("side", ["left", "right", "right, ragged", "close"])
@pytest.mark.parametrize("header", [["Source,u,y", "Second,Volt,Volt"], ["Time,u,y"]])
def test_settings_beside_the_samples(values, side, header):
    labels = ["Record Length", "Sample Interval", "Scale", "Probe"]
    settings = [f"{label},{value}" for label, value in zip(labels, values, strict=False)]
    lines = [*header, *(f"{2e-5 * k:.6f},{pair}" for k, pair in enumerate(PAIRS))]
    settings += [","] * (len(lines) - len(settings))
    pairs = zip(settings, lines, strict=True)
    form = {"left": "{0},,{1}", "close": "{0},{1}"}.get(side, "{1},,{0}")
    lines = [form.format(setting, line) for setting, line in pairs]
    lines = [line.rstrip(",") for line in lines] if "ragged" in side else lines
    text = "\n".join(lines) + "\n"
    check(read(text), 2e-5)
    assert not any("Source" in name for name in read_table(text.encode()).names)


@pytest.mark.parametrize("start", [21_400_000, 1_500_000_000])
@pytest.mark.parametrize("step", [10_000, 3000, 6 * 10**6])
def test_a_boards_microseconds_are_not_taken_for_seconds_since_1970(start, step):
    text = log("timestamp,u,y", start + step * K)
    check(record := read(text), step)
    assert record.time_unit == "time units"
    assert_allclose(np.diff(read(text, dt=0.01).time), 0.01, rtol=1e-5)


@pytest.mark.parametrize("name", ["Time (s)", "t"])
def test_a_stale_time_at_either_end_is_left_out(name):
    for row, stale in (0, 2.31), (0, 0.07), (11, 0):
        times = np.where(row == K, stale, K / 20)
        check(read(log(f"{name},u,y", times)), 0.05, notes="out of order", without=[row])


def test_several_stale_rows_are_refused():
    with pytest.raises(ValueError, match="line 5: time runs backwards"):
        read(timed("Time,u,y", [7.1, 7.2, 7.3, *np.arange(80) / 10]))


def test_a_second_run_is_not_taken_for_stale_rows():
    with pytest.raises(ValueError, match="line 14: time runs backwards"):
        read(timed("Time,u,y", [*K, *range(80)]))


def test_numbers_as_names():
    text = log("x (s),2,3", K / 2)
    assert "For the column named 2, give '2'" in read(text, 2, 1).notes[0]
    table = read_table(text.encode())
    assert names_or_positions(table, ["2", "3"]) == {"2": "2", "3": "3"}
    assert names_or_positions(table, ["1", "x"]) == {"1": 1, "x": "x"}
    with pytest.raises(ValueError, match="ambiguous"):
        names_or_positions(table, ["1", "2"])


@pytest.mark.parametrize("shares", [(0.2, 0.2, 0.45, 0.15), (0.55, 0.1, 0.1, 0.25)])
def test_a_simulators_variable_steps_are_no_gaps_and_can_be_resampled(shares):
    rng = np.random.default_rng(0)
    at = np.cumsum([0, *rng.choice([1, 2, 4, 8], 600, p=shares)])
    u = np.repeat(rng.choice([-1.0, 1.0], 31), 20)[:601]
    fine = np.arange(at[-1] + 1.0)
    held = u[np.searchsorted(at, fine, side="right") - 1]
    y = lsim(([1], [20, 1]), held, fine, interp=False)[1][at]
    at[400:] += 100
    record = read(log("time,u,y", at * 1e-6, map("{},{}".format, u, y)))
    assert record.gaps == (400,) and "record.resampled(record.dt)" in record.notes[-1]
    even = record.resampled(record.dt)
    assert validate(fit_record(even, 1, 1), even).free_run_fit[0] > 97
    assert not any("resampl" in note for note in even.notes)


def test_many_lost_samples_are_still_gaps():
    kept = np.flatnonzero(np.random.default_rng(0).random(300) > 0.3)
    record = read(timed("Time (s),u,y", kept / 4))
    assert record.gaps == tuple(np.flatnonzero(np.diff(kept) > 1) + 1)


def segmented(rate, length, starts, runs_on=True, written=False, clock=None):
    """A LabVIEW file with segments of `length` samples, which begin at `starts` seconds."""
    lines = ["LabVIEW Measurement\t", "Separator\tTab", "***End_of_Header***\t"]
    for start, stamp in zip(starts, starts if clock is None else clock, strict=True):
        origin = start if runs_on else 0
        tags = dict(Date="2025/06/17", Time=f"09:00:{stamp:012.9f}", X0=f"{origin:.16E}")
        tags |= dict(Delta_X=f"{1 / rate:f}")
        lines += [f"{tag}\t{v}\t{v}\t" for tag, v in tags.items()]
        lines += ["***End_of_Header***\t", "X_Value\tu\ty\tComment"]
        for k in range(length):
            x = f"{origin + k / rate:f}" if written else ""
            lines.append(f"{x}\t{U[k % 12]}\t{Y[k % 12]}")
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("runs_on", [True, False])
@pytest.mark.parametrize(
    ("rate", "length", "written"),
    [(1024, 8192, False), (25_600, 512, False), (3000, 600, False), (1024, 512, True)],
)
def test_labview_segments_with_a_rounded_step(runs_on, rate, length, written):
    record = read(segmented(rate, length, np.arange(4) * length / rate, runs_on, written))
    assert (len(record), record.gaps, record.notes) == (4 * length, (), ())
    assert record.dt == pytest.approx(1 / rate, rel=1e-6)


def test_labview_segments_with_pauses_or_a_poor_clock():
    assert read(segmented(1024, 50, [0])).dt == 1 / 1024
    for runs_on in True, False:
        record = read(segmented(1024, 512, [0, 0.5, 3, 3.5], runs_on))
        assert (record.dt, record.gaps) == (1 / 1024, (1024,))
    record = read(segmented(1024, 512, [0] * 4, clock=[0, 0.504, 0.997, 1.509]))
    assert (record.dt, record.gaps) == (1 / 1024, ())
    record = read(segmented(1024, 512, [0] * 3))
    assert record.gaps == (512, 1024) and "gap is assumed" in record.notes[0]
