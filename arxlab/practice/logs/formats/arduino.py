"""What a board prints: "09:00:00.100 -> 1,2" in a serial monitor, "u:1,y:2" for a plotter."""

import re
from collections import Counter

from arxlab.practice.logs.formats import delimited, endings, files, layout
from arxlab.practice.logs.formats.raw import Raw
from arxlab.practice.logs.formats.rows import cut_note
from arxlab.practice.logs.text import units
from arxlab.practice.logs.text.cells import is_value
from arxlab.practice.logs.text.column import Column
from arxlab.practice.logs.text.stamps import is_stamp
from arxlab.support.notes import Note

_CLOCK = r"(?:\d[-/.\d]{5,9}[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?(?: ?[AP]M)?"
_RECEIVED = re.compile(rf"\s*(?:\[({_CLOCK})\]|({_CLOCK}) ?(?:-?>|→)) ?", re.IGNORECASE)
_BEFORE_LABEL = re.compile(rf"\s*()({_CLOCK})[ ,;\t]+(?=[^\W\d])", re.IGNORECASE)
_LABEL = r"[^\W\d][\w.]{0,40}(?: [\w.]{1,20}){0,3}?(?: ?[(\[][^()\[\]]{1,12}[)\]])?"
_VALUE = r"(?:[^\s,;|}:=]|[,:](?=\d))*+(?![:=])"
_UNIT = rf"(?<=\d) {units.SUFFIX}(?![\w(\[])(?! ?[(\[:=])"  # unless it is the next label
_PAIR = re.compile(rf'(?<![\w.])({_LABEL})"?[ \t]*[:=][ \t]*(?:"([^"]*)"|({_VALUE}(?:{_UNIT})?))')


def read(text: str) -> Raw | None:
    """The samples in `text`, or None if its lines have neither a monitor's times nor labels."""
    typical = layout.typical_lines(text)
    labelled = _is_labelled([_without_time(line, True)[1] for line in typical])
    stamped = 2 * sum(bool(_without_time(line, labelled)[0]) for line in typical) > len(typical)
    if not (stamped or labelled):
        return None
    times, lines = zip(*(_without_time(line, labelled) for line in text.split("\n")), strict=True)
    raw = _labelled(lines) if labelled else delimited.read_text("\n".join(lines), serial=True)
    if stamped:
        name = "Received" if any(raw.names) else ""
        cells = ("" if line in raw.broken else times[line - 1] for line in raw.lines)
        raw.insert(0, name, Column.of(cells))
    return raw


def _without_time(line: str, labelled: bool) -> tuple[str, str]:
    """The time at which `line` was received, and the rest. Before a label it needs no mark."""
    if line.startswith('"') and '":' not in line:  # saved again by a spreadsheet
        line = line.replace('"', "")
    found = _RECEIVED.match(line)
    if not found and labelled:
        found = _BEFORE_LABEL.match(line)
    return (found[1] or found[2], line[found.end() :]) if found else ("", line)


def _pairs(line: str) -> list[tuple[str, str]]:
    if (":" not in line and "=" not in line) or line.startswith("#"):
        return []
    return [(label, quoted or value) for label, quoted, value in _PAIR.findall(line[:5000])]


def _is_labelled(lines: list[str]) -> bool:
    """Whether labels carry the numbers of `lines`, and are not just a preamble or a remark."""
    labels, bare = Counter[str](), 0
    for line in lines:
        pairs = [] if is_stamp(line.strip()) else _pairs(line)
        labels.update(label for label, value in pairs if is_value(value))
        rest = _PAIR.sub("", line[:5000]) if pairs else line
        if len(re.findall(r"(?<![\w.])\d[\d.:]*", rest)) > 1:
            bare += 1
    return max(labels.values(), default=0) > max(bare, 1)


def _labelled(lines: tuple[str, ...]) -> Raw:
    """A column for each label that keeps coming. A sample may be spread over several lines."""
    found = [(n, pairs) for n, line in enumerate(lines, start=1) if (pairs := _pairs(line))]
    counts = Counter(label for _, pairs in found for label, _ in pairs)
    folded = {label.lower(): label for label, _ in reversed(counts.most_common())}
    odd = {label: folded[label.lower()] for label, count in counts.items() if count == 1}
    found = [(n, [(odd.get(label, label), value) for label, value in p]) for n, p in found]
    often = max(2, 0.02 * max(counts.values()))
    usual = Counter(tuple(label for label, _ in pairs) for _, pairs in found).most_common(1)[0][0]
    names = [label for label in counts if counts[label] >= often]
    spread = any(2 * counts[label] > max(counts.values()) for label in set(names) - set(usual))
    if not spread:
        names = list(dict.fromkeys([*usual, *names]))
    rank = {label: j for j, label in enumerate(names)}
    files.check_size(
        8 * len(names) * max(counts.values()), "the table with a column for each label"
    )

    rows: list[dict[str, str]] = []
    raw, last = Raw(names, [], [], decimal="."), len(names)
    numbers = []
    for number, pairs in found:
        pairs = [pair for pair in pairs if pair[0] in rank]
        if pairs and (not spread or rank[pairs[0][0]] <= last):
            rows.append({})
            numbers.append(number)
        if len(dict(pairs)) < len(pairs):
            raw.broken[number] = "two samples run together"
        elif pairs:
            rows[-1].update(pairs)
        last = rank[pairs[-1][0]] if pairs else last
    if len(rows) > 1 and found[-1][0] == len(lines):  # no line ending follows
        label, value = found[-1][1][-1]
        before = [row.get(label, "") for row in rows[-201:-1]]
        if lines[-1].endswith(value) and endings.is_cut(value, before):
            raw.notes.append(cut_note(len(lines), lines[-1]))
            del rows[-1], numbers[-1]
    if spread:
        raw.notes.append(
            Note(
                "layout",
                "Each sample is spread over several lines, and is taken to start with "
                f"{names[0]!r}. If it starts with another label, delete the lines before the "
                "first whole sample.",
            )
        )
    inside = set(range(numbers[0], numbers[-1])) - {n for n, p in found if p[0][0] in rank}
    for number in sorted(inside - set(numbers)):
        # A message or noise may stand for a lost sample.
        if not spread and lines[number - 1].strip():
            raw.broken[number] = f"{lines[number - 1].strip()[:40]!r} is no sample"
    by_line = {number: dict[str, str]() for number in raw.broken}
    by_line.update(zip(numbers, rows, strict=True))
    raw.lines = sorted(by_line)
    raw.columns = [Column.of(by_line[n].get(name, "") for n in raw.lines) for name in names]
    return raw
