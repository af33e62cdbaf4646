"""However the experiment's process or its server ends, the heaters go off within 2 seconds."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from urllib.request import ProxyHandler, Request, build_opener

import psutil
import pytest
from jupyter_client import BlockingKernelClient

from tests.practice.rigs.mock_board import MockBoard, needs_pty, soon

pytestmark = [needs_pty, pytest.mark.slow]

PLUG_IN = """
import os, time
from serial.tools import list_ports
from arxlab.practice.rigs.board import link
list_ports.comports = lambda: [{listing!r}]
link.PATIENCE = link.Patience(boot=0)
"""
# The line alone, since importing the rest of arxlab takes longer than the test.
HEAT = """
line = link.Link("", 80)
{before}
line.heat(100, 100)
{then}
"""
EXPERIMENT = """
from arxlab.practice import TemperatureLab
with TemperatureLab("run.csv", board=True, dt=60) as rig:
    rig.apply([[100, 100]] * 5)
"""
# A call that never lets go of the interpreter, so that no thread or handler of Python's can run.
STUCK = "import ctypes; ctypes.PyDLL(None).sleep(100)"
WORKER = "if not os.fork(): time.sleep(100); os._exit(0)"


@pytest.fixture
def board():
    mock = MockBoard()
    yield mock
    mock.unplug()


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


def kill_group(pid):
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


def kill_tree(pid):
    for process in [*psutil.Process(pid).children(recursive=True), psutil.Process(pid)]:
        process.kill()


def start(cleanup, command, **options):
    process = cleanup.enter_context(subprocess.Popen(command, start_new_session=True, **options))
    cleanup.callback(kill_group, process.pid)
    return process


def assert_it_turns_the_heaters_off(board, ending):
    soon(lambda: board.powers == [100, 100], 120)
    ending()
    soon(lambda: board.powers == [0, 0], 2)


ENDINGS = {
    "SIGKILL": lambda pid: os.kill(pid, signal.SIGKILL),
    "SIGTERM": lambda pid: os.kill(pid, signal.SIGTERM),
    "SIGHUP to its group": lambda pid: os.killpg(pid, signal.SIGHUP),
    "SIGKILL to its group": kill_group,
    "SIGKILL to all its descendants": kill_tree,
}


def script(board, cleanup, before="", then=STUCK):
    code = PLUG_IN.format(listing=board.listing) + HEAT.format(before=before, then=then)
    return start(cleanup, [sys.executable, "-c", code])


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_process_that_is_ended(board, cleanup, ending):
    process = script(board, cleanup)
    assert_it_turns_the_heaters_off(board, lambda: ENDINGS[ending](process.pid))


def test_a_process_whose_forked_worker_lives_on(board, cleanup):
    assert_it_turns_the_heaters_off(board, script(board, cleanup, before=WORKER).kill)


def test_a_process_killed_while_the_board_owes_a_reply(board, cleanup):
    board.faults = {"T1": [lambda reply: None] * 9, "VER": [None] + [lambda reply: None] * 9}
    process = script(board, cleanup, then="line.temperatures()")
    soon(lambda: "T1" in board.commands, 120)
    assert_it_turns_the_heaters_off(board, process.kill)


def test_a_script_that_ends_without_closing(board, cleanup):
    assert script(board, cleanup, then="").wait() == 0
    assert [100, 100] in board.applied
    soon(lambda: board.powers == [0, 0], 2)


class Server:
    """`arxlab lab` in a terminal of its own, with one kernel that runs `code`."""

    def __init__(self, cleanup, folder, code):
        self.terminal, inside = os.openpty()
        self.screen = cleanup.enter_context(open(self.terminal, "rb", buffering=0))  # noqa: SIM115
        shell = "import os, sys; os.login_tty(0); os.execv(sys.executable, sys.argv[1:])"
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = f"--port={free.getsockname()[1]}"
        command = [sys.executable, "-m", "arxlab", "lab", str(folder), "--no-browser", port]
        settings = {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("RUNTIME", "CONFIG")}
        self.process = subprocess.Popen(
            [sys.executable, "-c", shell, *command],
            stdin=inside,
            cwd=folder,
            env=os.environ | settings,
        )
        cleanup.enter_context(self.process)
        cleanup.callback(kill_group, self.process.pid)
        cleanup.callback(self.process.kill)
        os.close(inside)
        os.set_blocking(self.terminal, False)
        details = folder / "RUNTIME" / f"jpserver-{self.process.pid}.json"
        soon(lambda: self.listens() and details.exists() and details.stat().st_size, 120)
        self.details = json.loads(details.read_text())

        self.kernel = self.post("api/kernels")["id"]
        client = BlockingKernelClient()
        client.load_connection_file(str(folder / "RUNTIME" / f"kernel-{self.kernel}.json"))
        client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        cleanup.callback(client.stop_channels)
        children = psutil.Process(self.process.pid).children()
        (self.kernel_process,) = [child for child in children if self.is_kernel(child)]
        cleanup.callback(kill_group, self.kernel_process.pid)
        client.execute(code)

    def is_kernel(self, process):
        with suppress(psutil.Error):
            return self.kernel in " ".join(process.cmdline())

    def listens(self):
        self.screen.read()  # or the terminal would fill up
        connections = psutil.Process(self.process.pid).net_connections()
        return any(connection.status == psutil.CONN_LISTEN for connection in connections)

    def post(self, path):
        token = {"Authorization": f"token {self.details['token']}"}
        request = Request(self.details["url"] + path, b"{}", token)
        with build_opener(ProxyHandler({})).open(request, timeout=120) as response:
            return json.load(response)


@pytest.mark.parametrize("ending", ["closed terminal", "SIGKILL to the kernel"])
def test_an_experiment_in_jupyterlab(board, cleanup, tmp_path, ending):
    server = Server(cleanup, tmp_path, PLUG_IN.format(listing=board.listing) + EXPERIMENT)
    log = tmp_path / "run.csv"
    soon(lambda: log.exists() and log.read_text().endswith("board\n"), 120)
    threading.Thread(target=server.process.wait, daemon=True).start()  # as its shell would
    end = server.screen.close if ending == "closed terminal" else server.kernel_process.kill
    assert_it_turns_the_heaters_off(board, end)
    assert log.read_text().endswith(",100.0,100.0,21.0,35.0,board\n")


def test_a_server_killed_while_its_kernel_is_stuck(board, cleanup, tmp_path):
    code = PLUG_IN.format(listing=board.listing) + HEAT.format(before="", then=STUCK)
    server = Server(cleanup, tmp_path, code)
    assert_it_turns_the_heaters_off(board, lambda: (server.process.kill(), server.process.wait()))
