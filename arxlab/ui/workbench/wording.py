"""The library's messages, reworded for someone who has the workbench and writes no code."""

import re

_QUOTED = r"""(?<![\w=])(?:'[^']*'|"[^"]*")"""
_PERIOD = "If the sampling period is missing or wrong, type it under “Period (s)” in step 1."

# Arguments that the panel has under another name.
_NAMES = {
    r"^source,": "In the file,",
    r"^source\b": "The file",
    r"\blog\[\d+\] \((.*?)\)(?=[: ,.])": r"\1",
    r"\boutput_limits\b": "output limits",
    r"\bmax_step\b": "“Largest step”",
    r"\bmin_hold\b": "“Shortest hold”",
    r"\bu0\b": "“Rests at”",
    r"\bfollow_on\b": "A start from the log's end",
    r"Choose the same columns in every log, with": "Edit the files so that their columns have",
    r", or None if": ", or leave it empty if",
    r"\blet best_fit choose": "choose “automatic” under “Model”",
}
# A clause that still names code is replaced by the first of these that it mentions, or left out.
_REMEDIES = {
    "dayfirst=": "To be sure, write the times in the file as 2025-01-31 14:05:00.",
    "time=None": "If the file has no time column, or a faulty one, delete that column in the file.",
    "dt=": _PERIOD,
    "time_unit=": _PERIOD,
    "time=": _PERIOD,
    "sheet=": "Save the sheet that you want as a file of its own.",
    "decimal=": "Save the file with decimal points, and with no mark between thousands.",
    "encoding=": "If names look wrong or the file is refused, save it as UTF-8.",
    "record.resampled": "Tick “Resample” in step 1 for even samples of one period.",
    "record.averaged": "Raise “Average over” in step 1, or use a shorter log.",
    "fit.spikes": "The fit uses interpolated values instead.",
    "fit.direct": "The model includes that direct term, but the plan's goal leaves it out.",
    "direct=True": "If no controller was running, choose “automatic” under “Model”.",
    "use fit_record": "If they are real, choose the orders yourself, which keeps every reading.",
    'noise="sensor"': "If the plant is stable, choose “automatic” or “sensor noise” under “Model”.",
    "result of fit_record": "Choose to start at rest.",
    "pandas": "Export the table as CSV.",
}
_CODE = re.compile(
    r"\w=|\b(?:fit|record)\.\w|\b(?:read_record|fit_record|best_fit|to_control|pandas)\b"
)
# These tell how to save a file in another program, which the reader can do.
_OTHER_PROGRAMS = re.compile(r"\bsavez?\(")


def for_panel(message: str) -> str:
    """The `message`, with the panel's controls in place of arguments and functions.

    Text in quotes, such as a column's name, stays as it is.
    """
    quoted = re.findall(_QUOTED, message)
    text = re.sub(_QUOTED, "\0", message.replace("\0", ""))
    for pattern, name in _NAMES.items():
        text = re.sub(pattern, name, text)

    kept: list[str] = []
    quotes = iter(quoted)
    for clause in re.split(r"(?<=[.:;]) ", text):
        whole = re.sub("\0", lambda _: next(quotes), clause)
        if not _CODE.search(clause) or _OTHER_PROGRAMS.search(clause):
            kept.append(whole)
            continue
        if kept:
            kept[-1] = kept[-1].rstrip(".:;") + "."
        remedies = [remedy for code, remedy in _REMEDIES.items() if code in clause]
        if remedies and remedies[0] not in kept:
            kept.append(remedies[0])
    return " ".join(kept) or message
