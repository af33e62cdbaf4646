"""`read_record` on logs of 20 MB, against `pandas.read_csv` when that is told the format."""

import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import arxlab as ax
from tests.bench.timing import row

SIZE = 20_000_000
INPUTS, OUTPUTS = ["Q1", "Q2"], ["T1", "T2"]
# How each form is written, and what pandas must be told to read it.
FORMS = {
    "commas": ({}, {}),
    "semicolons, decimal commas, CR LF": (
        dict(sep=";", decimal=",", lineterminator="\r\n"),
        dict(sep=";", decimal=","),
    ),
    "spaces, 18 digits": (dict(sep=" ", float_format="%.18e"), dict(sep=" ")),
    "dates, in quotes": (dict(quoting=2), dict(parse_dates=["Time"])),
}


def write(path, form):
    """A log of two inputs and two outputs, cut at the last whole line within `SIZE` bytes."""
    rng, rows = np.random.default_rng(0), 180_000 if "18 digits" in form else 620_000
    frame = pd.DataFrame(rng.uniform(0, 100, (rows, 4)).round(3), columns=INPUTS + OUTPUTS)
    times = np.arange(rows) / 10
    if "dates" in form:
        times = pd.date_range("2025-06-17", periods=rows, freq="s").astype(str)
    frame.insert(0, "Time", times)
    content = frame.to_csv(index=False, **FORMS[form][0]).encode()
    assert len(content) >= SIZE
    path.write_bytes(content[: content.rfind(b"\n", 0, SIZE) + 1])


def cpu_seconds(read):
    """The CPU time of the quickest of five calls, and the result."""
    seconds = []
    for _ in range(5):
        start = time.process_time()
        result = read()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def peak_megabytes(read):
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    row("a log of 20 MB", "read_record", "read_csv", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        for form, (_, options) in FORMS.items():
            write(path, form)
            ours = partial(ax.read_record, path, INPUTS, OUTPUTS)
            theirs = partial(pd.read_csv, path, **options)
            seconds, record = cpu_seconds(ours)
            baseline, frame = cpu_seconds(theirs)
            np.testing.assert_allclose(np.c_[record.u, record.y], frame[INPUTS + OUTPUTS], 1e-12)
            ratio = f"{seconds / baseline:.1f}x"
            row(f"{form}: CPU", f"{seconds:.3f} s", f"{baseline:.3f} s", ratio)
            peak, baseline = peak_megabytes(ours), peak_megabytes(theirs)
            row(
                f"{form}: memory", f"{peak:.0f} MB", f"{baseline:.0f} MB", f"{peak / baseline:.1f}x"
            )


if __name__ == "__main__":
    main()
