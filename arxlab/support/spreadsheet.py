"""The one guard, for every CSV that arxlab writes, that keeps a user's text from being a formula.

Quoting is not enough. A spreadsheet in a locale with decimal commas splits at semicolons, ignores
quotes that open in mid-cell, and so finds cells inside a name. An apostrophe therefore goes
wherever a cell could begin.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_CELL_START = r'((?:^|(?<=[,;\t\r\n]))(?:"|[^\S\t\r\n])*)'  # with the quotes and spaces it skips
_FORMULA = r"-=+@＝＋－＠\t\r\n'"  # the apostrophe too, so that the guard can be undone
_NUMBER = r".\d"


def as_text(text: str, *, numbers: bool = True) -> str:
    """`text` with an apostrophe before whatever a spreadsheet could take for a formula.

    With `numbers`, the same goes for what it could take for a number or a date.
    """
    text = re.sub(f"{_CELL_START}(?=[{_FORMULA}])", r"\1'", text)
    return re.sub(f"(^|; ?)(?=[{_NUMBER}])", r"\1'", text) if numbers else text


def from_text(cell: str) -> str:
    """The text that `as_text` turned into `cell`."""
    return re.sub(f"{_CELL_START}'(?=[{_FORMULA}{_NUMBER}])", r"\1", cell)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    """A table as CSV, to be saved as UTF-8. Strings are guarded and quoted; numbers are bare."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(map(as_text, header))
    writer.writerows([as_text(c) if isinstance(c, str) else c for c in row] for row in rows)
    content = text.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better without.
    return content if content.isascii() else "\ufeff" + content
