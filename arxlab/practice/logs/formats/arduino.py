"""What a board prints: "09:00:00.100 -> 1,2" in a serial monitor, "u:1,y:2" for a plotter."""

import re
from collections import Counter

import pandas as pd

from arxlab.practice.logs import units
from arxlab.practice.logs.cells import is_value, kind
from arxlab.practice.logs.formats import body, delimited, files
from arxlab.practice.logs.table import Column, Table
from arxlab.support.notes import Note

_CLOCK = r"(?:\d[-/.\d]{5,9}[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?(?: ?[AP]M)?"
_RECEIVED = re.compile(rf"\s*(?:\[({_CLOCK})\]|({_CLOCK}) ?(?:-?>|→)) ?", re.IGNORECASE)
_BEFORE_LABEL = re.compile(rf"\s*()({_CLOCK})[ ,;\t]+(?=[^\W\d])", re.IGNORECASE)
_LABEL = r"[^\W\d][\w.]{0,40}(?: [\w.]{1,20}){0,3}?(?: ?[(\[][^()\[\]]{1,12}[)\]])?"
_VALUE = r"(?:[^\s,;|}:=]|[,:](?=\d))*+(?![:=])"
_UNIT = rf"(?<=\d) {units.SUFFIX}(?![\w(\[])(?! ?[(\[:=])"  # unless it is the next label
_PAIR = re.compile(rf'(?<![\w.])({_LABEL})"?[ \t]*[:=][ \t]*(?:"([^"]*)"|({_VALUE}(?:{_UNIT})?))')


def read(text: files.Text, decimal: str | None) -> Table | None:
    """The samples in `text`, or None if its lines have neither a monitor's times nor labels."""
    typical = text.typical
    labelled = _is_labelled([_without_time(line, True)[1] for line in typical])
    stamped = 2 * sum(bool(_without_time(line, labelled)[0]) for line in typical) > len(typical)
    if not (stamped or labelled):
        return None
    times, lines = zip(*(_without_time(line, labelled) for line in text.lines()), strict=True)
    if labelled:
        table = _labelled(lines)
    else:
        table = delimited.read(files.Text.of("\n".join(lines)), decimal, serial=True)
    if stamped:
        cells = [None if line in table.broken else times[line - 1] for line in table.lines]
        table.columns.insert(0, table.column("Received" if table.has_header else "", cells))
    return table


def _without_time(line: str, labelled: bool) -> tuple[str, str]:
    """The time at which `line` was received, and the rest. Before a label it needs no mark."""
    if line.startswith('"') and '":' not in line:  # saved again by a spreadsheet
        line = line.replace('"', "")
    found = _RECEIVED.match(line) or (_BEFORE_LABEL.match(line) if labelled else None)
    return (found[1] or found[2], line[found.end() :]) if found else ("", line)


def _pairs(line: str) -> list[tuple[str, str]]:
    if (":" not in line and "=" not in line) or line.startswith("#"):
        return []
    return [(label, quoted or value) for label, quoted, value in _PAIR.findall(line[:5000])]


def _is_labelled(lines: list[str]) -> bool:
    """Whether labels carry the numbers of `lines`, and are not just a preamble or a remark."""
    labels, bare = Counter[str](), 0
    for line in lines:
        pairs = [] if kind(line.strip()) == "stamp" else _pairs(line)
        labels.update(label for label, value in pairs if is_value(value))
        rest = _PAIR.sub("", line[:5000]) if pairs else line
        bare += len(re.findall(r"(?<![\w.])\d[\d.:]*", rest)) > 1
    return max(labels.values(), default=0) > max(bare, 1)


def _labelled(lines: tuple[str, ...]) -> Table:
    """A column for each label that keeps coming. A sample may be spread over several lines."""
    found = [_pairs(line) for line in lines]
    counts = Counter(label for pairs in found for label, _ in pairs)
    most = max(counts.values())
    usual = Counter(tuple(dict(pairs)) for pairs in found if pairs).most_common(1)[0][0]
    spread = any(2 * counts[label] > most for label in counts if label not in usual)
    names = [label for label in counts if counts[label] >= max(2, 0.02 * most)]
    labels = dict.fromkeys(names if spread else [*usual, *names])
    rank = {label: j for j, label in enumerate(labels)}
    files.check_size(8 * len(rank) * most, "the table with a column for each label")

    rows: dict[int, dict[str, str]] = {}  # by the line on which each begins
    table, row, last = Table([]), dict[str, str](), len(rank)
    for number, (line, pairs) in enumerate(zip(lines, found, strict=True), start=1):
        pairs = [pair for pair in pairs if pair[0] in rank]
        if len(dict(pairs)) < len(pairs):
            rows[number], table.broken[number] = {}, "two samples run together"
        elif pairs:
            if not spread or rank[pairs[0][0]] <= last:
                row = rows[number] = {}
            row.update(pairs)
            last = rank[pairs[-1][0]]
        elif rows and line.strip() and not spread:  # a message or noise may hide a lost sample
            rows[number], table.broken[number] = {}, f"{line.strip()[:40]!r} is no sample"
    if found[-1] and lines[-1].endswith(found[-1][-1][1]):  # no line ending follows
        label, value = found[-1][-1]
        if body.is_cut(value, [row.get(label, "") for row in list(rows.values())[-200:-1]]):
            table.notes.append(body.cut_note(len(lines), lines[-1]))
            rows.popitem()
    if spread:
        note = f"Each sample is spread over several lines, and is taken to start with {names[0]!r}."
        remedy = "If it starts with another label, delete the lines before the first whole sample."
        table.notes.append(Note("layout", f"{note} {remedy}"))
    frame = pd.DataFrame(rows.values(), index=list(rows), columns=list(rank))
    table.columns = [Column(name, frame[name]) for name in rank]
    return table
