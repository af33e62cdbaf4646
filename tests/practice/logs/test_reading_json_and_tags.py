"""JSON in its usual shapes, tags that each have their own times, and files of one column."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from arxlab.practice import Record, fit_record, read_table
from tests.practice.logs.examples import K, U, Y, check, log, read

pytestmark = pytest.mark.filterwarnings("error")

FRAME = pd.DataFrame({"time_ms": 20 * K, "u": U, "y": Y})
RECORDS = FRAME.to_dict("records")
DATED = FRAME[["u", "y"]].set_axis(pd.date_range("2025-06-17", periods=12, freq="20ms"))
ORIENTS = "columns", "index", "split", "table"
SHAPES = {
    **{orient: FRAME.to_json(orient=orient) for orient in ("records", *ORIENTS)},
    **{f"dates as the {o}": DATED.to_json(orient=o, date_format="iso") for o in ORIENTS},
    "a stated period": json.dumps(dict(Ts=0.02, u=U.tolist(), y=Y.tolist())),
    "one a line": FRAME.to_json(orient="records", lines=True),
    "indented": json.dumps(RECORDS, indent=2),
    "a record a line": "[\n" + ",\n".join(map(json.dumps, RECORDS)) + "\n]",
    "named columns": json.dumps(FRAME.to_dict("list") | {"rig": "B", "gains": [1, 2]}),
    "rows under names": json.dumps([list(FRAME), *FRAME.to_numpy().tolist()]),
    "beside settings": json.dumps({"limits": [[0, 1], [2, 3]], "log": {"samples": RECORDS}}),
    "nested": json.dumps(
        [{"time_ms": row.pop("time_ms"), "io": row} for row in map(dict, RECORDS)]
    ),
    "numbers as text": FRAME.astype(str).to_json(orient="records"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_json(shape):
    check(read(SHAPES[shape]), 0.02)


def test_named_tables_of_rows_are_runs_whatever_their_times():
    rows = np.c_[K / 50, U, Y]
    runs = {
        "fast": (rows[:5] + np.array([90, 0, 0])).tolist(),
        "slow": rows[5:].tolist(),
        "units": "m",
    }
    check(read(json.dumps(runs), 1, 2), 0.02, (5,), "2 runs")


def test_a_null_or_a_missing_key_is_a_hole():
    for row in RECORDS[6] | {"y": None}, {"time_ms": 120, "u": 1}, RECORDS[6] | {"y": [1]}:
        text = json.dumps([*RECORDS[:6], row, *RECORDS[7:]])
        check(read(text), 0.02, (6,), "entry 6: column 'y'", without=[6])
    rows = [list(row.values())[: 2 if k == 6 else 3] for k, row in enumerate(RECORDS)]
    check(read(json.dumps(rows), 1, 2, time_unit="ms"), 0.02, (6,), "entry 6", without=[6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHAPES["indented"][:-40], "line 58.* not valid JSON"),
        ("// run 3\n" + SHAPES["indented"], "line 1.* not valid JSON"),
        ('{"gain": 3, "name": "rig"}', "JSON with no table"),
        ("[" * 5000 + "]" * 5000, "JSON with no table"),
    ],
    ids=["cut", "comment", "settings", "deep"],
)
def test_json_that_is_no_log_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def room():
    """A heater and a room with a gain of 4 and a lag of 5,400 s, each logged only on change."""
    rng = np.random.default_rng(0)
    heater = np.repeat(np.arange(16) % 2, rng.integers(60, 400, 16))
    pole = np.exp(-60 / 5400)
    temperature = (17 + lfilter([0, 4 * (1 - pole)], [1, -pole], heater)).round(1)
    parts = []
    for tag, values in ("room", temperature), ("heater", np.array(["off", "on"])[heater]):
        at = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
        seconds = 60 * at + np.where(at, rng.uniform(0, 2, len(at)), 0)
        times = pd.Timestamp("2025-01-06", tz="UTC") + pd.to_timedelta(seconds.round(3), "s")
        parts.append(pd.DataFrame(dict(entity_id=tag, state=values[at], last_changed=times)))
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize("form", ["by tag", "by time", "newest first", "wide"])
def test_tags_that_are_logged_on_change(form):
    entries = room() if form == "by tag" else room().sort_values("last_changed")
    if form == "newest first":
        entries = entries[::-1]
    if form == "wide":
        entries = entries.pivot(index="last_changed", columns="entity_id", values="state")
    record = read(entries.to_csv(index=form == "wide"), "heater", "room")
    assert record.gaps == () and "held until" in record.notes[0]
    for even in record, record.resampled(300):
        model = fit_record(even, 1, 1, noise="sensor").model
        assert model.simulate(np.ones(2000), noise=False)[-1, 0] == pytest.approx(4, rel=0.02)
        assert -even.dt / np.log(model.poles.real.max()) == pytest.approx(5400, rel=0.04)


def test_a_tag_holds_its_value_but_not_across_a_failure():
    rows = ["0,u,1", "25,u,3", "0,y,5", "10,y,6", "60,y,9", "70,y,unavailable", "90,y,7", "100,y,8"]
    record = read(log("Time (s),Tag,Value", rows=rows), dt=10)
    assert_array_equal(record.time, [0, 10, 20, 30, 40, 50, 60, 90, 100])
    assert_allclose(record.u[:, 0], [1, 1, 2, 3, 3, 3, 3, 3, 3])
    assert_allclose(record.y[:, 0], [5, 6, 6, 6, 6, 6, 9, 7, 8])
    assert record.gaps == (7,)


def test_a_tag_that_falls_silent_makes_a_gap_and_a_second_run_is_refused():
    rows = [f"{k},u,{U[k]}" for k in K] + [f"{k},y,{Y[k]}" for k in K if not 4 <= k < 8]
    check(read(log("Time,Tag,Value", rows=rows)), 1, (4,), "Missing", without=range(4, 8))
    rows = [f"{k % 6},{tag},{Y[k]}" for k in K for tag in "uy"]
    with pytest.raises(ValueError, match="backwards"):
        read(log("Time,Tag,Value", rows=rows))


def test_tags_that_are_read_in_turn_are_interpolated():
    rows = [row for k in K for row in (f"{k}.0,u,{U[k]}", f"{k}.25,y,{k}.25")]
    record = read(log("Time,Tag,Value", rows=rows), dt=0.5)
    assert_allclose(record.y[:, 0], record.time)
    assert (record.dt, record.time_unit) == (0.5, "time units")


@pytest.mark.parametrize("header", ["", "level"])
def test_files_of_one_column(header):
    u_file, y_file = (log(header, rows=values.astype(str)).encode() for values in (U, Y))
    with pytest.raises(ValueError, match=r"Record\(read_table\(u_file\).numbers\(0\)"):
        read(u_file, 0, 1)
    check(Record(read_table(u_file).numbers(0), read_table(y_file).numbers(0)), None)
