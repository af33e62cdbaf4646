"""A damaged row costs that row, makes a gap, and is named. Headers and flags cost nothing."""

import numpy as np
import pytest

from arxlab.practice import read_table
from tests.practice.logs.examples import PAIRS, K, U, Y, check, log, read

pytestmark = pytest.mark.filterwarnings("error")

LINES = [f"{k},{pair}" for k, pair in enumerate(PAIRS)]


def changed(rows, **new):
    return [new.get(f"at{k}", row) for k, row in enumerate(rows)]


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "",
            "NaN",
            "#N/A",
            "Bad Input",
            "I/O Timeout",
            "Calc Failed",
            "---",
            "ovf",
            "Off",
            "High",
        ),
        *("-1.#IND", "9.91E+37", "-9999", "-127.00", "1e999", "3\x00\x00\x00", "33.3 psi"),
    ],
)
def test_anything_in_place_of_a_number_makes_a_gap(cell):
    rows = changed(PAIRS, at6=f"{U[6]},{cell}")
    check(read(log("Time,u,y", K, rows)), 1, (6,), "line 8: column 'y'", without=[6])
    check(read(log("u,y", rows=rows)), None, (6,), "line 8: column 'y'", without=[6])


@pytest.mark.parametrize(
    "cells", ["Not Connect,Not Connect", "Bad,Bad", "NaN,NaN", "Sensor?,18.20"]
)
@pytest.mark.parametrize("timed", [True, False])
def test_bad_first_rows_are_not_taken_for_the_header(cells, timed):
    if "Connect" in cells and not timed:
        cells = "No Data,No Data"
    rows = changed(PAIRS, at0=cells, at1=cells)
    record = read(log("Time,u,y", K, rows) if timed else log("u,y", rows=rows))
    check(record, 1 if timed else None, notes="line 2", without=[0, 1])
    assert record.input_names == ("u",)


def test_a_level_of_an_input_is_no_error_code():
    for levels in ([0, 9999], [-127, 0, 127], [-127, -60, 0, 60, 100, 127]):
        u = np.resize(levels, 12)
        record = read(log("u,y", u, Y.astype(str)))
        assert (record.u[:, 0].tolist(), record.notes) == (u.tolist(), ())


def test_a_hole_in_the_time():
    check(read(log("Time,u,y", changed(K, at6=""))), 1, (6,), "column 'Time'", without=[6])


def test_many_holes_leave_the_period_as_it_is():
    bad = [1, 3, 5, 8, 10]
    rows = [f"{U[k]}," if k in bad else PAIRS[k] for k in K]
    check(read(log("Time,u,y", K, rows)), 1, (1, 2, 3, 5, 6), "5 of 12", without=bad)


def test_a_slower_channel_gives_a_slower_record():
    rows = [f"{U[k]}," if k % 2 else PAIRS[k] for k in K]
    check(read(log("Time,u,y", K, rows)), 2, notes="One row in 2", without=K[1::2])
    check(
        read(log("Period: \nScan rate: 10 Hz\nu,y", rows=rows)), 0.2, notes="in 2", without=K[1::2]
    )


@pytest.mark.parametrize(
    "remark", ["Heater on", "Time,u,y", "Paused, by hand, at the panel, twice"]
)
def test_the_times_tell_whether_a_remark_hides_a_sample(remark):
    check(read(log("Time,u,y", rows=[*LINES[:6], remark, *LINES[6:]])), 1, notes="line 8")
    record = read(log("Time,u,y", rows=changed(LINES, at6=remark)))
    check(record, 1, (6,), ["line 8", "gap"], without=[6])


def test_a_remark_after_a_sample_costs_nothing():
    check(read(log("Time,u,y", rows=changed(LINES, at6=f"{LINES[6]},door opened"))), 1)


def test_text_with_a_space_in_a_log_that_spaces_separate():
    text = log("Time,u,y", rows=changed(LINES, at6="6,Bad Input,33.31")).replace(",", " ")
    check(read(text), 1, (6,), ["line 8: 4 cells", "gap"], without=[6])


@pytest.mark.parametrize(
    "last",
    ["1", "12,", "12,7", "12,71.5,", "12,71.5,-", "12,71.5,3", "12,71.5,36.", "12,71.5,36.8"],
)
def test_a_last_line_that_is_cut_short(last):
    check(read(log("Time,u,y", K) + last), 1, notes="line 14, is cut short")


@pytest.mark.parametrize(
    ("cells", "cut"),
    [
        ([f"{y:.4e}" for y in Y], "3.4550e+0"),
        ([f"{y:.4e}" for y in Y], "3.4550"),
        ([f"{y * 20 + 300:.0f}" for y in Y], "99"),
        ([f"{y / 7.3}" for y in Y], "4.73"),
        ([f'"{y:.2f}"' for y in Y], '"34.55'),
        (["True", "False"] * 6, "Fal"),
    ],
)
def test_a_cut_shows_in_any_format_and_a_whole_line_needs_no_ending(cells, cut):
    assert read(log("u,y", U, cells).rstrip()).notes == ()
    record = read(log("u,y", U, [*cells[:-1], cut]).rstrip())
    assert len(record) == 11 and "cut short" in record.notes[0]


def test_closing_remarks():
    check(read(log("Time,u,y", K) + "\nEnd of log\nOperator,Kim\n"), 1, notes="Line 15")
    check(read(log("n,u,y", K) + "Count,12,12\n"), None, notes="Line 14")


def test_totals_are_refused_but_a_label_that_reads_like_them_is_not():
    check(read(log("mode,u,y", ["min", "max"] * 6)), None)
    check(read(log("remark,u,y", changed([""] * 12, at9="max power"))), None)
    with pytest.raises(ValueError, match="line 14.*summary"):
        read(log("mode,u,y", ["idle"] * 12) + "Total,504,320\n")


def test_a_column_without_numbers_is_refused():
    with pytest.raises(ValueError, match="line 2: column 'state' holds 'idle'"):
        read(log("state,u,y", ["idle"] * 12), "state")
    with pytest.raises(ValueError, match="no row has a number in all"):
        read(log("u,y", rows=["1,", ",2"] * 6))


@pytest.mark.parametrize("flags", ["False True", "FALSE TRUE", "off ON", "FALSCH WAHR", "LOW HIGH"])
def test_flags_are_ones_and_zeros(flags):
    cells = np.array(flags.split())[(U > 50).astype(int)]
    for text in log("u,y", cells, Y.astype(str)), log("", cells, Y.astype(str)):
        record = read(text, 0, 1)
        assert (record.u[:, 0].tolist(), record.notes) == ((U > 50).tolist(), ())
        assert read_table(text.encode()).numeric == (0, 1)


@pytest.mark.parametrize(
    "style", ["{}%,{} °C", "{} V,{}psi", '"=""{}""",{}', "{}e0,+{}", "\x1b[32m{}\x1b[0m,＋{}"]
)
def test_numbers_with_trimmings(style):
    check(read(log("Time,u,y", K, [style.format(*pair) for pair in zip(U, Y, strict=True)])), 1)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Time,u,y\ns,%,psi", "u (%)"),
        ("Time,u,y\nsec,notches,furlongs", "u (notches)"),
        ("n,u,y\n-,Volt,furlongs", "u (Volt)"),
        ("n,u,y\nno.,notches,notches", "u (notches)"),
        ("Run,Kim,Monday\nTime,u,y", "u"),
        ("Date,Time,Operator\n2025-06-17,09:00,Kim\nn,u,y", "u"),
        ("Sample time,0.1,fixed\nn,u,y", "u"),
        ("counts,u,y\n-,%,psi", "u (%)"),
        (",Inputs,Outputs\nTime,u,y", "u"),
        ("TOA5,Rig,CR1000\nTIMESTAMP,u,y\nTS,%,degC\n,Smp,Avg", "u (%)"),
        ("Date&Time,u,y\nTime,V,degC", "u (V)"),
        ("Time,u,y\n----,----,----", "u"),
        ("Min,0,0\nMax,100,50\nTime,u,y", "u"),
        ("\n".join(f"Setting {k},{k}" for k in range(400)) + "\nTime,u,y", "u"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_header_of_several_rows(header, names):
    record = read(log(header, K))
    check(record, 1 if "Time,u" in header or "TOA5" in header else None)
    assert record.input_names == (names,)


def test_a_column_answers_to_every_row_of_its_header():
    text = log("u,y\nnotches,furlongs")
    check(read(text), None)
    check(read(text, "notches", "furlongs"), None)


def test_channels_that_are_named_by_numbers():
    check(read(log("Time,1,2", K), "1", "2"), 1)


@pytest.mark.parametrize("extra", [",", ",OK"])
def test_an_unnamed_last_cell_does_not_shift_the_names(extra):
    check(read(log("Time,u,y", rows=[line + extra for line in LINES])), 1)


def test_columns_lined_up_with_tabs():
    rows = [line.replace(",", "\t" * (1 + k % 2)) for k, line in enumerate(LINES)]
    check(read(log("Time\t\tu\ty", rows=rows)), 1)


def test_each_column_may_have_its_own_decimal_mark():
    rows = [f"{u};{str(y).replace('.', ',')}" for u, y in zip(U, Y, strict=True)]
    check(read(log("u;y", rows=rows)), None)


def test_three_decimals_throughout_leave_no_doubt():
    assert read("u\ty\n100.000\t1.010\n5.500\t1.025\n").u[1, 0] == 5.5


def test_a_point_that_may_group_thousands_is_asked_about():
    text = "u;y\n1;980\n2;995\n1;1.010\n2;1.025\n"
    with pytest.raises(ValueError, match=r"line 4.*decimal="):
        read(text)
    assert read(text, decimal=",").y[2] == 1010
