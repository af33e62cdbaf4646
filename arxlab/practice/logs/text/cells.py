"""From the text in a column's cells to numbers, with decimal points or decimal commas."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from arxlab.practice.logs.text.column import END, Column, Values
from arxlab.practice.logs.text.stamps import is_stamp
from arxlab.practice.logs.text.units import SUFFIX
from arxlab.support.guards import FloatArray

Kind: TypeAlias = Literal["number", "quantity", "flag", "stamp", "missing", "word"]

_DIGITS = (
    r"[-+]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+|\d{1,3}(?:,\d{3})+(?:\.\d*)?|\d{1,3}(?:\.\d{3})+(?:,\d+)?)"
    r"(?:[eED][-+]?\d+)?"
)
_NUMBER = re.compile(_DIGITS)
_QUANTITY = re.compile(rf"([-+−]?[\d.,][\d., \u00a0\u202f'’]*?(?:[eE][-+]?\d+)?)\s?({SUFFIX})")
_MISSING = re.compile(
    r"|[-?–—*.]+|[-+]?(?:nan(?:\(ind\))?|inf(?:inity)?|∞|1\.#\w+)|<?n[/.]?a\.?>?|nat|null|none|#\S+"
    r"|bad(?: \w+)?|no data|i/o timeout|comm fail|shutdown|pt created|missing|invalid|ovf",
    re.IGNORECASE,
)
_TRUE = "true on yes high wahr ein ja vrai oui verdadero vero waar"
_FALSE = "false off no low falsch aus nein faux non falso onwaar"
_FLAGS = dict.fromkeys(_TRUE.split(), 1.0) | dict.fromkeys(_FALSE.split(), 0.0)
_THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}(?:[ \u00a0\u202f\u2009'’]\d{3})+(?:[.,]\d+)?")
_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-|[-–] ?(\d[\d.,]*)")
_NARROW = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")
_OTHER = {".": ",", ",": "."}
_LONGEST = 400  # characters; the largest float in full has fewer


def tidy(cell: str) -> str:
    """`cell` without a spreadsheet's ways to mark text, group digits and write a minus."""
    cell = cell.translate(_NARROW).removeprefix("'").strip("\u200b\u200e\u200f")
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    if negative := _NEGATIVE.fullmatch(cell):
        return "-" + "".join(negative.groups(""))
    return re.sub(r"[^-+.,\d]", "", cell) if _SPACED_THOUSANDS.fullmatch(cell) else cell


def kind(cell: str) -> Kind:
    """What `cell` holds. A quantity is a number with its unit, and a flag is True or False."""
    return _kind(cell) if len(cell) <= _LONGEST else "word"


@lru_cache(maxsize=4096)
def _kind(cell: str) -> Kind:
    if _NUMBER.fullmatch(cell) or _NUMBER.fullmatch(tidy(cell)):
        return "number"
    if _MISSING.fullmatch(cell):
        return "missing"
    if cell.casefold() in _FLAGS:
        return "flag"
    if is_stamp(cell):
        return "stamp"
    return "quantity" if _NUMBER.fullmatch(_split_unit(cell)[0]) else "word"


def is_value(cell: str) -> bool:
    """Whether `cell` looks like a number, a flag, a date or a time of day."""
    return kind(cell) not in ("missing", "word")


def is_word(cell: str) -> bool:
    """Whether `cell` is neither a value nor a way to write that one is missing."""
    return kind(cell) == "word"


def usual_kind(cells: Iterable[str]) -> Kind:
    """The kind of a column with these `cells`: that of its values, unless most are words."""
    counts = Counter(map(kind, cells))
    words, _ = counts.pop("word", 0), counts.pop("missing", 0)
    if counts.total() > words:
        return counts.most_common(1)[0][0]
    return "word" if words else "missing"


def _split_unit(cell: str) -> tuple[str, str]:
    quantity = _QUANTITY.fullmatch(cell) if len(cell) <= 60 else None
    return (tidy(quantity[1].strip()), quantity[2]) if quantity else (tidy(cell), "")


def usual_unit(column: Column) -> str:
    """The unit that most numbers of `column` carry in their cells, as in "20.5 °C", or ""."""
    units = Counter(_split_unit(cell)[1] for cell in column.sample(20) if is_value(cell))
    return units.most_common(1)[0][0] if units else ""


def decimal_marks(cells: Iterable[str]) -> Counter[str]:
    """How many `cells` prove each mark to be the decimal one: "0,5" does, and "1,500" does not."""
    marks: Counter[str] = Counter()
    for cell in cells:
        if marks.total() == 25:  # enough to outvote a slip of the pen
            break
        if ("." in cell or "," in cell) and kind(cell) in ("number", "quantity"):
            cell = _split_unit(cell)[0] if kind(cell) == "quantity" else tidy(cell)
            mark = "," if cell.rfind(",") > cell.rfind(".") else "."
            if cell.count(mark) > 1:
                marks[_OTHER[mark]] += 1
            elif mark in cell and not _THOUSANDS[mark].fullmatch(cell):
                marks[mark] += 1
    return marks


def doubtful(column: Column, values: FloatArray) -> int | None:
    """The first cell whose mark may be for decimals or thousands, where nothing says which.

    A point is taken as decimal, unless the column reads like 980, 995, 1.010.
    """
    if isinstance(column, Values):
        return None
    marks = ""
    if np.isnan(values).any() and any("," in block for block in column.blocks()):
        marks = ","
    elif any(re.fullmatch(r"-?[1-9]\d\d", cell) for cell in column.sample()):
        broken = np.abs(values[values % 1 > 0])
        if broken.size and broken.max() < 10:
            marks = "."
    for mark in marks:
        for i, cell in enumerate(column):
            if mark in cell and _THOUSANDS[mark].fullmatch(_split_unit(cell)[0]):
                return i
    return None


def to_readings(cells: Sequence[str], decimal: str | None) -> FloatArray:
    """The numbers in `cells`, with NaN for each that holds none.

    `decimal` is their decimal mark, if that is known. Flags count as 1 and 0, except among other
    numbers, where "Off" or "High" is a logger's way to say that it has no reading.
    """
    column = Column.of(cells)
    if isinstance(column, Values) and column.array.dtype.kind != "M":
        values = column.array.astype(float)
    else:
        values, start, unit = np.empty(len(column)), 0, usual_unit(column)
        flags = np.full(len(column), np.nan, np.float16)
        for block in column.blocks():
            numbers = _plain_numbers(block, decimal)
            if numbers is None:
                texts = block.split(END)
                known = {cell: _to_number(cell, decimal, unit) for cell in set(texts)}
                numbers = np.array([known[cell] for cell in texts])
                flags[start : start + len(texts)] = [_FLAGS.get(c.lower(), np.nan) for c in texts]
            values[start : start + len(numbers)] = numbers
            start += len(numbers)
        if np.all(np.isnan(values) | (values == 0) | (values == 1)):
            values = np.where(np.isnan(values), flags, values)
    values[np.isinf(values)] = np.nan
    return values


def _plain_numbers(block: str, decimal: str | None) -> FloatArray | None:
    """The quick route, for a block with nothing unusual in it."""
    if not block or _OTHER[decimal or "."] in block or "\n" in block or "\r" in block:
        return None
    try:
        return np.loadtxt([block.replace(",", ".")], comments=None, delimiter=END, ndmin=1)
    except ValueError:
        return None


def _to_number(cell: str, decimal: str | None, unit: str) -> float:
    if "_" not in cell and _OTHER[decimal or "."] not in cell:
        with suppress(ValueError):
            return float(cell.replace(",", "."))
    number, own_unit = _split_unit(cell)
    if own_unit not in ("", unit) or len(cell) > _LONGEST or not _NUMBER.fullmatch(number):
        return np.nan
    whole, _, fraction = number.replace("D", "e").partition(decimal or ".")
    grouping = _OTHER[decimal or "."]
    if decimal and _THOUSANDS[grouping].fullmatch(whole):
        whole = whole.replace(grouping, "")
    if grouping in whole + fraction:
        return np.nan
    try:
        return float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        return np.nan
