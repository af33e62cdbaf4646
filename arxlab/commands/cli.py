"""The `arxlab` command. Only the chosen subcommand's module is imported, to start quickly."""

import argparse
import importlib
import sys
from collections.abc import Sequence

from arxlab.support.streams import escape_unprintable

COMMANDS = {
    "lab": "copy the labs to a folder, and open them in JupyterLab",
    "app": "serve a lab's panels without its code, one to a screen, for a lecture",
    "paper": "repeat the paper's experiment",
    "plan": "fit a model to a log, and write the next experiment's input",
    "course": "write a course of assignments for nbgrader",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv` (by default the process's own), and return its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    escape_unprintable(sys.stdout, sys.stderr)  # on Windows, a file or a pipe has no Greek letters
    parser = argparse.ArgumentParser(
        prog="arxlab", description="Choose inputs so that an ARX system is learned quickly."
    )
    subparsers = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if argv and argv[0] == name:
            command = importlib.import_module(f"arxlab.commands.{name}")
            command.add_arguments(subparser)
    args = parser.parse_args(argv)
    args.command_line = ["arxlab", *argv]  # for a report to name
    if args.command is None:
        parser.print_help()
        return 0
    try:
        return int(command.run(args))
    except (ValueError, OSError) as error:
        print(f"arxlab {args.command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
