"""Build the labs as static pages whose panels are live, with no kernel and no network.

A panel is a function from its controls to a drawing, so its drawings are computed beforehand:
`clean` finds the notebooks, `running` runs them, `settings` chooses what to draw, `recording` and
`packing` store the drawings, and `pages` writes the HTML. site.js puts them on the page.
"""

import multiprocessing
import os
import shutil
import tempfile
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode

from tools.site import pages
from tools.site.packing import DRAWINGS
from tools.site.running import run_lab

MOST_WORKERS = 4


@dataclass(frozen=True)
class Site:
    """The `pages` that were written, and a sentence on each cell that was `left_out`."""

    pages: list[Path]
    left_out: list[str]


def build(
    folder: Path, notebooks: Mapping[str, NotebookNode], draft: bool = False, workers: int = 0
) -> Site:
    """Write a page into `folder` for each of the `notebooks`, which are named by their stems.

    A `draft` stores only about three settings of each panel. The labs are shared between
    `workers` processes, by default one per core. An earlier site stays until the new one is whole.
    """
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"DIR is the file {folder}: name a folder instead.")
    drawings = folder / DRAWINGS
    if drawings.exists() and not (folder / "site.js").exists():
        raise ValueError(f"{drawings} exists, and is no part of a site: name another folder.")
    folder.mkdir(parents=True, exist_ok=True)

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    workers = min(workers or os.cpu_count() or 1, MOST_WORKERS, len(notebooks))
    with tempfile.TemporaryDirectory() as scratch:
        with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
            # The later labs take longest, so they start first.
            jobs = {
                stem: pool.submit(run_lab, stem, notebooks[stem], Path(scratch), draft)
                for stem in reversed(list(notebooks))
            }
            try:
                labs = {stem: jobs[stem].result() for stem in notebooks}
            finally:
                pool.shutdown(cancel_futures=True)
        written = pages.write(Path(scratch), labs)
        shutil.rmtree(drawings, ignore_errors=True)
        for path in Path(scratch).iterdir():
            shutil.move(path, folder / path.name)
    left_out = [sentence for lab in labs.values() for sentence in lab.left_out]
    return Site([folder / path.name for path in written], left_out)
