"""`arxlab plan`: from a log to a model, its validation, and the next experiment's input."""

import argparse
import os
import re
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from arxlab.support.streams import shows_progress
from arxlab.support.writing import is_stream, write_file

if TYPE_CHECKING:
    from arxlab.practice import Record, RecordFit, Validation
    from arxlab.practice.planning.goals import Goal
    from arxlab.support.limits import Range

_GOALS = ("step", "frequency", "gain", "parameters")
_DEFAULT_MOST = 2000  # samples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    # argparse would take -1e3, -inf and -1,1 for options.
    parser._negative_number_matcher = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)
    add = parser.add_argument_group("the log").add_argument
    add("log", type=Path, metavar="LOG", help="CSV, xlsx, .mat, .npz, .lvm and more")
    add("--inputs", nargs="+", required=True, metavar="COLUMN", help="names, or positions from 0")
    add("--outputs", nargs="+", required=True, metavar="COLUMN", help="likewise")
    add("--time", default="auto", metavar="COLUMN", help="the time column, or none")
    add("--dt", type=float, help="the sampling period in seconds, in place of the log's")
    add(
        "--resample",
        nargs="?",
        type=float,
        const=True,
        metavar="SECONDS",
        help="resample to even steps of this length (default: the log's mean step)",
    )
    add("--time-unit", metavar="UNIT", help="the time column's unit, from ns to days")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02 is 1 February")
    add("--encoding", help="the text's encoding, if it is not detected")
    add("--decimal", choices=(".", ","), metavar="SIGN", help="the decimal sign, if in doubt")
    add("--sheet", help="the sheet of a workbook")
    add("--session", type=int, help="the session of tclab's historian")

    add = parser.add_argument_group("the experiment").add_argument
    add("--limits", nargs="+", required=True, metavar="LOW HIGH", help="for all inputs, or each")
    add("--output-limits", nargs="+", metavar="LOW HIGH", help="likewise; none for no limit")
    add("--samples", type=int, help=f"its length (default: the log's, up to {_DEFAULT_MOST})")
    add("--target", type=float, help="an rms error to reach in the fewest samples")
    add("--goal", choices=_GOALS, default="step", help="what to get right (default: step)")
    add("--horizon", type=int, help="samples of the step response (default: until it settles)")
    add("--band", nargs=2, type=float, metavar=("LOW", "HIGH"), help="in radians per sample")
    add("--u0", nargs="+", type=float, help="the inputs at rest beforehand (default: mid-range)")
    add("--seed", type=int, default=0, help="the same seed repeats the plan (default: 0)")

    add = parser.add_argument_group("the results").add_argument
    add(
        "-o", "--out", "--output", type=Path, metavar="FILE", help="default: LOG's name + -next.csv"
    )
    add("--report", type=Path, metavar="FILE", help="an HTML page that opens offline")
    add("--overwrite", "--force", action="store_true", help="replace these files if they exist")


def run(args: argparse.Namespace) -> int:
    """Carry out the command with the parsed `args`, and return its exit status."""
    out = args.out or Path(f"{args.log.stem}-next.csv")
    _require_writable({"--out": out, "--report": args.report}, args.log, args.overwrite)
    from arxlab.practice import FitWarning, LogWarning, best_fit, next_experiment
    from arxlab.practice.planning.default_goal import default_goal

    with warnings.catch_warnings():
        for kind in FitWarning, LogWarning:  # they are printed among the results, as notes
            warnings.simplefilter("ignore", kind)
        record = _read(args)
        limits = _pairs("--limits", args.limits, len(record.input_names))
        output_limits = None
        if args.output_limits:
            output_limits = _pairs("--output-limits", args.output_limits, len(record.output_names))
        goal = _goal(args)
        print(record, *(f"  note: {note}" for note in record.notes), "", sep="\n", flush=True)

        _announce("Choosing a model")
        fit = best_fit(record, progress=True)
        validation, scope = _validation(fit)
        print(fit, "", validation, f"  ({scope})", "", sep="\n", flush=True)

    _announce("Planning")
    samples = args.samples
    if samples is None and args.target is None:
        samples = min(len(record), _DEFAULT_MOST)
    if goal is None:
        goal = default_goal(fit, limits, args.horizon)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        experiment = next_experiment(
            fit,
            samples,
            limits,
            goal,
            target=args.target,
            output_limits=output_limits,
            u0=args.u0,
            rng=args.seed,
            progress=True,
        )
    _write("--out", out, experiment.export(), args.overwrite)
    print(experiment, "", f"The next input is in {out}.", sep="\n")
    if args.report:
        from arxlab.ui.report import report

        page = report(record, fit, validation, experiment)
        _write("--report", args.report, page, args.overwrite)
        print(f"The report is in {args.report}.")
    return 0


def _write(flag: str, path: Path, text: str, overwrite: bool) -> None:
    write_file(path, text, overwrite=overwrite, argument=flag, overwrite_option="--overwrite")


def _require_writable(paths: dict[str, Path | None], log: Path, overwrite: bool) -> None:
    """Refuse, before any work, to lose a file or to write where that cannot be done."""
    taken = [log]
    for flag, path in paths.items():
        if path is None or is_stream(path):
            continue
        for other in taken:
            linked = path.exists() and other.exists() and path.samefile(other)
            if linked or path.resolve() == other.resolve():
                raise ValueError(f"{flag} {path} would replace {other}: name another file.")
        if path.is_dir() or not os.access(path.parent, os.W_OK):
            raise ValueError(f"{flag} {path} cannot be written: name a file in a folder of yours.")
        if path.exists() and not overwrite:
            raise ValueError(f"{path} exists: name another file with {flag}, or add --overwrite.")
        taken.append(path)


def _read(args: argparse.Namespace) -> "Record":
    from arxlab.practice import read_record, read_table
    from arxlab.practice.logs.selection import names_or_positions
    from arxlab.support import guards

    table = read_table(
        args.log,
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
    record = read_record(
        table,
        [meaning[word] for word in inputs],
        [meaning[word] for word in outputs],
        time=time,
        dt=args.dt,
        time_unit=args.time_unit,
        dayfirst=args.dayfirst,
    )
    if args.resample is None:
        return record
    if record.dt is None:
        raise ValueError("--resample needs the log's times: name them with --time, or give --dt.")
    if args.resample is True:
        return record.resampled(record.dt)
    return record.resampled(guards.number("--resample", args.resample))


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


def _goal(args: argparse.Namespace) -> "Goal | None":
    """The goal that `args` name. None for the step response, which depends on the fit."""
    from arxlab.practice import goals

    for flag, value, owner in (
        ("--band", args.band, "frequency"),
        ("--horizon", args.horizon, "step"),
    ):
        if value is not None and args.goal != owner:
            raise ValueError(f"{flag} has no meaning for --goal {args.goal}: add --goal {owner}.")
    if args.goal == "frequency":
        return goals.frequency_response(*args.band or ())
    if args.goal == "gain":
        return goals.steady_gain()
    if args.goal == "parameters":
        return goals.parameters()
    if args.horizon is not None:
        goals.step_response(args.horizon)  # refuses a bad length before the slow work
    return None


def _validation(fit: "RecordFit") -> "tuple[Validation, str]":
    """The chosen form, tried on samples that it was not fitted to if there are enough of them."""
    from arxlab.practice import fit_record, validate

    first, rest = fit.record.split(0.3)
    form = fit.tried[0]
    try:
        trial = fit_record(
            first,
            form.p,
            form.q,
            form.delay,
            noise=form.noise,
            at_rest=form.at_rest,
            direct=form.direct,
        )
        if (rest.y.std(axis=0) > 0.1 * fit.record.y.std(axis=0)).all():
            return validate(trial, rest), (
                "on the last 30% of the log, after a fit to the rest. That part also helped to "
                "choose the model, so a new log is the harder test"
            )
    except ValueError:
        pass
    scope = "on the fitted samples, since the log's end cannot serve alone"
    return validate(fit, fit.record), scope


def _announce(step: str) -> None:
    """Say what is being done, where no bar will."""
    if not shows_progress():
        print(f"{step} ...", file=sys.stderr, flush=True)
