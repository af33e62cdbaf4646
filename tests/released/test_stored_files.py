"""The files that users stored with any release open whole."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab.practice import LogWarning, TemperatureLab
from tests.released.record import store_files
from tests.released.stored import RELEASES

U = np.random.default_rng(0).uniform(0, 100, (12, 2)).round(3)  # what the stored files hold
NAMES = ["=Tür", "a; -1", "12", "'q"]


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.mark.parametrize("name", ["rig.csv", "board.csv"])
def test_a_rig_log_opens_whole_and_goes_on(release, tmp_path, name):
    path = Path(shutil.copy(release / name, tmp_path))
    stored = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(5))
    with warnings.catch_warnings(action="ignore", category=LogWarning):
        read = ax.read_record(path, ["Q1", "Q2"], ["T1", "T2"])
    for record in (read, TemperatureLab(path, board=name == "board.csv").record):
        assert_array_equal(np.column_stack([record.time, record.u, record.y]), stored)
        assert (record.dt, record.gaps) == (10, (8,))
    if name == "rig.csv":
        with TemperatureLab(path) as rig:
            rig.apply(U)
        assert path.read_bytes().startswith((release / name).read_bytes())
        assert len(TemperatureLab(path).record) == 24


@pytest.mark.filterwarnings("error")
def test_an_exported_input_opens_whole(release):
    record = ax.read_record(release / "input.csv", NAMES, [])
    assert record.input_names == tuple(NAMES)
    assert_array_equal(record.u, np.hstack([U, -U]))
    assert_allclose(record.time, 0.1 * np.arange(12))


def test_the_same_program_stores_the_same_files(release, tmp_path):
    store_files(tmp_path)
    for name in ("rig.csv", "input.csv", "study.csv"):
        written, stored = ((f / name).read_text("utf-8") for f in (tmp_path, release))
        assert written == stored, name
