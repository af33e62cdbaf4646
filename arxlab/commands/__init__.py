"""The subcommands of `arxlab`. Each module has `add_arguments(parser)` and `run(args) -> int`."""

from pathlib import Path


def labs_folder() -> Path:
    """The folder of notebooks: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "labs"
    return installed if installed.is_dir() else package.parent / "labs"
