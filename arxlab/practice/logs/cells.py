"""What the text in a cell holds, and the numbers in a column that pandas left as text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from arxlab.practice.logs import units
from arxlab.practice.logs.time.stamps import STAMP
from arxlab.support.guards import FloatArray

Kind: TypeAlias = Literal["number", "quantity", "flag", "stamp", "missing", "word"]

_NUMBER = re.compile(
    r"[-+]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+|\d{1,3}(?:,\d{3})+(?:\.\d*)?|\d{1,3}(?:\.\d{3})+(?:,\d+)?)"
    r"(?:[eE][-+]?\d+)?"
)
_QUANTITY = re.compile(rf"([-+]?[\d.,][\d., '’]*?(?:[eE][-+]?\d+)?) ?({units.SUFFIX})")
_MISSING = re.compile(
    r"|[-?–—*.]+|[-+]?(?:nan(?:\(ind\))?|inf(?:inity)?|∞|1\.#\w+)|<?n[/.]?a\.?>?|nat|null|none|#\S+"
    r"|bad(?: \w+)?|no data|i/o timeout|missing|invalid|ovf|unavailable|unknown",
    re.IGNORECASE,
)
_TRUE = "true on yes high wahr ein ja vrai oui verdadero vero waar"
_FALSE = "false off no low falsch aus nein faux non falso onwaar"
_FLAGS = dict.fromkeys(_TRUE.split(), 1.0) | dict.fromkeys(_FALSE.split(), 0.0)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # or a number with three decimals
_LONGEST = 400  # characters; the largest float in full has fewer


def split_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of "20.5 °C", without a spreadsheet's ways to write a number."""
    cell = unicodedata.normalize("NFKC", cell).strip().replace("−", "-").lstrip("'=").strip('"')
    if negative := re.fullmatch(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-", cell):
        return "-" + "".join(negative.groups("")), ""
    quantity = _QUANTITY.fullmatch(cell) if len(cell) <= 60 else None
    number, unit = (quantity[1].strip(), quantity[2]) if quantity else (cell, "")
    if re.fullmatch(r"[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?", number):
        number = re.sub("[ '’]", "", number)
    return number, unit


@lru_cache(maxsize=4096)
def kind(cell: str) -> Kind:
    """What `cell` holds. A quantity is a number with its unit, and a flag is True or False."""
    if len(cell) > _LONGEST:
        return "word"
    if _NUMBER.fullmatch(cell):
        return "number"
    if _MISSING.fullmatch(cell):
        return "missing"
    if cell.casefold() in _FLAGS:
        return "flag"
    number, unit = split_unit(cell)
    if _NUMBER.fullmatch(number):
        return "quantity" if unit else "number"
    return "stamp" if STAMP.fullmatch(unicodedata.normalize("NFKC", cell)) else "word"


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


def usual_unit(cells: Iterable[str]) -> str:
    """The unit that most numbers among the `cells` carry, or ""."""
    found = Counter(split_unit(cell)[1] for cell in cells if is_value(cell))
    return max(found, key=found.__getitem__, default="")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most `cells` prove to be the decimal one. "0,5" does, and "1,500" does not."""
    proofs = Counter[str]()
    for cell in cells:
        if proofs.total() == 50:  # enough to outvote a slip of the pen
            break
        number = split_unit(cell)[0] if kind(cell) in ("number", "quantity") else ""
        marks = re.findall("[.,]", number)
        if marks and marks.count(marks[-1]) > 1:
            proofs["." if marks[-1] == "," else ","] += 1
        elif marks and not _THOUSANDS.fullmatch(number):
            proofs[marks[-1]] += 1
    return max(".,", key=proofs.__getitem__) if proofs else None


def to_numbers(cells: "pd.Series[str] | list[str]", decimal: str, unit: str = "") -> FloatArray:
    """The numbers in `cells`, which may carry the `unit`, with NaN for each cell that holds none.

    Flags count as 1 and 0, except among other numbers, where "Off" or "High" is a logger's way to
    say that it has no reading.
    """
    codes, distinct = pd.factorize(pd.Series(cells, dtype=object), use_na_sentinel=False)
    plain = [_plain(cell, decimal, unit) if isinstance(cell, str) else cell for cell in distinct]
    values = np.array(pd.to_numeric(pd.Series(plain, dtype=object), errors="coerce"), float)
    if np.all(np.isnan(values) | (values == 0) | (values == 1)):
        flags = [_FLAGS.get(str(cell).strip().casefold(), np.nan) for cell in distinct]
        values = np.where(np.isnan(values), flags, values)
    return values[codes]


def _plain(cell: str, decimal: str, unit: str) -> str:
    """The number in `cell` as pandas reads it, or ""."""
    number, own_unit = split_unit(cell[:_LONGEST])
    if decimal == ",":
        number = number.translate(str.maketrans(",.", ".,"))
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?", number):
        number = number.replace(",", "")
    return number if own_unit in ("", unit) else ""
