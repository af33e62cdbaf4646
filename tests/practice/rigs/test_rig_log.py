"""One writer holds a rig's log at a time, and no sample in it is lost."""

import errno
import os
import subprocess
import sys
from contextlib import nullcontext

import pytest
from numpy.testing import assert_array_equal

from arxlab.practice import LogWarning, TemperatureLab
from arxlab.practice.rigs.board import RigError
from tests.practice.rigs.test_rig import U, played

pytestmark = pytest.mark.filterwarnings("error")
posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX files")


@pytest.fixture
def path(tmp_path):
    played(U[:3], tmp_path / "run.csv")
    return tmp_path / "run.csv"


@pytest.mark.parametrize("torn", [b"", b"30.0,1"])
def test_a_rig_made_before_another_ran_goes_on_from_the_end(path, torn):
    path.write_bytes(path.read_bytes() + torn)
    with pytest.warns(LogWarning) if torn else nullcontext():
        waiting, _ = TemperatureLab(path), played(U[3:11], path)
    with waiting:
        waiting.apply(U[11:])
    for record in (waiting.record, TemperatureLab(path).record):
        assert_array_equal(record.u, U)
        assert record.gaps == (3, 11)


def test_a_second_writer_is_refused_by_name_and_may_try_again(path):
    os.link(path, path.with_name("alias.csv"))
    second = TemperatureLab(path.with_name("alias.csv"))
    with TemperatureLab(path) as first:
        with pytest.raises(RigError, match="alias.csv is in use"), second:
            pass
        first.apply(U[3:6])
        assert len(TemperatureLab(path).record) == 6  # reading is always allowed
        with pytest.raises(RigError, match="run.csv is in use"):
            played(U, path)
    with second:
        second.apply(U[6:])
    assert_array_equal(second.record.u, U)


@posix
@pytest.mark.slow
def test_a_killed_writer_does_not_block_a_resume_even_if_its_worker_lives(path):
    code = (
        "import os, sys; from arxlab.practice import TemperatureLab\n"
        "rig = TemperatureLab(sys.argv[1]).__enter__(); rig.apply([[1, 2]])\n"
        "if not os.fork(): print('forked', flush=True)\n"
        "sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, path], **pipes) as writer:
        assert writer.stdout.readline() == b"forked\n"
        with pytest.raises(RigError, match="in use"):
            played(U, path)
        writer.kill()
        writer.wait()
        assert len(played(U, path)) == 3 + 1 + 12


@posix
def test_a_second_writer_is_refused_through_a_symbolic_link_in_another_folder(path):
    (path.parent / "other").mkdir()
    link = path.parent / "other" / "link.csv"
    link.symlink_to(path)
    with TemperatureLab(path):
        for name in (link, link.parent / ".." / path.name):
            with pytest.raises(RigError, match="in use"):
                played(U, name)


@posix
def test_on_a_disk_without_locks_a_second_writer_stops_the_first(path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    with TemperatureLab(path) as first:
        played(U[3:], path)
        with pytest.raises(RigError, match="another program has changed it"):
            first.apply(U)
    assert_array_equal(TemperatureLab(path).record.u, U)


@posix
@pytest.mark.parametrize("change", ["add", "replace", "delete"])
def test_a_log_changed_by_another_program_stops_the_run(path, change):
    content = path.read_bytes() + (b"30.0,1,2,3,4,simulator\n" if change == "add" else b"")
    with TemperatureLab(path) as rig:
        if change != "add":
            path.unlink()
        if change != "delete":
            path.write_bytes(content)
        with pytest.raises(RigError, match="run.csv.*rig.record"):
            rig.apply(U)
    assert len(rig.record) == 4
    assert change == "delete" or path.read_bytes() == content


@posix
def test_a_full_disk_stops_the_run_and_the_log_resumes(path):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with TemperatureLab(path) as rig:
        rig.apply(U[3:5])
        resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 10, limits[1]))
        try:
            with pytest.raises(RigError, match="cannot write to .*run.csv"):
                rig.apply(U[5:])
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    with pytest.warns(LogWarning, match="incomplete"):
        assert_array_equal(played(U[5:], path).u, U)
