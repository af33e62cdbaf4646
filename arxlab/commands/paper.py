"""`arxlab paper`: the paper's experiment without a notebook, as a table and a figure."""

import argparse
from pathlib import Path

from arxlab import plants
from arxlab.commands.results import require_writable, write
from arxlab.support.streams import shows_progress

_STRATEGIES = ("white", "time-sharing", "eigenvector")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    add = parser.add_argument
    add("--runs", type=int, default=200, help="Monte Carlo runs (default: 200)")
    add("--seed", type=int, default=0, help="the same seed repeats the study (default: 0)")
    add("--plant", choices=list(plants.PRESETS), default="paper", help="(default: paper)")
    add("--jobs", type=int, default=1, help="worker processes, or -1 for all cores (default: 1)")
    add("--output", type=Path, default=Path("arxlab-paper.html"), help="(default: %(default)s)")
    add("--overwrite", "--force", action="store_true", help="replace that file if it exists")


def run(args: argparse.Namespace) -> int:
    """Carry out the command with the parsed `args`, and return its exit status."""
    if args.runs < 2:
        raise ValueError(f"--runs {args.runs} gives no interval: ask for 2 or more.")
    if args.seed < 0:
        raise ValueError(f"--seed {args.seed} is negative: give 0 or more.")
    require_writable({"--output": args.output}, [], args.overwrite)
    from plotly.io import to_html

    from arxlab.analysis.monte_carlo import compare
    from arxlab.ui.plots.study import figure as study_figure

    build, gamma = plants.PRESETS[args.plant]
    study = compare(
        build(),
        _STRATEGIES,
        args.runs,
        gamma=gamma,
        T0=200,
        k0=10,
        episodes=3,
        warmup=50,
        rng=args.seed,
        n_jobs=args.jobs,
        progress=shows_progress(),
    )
    page = to_html(study_figure(study), {"responsive": True, "displaylogo": False})
    write("--output", args.output, page, args.overwrite)

    lines = [repr(study), ""]
    if study.runs > 1:
        lines += [f"{study.saving('eigenvector')}."]
    if args.plant == "paper":
        lines += ['"eigenvector" is Algorithm 1 as printed. The paper reports over 1.5 times.']
    lines += [f"The figure is in {args.output}."]
    print("\n".join(lines))
    return 130 if study.interrupted else 0
