"""Random tables in random dialects, whole and damaged, and the quick routes against the slow."""

import csv
import datetime
import io
import warnings
from dataclasses import dataclass
from unittest import mock

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from arxlab.practice import LogWarning, read_record, read_table
from arxlab.practice.logs.formats import body, files
from tests.practice.logs.examples import K, U, Y, log, read
from tests.practice.logs.test_reading_arrays import saved
from tests.practice.logs.test_reading_formats import (
    FRAME,
    SCOPES,
    historian,
    lvm,
    mat,
    monitor,
    simulink,
)

pytestmark = pytest.mark.slow
seeded = settings(
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

START = datetime.datetime(2025, 6, 3, 23, 59, 50)
CLOCKS = {  # the header, and the cell for a time in seconds
    "Time": lambda s: f"{s:.1f}",
    "time_ms": lambda s: f"{1000 * s}",
    "Epoch": lambda s: f"{1_750_000_000 + s}",
    **{
        name: lambda s, style=style: (START + datetime.timedelta(seconds=s)).strftime(style)
        for name, style in dict(Stamp="%F %X", Zeit="%d.%m.%Y %X", Clock="%I:%M:%S %p").items()
    },
}
NAMES = ["Q1", "valve", "Tür", "y", "flow_in", "Level2"]


@dataclass
class Written:
    content: bytes
    names: list[str]
    values: np.ndarray
    dt: int


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True))
    size = draw(st.integers(4, 30)), len(names)
    numbers = rng.normal(size=size) * 10.0 ** rng.integers(-3, 5, len(names))
    style = draw(st.sampled_from(["{!r}", "{:.2f}", "{:.6e}", "{:.4f}", "{:+.5E}", "{:.0f}"]))
    texts = [[style.format(number) for number in row] for row in numbers.tolist()]
    separator, mark = draw(st.sampled_from([",", ";", "\t", " ", "|"])), draw(st.sampled_from(".,"))
    clock, dt = draw(st.sampled_from(sorted(CLOCKS))), draw(st.sampled_from([1, 2, 60]))
    case = draw(st.sampled_from([str, str.upper, str.lower]))

    table = [[case(name) for name in (clock, *names)]]
    if draw(st.booleans()):
        table.append(
            ["", *["psi"] * len(names)] if separator != " " else ["-", *["V"] * len(names)]
        )
    for k, row in enumerate(texts):
        time = CLOCKS[clock](dt * k)
        table.append([c if ":" in c else c.replace(".", mark) for c in (time, *row)])
    text = io.StringIO(newline="")
    ending = draw(st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]))
    text.write(draw(st.sampled_from(["", "Run 3\n", "# rig B\n\n"])).replace("\n", ending))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(table)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]))
    return Written(text.getvalue().encode(encoding), names, np.array(texts, float), dt)


@st.composite
def damaged(draw, contents):
    content = draw(contents)
    scraps = [b"", b"\n", b"\n\n", b",", b";", b'"', b"#", b" ", b"\t", b"-", b":", b"NaN", b"\0"]
    for _ in range(draw(st.integers(1, 3))):
        at = int(len(content) * draw(st.integers(0, 1000)) / 1000)
        scrap = draw(st.sampled_from(scraps) | st.binary(max_size=4))
        content = content[:at] + scrap + content[at + draw(st.sampled_from([0, 1, 4, 30, 10**6])) :]
    return content


@seeded
@given(tables())
def test_a_table_reads_back_equal_in_any_dialect(written):
    record = read(written.content, written.names[0], written.names[1:])
    assert_array_equal(np.c_[record.u, record.y], written.values)
    assert (record.dt, record.gaps, record.notes) == (written.dt, (), ())


@pytest.mark.parametrize("style", ["%F %X", "%d.%m.%Y %X"])
def test_faults_in_any_block_of_a_long_log_cost_only_their_rows(monkeypatch, style):
    monkeypatch.setattr(files, "BLOCK", 1500)
    y = np.random.default_rng(0).uniform(1, 9, 600).round(2)
    times = [(START + datetime.timedelta(seconds=k)).strftime(style) for k in range(600)]
    lines = [f'{times[k]};{k % 2};{str(y[k]).replace(".", ",")};"a\nb"' for k in range(600)]
    lines[200], lines[400] = f'{times[200]};0;Bad;"a\nb"', '?;0;1,5;"a\nb"'
    record = read(log("Time;u;y;remark", rows=[*lines[:300], "# paused", *lines[300:]]))
    assert_array_equal(record.y[:, 0], np.delete(y, [200, 400]))
    assert (record.dt, record.gaps) == (1, (200, 399)) and "line 402" in record.notes[0]


def outcome(content):
    """The table and the record of `content`, or a refusal, which must name an argument."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", LogWarning)
        try:
            table = read_table(content)
            record = read_record(table, len(table.names) - 2, len(table.names) - 1)
        except ValueError as error:
            message = str(error)
        else:
            time = None if record.time is None else record.time.tobytes()
            return (
                table.names,
                record.u.tobytes(),
                record.y.tobytes(),
                time,
                record.gaps,
                record.notes,
            )
    assert (
        message.startswith(("The log", "In the log", "inputs", "outputs"))
        and message.count(".") > 1
    ), message
    return message


@seeded
@given(damaged(tables().map(lambda written: written.content)))
def test_a_damaged_table_reads_or_is_refused_alike_on_both_routes(content):
    quick = outcome(content)
    with mock.patch.object(body.Body, "_regular", return_value=None):
        assert outcome(content) == quick


@pytest.mark.parametrize("line", ["{},{},{}", "{}; {}; {}", '"{}","{}",{}', " {}  {} {}"])
def test_a_clean_log_takes_the_quick_route(line):
    text = log(line.format("Time", "u", "y"), rows=list(map(line.format, K, U, Y)))
    with mock.patch.object(body.Body, "_repaired", side_effect=AssertionError):
        assert_array_equal(read(text).y[:, 0], Y)


@pytest.fixture(scope="module")
def instruments(tmp_path_factory):
    labelled = [f"u:{u},y:{y}" for u, y in zip(U, Y, strict=True)]
    texts = [
        *SCOPES.values(),
        lvm(),
        lvm("No", np.split(K, 2), restart=True),
        monitor(map("{},{}".format, U, Y)),
        monitor(labelled),
        log("", rows=labelled),
    ]
    return [
        *(text.encode() for text in texts),
        mat(dict(run=simulink(u=U, y=Y)), do_compression=True),
        FRAME.to_json(orient="records").encode(),
        FRAME.to_json(orient="split").encode(),
        log("Time,Tag,Value", rows=[f"{k},{'uy'[k % 2]},{Y[k]}" for k in K]).encode(),
        saved(np.save, np.rec.fromarrays([K, U, Y], names="t,u,y")),
        saved(np.savez, t=K, u=U, y=Y),
        historian(tmp_path_factory.mktemp("historian") / "log.db", K).read_bytes(),
    ]


@settings(seeded, max_examples=200)
@given(st.data())
def test_a_damaged_instrument_file_reads_or_is_refused(instruments, data):
    outcome(data.draw(damaged(st.sampled_from(instruments))))
