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
SAVED_STUDIES = sorted(Path(__file__).parent.glob("*/study.npz"))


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


def test_a_studys_csv_opens_whole(release):
    study = ax.Study.load(release / "study.csv")
    assert study.strategies == ("white", "=1+1", "2 tones")
    assert_array_equal(study.samples, [10, 20])
    for table in study.errors, study.lambda_min, study.energy:
        assert_array_equal(list(table.values()), [np.arange(4).reshape(2, 2) / 8] * 3)


@pytest.mark.parametrize("path", SAVED_STUDIES, ids=lambda path: path.parent.name)
def test_a_saved_study_opens_whole(path):
    study = ax.Study.load(path)
    assert (study.seed, study.settings["T0"], study.episode_ends) == (7, 20, (20, 80))
    assert (study.plant.theta.tolist(), study.plant.delay) == ([[0.5, 2]], (1,))
    assert study.version and study.further["white"].samples[-1] >= 160
    again = ax.compare(study.plant, rng=study.seed, **study.settings, progress=False)
    assert_allclose(study.errors["white"], again.errors["white"])
    assert study.saving("certified").ratio == pytest.approx(again.saving("certified").ratio, 0.01)
