"""Whether the last cell of a file was cut short, as when a logger loses its power."""

import re
from collections.abc import Sequence
from itertools import pairwise

from arxlab.practice.logs.text.cells import kind, usual_kind
from arxlab.practice.logs.text.stamps import shape

_PARTS = re.compile(r"([-+]?\d*)(?:([.,])(\d*))?([eE][-+]?\d+)?")


def is_cut(last: str, before: Sequence[str]) -> bool:
    """Whether `last`, with no line ending after it, is the start of a cell like those `before`.

    Many whole files lack the last line ending too, so it takes a sign in the cell itself.
    """
    usual = usual_kind(before)
    if usual in ("word", "missing") or (last and kind(last) == "missing" and last not in "-."):
        return False
    if kind(last) != usual:
        return all(kind(cell) == usual for cell in before[-20:])
    if usual == "stamp":
        return len(last) < min(len(cell) for cell in before if cell) and len(before) > 2
    earlier = [parts for parts in map(_PARTS.fullmatch, filter(None, before)) if parts]
    parts = _PARTS.fullmatch(last)
    if not parts or len(earlier) < 3:
        return False
    return _breaks_format(parts, earlier) or _is_out_of_line(parts, earlier)


def _breaks_format(last: re.Match[str], earlier: list[re.Match[str]]) -> bool:
    exponents = {shape(parts[4] or "").replace("-", "+") for parts in earlier}
    if "" not in exponents:
        return len(last[4] or "") < min(map(len, exponents))
    if last[4]:
        return False
    decimals = [parts[3] or "" for parts in earlier]
    missing = min(map(len, decimals)) - len(last[3] or "")
    # A writer that drops closing zeros also writes a shorter number now and then.
    keeps_zeros = any(digits.endswith("0") for digits in decimals) or len(earlier) >= 50
    bare_mark = last[3] == "" and all(parts[3] != "" for parts in earlier)
    return bare_mark or missing > (0 if keeps_zeros else 2)


def _is_out_of_line(last: re.Match[str], earlier: list[re.Match[str]]) -> bool:
    """Whether a whole number is a jump from those `earlier`, and would be none with more digits."""
    values = [float(f"{parts[1]}.{parts[3] or 0}{parts[4] or ''}") for parts in earlier]
    if last[2] or last[4] or min(map(abs, values[-10:])) <= abs(value := float(last[1])):
        return False
    reach = 1.5 * max(abs(b - a) for a, b in pairwise(values))
    # With k more digits it could be off by up to 10^k.
    completed = (abs(value * 10**k - values[-1]) <= reach + 10**k for k in range(1, 10))
    return value != 0 and abs(value - values[-1]) > reach and any(completed)
