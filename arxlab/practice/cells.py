"""From the text in a column's cells to numbers, with decimal points or decimal commas."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?<![,])(?:[eE][-+]?\d+)?")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_STAMP = re.compile(
    rf"(?:\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|\d+:\d\d|\d\d?[- ]{_MONTH}[- ]\d|{_MONTH} \d\d?,? \d)"
    r"(?:[-+:.,\dTZ ]|[AP]M|UTC)*",
    re.IGNORECASE,
)
_MISSING = re.compile(r"|[-?–—]+|[-+]?(?:nan|inf)|n/?a|null|none|#\S+", re.IGNORECASE)
_THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}(?:[ \u00a0\u202f\u2009'’]\d{3})+(?:[.,]\d+)?")
_OTHER = {".": ",", ",": "."}


def tidy(cell: str) -> str:
    """`cell` without a typographic minus, a text-marking apostrophe or spaces in its digits."""
    cell = cell.replace("−", "-").removeprefix("'")
    return re.sub(r"[^-+.,\d]", "", cell) if _SPACED_THOUSANDS.fullmatch(cell) else cell


def is_stamp(cell: str) -> bool:
    """Whether `cell` looks like a date or a time of day."""
    return _STAMP.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether `cell` looks like a number, a date or a time of day."""
    cell = tidy(cell)
    if _NUMBER.fullmatch(cell):  # but "1,2,3" is three numbers
        return cell.count(",") < 2 or _THOUSANDS[","].match(cell) is not None
    return is_stamp(cell) and cell.count(",") < 2


def is_word(cell: str) -> bool:
    """Whether `cell` is neither a value nor a way to write that one is missing."""
    return not is_value(cell) and not _MISSING.fullmatch(cell)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that `cells` prove to be decimal: "0,5" does, and "1,500" does not."""
    marks = set()
    for cell in map(tidy, cells):
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if mark in cell and _NUMBER.fullmatch(cell) and not _THOUSANDS[mark].fullmatch(cell):
            marks.add(mark)
    return marks


def to_numbers(
    cells: Sequence[str], lines: Sequence[int], name: str, decimal: str | None
) -> NDArray[np.float64]:
    """The numbers in the `cells` of column `name`, which stand on `lines` of the file.

    `decimal` is the file's decimal mark, if that is known. A hole is an error.
    """
    values = _plain_numbers(cells, decimal)
    if values is None:
        values = np.array([_to_number(cell, decimal) for cell in cells])
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size == 0:
        return values
    cell, where = cells[bad[0]], f"source, line {lines[bad[0]]}: column {name!r}"
    more = f" ({bad.size - 1} more lines have no number either)" if bad.size > 1 else ""
    if _NUMBER.fullmatch(cell) and decimal is None and "," in cell:
        raise ValueError(
            f"{where} holds {cell!r}, where the comma may mark decimals or thousands. "
            "Say which mark is the decimal one, with decimal=',' or decimal='.'."
        )
    if _MISSING.fullmatch(cell):
        raise ValueError(
            f"{where} has a hole{f', {cell!r}' if cell else ''}{more}. Dropping the line would "
            "shift time: fill the value in, or cut the log there."
        )
    raise ValueError(
        f"{where} holds {cell[:40]!r}, which is not a number with the decimal mark "
        f"{decimal or '.'!r}{more}. Correct the cell, or choose another column."
    )


def _plain_numbers(cells: Sequence[str], decimal: str | None) -> NDArray[np.float64] | None:
    """The quick route, for a column with nothing unusual in it."""
    text = "\0".join(cells)
    if "_" in text or _OTHER[decimal or "."] in text or text.count("\0") >= len(cells):
        return None
    try:
        return np.array([float(cell) for cell in text.replace(",", ".").split("\0")])
    except ValueError:
        return None


def _to_number(cell: str, decimal: str | None) -> float:
    whole, _, fraction = tidy(cell).partition(decimal or ".")
    grouping = _OTHER[decimal or "."]
    if decimal and _THOUSANDS[grouping].fullmatch(whole):
        whole = whole.replace(grouping, "")
    if grouping in whole + fraction or "_" in cell:
        return np.nan
    try:
        return float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        return np.nan
