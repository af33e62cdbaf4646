"""`arxlab app`: the first lab's panel as a web page without code, served by Voilà."""

import argparse
import sys
import tempfile
import threading
import webbrowser
from pathlib import Path

from arxlab.commands.server import add_server_arguments, prepare_environment, server_options
from arxlab.support.writing import write_file

_CELL = "from arxlab.lessons import lab00\n\nlab00.tour()"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    parser.add_argument("--theme", choices=("light", "dark"), default="light")
    add_server_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Carry out the command with the parsed `args`, and return its exit status."""
    try:
        from voila.app import Voila
    except ModuleNotFoundError:
        raise ValueError(
            f'Voilà is not installed. Add it with: "{sys.executable}" -m pip install voila'
        ) from None
    from nbformat import v4, writes

    class App(Voila):  # type: ignore[misc]
        def launch_browser(self) -> None:
            # Voilà's own leaves the token out, and so opens on a login page.
            address = f"{self.connection_url}?token={self.identity_provider.token}"
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    prepare_environment()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "arxlab.ipynb"
        kernel = dict(name="python3", display_name="Python 3", language="python")
        notebook = v4.new_notebook(cells=[v4.new_code_cell(_CELL)], metadata={"kernelspec": kernel})
        write_file(path, writes(notebook), argument="the temporary notebook")
        options = [str(path), "--Voila.ip=127.0.0.1", "--Voila.auto_token=True"]
        App.launch_instance([*options, f"--theme={args.theme}", *server_options(args)])
    return 0
