"""Drives a real JupyterLab, on loopback, with Playwright and the machine's own Chromium."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import psutil
from nbformat import v4
from playwright.sync_api import Browser, Locator, Page, ViewportSize, expect, sync_playwright

TIMEOUT_MS = 120_000
LAPTOP = (1366, 657)  # a screen of 1366 × 768, less the browser's bars
NARROW = (768, 1024)
PHONE = (375, 667)
_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
_SETTINGS = {
    "docmanager-extension/plugin": '{"autosave": false}',
}
_FAULTS = Path(__file__).with_name("faults.js").read_text(encoding="utf-8")
# Every view has drawn at its present width, and has then been left alone for a few frames.
_SETTLED = """async () => {
    const plots = [...document.querySelectorAll(".arxlab-plot:not([hidden])")];
    for (let calm = 0, last; calm < 4; ) {
        await new Promise(resolve => requestAnimationFrame(() => setTimeout(resolve, 10)));
        const now = plots.map(plot => [plot.clientWidth, plot.clientHeight]).join();
        calm = now === last && !document.querySelector(".arxlab-view[aria-busy]") ? calm + 1 : 0;
        last = now;
    }
}"""

_CAN_MOVE = """(slider, end) => {
    const now = slider.value ?? slider.getAttribute("aria-valuenow"); // ipywidgets 7 does not say
    const last = slider[end] ?? slider.getAttribute(`aria-value${end}`);
    return !slider.closest("[disabled]") && (now === null || now !== last);
}"""
_LOWEST_PLOT = """plot => {
    const axes = Object.entries(plot._fullLayout ?? {}).filter(([name]) => /^yaxis/.test(name));
    return axes.length ? Math.round(Math.min(...axes.map(([, axis]) => axis._length))) : 0;
}"""


def find_chromium() -> str | None:
    """The browser named by the environment variable BROWSER_PATH, or one on the PATH."""
    return os.environ.get("BROWSER_PATH") or next(filter(None, map(shutil.which, _BROWSERS)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    """A headless Chromium."""
    if not (path := find_chromium()):
        raise ValueError("No Chromium was found: install it, or set BROWSER_PATH.")
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@contextmanager
def serve(
    command: Sequence[str],
    python: str = sys.executable,
    *,
    module: str = "arxlab",
    env: Mapping[str, str] | None = None,
) -> Iterator[str]:
    """Run `module` with this `command` under `python`, and yield its address, token included.

    The server gets settings of its own, so the user's neither affect it nor are changed. `env`
    holds further environment variables.
    """
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token = secrets.token_hex(16)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        home = Path(scratch)
        for name, text in _SETTINGS.items():
            path = home / "lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        (home / "jupyter_lab_config.py").write_text("c.LabApp.expose_app_in_browser = True\n")
        folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        own = dict.fromkeys(folders, scratch) | {"JUPYTER_TOKEN": token}
        with (home / "log").open("w") as log:
            server = subprocess.Popen(
                [python, "-m", module, *command, "--no-browser", "--port", str(port)],
                env={**os.environ, **(env or {}), **own},
                cwd=home,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        try:
            deadline = time.monotonic() + TIMEOUT_MS / 1000
            while not (taken := _port_of(server)):  # the next one, if ours is gone by now
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{(home / 'log').read_text()}")
                time.sleep(0.1)
            yield f"http://127.0.0.1:{taken}/?token={token}"
        finally:
            _stop(server)


def _port_of(server: "subprocess.Popen[bytes]") -> int | None:
    """The port on which the `server` listens. On Windows, a child of it does."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(server.pid)
        for process in [parent, *(parent.children() if os.name == "nt" else [])]:
            for connection in process.net_connections():
                if connection.status == psutil.CONN_LISTEN:
                    return int(connection.laddr.port)
    return None


def _stop(server: "subprocess.Popen[bytes]") -> None:
    if server.poll() is not None:
        return
    family = psutil.Process(server.pid).children(recursive=True)
    server.terminate()
    for survivor in psutil.wait_procs(family, timeout=5)[1]:
        with suppress(psutil.NoSuchProcess):
            survivor.kill()
    try:
        server.wait(10)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


class LivePanel:
    """One panel on a page. `box` locates all of it, and `sliders` its sliders' handles."""

    def __init__(self, box: Locator) -> None:
        self.box = box
        self.view = box.locator(".arxlab-view")
        self.sliders = box.locator("[role=slider], input[type=range]")
        self.caption = box.locator(".arxlab-caption")
        self.notice = box.locator(".arxlab-notice:visible")
        self.button = box.locator(".arxlab-run:visible")

    def slider(self, label: str) -> Locator:
        """The handle of the slider whose label contains `label`."""
        return self.box.locator(".widget-slider", has_text=label).locator("[role=slider]")

    @contextmanager
    def redrawn(self, timeout_ms: float = TIMEOUT_MS) -> Iterator[None]:
        """On leaving this block, wait up to `timeout_ms` until the panel shows a new frame."""
        before = self.view.get_attribute("data-serial") or ""
        yield
        expect(self.view).not_to_have_attribute("data-serial", before, timeout=timeout_ms)

    def can_move(self, slider: Locator, key: str) -> bool:
        """Whether `key` (Home, End or an arrow) would move `slider`."""
        return bool(slider.evaluate(_CAN_MOVE, "min" if key in ("Home", "ArrowLeft") else "max"))

    def move(self, slider: Locator, key: str) -> bool:
        """Press `key` on `slider`, and wait for the redraw. False if it cannot move that way."""
        if not self.can_move(slider, key):
            return False
        with self.redrawn():
            slider.press(key)
        return True

    def start(self) -> None:
        """Press the panel's button, if it has one, and wait for the result."""
        if self.button.count():
            with self.redrawn():
                self.button.click()

    def faults(self) -> list[str]:
        """Every text of the panel that is printed over another, or cut off."""
        return list(self.box.evaluate(_FAULTS))

    def excess(self) -> int:
        """By how many pixels the panel is taller than the notebook's area."""
        return int(
            self.box.evaluate(
                """panel => Math.max(0, panel.offsetHeight
                    - panel.closest(".jp-WindowedPanel-outer").clientHeight)"""
            )
        )

    def lowest_plot(self) -> int:
        """The height of the panel's lowest plot in pixels, or 0 if there is none."""
        return int(self.box.locator(".arxlab-plot").evaluate(_LOWEST_PLOT))

    def data(self) -> Any:
        """The numbers that plotly.js is showing, or None if there is no figure."""
        return self.box.locator(".arxlab-plot").evaluate(
            """plot => plot.hidden ? null : plot.data.map(trace =>
                ["x", "y", "z"].map(key => trace[key]?.bdata ?? trace[key] ?? null))"""
        )


class LiveLab:
    """A notebook open in JupyterLab. `errors` collects the page's uncaught exceptions."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self.errors: list[str] = []
        page.set_default_timeout(TIMEOUT_MS)
        page.on("pageerror", lambda error: self.errors.append(str(error)))

    def command(self, name: str, **arguments: Any) -> None:
        """Run the JupyterLab command `name` with these `arguments`, and wait for it."""
        self.page.evaluate(
            "async ([name, args]) => { await jupyterapp.commands.execute(name, args); }",
            [name, arguments],
        )

    def execute(self, code: str) -> None:
        """Run `code` in the notebook's kernel, outside any cell, and wait for it."""
        reply = self.page.evaluate(
            """async code => {
                const {kernel} = jupyterapp.shell.currentWidget.sessionContext.session;
                return (await kernel.requestExecute({code, silent: true}).done).content;
            }""",
            code,
        )
        if reply["status"] != "ok":
            raise RuntimeError(f"{reply.get('ename')}: {reply.get('evalue')}")

    def end_kernel(self) -> None:
        """Have the server end the kernel without telling the page, as Binder does."""
        self.page.evaluate(
            """async () => {
                const {kernel} = jupyterapp.shell.currentWidget.sessionContext.session;
                const {baseUrl, token} = kernel.serverSettings;
                const headers = {Authorization: `token ${token}`};
                await fetch(`${baseUrl}api/kernels/${kernel.id}`, {method: "DELETE", headers});
            }"""
        )

    def wait_for_kernel(self) -> None:
        """Wait until the notebook's kernel is connected and idle."""
        self.page.wait_for_function(
            """() => {
                const context = window.jupyterapp?.shell.currentWidget?.sessionContext;
                const kernel = context?.session?.kernel;
                return kernel?.connectionStatus === "connected" && kernel.status === "idle";
            }"""
        )

    @contextmanager
    def notebook(self, name: str, cells: Sequence[str] = ()) -> Iterator[Self]:
        """Open the notebook `name` in place of any other, which is quicker than a new page.

        With `cells` of code, write it first. Its kernel is shut down afterwards.
        """
        if cells:
            kernel = dict(name="python3", display_name="Python 3")
            code = [v4.new_code_cell(cell) for cell in cells]
            content = v4.new_notebook(cells=code, metadata=dict(kernelspec=kernel))
            self.page.evaluate(
                """async ([name, content]) => void await jupyterapp.serviceManager.contents.save(
                    name, {type: "notebook", format: "json", content})""",
                [name, content],
            )
        self.errors.clear()
        self.command("docmanager:open", path=name)
        self.wait_for_kernel()
        try:
            yield self
        finally:
            self.close()

    def close(self) -> None:
        """Shut the notebook's kernel down, and close it without saving."""
        self.page.evaluate(
            """async () => {
                const notebook = jupyterapp.shell.currentWidget;
                await notebook.sessionContext?.shutdown().catch(() => {}); // it may have ended
                notebook.dispose();
            }"""
        )

    def run_all(self) -> list[LivePanel]:
        """Run every cell, and return the panels once all are drawn."""
        self.command("notebook:run-all-cells")
        return self.shown_panels()

    def start(self) -> list[LivePanel]:
        """Click "Start the lab", and return the panels once all are drawn."""
        button = self.page.locator(".arxlab-start-lab > button:visible")
        button.click()
        expect(button).to_be_enabled(timeout=5 * TIMEOUT_MS)
        return self.shown_panels()

    def shown_panels(self) -> list[LivePanel]:
        """The panels of the cells that have run, once all are drawn."""
        count = self.page.evaluate(
            """() => jupyterapp.shell.currentWidget.model.toJSON().cells
                .flatMap(cell => cell.outputs ?? [])
                .filter(output => output.data?.["application/vnd.jupyter.widget-view+json"]
                    && String(output.data["text/plain"]).endsWith("to see it live)")).length"""
        )
        return self.panels(count)

    def run_cells(self, cells: Sequence[str]) -> list[LivePanel]:
        """Replace the notebook's cells by these `cells` of code, and run them in its kernel."""
        self.write_cells(cells)
        return self.run_all()

    def write_cells(self, cells: Sequence[str]) -> None:
        """Replace the notebook's cells by these `cells` of code."""
        self.page.evaluate(
            """sources => {
                const notebook = jupyterapp.shell.currentWidget.model.sharedModel;
                const old = notebook.cells.length, metadata = {trusted: true};
                const cells = sources.map(source => ({cell_type: "code", source, metadata}));
                notebook.insertCells(old, cells);
                notebook.deleteCellRange(0, old);
            }""",
            list(cells),
        )
        self.errors.clear()

    def panels(self, count: int) -> list[LivePanel]:
        """Wait until `count` panels are drawn, and return them."""
        expect(self.page.locator(".arxlab-view[data-serial]")).to_have_count(count)
        return [LivePanel(box) for box in self.page.locator(".arxlab-panel").all()]

    def panel(self, index: int) -> LivePanel:
        """The page's panel at this 0-based `index`."""
        return LivePanel(self.page.locator(".arxlab-panel").nth(index))

    def settle(self) -> None:
        """Wait until no panel is redrawing."""
        self.page.evaluate(_SETTLED)

    def resize(self, width: int, height: int) -> None:
        """Give the window this `width` and `height`, and wait for the panels to follow."""
        self.page.set_viewport_size({"width": width, "height": height})
        self.settle()

    @property
    def theme(self) -> str:
        """The present theme: "Light" or "Dark"."""
        name = self.page.locator("body").get_attribute("data-jp-theme-name") or ""
        return name.removeprefix("JupyterLab ")

    def set_theme(self, theme: str) -> None:
        """Switch to the `theme` "Light" or "Dark"."""
        name = f"JupyterLab {theme}"
        self.command("apputils:change-theme", theme=name)
        expect(self.page.locator("body")).to_have_attribute("data-jp-theme-name", name)
        expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)
        self.settle()

    def complaints(self) -> list[str]:
        """Every traceback, warning, refusal and broken equation on the page."""
        selectors = (
            "[data-mime-type='application/vnd.jupyter.stderr']",
            "[data-mime-type='application/vnd.jupyter.error']",
            ".jupyter-widgets-error-widget",
            ".arxlab-refused",
            "mjx-merror",
        )
        return self.errors + self.page.locator(", ".join(selectors)).all_text_contents()


@contextmanager
def open_lab(
    browser: Browser, address: str, name: str, height: int = LAPTOP[1], width: int = LAPTOP[0]
) -> Iterator[LiveLab]:
    """Open the notebook `name` of the JupyterLab at `address`, `width` by `height` pixels."""
    with browser.new_context(
        viewport={"width": width, "height": height}, reduced_motion="reduce"
    ) as context:
        lab = LiveLab(context.new_page())
        workspace = f"/lab/workspaces/{secrets.token_hex(4)}/tree/{name}?"
        lab.page.goto(address.replace("/?", workspace))
        lab.wait_for_kernel()
        try:
            yield lab
        finally:
            lab.page.evaluate("() => jupyterapp.shell.currentWidget?.sessionContext?.shutdown()")


@contextmanager
def open_desk(browser: Browser, address: str) -> Iterator[LiveLab]:
    """Open the JupyterLab at `address` on a laptop's screen, for `LiveLab.notebook` to use."""
    viewport: ViewportSize = {"width": LAPTOP[0], "height": LAPTOP[1]}
    with browser.new_context(viewport=viewport, reduced_motion="reduce") as context:
        lab = LiveLab(context.new_page())
        lab.page.goto(address.replace("/?", f"/lab/workspaces/{secrets.token_hex(4)}?"))
        lab.page.wait_for_function("() => window.jupyterapp?.restored.then(() => true)")
        expect(lab.page.locator(".jp-Launcher")).to_be_visible()
        yield lab
