"""`arxlab plan`: from logs to a model, the next experiment's input, and whether to play it."""

import argparse
import re
import shlex
import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arxlab.commands.results import require_writable, write
from arxlab.practice.planning.goal_names import GOALS
from arxlab.support.notes import speaking
from arxlab.support.streams import shows_progress

if TYPE_CHECKING:
    from arxlab.practice import Record
    from arxlab.practice.planning.goals import Goal
    from arxlab.support.limits import Range

_DEFAULT_MOST = 2000  # samples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    # argparse would take -1e3, -inf and -1,1 for options.
    parser._negative_number_matcher = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)
    add = parser.add_argument_group("the log").add_argument
    add(
        "log",
        nargs="+",
        type=Path,
        metavar="LOG",
        help="CSV, xlsx, JSON, .mat, .npz and more; several logs of one plant, the newest last",
    )
    add("--inputs", nargs="+", required=True, metavar="COLUMN", help="names, or positions from 0")
    add("--outputs", nargs="+", required=True, metavar="COLUMN", help="likewise")
    add("--time", default="auto", metavar="COLUMN", help="the time column, or none")
    add("--dt", type=float, help="the sampling period in seconds, in place of the log's")
    add(
        "--resample",
        nargs="?",
        type=float,
        const=True,
        metavar="STEP",
        help="resample to even steps of this length (default: the slowest log's mean step)",
    )
    add(
        "--time-unit",
        metavar="UNIT",
        help="the time column's unit, from ns to days, if the log names none",
    )
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02 is 1 February")
    add("--encoding", help="the text's encoding, if it is not detected")
    add("--decimal", choices=(".", ","), metavar="SIGN", help="the decimal sign, if in doubt")
    add("--sheet", help="the sheet of a workbook")
    add("--session", type=int, help="the session of tclab's historian")

    add = parser.add_argument_group("the model").add_argument
    add(
        "--model-error",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="allow for dynamics that the model leaves out (the default), or trust its orders",
    )

    add = parser.add_argument_group("the experiment").add_argument
    add("--limits", nargs="+", required=True, metavar="LOW HIGH", help="for all inputs, or each")
    add("--output-limits", nargs="+", metavar="LOW HIGH", help="likewise; none for no limit")
    add(
        "--extrapolate",
        type=float,
        metavar="WIDTHS",
        help="how far an input may leave its range in the logs, in widths of that range "
        "(default: 1, or 0 with --output-limits or a model that is not trusted)",
    )
    add(
        "--max-step",
        nargs="+",
        type=_number_or_none,
        metavar="STEP",
        help="the largest change per sample, for all inputs or each; none for no limit",
    )
    add(
        "--min-hold",
        nargs="+",
        type=int,
        metavar="SAMPLES",
        help="the fewest samples between two changes, for all inputs or each",
    )
    add("--samples", type=int, help=f"its length (default: the last log's, up to {_DEFAULT_MOST})")
    add("--target", type=float, help="an rms error to reach in the fewest samples")
    add("--goal", choices=GOALS, default="step", help="what to get right (default: step)")
    add("--horizon", type=int, help="samples of the step response (default: until it settles)")
    add("--band", nargs=2, type=float, metavar=("LOW", "HIGH"), help="in radians per sample")
    add("--u0", nargs="+", type=float, help="the inputs at rest beforehand (default: mid-range)")
    add("--seed", type=int, default=0, help="the same seed repeats the plan (default: 0)")

    add = parser.add_argument_group("the results").add_argument
    add(
        "-o",
        "--out",
        "--output",
        type=Path,
        metavar="FILE",
        help="default: last LOG's name + -next.csv",
    )
    add(
        "--prbs",
        action=argparse.BooleanOptionalAction,
        help="write the best PRBS there, or the plan (default: what the decision recommends)",
    )
    add("--details", action="store_true", help="print the model's matrices and its rivals too")
    add("--report", type=Path, metavar="FILE", help="an HTML page that opens offline")
    add("--overwrite", "--force", action="store_true", help="replace these files if they exist")


@speaking("terminal")
def run(args: argparse.Namespace) -> int:
    """Carry out the command with the parsed `args`, and return its exit status."""
    out = args.out or Path(f"{args.log[-1].stem}-next.csv")
    require_writable({"--out": out, "--report": args.report}, args.log, args.overwrite)
    from arxlab.practice import FitWarning, LogWarning, best_fit
    from arxlab.practice.planning.decision import plan_and_decide
    from arxlab.practice.planning.default_goal import default_goal
    from arxlab.practice.planning.trial import try_model

    # The decision lists every note of the logs, the fit and the plan, so none is shown before.
    found: list[str] = []
    with warnings.catch_warnings():
        for kind in FitWarning, LogWarning:
            warnings.simplefilter("ignore", kind)
        record = _read_logs(args)
        options = _planning_options(args, record)
        try:
            found.append("\n".join([str(record), *(f"  note: {note}" for note in record.notes)]))
            _announce("Choosing a model")
            fit = best_fit(record, progress=True, model_error=args.model_error)
            found.append(str(fit))
            _announce("Trying the model")
            trial = try_model(fit, progress=True)
            found.append(str(trial))
            _announce("Planning")
            if options["goal"] is None:
                options["goal"] = default_goal(fit, options["limits"], args.horizon)
            experiment, decision = plan_and_decide(fit, trial, **options, progress=True)
        except ValueError:
            print(*found, sep="\n\n", flush=True)  # it may explain the error
            raise

    prbs = decision.action != "plan" if args.prbs is None else args.prbs
    write("--out", out, experiment.export(prbs=prbs), args.overwrite)
    results = [decision, record, replace(fit, notes=())]
    if args.details:
        results.append(fit.details())
    print(*results, trial, replace(experiment, notes=()), "", sep="\n\n", end="")
    print(decision.headline, f"The {'best PRBS' if prbs else 'planned input'} is in {out}.")
    if args.report:
        from arxlab.ui.report import report

        page = report(record, fit, trial, experiment, command=shlex.join(args.command_line))
        write("--report", args.report, page, args.overwrite)
        print(f"The report is in {args.report}.")
    return 0


def _planning_options(args: argparse.Namespace, record: "Record") -> dict[str, Any]:
    """The arguments of `next_experiment` that `args` give, checked before the slow work."""
    from arxlab.practice.planning.actuators import checked_rules
    from arxlab.practice.planning.problem import MAX_SAMPLES
    from arxlab.practice.planning.ranges import checked_widths

    n_u, n_y = len(record.input_names), len(record.output_names)
    options: dict[str, Any] = dict(
        limits=_pairs("--limits", args.limits, n_u),
        goal=_goal(args),
        samples=args.samples,
        target=args.target,
        extrapolate=args.extrapolate,
        u0=args.u0,
        max_step=args.max_step,
        min_hold=args.min_hold,
        rng=args.seed,
    )
    if args.output_limits:
        options["output_limits"] = _pairs("--output-limits", args.output_limits, n_y)
    if args.samples is None and args.target is None:
        options["samples"] = min(len(record.logs()[-1]), _DEFAULT_MOST)
    checked_rules(args.max_step, args.min_hold, MAX_SAMPLES, options["limits"], record.input_names)
    checked_widths(args.extrapolate, bool(args.output_limits))
    return options


def _read_logs(args: argparse.Namespace) -> "Record":
    """All the logs as one record."""
    from arxlab.practice.logs.joining import at_one_period, join_records
    from arxlab.support import guards

    records: list[Record] = []
    for path in args.log:
        try:
            record = _read(path, args)
        except ValueError as error:
            if len(args.log) == 1:
                raise
            raise ValueError(f"{path}: {error}") from None
        for other_path, other in zip(args.log, records, strict=False):
            if record.y.tobytes() == other.y.tobytes():
                raise ValueError(f"{path} holds the same data as {other_path}: give each log once.")
        records.append(record)

    if args.resample is not None:
        dt = None if args.resample is True else guards.number("--resample", args.resample)
        records = at_one_period(records, dt)
    return join_records(records, "LOG")


def _read(path: Path, args: argparse.Namespace) -> "Record":
    from arxlab.practice import read_record, read_table
    from arxlab.practice.logs.selection import names_or_positions

    table = read_table(
        path,
        encoding=args.encoding,
        decimal=args.decimal,
        sheet=args.sheet,
        session=args.session,
    )

    def split(words: list[str]) -> list[str]:
        parts = [p for word in words for p in ([word] if word in table.names else word.split(","))]
        return [part.strip() for part in parts if part.strip()]

    inputs, outputs = split(args.inputs), split(args.outputs)
    meaning = names_or_positions(table, inputs + outputs)
    time = None
    if args.time.lower() != "none":
        time = next(iter(names_or_positions(table, split([args.time])).values()), "auto")
    return read_record(
        table,
        [meaning[word] for word in inputs],
        [meaning[word] for word in outputs],
        time=time,
        dt=args.dt,
        time_unit=args.time_unit,
        dayfirst=args.dayfirst,
    )


def _pairs(flag: str, words: list[str], count: int) -> "Range":
    """The range that `words` give for `count` channels: one pair for all, or one pair each."""
    from arxlab.support.limits import checked_range

    parts = re.findall(r"[^\s,:]+", " ".join(words))
    try:
        values = [None if part.lower() == "none" else float(part) for part in parts]
    except ValueError:
        values = []
    if len(values) not in (2, 2 * count):
        raise ValueError(
            f"{flag} {' '.join(words)} is no range: give LOW HIGH with decimal points, once for "
            f"all {count} channels or once for each."
        )
    return checked_range(flag, (values[::2], values[1::2]), count, open_ended=flag != "--limits")


def _number_or_none(word: str) -> float | None:
    try:
        return None if word.lower() == "none" else float(word)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{word!r} is no number: give one, or none") from None


def _goal(args: argparse.Namespace) -> "Goal | None":
    """The goal that `args` name. None for the step response, which depends on the fit."""
    from arxlab.practice import goals

    for flag, value, owner in (
        ("--band", args.band, "frequency"),
        ("--horizon", args.horizon, "step"),
    ):
        if value is not None and args.goal != owner:
            raise ValueError(f"{flag} has no meaning for --goal {args.goal}: add --goal {owner}.")
    if args.goal != "step":
        return goals.maker(args.goal)(*args.band or ())
    if args.horizon is not None:
        goals.step_response(args.horizon)  # refuses a bad length before the slow work
    return None


def _announce(step: str) -> None:
    """Say what is being done, where no bar will."""
    if not shows_progress():
        print(f"{step} ...", file=sys.stderr, flush=True)
