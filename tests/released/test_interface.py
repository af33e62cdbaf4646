"""What users wrote and stored with a release keeps working."""

import shutil
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from packaging.version import Version

import arxlab as ax
from arxlab.practice import LogWarning, TemperatureLab, to_control
from tests.released.interface import breaks, flags, members, resolve, signature
from tests.released.record import store_files, version_of
from tests.released.stored import RELEASES, load

U = np.random.default_rng(0).uniform(0, 100, (12, 2)).round(3)  # what the stored files hold
NAMES = ["=Tür", "a; -1", "12", "'q"]


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


def fault(name, old):
    """What is wrong today with the `name` that had the signature `old`, or None."""
    try:
        thing = resolve(name)
    except ImportError as error:
        return str(error)
    except AttributeError:
        owner, _, member = name.rpartition(".")
        is_member = ":" in owner and not fault(owner, None) and member in members(resolve(owner))
        return None if is_member and old is None else "it has gone"
    return None if old is None else breaks(old, signature(thing))


@pytest.mark.slow
def test_every_module_name_and_signature_holds(release):
    faults = {name: fault(name, old) for name, old in load(release, "interface")["names"].items()}
    assert len(faults) > 400
    # Its default is a fit's own period, and a released call, with a plant, still gets 1.
    assert faults.pop("arxlab.practice:to_control") in (None, "the default of dt has changed")
    assert (to_control(ax.plants.paper()).dt, to_control(ax.plants.paper(), 2).dt) == (1, 2)
    assert to_control(plant=ax.plants.paper(), dt=3).dt == 3
    assert {name: why for name, why in faults.items() if why} == {}


@pytest.mark.parametrize(
    ("new", "why"),
    [
        ("a b=1 d=0 * c=2 e=0", None),
        ("a=0 b=1 c=2", None),
        ("a d=0 b=1 * c=2", "b has moved"),
        ("a * b=1 c=2", "b has moved"),
        ("x b=1 * c=2", "a has gone"),
        ("a b=2 * c=2", "the default of b has changed"),
        ("a b=1 * c", "the default of c has changed"),
        ("a b=1 * c=2 d", "d is new and has no default"),
    ],
)
def test_the_comparison_knows_a_break_from_an_addition(new, why):
    assert breaks(["a", "b=1", "*", "c=2"], new.split()) == why


def test_a_name_that_has_gone_is_noticed():
    assert all(fault(name, None) for name in ("arxlab.no", "arxlab:no", "arxlab:Design.no"))


def test_every_flag_holds(release):
    for command, old in load(release, "interface")["flags"].items():
        new = flags(command)
        for flag, was in old.items():
            assert set(was["choices"]) <= set(new[flag]["choices"]), (command, flag)
            now = new[flag] | {"choices": was["choices"]}
            if not flag.startswith("-") and (was["values"], now["values"]) == (None, "+"):
                now["values"] = None  # one or more, where there was one
            assert now == was, (command, flag)
        assert not any(new[flag]["required"] for flag in new.keys() - old.keys())


def test_the_version_has_one_source_and_is_no_older_than_any_release():
    root = Path(__file__).parents[2]
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))
    assert "version" in project["project"]["dynamic"]
    assert project["tool"]["hatch"]["version"]["path"] == "arxlab/__init__.py"
    assert version_of(root) == ax.__version__
    released = [Version(path.name) for path in Path(__file__).parent.glob("*.*.*") if path.is_dir()]
    assert Version(ax.__version__) >= max(released) >= Version("0.2.0")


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
