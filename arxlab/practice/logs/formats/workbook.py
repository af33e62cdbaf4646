"""A sheet of an xlsx workbook, read by openpyxl."""

import csv
import io
import re
import warnings
from typing import IO, Any

from arxlab.practice.logs.cells import is_value
from arxlab.practice.logs.formats import files
from arxlab.support.remedies import give

START = re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0")  # a ZIP file, or Excel's old format


def as_text(file: IO[bytes], sheet: str | None) -> files.Text:
    """The `sheet`, or else the only sheet of numbers, as a line of tab-separated cells a row."""
    with files.refused_as(f"a damaged workbook, an .xls file, or has a password. {files.SAVE_AS}"):
        files.check_unpacked_size(file)
        sheets = _sheets(file)
    if sheet is not None and sheet not in sheets:
        raise ValueError(f"sheet {sheet!r} is not in the workbook. Choose from {list(sheets)}.")
    names = [sheet] if sheet else [name for name in sheets if _holds_numbers(sheets[name])]
    if len(names) > 1:
        remedy = give("To read one", "sheet")
        raise ValueError(f"The log has several sheets of numbers, {names}. {remedy}")
    rows = sheets[names[0]] if names else next(iter(sheets.values()), [])
    width, text = max(map(len, rows), default=0), io.StringIO()
    files.check_size(width * len(rows), "the sheet with its empty cells")
    csv.writer(text, delimiter="\t").writerows(row + [""] * (width - len(row)) for row in rows)
    return files.Text.of(text.getvalue())


def _sheets(file: IO[bytes]) -> dict[str, list[list[str]]]:
    import openpyxl

    sheets: dict[str, list[list[str]]] = {}
    size = 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
        for page in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            page.reset_dimensions()  # many programs store a wrong size, which would cut the table
            rows = sheets[page.title] = []
            for values in page.iter_rows(values_only=True):
                size += 8 * (len(values) + 1)  # one far-off cell costs all the empty ones before it
                files.check_size(size, "the workbook with its empty cells")
                rows.append(list(map(_text, values)))
    return sheets


def _text(cell: Any) -> str:
    if isinstance(cell, float) and "e" not in str(cell):
        return f"{cell}e0"  # so that the point of 1.234 is not taken to group thousands
    return "" if cell is None else " ".join(str(cell).split())


def _holds_numbers(rows: list[list[str]]) -> bool:
    return sum(sum(map(is_value, cells[:50])) > 1 for cells in rows[:500]) > 2
