"""A log's time gives the right period and gaps in any spelling, and every guess is said aloud."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from arxlab.practice import LogWarning, Record, read_table
from arxlab.practice.logs.time.choice import time_columns
from tests.practice.logs.examples import PAIRS, K, U, Y, check, log, read

pytestmark = pytest.mark.filterwarnings("error")

LATE = K + 1440 * (K >= 6)  # minutes, with a day missing


def stamps(style, seconds=60 * K, start="2025-06-03 23:55"):
    first = datetime.datetime.fromisoformat(start)
    return [(first + datetime.timedelta(seconds=float(s))).strftime(style) for s in seconds]


NAMES = {
    1e-9: ["Time (ns)", "time_nsec", "t [nanoseconds]"],
    1e-6: ["Time (µs)", "Time [μs]", "time_us", "micros", "Time (usec)", "Time (Âµs)"],
    1e-3: [
        *("Time (msec)", "millis", "millis()", "timeMs", "TIMEMS", "Time/ms", "t_ms", "ms"),
        *("Zeit in Millisekunden", "Elapsed Time [mS]", "timestamp_ms", "Time.ms.", "x (ms)"),
    ],
    1: ["Time (Sec.)", "seconds", "sampling_time (s)", "Time [s]", "Temps (s)", "时间(秒)", "t/s"],
    60: ["Time (min)", "minutes", "time in mins", "ElapsedMinutes", "Zeit [Minuten]"],
    3600: [
        "Time (hr)",
        "Time (hh)",
        "Time [h]",
        "time_hours",
        "Hours",
        "Zeit (Std)",
        "run time, hrs",
    ],
    86400: ["Time (d)", "time_days", "Days"],
}


@pytest.mark.parametrize(("name", "unit"), [(n, u) for u, names in NAMES.items() for n in names])
def test_a_unit_in_the_name(name, unit):
    check(read(log(f'"{name}",u,y', 20 * K)), pytest.approx(20 * unit, rel=1e-12))


@pytest.mark.parametrize(
    ("header", "dt"),
    [
        ("Time,u,y\nms,%,psi", 0.02),
        ("Time,u,y\n[min],[turns],[furlongs]", 1200),
        ("Time,u,y\nhours,notches,", 72000),
        ("Time,u,y\nms,,", 0.02),
        ("X,u,y\nSecond,Volt,Volt", 20),
        ("Time,u,y\nms,1,1", 0.02),
        ("Time,u,y\nsince start,valve,level\nms,%,cm", 0.02),
        ("ms,%,cm\nTime,u,y", 0.02),
    ],
)
def test_a_unit_in_a_row_of_its_own(header, dt):
    check(read(log(header, 20 * K)), dt)


def test_a_unit_in_the_cells():
    check(read(log("Time,u,y", [f"{k / 2:g} sec" for k in K])), 0.5)
    check(read(log("Time,u,y", [f"{20 * k}ms" for k in K])), 0.02)


@pytest.mark.parametrize(
    ("times", "dt", "guess"),
    [
        (1_750_000_000 + K, 1, ()),
        ([f"{1_750_000_000 + k / 10:.1f}" for k in K], 0.1, ()),
        (1_750_000_000_000 + 100 * K, 0.1, "milliseconds since 1970"),
        (1_750_000_000_000_000 + 250 * K, 250e-6, "microseconds since 1970"),
        (1_750_000_000_000_000_000 + 100 * K, 1e-7, "nanoseconds since 1970"),
        (45825.375 + K / 1440, 60, "spreadsheet's days"),
        (739_785.5 + K / 86400, 1, "MATLAB's days"),
    ],
)
def test_numbers_that_are_dates(times, dt, guess):
    check(record := read(log("timestamp,u,y", times)), dt, notes=guess)
    assert record.time_unit == "s"


def test_the_unit_can_be_given():
    text = log("Time (ticks),u,y", 2 * K)
    check(read(text), 2)
    check(read(text, time_unit="ms"), 0.002)
    check(read(text, time_unit=0.25), 0.5)
    check(read(text, dt=3), 3)
    check(read(log("Time (s),u,y", K), time_unit="minutes"), 60)
    assert_allclose(read(text, time_unit="ms").time, 0.002 * K)


def test_a_fine_counter_comes_before_a_coarse_clock():
    times = [f"{clock},{250 * k}" for clock, k in zip(stamps("%X", K / 4), K, strict=True)]
    check(read(log("Clock,Time,u,y", times), time_unit="ms"), 0.25)
    check(read(log("Time,t (ms),u,y", times)), 0.25)


@pytest.mark.parametrize(
    "style",
    [
        *(
            "%Y-%m-%d %H:%M:%S",
            "%Y-%m-%dT%H:%M:%SZ",
            "%Y-%m-%dT%H:%M:%S.%f+02:00",
            "%Y/%m/%d %H:%M",
        ),
        *("%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%m/%d/%y %I:%M:%S %p"),
        *("%d-%m-%y %H:%M", "%y-%m-%d %H:%M", "%y/%m/%d %H:%M", "%d-%b-%Y %H:%M:%S", "%d-%b-%y %X"),
        *(
            '"%B %d, %Y %I:%M %p"',
            "%a %b %d %H:%M:%S %Y",
            '"%a, %d %b %Y %H:%M:%S GMT"',
            "%b %d %X",
        ),
        *("%Y%m%dT%H%M%S", "%Y%m%d%H%M%S", "%Y%m%d_%H%M%S", "%Y-%m-%d_%H-%M-%S", "%d.%m.%Y %H.%M"),
        *("%Y年%m月%d日 %X", "%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%X:000"),
        *('"%Y-%m-%d %X,000"', "%Y-%m-%d %X CEST", "%m/%d %H:%M", "%d.%m. %H:%M"),
    ],
)
def test_any_spelling_of_a_date_passes_midnight(style):
    record = read(log("Timestamp,u,y", stamps(style)))
    check(record, 60)
    assert_array_equal(record.time, 60 * K)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("date", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y", "%Y%m%d"])
@pytest.mark.parametrize("late", [1440, 960])
def test_a_date_in_its_own_column_shows_a_missing_day(date, separator, late):
    seconds = 60 * (K + late * (K >= 6))
    text = log("Date,Time,u,y", stamps(f"{date},%X", seconds, "2025-06-17 16:00"))
    record = read(text.replace(",", separator))
    check(record, 60, (6,), "line 8")
    assert_array_equal(record.time, seconds)


@pytest.mark.parametrize(
    ("header", "style"),
    [
        ("Time,Date", "%X,%F"),
        ("Datum,Uhrzeit", "%d.%m.%Y,%H:%M"),
        ("Date,Time", "%F 00:00:00,%X"),
        ("Date,Time", "%F,1899-12-30 %X"),
        ("Timestamp", "%F,%X"),
        ("Year,Month,Day,Hour,Minute,Second", "%Y,%m,%d,%H,%M,%S"),
        ("Day,Time", "%j,%X"),
        ("Year,Month,Day,Time", "%y,%m,%d,%X"),
        ("day,hour,min", "%d,%H,%M"),
        ("Date,Hour,Minute", "%F,%H,%M"),
        ("Day,Hour,Minute", "%j,%H,%M"),
    ],
)
def test_a_time_in_several_columns(header, style):
    text = log(f"{header},u,y", stamps(style, 60 * LATE, "2025-06-17 23:57"))
    check(read(text), 60, (6,), "gap")
    assert sorted(time_columns(read_table(text.encode()))) == list(range(style.count(",") + 1))


@pytest.mark.parametrize("time", ["Time", "Date", ["Date", "Time"], [1, 0]])
def test_either_column_or_both_can_be_named(time):
    check(read(log("Date,Time,u,y", stamps("%F,%X", 60 * LATE)), time=time), 60, (6,), "gap")


def test_hours_and_minutes_can_be_named_as_the_time():
    check(read(log("Hour,Minute,u,y", stamps("%H,%M")), time=["Hour", "Minute"]), 60)


def test_a_date_and_a_time_as_a_spreadsheets_numbers():
    days, seconds = 45825 + (K >= 6), 32400 + 60 * K
    clocks = stamps("%X", seconds, "2025-01-01")
    check(read(log("Date,Time,u,y", map("{},{}".format, days, clocks))), 60, (6,), "gap")
    text = log("Date,Time,u,y", map("{},{}".format, days, seconds / 86400))
    check(read(text, time_unit="d"), 60, (6,), "gap")


@pytest.mark.parametrize("name", ["", "Sample", "n"])
def test_a_counter_is_no_time_but_shows_a_gap(name):
    check(
        read(log(f"{name},u,y", K + 3 * (K >= 6))),
        None,
        (6,),
        "index skips some numbers before line 8",
    )


def test_a_first_column_that_may_be_the_time():
    check(read(log("X,u,y", K / 500)), 0.002, notes="give time=None")


def test_channels_with_times_of_their_own():
    for late, notes in (0, ()), (30, "its own times"):
        rows = map("{},{},{},{}".format, stamps("%X"), U, stamps("%X", 60 * K + late), Y)
        check(read(log("u time,u,y time,y", rows=rows)), 60, notes=notes)


def test_a_date_that_is_written_once_a_day():
    cells = [
        cell if k in (0, 6) else cell[10:]
        for k, cell in enumerate(stamps("%F,%X", 60 * LATE, "2025-06-17"))
    ]
    check(read(log("Date,Time,u,y", cells)), 60, (6,), "gap")


def test_seconds_since_midnight_beside_a_date():
    cells = [
        f"{day},{(86_395 + k) % 86_400}"
        for k, day in enumerate(stamps("%F", K, "2025-06-17 23:59:55"))
    ]
    check(read(log("Date,Time (s),u,y", cells)), 1)


def test_the_rest_of_a_second_in_its_own_column_is_no_clock():
    cells = [f"{clock},{250 * k % 1000}" for k, clock in enumerate(stamps("%F,%X", K / 4))]
    check(read(log("Date,Time,Millitm,u,y", cells)), 0.25, notes="repeats")


@pytest.mark.parametrize(
    ("name", "times", "dt", "guess"),
    [
        ("Time", stamps("%M:%S.0", K + 55, "2025-01-01"), 1, ()),
        ("Time", stamps("%M:%S.0", K + 3595, "2025-01-01"), 1, ()),
        ("Time", stamps("%M:%S", K + 3595, "2025-01-01"), 1, ()),
        ("Time", stamps("%M:%S", K, "2025-01-01"), 1, "minutes:seconds"),
        ("Time", stamps("%M:%S", K + 1800, "2025-01-01"), 1, "minutes:seconds"),
        ("Time", stamps("%H:%M", start="2025-01-01 09:00"), 60, "hours:minutes"),
        ("Time (mm:ss)", stamps("%H:%M", start="2025-01-01 09:00"), 1, ()),
        ("Time (hh:mm)", stamps("%H:%M", start="2025-01-01"), 60, ()),
        ("Time", [f"59:{54 + k}" if k < 6 else f"1:00:0{k - 6}" for k in K], 1, ()),
        ("Time", [f"09:0{k // 2}" + ":30" * (k % 2) for k in K], 30, ()),
        ("Time", stamps("%I:%M:%S", K, "2025-01-01 12:59:55"), 1, ()),
        ("Time", [f"{20 + k}:00:00" for k in K], 3600, ()),
        ("Time", [f"2025/6/3 9:5:{k}" for k in K], 1, ()),
        ("Time", [f'"{datetime.timedelta(hours=20 + int(k))}"' for k in K], 3600, ()),
        ("Time", pd.to_timedelta(K / 2 - 1, "s").astype(str), 0.5, ()),
        ("Time", [f"{'-' * int(k < 3)}00:00:0{abs(k - 3)}" for k in K], 1, ()),
        ("Date", stamps("%d/%m/%Y", 86400 * K, "2025-06-20"), 86400, ()),
        ("Date", stamps("%d/%m/%Y", 86400 * K, "2025-06-01"), 86400, ()),
        ("Time (s)", (86_395 + K) % 86_400, 1, ()),
        ("micros", (2**32 - 4500 + 1000 * K) % 2**32, 0.001, ()),
        ("millis", (32_700 + 20 * K + 2**15) % 2**16 - 2**15, 0.02, ()),
    ],
)
def test_clocks_and_durations(name, times, dt, guess):
    check(read(log(f"{name},u,y", times)), dt, notes=guess)


def test_dates_of_many_widths_in_one_column():
    moments = pd.date_range("2025-09-29 09:58:58", periods=60, freq="3601250ms")
    cells = [
        f"{m.month}/{m.day}/{m.year} {int(m.strftime('%I'))}:{m:%M:%S}"
        + (f".{m.microsecond // 10_000}" if m.microsecond else "")
        + f"\u202f{m:%p}"
        for m in moments
    ]
    assert_array_equal(read(log("Time,u,y", cells, PAIRS * 5)).time, 3601.25 * np.arange(60))


def test_a_clock_of_two_fields_can_be_told_its_unit():
    text = log("Time,u,y", stamps("%H:%M", start="2025-01-01 09:00"))
    check(read(text, time_unit="min"), 1)
    check(read(text, time_unit="h"), 60)


def test_the_end_of_summer_time():
    local = pd.date_range("2025-10-26 00:55", periods=12, freq="min", tz="UTC")
    local = local.tz_convert("Europe/Berlin")
    check(read(log("Time,u,y", local.strftime("%F %X%z"))), 60)
    check(read(log("Time,u,y", local.strftime("%F %X"))), 60, notes="summer time")


def test_a_gap_whose_length_is_in_doubt():
    text = log("Time,u,y", stamps("%m/%d/%Y %X", 60 * LATE, "2025-06-03 09:00"))
    check(read(text), 60, (6,), ["month first", "gap"])
    assert read(text, dayfirst=False).time[6] == 86400 + 360
    assert read(text, dayfirst=True).time[6] == 31 * 86400 + 360


def test_the_newest_sample_may_come_first():
    rows = [f"{t},{pair}" for t, pair in zip(stamps("%X"), PAIRS, strict=True)][::-1]
    check(read(log("Time,u,y", rows=rows)), 60, notes="newest sample first")
    rows[2] = rows[2][:14]
    check(read(log("Time,u,y", rows=rows)), 60, (9,), ["line 4", "newest"], without=[9])


def test_a_row_that_is_written_twice_leaves_the_period():
    record = read(log("Time,u,y", [*K, 11], [*PAIRS, PAIRS[-1]]))
    assert record.dt == 1 and "line 14 comes 0 time units after" in record.notes[0]


def test_a_coarse_clock_still_shows_the_period_and_the_gaps():
    seconds = 10 * np.arange(2, 62) + 86400 * (np.arange(60) >= 31)
    record = read(log("Time,u,y", stamps("%F %H:%M", seconds), PAIRS * 5))
    assert (record.dt, record.gaps) == (10, (31,))
    assert "repeats" in record.notes[0]
    check(
        read(log("Time (s),u,y", 3 * K // 2)), pytest.approx(1.5, abs=0.05), notes="rounded to 1 s"
    )


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("T", np.round(20 + 10 * (1 - 0.7**K), 2)),
        ("T (°C)", 20 + K),
        ("h", 20 + K),
        ("speed (m/s)", 20 + K),
        ("flow_l_per_min", 20 + K),
        ("loop time (ms)", 20 + K % 3),
        ("time remaining", 20 - K),
        ("Date", ["2025-06-17"] * 12),
    ],
)
def test_other_columns_are_not_the_time(name, cells):
    check(read(log(f"{name},u,y", cells)), None)


def test_a_time_that_cannot_be_read_is_not_ignored_silently():
    check(read(log("Time,u,y", [f"step {k}" for k in K])), None, notes="'step 0', which is no time")


@pytest.mark.parametrize(
    ("preamble", "dt"),
    [("Sample rate: 2 kHz", 5e-4), ("Sampling period (ms),20", 0.02), ("Sample rate,10", None)],
)
def test_a_period_in_the_preamble_serves_where_it_has_a_unit(preamble, dt):
    check(read(log(f"{preamble}\nu,y")), dt)


MOMENTS = pd.Timestamp("2025-06-17 09:00") + pd.to_timedelta(LATE, "min")


@pytest.mark.parametrize(
    "time",
    [
        MOMENTS,
        MOMENTS.tz_localize("Asia/Tokyo"),
        pd.Series(MOMENTS),
        MOMENTS.to_numpy().astype("datetime64[m]"),
        MOMENTS.to_numpy().astype("datetime64[ns]")[:, None],
        list(MOMENTS.to_pydatetime()),
        MOMENTS - MOMENTS[0],
        list((MOMENTS - MOMENTS[0]).to_pytimedelta()),
        list(MOMENTS.strftime("%d.%m.%Y %X")),
        60.0 * LATE,
    ],
    ids=lambda time: type(time).__name__,
)
def test_a_record_finds_its_period_and_gaps(time):
    with pytest.warns(LogWarning, match="sample 6 .* gap"):
        record = Record(U, Y, time=time)
    check(record, 60, (6,), "gap")
    assert_array_equal(record.time, 60 * LATE)
    assert (record[3:].dt, record[3:].gaps, record.averaged(2).dt) == (60, (3,), 120)


def test_a_record_keeps_what_it_is_told():
    check(Record(U, Y, time=60.0 * LATE, dt=5), 5)
    check(Record(U, Y, time=K % 6, gaps=(6,)), 1, (6,))
    check(Record(U, Y, time=MOMENTS[K % 6], gaps=(6,)), 60, (6,))
    with pytest.raises(ValueError, match="backwards at sample 6"):
        Record(U, Y, time=MOMENTS[K % 6])
    with pytest.raises(ValueError, match=r"time\[2\]"):
        Record(U, Y, time=MOMENTS.where(K != 2))
