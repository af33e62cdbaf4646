"""A file appears whole or not at all."""

import os
import stat
import subprocess
import sys

import pytest

from arxlab.support.writing import AlreadyExistsError, WriteError, write_file

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@posix
@pytest.mark.parametrize("old", [b"old", None])
def test_a_full_disk_leaves_the_folder_as_it_was(tmp_path, old):
    import resource

    path = tmp_path / "input.csv"
    if old:
        path.write_bytes(old)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(WriteError, match=r"input\.csv.*Free some space"):
            write_file(path, "x" * 5000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == ([old] if old else [])


def test_an_interrupt_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    write_file(tmp_path / "a", "old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_file(tmp_path / "a", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_file_that_appears_meanwhile_is_not_overwritten(tmp_path, monkeypatch):
    write_file(tmp_path / "a", "é\n", overwrite=False)
    assert (tmp_path / "a").read_bytes() == "é\n".encode()
    monkeypatch.setattr(os, "fsync", lambda _: (tmp_path / "b").write_text("theirs"))
    for name in "ab":
        with pytest.raises(AlreadyExistsError, match=f"{name}'.*overwrite=True"):
            write_file(tmp_path / name, "ours", overwrite=False)
    assert (tmp_path / "b").read_text() == "theirs"
    assert sorted(os.listdir(tmp_path)) == ["a", "b"]


@posix
def test_links_and_permissions_are_kept(tmp_path):
    real, link, plain = tmp_path / "real", tmp_path / "link", tmp_path / "plain"
    plain.touch()
    write_file(real, "old")
    assert real.stat().st_mode == plain.stat().st_mode
    real.chmod(0o600)
    link.symlink_to(real)
    write_file(link, "new")
    assert link.is_symlink() and real.read_text() == "new"
    assert stat.S_IMODE(real.stat().st_mode) == 0o600


@posix
def test_a_pipe_and_redirected_output_are_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_file(tmp_path / "pipe", "through", overwrite=False)
    assert os.read(reader, 100) == b"through"
    os.close(reader)
    code = "from arxlab.support.writing import write_file; write_file('/dev/stdout', 'second')"
    (tmp_path / "out").write_text("first ")
    with (tmp_path / "out").open("a") as out:
        subprocess.run([sys.executable, "-c", code], stdout=out, check=True)
    assert (tmp_path / "out").read_text() == "first second"


@pytest.mark.parametrize("name", ["missing/a.csv", ".", "a\0b"])
def test_a_bad_path_is_named(tmp_path, name):
    with pytest.raises(WriteError, match=r"--report: cannot write .*Give another"):
        write_file(tmp_path / name, "text", argument="--report")
