"""Files of named arrays, which may hold several runs: MATLAB's and NumPy's."""

import io
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from arxlab.practice import read_table
from arxlab.practice.logs.formats import files
from arxlab.practice.logs.time.choice import time_columns
from tests.practice.logs.examples import K, U, Y, check, read
from tests.practice.logs.test_reading_formats import mat, simulink

LONG = np.arange(30.0)
RUN = dict(u=U, y=Y)
OTHER = dict(u=-U, y=-Y)


def saved(save, *arrays, **named):
    save(content := io.BytesIO(), *arrays, **named)
    return content.getvalue()


def test_a_shorter_run_is_read_by_its_full_name_and_never_guessed():
    content = mat(dict(id=RUN | dict(Ts=0.05), val=dict(u=LONG, y=LONG, Ts=0.2)))
    for source in content, read_table(content):
        check(read(source, "id.u", "id.y"), 0.05)
    check(read(content, "u", "id.y"), 0.05)
    assert read(content, "val.u", "val.y").dt == 0.2
    with pytest.raises(ValueError, match="could be .*val.u.* or .*id.u"):
        read(content)
    with pytest.raises(ValueError, match="one length"):
        read(content, "id.u", "val.y")
    assert "30 samples" in read(content, 0, 1).notes[0]


def test_no_runs_time_is_offered_as_a_signal():
    table = read_table(mat(dict(a=RUN | dict(t=K / 2), b=OTHER | dict(t=K / 4))))
    assert {table.names[j] for j in time_columns(table)} == {"a.t", "b.t"}


def test_a_matrix_comes_before_a_vector_in_another_case():
    assert_array_equal(read(mat(dict(u=np.c_[U, K], U=-U, y=Y))).u, np.c_[U, K])


def test_an_exact_name_comes_before_one_inside_a_struct():
    check(read(mat(RUN | dict(t=K / 2, val=dict(u=LONG, y=LONG, t=LONG)))), 0.5)
    wide = mat(dict(u=np.c_[U, K], y=Y, uv=np.c_[LONG, LONG], yv=LONG))
    assert_array_equal(read(wide).u, np.c_[U, K])


@pytest.mark.parametrize(
    ("variables", "dt", "note"),
    [
        (dict(Ts=0.01, ts=2.5), 0.01, "not from 'ts'"),
        (dict(ts=2.5, dt=0.01), 0.01, "not from 'ts'"),
        (dict(Ts=0.01, fs=5), 0.01, "not from 'fs'"),
        (dict(Ts=0.01, Fs=100), 0.01, ()),
        (dict(ts=2.5), 2.5, "'ts' is taken"),
        (dict(Ts=0.01, controller=dict(Ts=0.5)), 0.01, ()),
        (dict(controller=dict(Ts=0.5)), 0.5, "another struct"),
        (dict(Ts=0.01, t=K / 2), 0.5, "not from 'Ts'"),
    ],
)
def test_of_two_periods_the_one_taken_is_named(variables, dt, note):
    check(read(mat(RUN | variables)), dt, notes=note)
    check(read(mat(RUN | variables), dt=3), 3)


@pytest.mark.parametrize("fast", [dict(t=K / 100), dict(Ts=0.01), dict(time=K / 100)])
@pytest.mark.parametrize("slow", [dict(t=K / 10), dict(Ts=0.1)])
def test_each_run_has_its_own_time(fast, slow):
    runs = dict(fast=OTHER | fast, slow=RUN | slow)
    for content in mat(runs), mat(dict(all=runs, Ts=7)):
        inside = "all." if b"all" in content[128:] else ""
        check(read(content, f"{inside}slow.u", f"{inside}slow.y"), 0.1)
        mixed = content, f"{inside}fast.u", f"{inside}slow.y"
        if "Ts" in fast or "Ts" in slow:
            assert "and not from" in read(*mixed).notes[0]
        else:
            with pytest.raises(ValueError, match="times that disagree"):
                read(*mixed)
    cell = np.array([runs["fast"], runs["slow"]], object)
    check(read(mat(dict(runs=cell)), "runs(2).u", "runs(2).y"), 0.1)


@pytest.mark.parametrize("name", ["d", "h", "ms", "min", "day1"])
def test_the_name_of_a_struct_or_a_matrix_is_no_unit(name):
    check(read(mat({name: RUN | dict(t=K / 4)})), 0.25)
    content = mat({"a": np.c_[Y, U], name: np.c_[K / 4, U, Y]})
    check(read(content, f"{name}(:,2)", f"{name}(:,3)"), 0.25, notes="taken as the time")


def test_runs_that_are_told_apart_by_labels_or_suffixes():
    scopes = dict(a=simulink(u=-U, y=-Y) | dict(time=K[:, None]), b=simulink(u=U, y=Y))
    check(read(mat(scopes), "b.u", "b.y"), 0.1)
    for one, two in ("1", "2"), ("_fast", "_slow"):
        flat = {f"t{one}": K / 100, f"t{two}": K / 10, f"u{one}": -U, f"u{two}": U, f"y{two}": Y}
        for content in mat(flat), saved(np.savez, **flat):
            with pytest.raises(ValueError, match=f"disagree, 't{one}' and 't{two}'.*time="):
                read(content, f"u{two}", f"y{two}")
            check(read(content, f"u{two}", f"y{two}", time=f"t{two}"), 0.1)


@pytest.mark.parametrize("dtype", ["<f8", ">f8"])
def test_a_numpy_matrix(dtype):
    matrix = np.c_[K / 50, U, Y].astype(dtype)
    for array in matrix, matrix.T, np.asfortranarray(matrix):
        check(read(saved(np.save, array), 1, 2), 0.02)
    check(read(saved(np.savez, matrix), 1, 2), 0.02, notes="taken as the time")


def test_numpy_arrays_with_names():
    dates = np.datetime64("2025-06-17T09:00") + K
    check(read(saved(np.savez, t=K / 50, **RUN)), 0.02)
    check(read(saved(np.savez_compressed, dt=0.02, note="run 3", **RUN)), 0.02)
    for times in dates, dates - dates[0], dates.astype(str), dates.astype("S"):
        check(read(saved(np.save, np.rec.fromarrays([times, U, Y], names="time,u,y"))), 60)
    record = read(saved(np.savez, u=np.c_[U > 50, K], y=Y))
    assert record.input_names == ("u[:,0]", "u[:,1]")
    assert_array_equal(read(saved(np.savez, u=U > 50, y=Y)).u[:, 0], U > 50)


def test_nothing_is_unpickled(monkeypatch):
    objects = np.array([RUN, None])
    alone, beside = saved(np.save, objects), saved(np.savez, settings=objects, **RUN)
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    check(read(beside), None)
    with pytest.raises(ValueError, match="unpickling"):
        read(alone)


def test_a_damaged_or_huge_numpy_file_is_refused(monkeypatch):
    whole = saved(np.save, np.c_[U, Y])
    huge = whole.replace(b"(12, 2), }" + b" " * 12, b"(12000000000000, 2), }")
    for content in whole[:-9], whole[:20], huge, saved(np.savez, **RUN)[:-30]:
        with pytest.raises(ValueError, match="damaged NumPy"):
            read(content)
    monkeypatch.setattr(files, "MAX_BYTES", 10_000)
    with pytest.raises(ValueError, match="over the limit"):
        read(saved(np.savez_compressed, u=np.zeros(9000), y=np.zeros(9000)))
