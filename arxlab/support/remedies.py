"""What the terminal and the workbench have in place of the arguments that messages name."""

from arxlab.support.notes import say

TYPE_THE_PERIOD = (
    "If the sampling period is missing or wrong, type it under “Period (s)” in step 1."
)
TICK_RESAMPLE = "Tick “Resample” in step 1 for even samples of one period."
_UNIT_LIST = "under “Time unit” in step 1."

_CONTROLS = {
    "output_limits": "output limits",
    "max_step": "“Largest step”",
    "min_hold": "“Shortest hold”",
    "u0": "“Rests at”",
    "extrapolate": "“Extrapolate”",
}


def called(argument: str) -> str:
    """The name of an `argument` of a plan, as the user knows it."""
    return say(argument, terminal=_flag(argument), workbench=_CONTROLS[argument])


def give(lead: str, argument: str, value: str = "", *, workbench: str) -> str:
    """A sentence such as "If it is not, give dt=.", where `lead` is "If it is not".

    The `workbench` has no such `argument`, so it gets a sentence of its own.
    """
    option = f"{_flag(argument)} {value}".rstrip()
    return say(
        f"{lead}, give {argument}={value}.", terminal=f"{lead}, give {option}.", workbench=workbench
    )


def give_period(lead: str) -> str:
    """The sentence that asks for the sampling period."""
    return give(lead, "dt", workbench=TYPE_THE_PERIOD)


def give_time_unit(lead: str, unit: str) -> str:
    """The sentence that asks for the time column's `unit`."""
    return give(lead, "time_unit", repr(unit), workbench=f"{lead}, choose “{unit}” {_UNIT_LIST}")


def give_any_time_unit(lead: str) -> str:
    """The sentence that asks for the time column's unit, when there is no likely one."""
    return say(
        f"{lead}, give time_unit=, such as 'ms', 's' or 'min'.",
        terminal=f"{lead}, give --time-unit, such as ms, s or min.",
        workbench=f"{lead}, choose the log's unit {_UNIT_LIST}",
    )


def give_decimal() -> str:
    """The sentence that asks for the decimal mark."""
    return say(
        "Say which mark is the decimal one, with decimal=',' or decimal='.'.",
        terminal="Say which mark is the decimal one, with --decimal ',' or --decimal '.'.",
        workbench="Choose the “Decimal mark” in step 1.",
    )


def give_no_time(lead: str) -> str:
    """The sentence that tells how to read a log without its time column."""
    return give(lead, "time", "None", workbench=f"{lead}, delete the time column in the file.")


def _flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")
