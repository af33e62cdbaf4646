"""What the terminal and the workbench have in place of the arguments that messages name."""

from arxlab.support.notes import say

ANY_UNIT = "'ms', 's', 'min' or another"

_CONTROLS = {
    "output_limits": "output limits",
    "max_step": "“Largest step”",
    "min_hold": "“Shortest hold”",
    "u0": "“Rests at”",
    "extrapolate": "“Extrapolate”",
}
_IN_THE_WORKBENCH = {
    "dt": "type the sampling period under “Period (s)” in step 1",
    "time": "name only that column “Time” in the file, or type a “Period (s)” in step 1",
    "time=None": "delete the time column in the file",
    "time_unit": "choose {} under “Time unit” in step 1",
    "decimal": "choose {} under “Decimal mark” in step 1",
    "dayfirst": "write the times in the file as 2025-01-31 14:05:00",
    "encoding": "save the log as UTF-8",
    "sheet": "save that sheet as a file of its own",
    "session": "export that session as CSV",
}


def called(argument: str) -> str:
    """The name of an `argument` of a plan, as the user knows it."""
    return say(argument, terminal=_flag(argument), workbench=_CONTROLS[argument])


def give(lead: str, argument: str, value: str = "") -> str:
    """A sentence such as "If it is not, give dt=.", for an `argument` of `read_record`."""
    option = f"{_flag(argument)} {value}".rstrip()
    if argument == "dayfirst":
        option = "--dayfirst or --no-dayfirst"
    step = _IN_THE_WORKBENCH.get(f"{argument}={value}") or _IN_THE_WORKBENCH[argument]
    return say(
        f"{lead}, give {argument}={value}.",
        terminal=f"{lead}, give {option}.",
        workbench=f"{lead}, {step.format(value)}.",
    )


def give_resample(lead: str, dt: float | None = None) -> str:
    """The sentence that asks for resampling to the period `dt`, or else to the log's own."""
    period = "" if dt is None else f"{dt:.6g}"
    return say(
        f"{lead}, use record.resampled({period or 'record.dt'}).",
        terminal=f"{lead}, give {f'--resample {period}'.rstrip()}.",
        workbench="Tick “Resample” in step 1 for even samples of one period.",
    )


def _flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")
