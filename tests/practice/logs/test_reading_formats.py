"""Instruments' own formats and DataFrames give the plain table's record."""

import io
import struct

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal
from tclab import Historian

from arxlab.practice import read_table
from arxlab.practice.logs.formats import files
from tests.practice.logs.examples import PAIRS, K, U, Y, check, log, read

pytestmark = pytest.mark.filterwarnings("error")

FRAME = pd.DataFrame({"u": U, "y": Y})
MOMENTS = pd.date_range("2025-06-17 23:55", periods=12, freq="min")


@pytest.mark.parametrize(
    ("frame", "dt"),
    [
        (FRAME, None),
        (FRAME.astype(object), None),
        (FRAME.astype(str), None),
        (FRAME.convert_dtypes(), None),
        (FRAME.set_axis(MOMENTS), 60),
        (FRAME.set_axis(MOMENTS.tz_localize("America/Lima").rename("when")), 60),
        (FRAME.set_axis(MOMENTS.to_period()), 60),
        (FRAME.set_axis(pd.to_timedelta(20 * K, "ms")), 0.02),
        (FRAME.set_axis(K / 2), 0.5),
        (FRAME.set_axis(pd.Index(20 * K, name="time_ms")), 0.02),
        (FRAME.set_axis(pd.MultiIndex.from_arrays([["a"] * 12, MOMENTS])), 60),
        (FRAME.assign(Date=MOMENTS.date, Time=MOMENTS.time), 60),
        (FRAME.assign(time_ms=pd.to_timedelta(K, "s")), 1),
        (pd.read_csv(io.StringIO(log("u,y,Time\n%,psi,ms", PAIRS, K))), 0.001),
        (pd.read_csv(io.StringIO(log("u,y,Time\n%,psi,ms", PAIRS, K)), header=[0, 1]), 0.001),
    ],
)
def test_a_data_frame(frame, dt):
    before = frame.copy()
    check(read(frame), dt)
    check(read(frame, 0, 1), dt)
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("dtype", [float, "Float64", object])
def test_a_data_frame_with_a_hole(dtype):
    holed = FRAME.assign(y=FRAME.y.astype(dtype).where(K != 6))
    check(read(holed), None, (6,), "row 6: column 'y' has a hole", without=[6])
    check(read(holed.set_axis(MOMENTS)), 60, (6,), "row 6", without=[6])
    check(read(holed.dropna()), None, (6,), "index skips", without=[6])
    assert read(pd.concat([FRAME, FRAME])).gaps == (12,)
    assert holed.y.isna().sum() == 1


def test_a_data_frame_of_flags_or_with_numbers_for_labels():
    assert_array_equal(read(FRAME.assign(u=U > 50)).u[:, 0], U > 50)
    numbered = FRAME.set_axis([1, 0], axis=1)
    check(read(numbered, "1", "0"), None)
    check(read(numbered, 0, 1), None, notes="For the column named 0, give '0'")
    with pytest.raises(ValueError, match="empty"):
        read(FRAME[:0])


def mat(variables, **options):
    scipy.io.savemat(content := io.BytesIO(), variables, **options)
    return content.getvalue()


def simulink(**signals):
    entries = [(values[:, None], 1, label) for label, values in signals.items()]
    dtype = [(field, object) for field in ("values", "dimensions", "label")]
    return {"time": K[:, None] / 10, "signals": np.array(entries, dtype), "blockName": "Scope"}


@pytest.mark.parametrize(
    ("content", "dt"),
    [
        (mat(dict(u=U, y=Y)), None),
        (mat(dict(u=U, y=Y, Ts=0.1, note="run 3", gains=[1, 2, 3]), oned_as="column"), 0.1),
        (mat(dict(u=U, y=Y, fs=50), do_compression=True), 0.02),
        (mat(dict(u=U, y=Y, t=K / 10), format="4"), 0.1),
        (mat(dict(u=U, y=Y.reshape(1, 1, -1), tout=K / 10, spare=np.ones(99))), 0.1),
        (mat(dict(run=dict(u=U, y=Y, time_ms=20 * K))), 0.02),
        (mat(dict(ScopeData=simulink(u=U, y=Y))), 0.1),
        (mat(dict(u=simulink(**{"": U}), y=simulink(**{"": Y}))), 0.1),
    ],
    ids=["plain", "Ts", "fs", "v4", "tout", "struct", "scope", "to workspace"],
)
def test_matlab(content, dt):
    check(read(content), dt)


def test_matlab_matrices():
    record = read(mat(dict(u=np.c_[U, K], y=np.c_[Y, -Y].T)))
    assert_array_equal(np.c_[record.u, record.y], np.c_[U, K, Y, -Y])
    assert record.input_names == ("u(:,1)", "u(:,2)")
    check(read(mat(dict(data=np.c_[K / 2, U, Y].T)), 1, 2), 0.5, notes="taken as the time")


def test_matlab_refusals():
    whole = mat(dict(u=U, y=Y))
    for content, message in [
        (mat(dict(u=U[1:], y=Y, t=K)), r"no column 'u'.*leaves out u \(11\)"),
        (mat(dict(gain=3, note="text")), "no plain vectors"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400), "-v7"),
        (b"# Created by Octave 9\n# name: u\n1 2\n3 4\n5 6\n", "-v7"),
        (whole[:-20], "damaged"),
        (whole.replace(struct.pack("<II", 9, 96), struct.pack("<II", 99, 96)), "damaged"),
        (whole.replace(struct.pack("<II", 1, 12), struct.pack("<II", 2**30, 12)), "damaged"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(content)
    check(read(whole), None)  # though one of those files has crashed SciPy


def test_the_size_limit_holds_unpacked(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 100_000)
    diagonal = [f"{k // 2},tag{k % 500},1" for k in range(1000)]
    for content in (
        mat(dict(u=np.zeros(7000), y=np.zeros(7000)), do_compression=True),
        mat(dict(run=dict(u=np.zeros(7000), y=np.zeros(7000))), do_compression=True),
        log("Time,Tag,Value", rows=diagonal),
        log("u,y" + "," * 5000, rows=PAIRS * 5),
    ):
        assert len(content) < 20_000
        with pytest.raises(ValueError, match="over the limit"):
            read(content)


def historian(path, *sessions):
    now = {}
    logger = Historian([("u", lambda: now["u"]), ("y", lambda: now["y"])], dbfile=str(path))
    logger.db.cursor.execute("PRAGMA synchronous = OFF")
    for times in sessions:
        for t, now["u"], now["y"] in zip(times.tolist(), U.tolist(), Y.tolist(), strict=True):
            logger.update(t)
        logger.new_session()
    logger.db.db.close()
    return path


def test_the_historian_of_tclab(tmp_path):
    check(read(historian(tmp_path / "one.db", 100 * K)), 100)
    path = historian(tmp_path / "two.db", K, 2 * K)
    content = path.read_bytes()
    check(read(path), 2, notes="sessions [1, 2]")
    check(read(content, session=1), 1)
    assert path.read_bytes() == content
    for source, options, message in [
        (path, dict(session=3), r"Choose from \[1, 2\]"),
        (content[:5000], {}, "damaged"),
        (content.replace(b"tagvalues", b"readings_"), {}, "not tclab's"),
        (historian(tmp_path / "none.db"), {}, "no samples"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(source, **options)


def test_a_historians_list_of_tags():
    long = FRAME.set_axis(MOMENTS.rename("Timestamp")).melt(var_name="Tag", ignore_index=False)
    for rows in long, long.sort_index(kind="stable"):
        check(read(rows), 60)
        check(read(rows.assign(Quality="Good").to_csv()), 60)
    check(read(long.drop(long.index[6]).to_csv()), 60, (6,), "gap", without=[6])


def lvm(x_columns="One", segments=(K,), step=0.1, restart=False):
    lines = ["LabVIEW Measurement\t", "Writer_Version\t2", "Separator\tTab"]
    lines += [f"X_Columns\t{x_columns}", "Date\t2025/06/17", "***End_of_Header***\t"]
    between = "\t\t" if x_columns == "Multi" else "\t"
    for rows in segments:
        start = 0 if restart else rows[0] * step
        tags = dict(Samples=len(rows), Date="2025/06/17", Time=f"09:00:{rows[0] * step:012.9f}")
        tags |= dict(Y_Unit_Label="Volts", X_Dimension="Time", X0=f"{start:E}", Delta_X=f"{step:f}")
        lines += ["\t", "Channels\t2", *(f"{tag}\t{v}{between}{v}\t" for tag, v in tags.items())]
        lines += ["***End_of_Header***\t", "X_Value\tu\t" + "X_Value\t" * (x_columns == "Multi")]
        lines[-1] += "y\tComment"
        for k in rows:
            x = "" if x_columns == "No" else f"{start + (k - rows[0]) * step:f}"
            cells = [x, U[k % 12], *[x] * (x_columns == "Multi"), Y[k % 12], *["go"] * int(k == 3)]
            lines.append("\t".join(map(str, cells)))
    return "\r\n".join(lines) + "\r\n"


@pytest.mark.parametrize("x_columns", ["One", "No", "Multi"])
@pytest.mark.parametrize("restart", [False, True])
def test_labview(x_columns, restart):
    for segments in [K], np.split(K, 3), K[:, None]:
        text = lvm(x_columns, segments, restart=restart)
        for dialect in text, text.replace(".", ","), text.replace("\t", ","):
            record = read(dialect)
            check(record, 0.1)
            assert record.output_names == ("y (Volts)",)
    check(read(lvm(x_columns, [K[:6], K[6:] + 12], restart=restart)), 0.1, (6,), "gap")


def test_labview_doubts():
    check(read(lvm("No", step=1)), 1, notes="LabVIEW's default")
    check(read(lvm() + "1.200000\t71."), 0.1, notes="cut short")
    check(read(lvm().replace("0.100000\t0.100000", "0.100000\t0.500000")), 0.1, notes="Delta_X")
    with pytest.raises(ValueError, match="other channels"):
        read(lvm(segments=np.split(K, 2)).replace("\tu\t", "\tv\t", 1))
    with pytest.raises(ValueError, match="no samples"):
        read(lvm(segments=[]))


SECONDS = [f"{0.002 * k - 0.01:.4e}" for k in K]
SETTINGS = ["Record Length,12,", "Sample Interval,2e-3,", "Trigger Point,5,", ",,", "Source,CH{},"]
SCOPES = {
    "units": log("X,CH1,CH2,\nSecond,Volt,Volt,", SECONDS, [f"{pair}," for pair in PAIRS]),
    "source": log(
        "Record Length,Analog:12\nUnits,CH1:V,CH2:V\nSource,CH1,CH2\nSecond,Volt,Volt", SECONDS
    ),
    "preamble": log(
        "Model,MSO2024\nSample Interval,0.002\nProbe,10,10\nLabel,,\nTIME,CH1,CH2", SECONDS
    ),
    "sequence": log("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1.4e-02,2.0e-03", K + 2),
    "settings in the header": log(
        "CH1,CH2,t0 =-1.0e-02, tInc = 2.0e-03,", rows=[f"{p},," for p in PAIRS]
    ),
    "milliseconds": log("Time,CH1,CH2\n(ms),(V),(V)\n", 2 * K - 10),
    "pairs": log(
        "X(CH1),CH1,X(CH2),CH2\nSecond,Volt,Second,Volt",
        rows=[f"{t},{u},{t},{y}" for t, u, y in zip(SECONDS, U, Y, strict=True)],
    ),
    "side by side": log(
        "",
        rows=[
            f"{left.format(1)},{t},{u},,{left.format(2)},{t},{y},"
            for left, t, u, y in zip(SETTINGS + [",,"] * 7, SECONDS, U, Y, strict=True)
        ],
    ),
}


@pytest.mark.parametrize("form", SCOPES)
def test_oscilloscopes(form):
    for text in SCOPES[form], SCOPES[form].replace(",", ";").replace(".", ",").lower():
        record = read(text, "CH1", "CH2")
        check(record, 0.002)
        assert_allclose(record.time, 0.002 * K - 0.01, atol=1e-15)


def test_an_oscilloscope_that_numbers_its_channels():
    check(read(log("x-axis,1,2\nsecond,Volt,Volt", SECONDS), "1", "2"), 0.002)


def monitor(lines, style="{} -> {}", start=0):
    return "".join(
        style.format(f"09:00:{(k + start) / 10:06.3f}", line) + "\n" for k, line in enumerate(lines)
    )


@pytest.mark.parametrize("style", ["{} -> {}", "{} > {}", "[2025-06-17 {}] {}"])
@pytest.mark.parametrize("separator", [",", " ", "\t", ", "])
def test_a_serial_monitor(style, separator):
    lines = [pair.replace(",", separator) for pair in PAIRS]
    check(read(monitor(lines, style), 1, 2), 0.1)
    check(read(monitor(["Starting up", f"u{separator}y", *lines], style)), 0.1)


def test_a_serial_monitor_with_noise_and_remarks():
    lines = monitor(PAIRS).splitlines()
    noisy = [
        "⸮\x01⸮",
        *lines[:3],
        "09:00:00.201 -> Heater on",
        *lines[3:6],
        f"{lines[6]}1,2",
        *lines[7:],
    ]
    check(read("\n".join(noisy), 1, 2), 0.1, (6,), ["'Heater on'", "gap"], without=[6])


def test_a_board_that_tells_its_own_time_after_a_reset():
    lines = ["5120,1.5,2.5", "5220,1.5,2.5", "Time,u,y", *(f"{103 * k},{PAIRS[k]}" for k in K)]
    check(read(monitor(lines), time_unit="ms"), 0.103, notes="above the header")


@pytest.mark.parametrize(
    "style",
    [
        *("u:{},y:{}", "u:{} y:{}", "u: {}\ty: {}", "u={}; y={}", "u = {} %, y = {} °C"),
        *('{{"u": {}, "y": {}}}', "u:{},y:{},", "u:{} | y:{} | state:run", "u (%): {} y (V): {}"),
    ],
)
def test_a_serial_plotter(style):
    lines = [style.format(*pair.split(",")) for pair in PAIRS]
    check(read(log("Kp=2 Ki=0.5", rows=lines)), None)
    check(read(monitor(lines)), 0.1)
    check(read(monitor(lines, "{} {}")), 0.1) if style[0] == "u" else None


@pytest.mark.parametrize(("time", "dt"), [("t: {} ms,", 0.002), ("Time={} min", 120)])
def test_a_labelled_time_keeps_its_unit(time, dt):
    check(read(log("", rows=[f"{time.format(2 * k)} u: {U[k]} y: {Y[k]}" for k in K])), dt)


def test_labels_keep_their_numbers_whatever_is_lost():
    lines = [f"t_ms:{20 * k},u:{U[k]},y:{Y[k]:.2f}" for k in K]
    check(read(log(".5,y:1.00", rows=lines) + "t_ms:240,u:71.5,y:3"), 0.02, notes=["cut", "line 1"])
    for bad in ("t_ms:120,y:33.31", "t_ms:120,u:nan,y:33.31", lines[6] + "," + lines[6], "Error!"):
        rows = [*lines[:6], bad, *lines[7:]]
        assert read(log("", rows=rows), time=None).gaps == read(log("", rows=rows)).gaps == (6,)


def test_a_boards_lines_after_a_spreadsheet_has_quoted_them():
    lines = [f"u:{U[k]},y:{Y[k]}" for k in K]
    for text, dt in (monitor(PAIRS), 0.1), (log("", rows=lines), None):
        quoted = ['"' + line.replace(",", '","') + '"' for line in text.splitlines()]
        check(read(log("", rows=quoted), *((1, 2) if dt else "uy")), dt)


def test_a_sample_that_is_spread_over_lines():
    lines = [line for k in K for line in (f">u:{U[k]}", f">y:{Y[k]}")]
    check(read(log("", rows=lines)), None, notes="start with 'u'")
    del lines[12]
    check(read(log("", rows=lines)), None, (6,), ["start with 'u'", "line 13"], without=[6])


def test_a_remark_with_a_label_does_not_make_a_plotters_log():
    text = log("Time,u,y,note", K, [f"{pair},mode: 3" for pair in PAIRS])
    assert read_table(text.encode()).names == ("Time", "u", "y", "note")
    check(read(log("Time,note,u,y", [f"09:00:{k:02},mode: 3" for k in K])), 1)
