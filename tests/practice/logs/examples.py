"""A small experiment, and ways to write it as a log and to check what is read."""

import warnings

import numpy as np
from numpy.testing import assert_array_equal

from arxlab.practice import LogWarning, read_record

U = np.tile([12.5, 12.5, 12.5, 71.5, 71.5, 71.5], 2)
Y = np.array([18.2, 19.0, 19.65, 20.1, 25.42, 29.8, 33.31, 31.0, 29.17, 27.7, 31.48, 34.55])
PAIRS = [f"{u},{y:.2f}" for u, y in zip(U, Y, strict=True)]
K = np.arange(12)


def log(header, times=None, rows=PAIRS):
    """CSV with the lines of `header`, and with the cells of `times` before the `rows`."""
    if times is not None:
        rows = [f"{time},{row}" for time, row in zip(times, rows, strict=True)]
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


def read(source, inputs="u", outputs="y", **options):
    """The record, whose `notes` must be the warnings that reading it gave."""
    source = source.encode() if isinstance(source, str) else source
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", LogWarning)
        record = read_record(source, inputs, outputs, **options)
    assert record.notes == tuple(str(warning.message) for warning in caught)
    return record


def check(record, dt, gaps=(), notes=(), without=()):
    """`record` is the experiment `without` some rows, and has one note for each text in `notes`."""
    notes = [notes] if isinstance(notes, str) else notes
    assert_array_equal(record.u[:, 0], np.delete(U, list(without)))
    assert_array_equal(record.y[:, 0], np.delete(Y, list(without)))
    assert (record.dt, record.gaps) == (dt, gaps)
    assert len(record.notes) == len(notes), record.notes
    assert all(text in note for text, note in zip(notes, record.notes, strict=True)), record.notes
