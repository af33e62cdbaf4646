"""Logs as people save them give the clean file's numbers, or a message with the cause."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from arxlab.practice import LogWarning, Record, read_record, read_table
from arxlab.practice.logs.formats.files import MAX_BYTES

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "Time": np.arange(12) * 1.5,
        "Q1": RNG.uniform(0, 100, 12).round(1),
        "Q2": RNG.uniform(-3000, 3000, 12).round(2),
        "Tür": RNG.normal(20, 3, 12).round(3),
    }
)
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, *LINES = CLEAN.splitlines()
BODY = "\n".join(LINES) + "\n"


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_record(content, ["Q1", "Q2"], ["Tür"], **options)


def assert_clean(record):
    assert_array_equal(record.u, FRAME[["Q1", "Q2"]])
    assert_array_equal(record.y, FRAME[["Tür"]])
    assert record.dt == 1.5
    assert record.gaps == ()


def with_line(number, text):
    lines = CLEAN.splitlines()
    lines[number - 1] = text
    return "\n".join(lines)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]
FORMS = {
    "clean": CLEAN,
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "no last line ending": CLEAN.rstrip(),
    **{codec: CLEAN.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{
        f"separator {s!r}": CLEAN.replace(",", s) for s in ("\t", ";", "|", " ", "   ", ", ", ",\t")
    },
    **{f"decimal comma {s!r}": FRAME.to_csv(index=False, sep=s, decimal=",") for s in ";\t ,"},
    "thousands": FRAME.to_csv(index=False, float_format="{:,}".format),
    "spaced thousands": FRAME.to_csv(
        index=False, sep="\t", float_format=lambda x: f"{x:,}".replace(",", " ")
    ),
    "German thousands": FRAME.to_csv(index=False, sep=";", float_format="{:,}".format).translate(
        str.maketrans(",.", ".,")
    ),
    "exponents": FRAME.to_csv(index=False, float_format="%.18e"),
    "typographic minus": CLEAN.replace("-", "−"),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "title": "Run 3, Monday\n\nRate,10\nRange,0,100\n" + CLEAN,
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "comment header": "# " + CLEAN.replace(",", " "),
    "comma header over spaces": f"# {HEADER}\n" + BODY.replace(",", " "),
    "units row": f"{HEADER}\ns,%,%,°C\n{BODY}",
    "units in names": "Time (sec), Q1 (%), Q2 [%], Tür (degC)\n" + BODY,
    "units over spaces": "Time (s) Q1 (%) Q2 (%) Tür (C)\n" + BODY.replace(",", " "),
    "other case": " TIME , q1,q2 ,TÜR\n" + BODY,
    "empty rows": "\n\n" + "\n".join([HEADER, "", *LINES[:4], ",,,", "", *LINES[4:], ",,,"]),
    "comment among samples": "\n".join([HEADER, *LINES[:4], "# door opened", *LINES[4:]]),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "index": FRAME.to_csv(),
    "index without a name": FRAME.to_csv(index_label=False),
    "printed frame": FRAME.to_string(),
    "column of remarks": FRAME.assign(note=["run 3, 2 fans", ""] * 6).to_csv(index=False),
    "a flag's word as a name": FRAME.assign(on=True).iloc[:, ::-1].to_csv(index=False),
    "Greek in a short file": FRAME.assign(ΔT=1, Ω=2).to_csv(index=False),
    "index and remarks, with tabs": FRAME.assign(note="a").to_csv(sep="\t"),
    "milliseconds": FRAME.assign(Time=FRAME.Time * 1000).to_csv().replace("Time", "time_ms"),
    "xlsx": workbook(log=ROWS),
    "xlsx with a cover": workbook(
        cover=[["Run 3"]], log=[["Title"], [], *([None, *row] for row in ROWS)]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(form):
    assert_clean(read(FORMS[form]))


def test_paths_open_files_uploads_and_tables_are_sources(tmp_path):
    path = tmp_path / "log.csv"
    path.write_bytes(CLEAN.encode())
    upload = memoryview(CLEAN.encode())
    for source in (path, str(path), upload, io.StringIO(CLEAN), read_table(path)):
        assert_clean(read_record(source, ["Q1", "Q2"], "Tür"))


@pytest.mark.parametrize("text", [BODY, "A title\n" + BODY, "0,1,2,3\n" + BODY])
def test_positions_serve_without_names(text):
    assert_clean(read_record(text.encode(), [1, 2], 3))


def test_row_numbers_do_not_shift_positions():
    with pytest.warns(LogWarning, match="position 0 is 'Time'"):
        assert_clean(read_record(FRAME.to_csv().encode(), [1, 2], [3]))


def test_a_code_page_is_guessed_aloud_or_given():
    with pytest.warns(LogWarning, match="encoding="):
        assert_clean(read(CLEAN.encode("cp1252")))
    assert_clean(read(CLEAN.encode("cp850"), encoding="cp850"))
    with pytest.warns(LogWarning, match="encoding="):
        assert_clean(read_record(CLEAN.replace("Tür", "出力").encode("shift_jis"), [1, 2], 3))


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize(
    "style", ["%Y-%m-%d %H:%M:%S.%f", "%d.%m.%Y %H:%M:%S.%f", "%m/%d/%Y %H:%M:%S.%f", "%H:%M:%S.%f"]
)
def test_time_stamps_count_seconds_past_midnight(style, separator):
    stamps = pd.Timestamp("2025-03-14 23:59:55") + pd.to_timedelta(FRAME.Time, "s")
    text = FRAME.assign(Time=stamps.dt.strftime(style)).to_csv(index=False)
    record = read(text.replace(",", separator))
    assert_clean(record)
    assert_allclose(record.time, FRAME.Time)


@pytest.mark.parametrize("line", [2, 7, 13])
@pytest.mark.parametrize("cell", ["", "NaN", "inf", "n/a", "#DIV/0!", "about 3", "1_0", "1.2.3"])
def test_a_hole_names_its_line_and_column(line, cell):
    text = with_line(line, f"{(line - 2) * 1.5},1.5,{cell},20.5") + "\n"
    for ending in ("\n", "\r\r\n"):
        content = text.replace("\n", ending).encode()
        with pytest.warns(LogWarning, match=f"line {line}: column 'Q2'"):
            record = read(content)
        assert_array_equal(record.u, FRAME[["Q1", "Q2"]].drop(line - 2))
        assert (record.dt, record.gaps) == (1.5, (5,) if line == 7 else ())
        with pytest.raises(ValueError, match=f"line {line}: column 'Q2'"):
            read_table(content).numbers(2)


@pytest.mark.parametrize(
    ("content", "message", "samples"),
    [
        (with_line(2, "0.0,,,"), "line 2: column 'Q1' has a hole", 11),
        ("Q1,Q2,Tür\n" + "1,2,3\n4,,\n5,,\n" * 9, "line 3: column 'Q2' has a hole", 9),
        (with_line(13, "16.5,3"), "line 13, is cut short", 11),
        (with_line(5, "4.5,3"), "line 5: 2 cells", 11),
        (workbook(a=[*ROWS[:4], [4.5, None, 1, 2], *ROWS[5:]]), "line 5: column 'Q1'", 11),
    ],
    ids=["first row", "most rows", "last line", "short line", "xlsx"],
)
def test_an_incomplete_row_costs_only_itself(content, message, samples):
    with pytest.warns(LogWarning) as caught:
        assert len(read(content)) == samples
    assert message in str(caught[0].message)


def test_a_hole_in_another_column_does_no_harm():
    assert len(read_record(with_line(4, "3.0,1.5,,20.5").encode(), "Q1", "Tür")) == 12


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no table"),
        (HEADER, "no table"),
        (bytes(range(256)), "binary"),
        (gzip.compress(CLEAN.encode(), mtime=0), "binary"),
        (b"\xd0\xcf\x11\xe0 old", r"\.xls"),
        (b"PK\x03\x04 torn", "damaged"),
        (with_line(5, "4.5,1,2,3,4"), "line 5: 5 cells"),
        (with_line(5, '4.5,"1,2,3'), "line 5: a quotation mark"),
        (with_line(5, "0.5,1,2,3"), "line 5: time runs backwards"),
        (CLEAN + CLEAN, "line 14: column 'Q1' holds 'Q1'"),
        (CLEAN + "Total,1,2,3", "line 14.*summary"),
        (CLEAN.replace(".", ","), "semicolons"),
        (CLEAN.replace("Time", "Q1"), r"any of the columns \[0, 1\]"),
        (CLEAN.replace("Q2", "Q3"), "no column 'Q2'.*2: 'Q3'"),
        (BODY, "no header"),
        (workbook(a=ROWS, b=ROWS), "sheet="),
    ],
    ids=lambda value: str(value)[-20:] if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_the_cause(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_an_ambiguous_comma_is_asked_about():
    text = "Q1\tQ2\tTür\n1,234\t2\t3\n4,500\t5\t6\n"
    with pytest.raises(ValueError, match=r"line 2.*decimal="):
        read(text)
    assert read(text, decimal=",").u[0, 0] == 1.234
    assert read(text, decimal=".").u[0, 0] == 1234


def test_a_sheet_can_be_named():
    assert_clean(read(workbook(a=ROWS[:6], b=ROWS), sheet="b"))


def test_uneven_sampling_and_gaps_are_warned_of():
    with pytest.warns(LogWarning, match="line 5 comes 2 time units after"):
        assert read(with_line(5, "5.0,1,2,3")).gaps == ()
    with pytest.warns(LogWarning, match="1 gap: line 6 "):
        record = read("\n".join([HEADER, *LINES[:4], *LINES[7:]]))
    assert (record.gaps, record.dt) == ((4,), 1.5)
    assert (record[2:].gaps, record[4:].gaps) == ((2,), ())


def test_an_empty_row_without_times_is_not_skipped_silently():
    with pytest.warns(LogWarning, match="Line 4 of the log is empty"):
        read("Q1,Q2,Tür\n1,2,3\n4,5,6\n,,\n7,8,9\n1,2,3\n")


def test_a_temperature_called_t_is_not_the_time():
    assert read_record(b"T,u,y\n21,1,2\n20,3,4\n22,5,6\n", "u", "y").time is None


def test_the_size_limit_holds_for_files_and_unpacked_workbooks(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(MAX_BYTES + 1))
    for name in ("big.csv", "big.xlsx"):
        with pytest.raises(ValueError, match="limit of 50 MB"):
            read_record(tmp_path / name, 0, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: read_record("no such file.csv", 0, 1), "Cannot read"),
        (lambda: read_record(FRAME.to_numpy(), 0, 1), "source must be"),
        (lambda: read_record(CLEAN.encode(), "Q1", "q1"), "twice"),
        (lambda: read_record(CLEAN.encode(), [], 1), "inputs is empty"),
        (lambda: read_record(CLEAN.encode(), 1, 9), "outputs: the log has no column 9"),
        (lambda: read(CLEAN, dt=0), "dt = 0"),
        (lambda: read(CLEAN, time_unit="fortnight"), "time_unit = 'fortnight'"),
        (lambda: read(CLEAN, time_unit="ms", time=None), "time_unit is given"),
        (lambda: read(CLEAN, dayfirst="yes"), "dayfirst must be"),
        (lambda: read(CLEAN, time=[0, 1, 2]), "give one column"),
        (lambda: read(CLEAN, encoding="klingon"), "encoding"),
        (lambda: Record(np.ones(5), np.ones(4)), "different lengths"),
        (lambda: Record([1, np.nan], [1, 2]), r"u\[1\] is nan"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_names_stay_text_in_a_notebook():
    record = read_record(b"<b>x</b>,y\n1,2\n3,4\n", 0, 1)
    assert "&lt;b&gt;x" in record._repr_html_()
