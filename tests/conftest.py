"""Fixtures for every test that needs a browser, one BLAS thread, and how tests share the cores."""

import gc
import os
import warnings
from collections import Counter

import pytest

from tools.browser import chromium, find_chromium, open_lab, serve

# Servers, kernels and workers inherit this. The matrices are too small to gain from threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


COSTS = {"browser": 10, "slow": 2, "notebook": 0.5}  # rough seconds, for the order alone


@pytest.hookimpl(tryfirst=True)  # before `-m` selects by the marks
def pytest_collection_modifyitems(config, items):
    cost = Counter()
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.browser)
        if item.path.suffix == ".ipynb":
            item.add_marker(pytest.mark.notebook)
        cost[item.path] += max([0.02, *(COSTS.get(mark.name, 0) for mark in item.iter_markers())])
    if hasattr(config, "workerinput"):  # the longest files first, so that the workers end together
        items.sort(key=lambda item: (-cost[item.path], item.path))


@pytest.fixture(scope="module", autouse=True)
def _own_garbage():
    """Keep earlier files' objects out of this file's garbage collections.

    A collection of all of them halts a mock's thread for longer than its client waits, and an
    unclosed file among them would fail a test that allows no warning.
    """
    with warnings.catch_warnings(action="ignore"):
        gc.collect()
    gc.freeze()


# Not for the session: Playwright holds the thread's event loop, which nbclient and Dask need.
@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        message = "no Chromium was found: install it, or set BROWSER_PATH, to run the browser tests"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def jupyterlab(tmp_path_factory):
    """The address of a JupyterLab that `arxlab lab` started on copies of the labs."""
    with serve(["lab", str(tmp_path_factory.mktemp("labs"))]) as address:
        yield address


@pytest.fixture
def live_lab(browser, jupyterlab):
    """Opens a lab by its file name: `with live_lab("00_start_here.ipynb") as lab`."""
    return lambda name: open_lab(browser, jupyterlab, name)
