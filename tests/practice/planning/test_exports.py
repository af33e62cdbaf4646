"""A model simulates alike in python-control, and an exported input reads back."""

import csv
import io
import sys

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab.practice import export_input, to_control


def assert_same_response(plant, rng):
    u = rng.normal(size=(60, plant.n_u))
    system = to_control(plant, dt=0.5)
    response = control.forced_response(system, 0.5 * np.arange(60), u.T, squeeze=False)
    assert system.dt == 0.5
    assert_allclose(response.outputs.T, plant.simulate(u, noise=False), atol=1e-9)


@pytest.mark.parametrize(("p", "q"), [(1, 1), (3, 1), (1, 3), (2, 2)])
@pytest.mark.parametrize(
    ("n_y", "n_u", "delay"), [(1, 1, 0), (1, 1, 4), (2, 3, 0), (3, 2, 1), (2, 2, (3, 0))]
)
def test_python_control_simulates_the_same_output(p, q, n_y, n_u, delay):
    rng = np.random.default_rng(p + 10 * q)
    A, B = 0.2 * rng.normal(size=(p, n_y, n_y)), rng.normal(size=(q, n_y, n_u))
    assert_same_response(ax.ARX(A, B, delay=delay), rng)


def test_a_state_space_plant_converts_too():
    plant = ax.StateSpace([[0.5, 0.2], [0, 0.7]], [[1.0], [2.0]])
    assert_same_response(plant, np.random.default_rng(0))


def test_a_missing_extra_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(ImportError, match="pip install control"):
        to_control(ax.plants.paper())


def test_a_design_is_repeated_around_its_operating_point_and_reads_back(tmp_path):
    design, path = ax.design(ax.plants.paper(), k=10, power=50), tmp_path / "next.csv"
    export_input(design, path, dt=0.1, names=["Q1", "Tür"], u0=[50, 20], samples=25)
    record = ax.read_record(path, ["Q1", "Tür"], [])
    assert_array_equal(record.u, np.tile(design.signal, (3, 1))[:25] + np.array([50, 20]))
    assert_allclose(record.time, 0.1 * np.arange(25))


@pytest.mark.parametrize(
    "name",
    ["=1+1", "+A1", "-x", "@SUM(A1)", "'quoted", "12", "a;=1+1", 'a,"b"', "<b>x</b>", "Time", "%"],
)
def test_a_name_stays_text_in_a_spreadsheet_and_reads_back(name):
    text = export_input([1.5, -2.5, 3.0], dt=2, names=[name])
    for separator in ",;":
        header = next(csv.reader(io.StringIO(text), delimiter=separator))
        assert not any(cell.startswith(tuple("=+-@1")) for cell in header)
    record = ax.read_record(text.encode(), [name], [])
    assert (record.input_names, record.dt) == ((name,), 2)
    assert record.u[:, 0].tolist() == [1.5, -2.5, 3.0]


def test_a_file_is_replaced_only_on_request(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("measurements")
    with pytest.raises(ValueError, match="overwrite=True"):
        export_input([1, 2], path, dt=1)
    assert path.read_text() == "measurements"
    assert export_input([1, 2], path, dt=1, overwrite=True) == path.read_text()
