"""`arxlab app`: a notebook's panels without its code, one to a screen, served by Voilà."""

import argparse
import sys
import tempfile
import threading
import webbrowser
from pathlib import Path
from typing import Any

import nbformat
from nbformat import v4

from arxlab.commands import labs_folder
from arxlab.commands.server import add_server_arguments, prepare_environment, server_options
from arxlab.support.writing import write_file

_HALL = Path(__file__).parents[1] / "ui" / "hall.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    parser.add_argument(
        "lab",
        nargs="?",
        default="00",
        metavar="LAB",
        help="a lab's number, or a notebook of your own, whose code is run (default: %(default)s)",
    )
    parser.add_argument("--theme", choices=("light", "dark"), default="light")
    add_server_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Carry out the command with the parsed `args`, and return its exit status."""
    source = _find(args.lab)
    notebook = _code_of(source)
    app = _server()
    prepare_environment()
    # Voilà serves the files beside a notebook, so it gets a copy in an empty folder.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / source.name
        write_file(path, nbformat.writes(notebook), argument="the temporary notebook")
        options = [
            str(path),
            "--Voila.ip=127.0.0.1",
            "--Voila.auto_token=True",
            "--show_tracebacks=True",
            "--VoilaExecutor.allow_errors=True",
        ]
        app.launch_instance([*options, f"--theme={args.theme}", *server_options(args)])
    return 0


def _find(lab: str) -> Path:
    labs = {path.name[:2]: path for path in sorted(labs_folder().glob("[0-9][0-9]_*.ipynb"))}
    if lab.zfill(2) in labs:
        return labs[lab.zfill(2)]
    path = Path(lab).expanduser().resolve()
    if path.suffix != ".ipynb" or not path.is_file():
        raise ValueError(f"LAB is {lab!r}: give one of {', '.join(labs)}, or a file NAME.ipynb.")
    return path


def _code_of(path: Path) -> Any:
    """A notebook with the code of the one at `path`, which runs in that one's folder."""
    try:
        cells = nbformat.read(path, as_version=4).cells
        code = [cell.source for cell in cells if cell.cell_type == "code"]
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError(f"{path} is no notebook. Does it open in JupyterLab?") from None
    enter = f"import os; os.chdir({str(path.parent)!r})"
    kernel = dict(name="python3", display_name="Python 3", language="python")
    cells = [v4.new_code_cell(source) for source in (enter, *code)]
    return v4.new_notebook(cells=cells, metadata=dict(kernelspec=kernel))


def _server() -> Any:
    """Voilà's application, with hall.html as its first page, and an interrupt for Stop."""
    try:
        from voila.app import Voila
    except ModuleNotFoundError:
        raise ValueError(
            f'Voilà is not installed. Add it with: "{sys.executable}" -m pip install voila'
        ) from None
    from jupyter_server.base.handlers import JupyterHandler
    from jupyter_server.services.kernels.handlers import KernelActionHandler
    from tornado.web import authenticated

    class Hall(JupyterHandler):
        @authenticated
        def get(self) -> None:
            self.finish(_HALL.read_bytes())

    class App(Voila):  # type: ignore[misc]
        def init_handlers(self) -> list[Any]:
            interrupt = r"/api/kernels/(?P<kernel_id>[\w-]+)/(?P<action>interrupt)"
            *others, (_, notebook, options) = super().init_handlers()
            own = [("/", Hall), (interrupt, KernelActionHandler), ("/panels()", notebook, options)]
            return [*own, *others]

        def launch_browser(self) -> None:
            # Voilà's own leaves the token out, and so opens on a login page.
            address = f"{self.connection_url}?token={self.identity_provider.token}"
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    return App
