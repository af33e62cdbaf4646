"""A study's record, its files, and its tables and figure for a paper."""

import pickle
import re
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal

import arxlab as ax

PLANTS = [ax.ARX(0.9, [[[1, 2]]], 0.5, delay=[0, 2]), ax.StateSpace(np.diag([0.9, 0.5]), [1, 2])]
NAMES = {"white": "white", "=NA, 'x'": "prbs", "NA": "certified", "12": "eigenvector"}
compare = partial(ax.compare, runs=4, gamma=2, T0=30, episodes=2, progress=False)


@pytest.fixture(scope="module")
def study():
    study = compare(PLANTS[0], NAMES, rng=0)
    study.errors["12"][0, :2] = np.nan, np.inf
    return study


def fields(study):
    plant = study.plant
    arrays = type(plant), plant.lag_matrices, plant.noise_cov, plant.structure.delay
    return vars(study) | dict(plant=arrays)


@pytest.mark.parametrize("rng", [None, 3, np.random.default_rng(0)], ids=["none", "3", "generator"])
@pytest.mark.parametrize("plant", PLANTS, ids=["arx", "state-space"])
def test_a_saved_study_keeps_everything_and_can_be_repeated(plant, rng, tmp_path):
    options = dict(weight=np.eye(plant.n_x), limits=(-3, 3), k_growth=np.int64(3))
    study = compare(plant, NAMES, rng=rng, **options)
    study.save(tmp_path / "study.npz")
    loaded = ax.Study.load(tmp_path / "study.npz")
    assert_equal(fields(loaded), fields(study))
    assert loaded.version == ax.__version__ and loaded.saving("NA") == study.saving("NA")
    again = ax.compare(loaded.plant, rng=loaded.seed, **loaded.settings, progress=False)
    assert again.to_frame().equals(study.to_frame())


@pytest.mark.slow
@pytest.mark.parametrize("dt", [0.5, True])
def test_a_plant_from_python_control_keeps_its_period_and_names(dt, tmp_path):
    import control

    G = control.tf([1], [1, -0.8], dt, inputs="valve", outputs="level")
    study = compare(ax.from_control(G), ["white"], rng=0)
    study.save(tmp_path / "study.npz")
    loaded = ax.Study.load(tmp_path / "study.npz")
    assert_equal(fields(loaded), fields(study))
    plant, period = loaded.plant, None if dt is True else dt
    assert (plant.dt, plant.input_names, plant.output_names) == (period, ("valve",), ("level",))


def test_functions_are_recorded_by_name_and_not_pickled(tmp_path):
    def cost(model):
        return abs(model.spectral_radius - 0.9)

    study = compare(PLANTS[0], {"mine": partial(ax.strategies.prbs, hold=3)}, error=cost)
    pickle.loads(pickle.dumps(study)).save(tmp_path / "study")
    settings = ax.Study.load(tmp_path / "study").settings
    assert settings["error"] == dict(function="cost")
    assert settings["strategies"] == dict(mine=dict(function="prbs", hold=3))
    assert ax.plot(study).layout.yaxis.title.text == "your own error"


@pytest.mark.parametrize("name", ["study.csv", "study.csv.gz", "study.zip"])
def test_the_csv_gives_back_every_number_and_name(study, tmp_path, name):
    study.to_csv(tmp_path / name)
    loaded = ax.Study.load(tmp_path / name)
    assert loaded.strategies == tuple(NAMES) and loaded.to_frame().equals(study.to_frame())


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 0x40]) + content[middle + 1 :]


@pytest.mark.parametrize("write", [ax.Study.save, ax.Study.to_csv])
@pytest.mark.parametrize("damage", [lambda b: b[:-200], lambda b: b[:-3], lambda b: b"", flipped])
def test_a_damaged_file_is_refused_by_name(study, tmp_path, write, damage):
    path = tmp_path / "mine.dat"
    write(study, path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(ValueError, match="mine.dat' cannot be read as a study"):
        ax.Study.load(path)


def test_a_newer_format_is_refused(study, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("arxlab.analysis.study_file.FORMAT", 2)
        study.save(tmp_path / "study.npz")
    with pytest.raises(ValueError, match="newer version"):
        ax.Study.load(tmp_path / "study.npz")


def test_the_tables_hold_the_savings_and_the_bands(study):
    saving = study.saving("NA")
    assert study.savings().loc["NA"].tolist() == [saving.ratio, saving.low, saving.high, False]
    assert f"NA & {saving.ratio:.2f} & " in study.savings().to_latex(float_format="%.2f")
    bands = study.bands()
    assert len(bands.columns) == 12 and all(re.fullmatch(r"\w+", name) for name in bands)
    assert_array_equal(bands.index, study.samples[2:])
    assert_array_equal(bands["NA_high"], np.quantile(study.errors["NA"], 0.75, axis=0)[2:])
