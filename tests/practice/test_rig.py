"""The Temperature Control Lab: its simulator, its log, and a mock of the board."""

import os
import random
import signal
import sys
import warnings

import numpy as np
import pytest
import tclab
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab.practice import LogWarning, TemperatureLab, devices, rig

pytestmark = pytest.mark.filterwarnings("error")

U = np.random.default_rng(0).uniform(0, 100, (12, 2))


def learner():
    return ax.Learner(2, 2, 2, 2, 60, T0=40, k0=10, warmup=30, u0=50, limits=(0, 100), rng=3)


def played(u, log=None, **options):
    with TemperatureLab(log, **{"rng": 0} | options) as lab:
        lab.apply(u)
    return lab.record


def read(path):
    return ax.read_record(path, ["Q1", "Q2"], ["T1", "T2"])


def test_the_simulator_is_tclabs_and_the_output_follows_the_input():
    model, expected = tclab.TCLabModel(synced=False), []
    model.tlast = 0
    for t, (Q1, Q2) in enumerate(U):
        model.update(10 * t)
        expected.append([model._T1, model._T2])
        model.Q1(Q1), model.Q2(Q2)
    assert_allclose(played(U, exact=True).y, expected)
    assert 0.1 < np.abs(played(U).y - expected).max() < 0.5


def test_a_seed_repeats_a_run_and_nothing_else_is_touched(capsys):
    state = random.getstate()
    assert_array_equal(played(U).y, played(U).y)
    assert (played(U).y != played(U, rng=1).y).any()
    assert random.getstate() == state
    assert capsys.readouterr().out == ""


def test_a_run_stopped_in_mid_episode_resumes_and_loses_no_sample(tmp_path, monkeypatch):
    path, sample, on_disk = tmp_path / "run.csv", rig._sample, []
    with TemperatureLab(rng=0) as lab:
        unbroken = lab.run(learner(), 150)

    def failing(*arguments):
        on_disk.append(max(path.read_text().count("\n") - 1, 0))
        if len(on_disk) > 47:
            raise KeyboardInterrupt
        return sample(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(rig, "_sample", failing)
        with pytest.raises(KeyboardInterrupt), TemperatureLab(path, rng=0) as lab:
            lab.run(learner(), 150)
    assert on_disk == list(range(48))
    before, second = path.read_bytes(), learner()
    with TemperatureLab(path, rng=0) as lab:
        lab.run(second, 150)

    with pytest.warns(LogWarning, match="line 49 .* gap"):
        record = read(path)
    assert path.read_bytes().startswith(before)
    assert (len(record), record.gaps, record.dt) == (150, (47,), 10)
    assert_array_equal(record.y[:47], unbroken.y[:47])
    assert_array_equal(record.u[:70], unbroken.u[:70])  # to the end of the broken episode
    assert_array_equal(second.y, record.y)
    assert second.episodes[0].design is not None
    assert second.fit.samples == 150 - 2 * 2  # each stretch spends two samples on its past
    assert 0 <= record.u.min() < record.u.max() <= 100


def test_a_resumed_simulator_has_cooled_with_its_heaters_off(tmp_path):
    played(U, tmp_path / "run.csv", exact=True)
    resumed = played(U[:3], tmp_path / "run.csv", exact=True)
    pause = round((resumed.time[12] - resumed.time[11]) / 10)
    expected = played(np.vstack([U[:11], np.zeros((pause, 2)), U[:3]]), exact=True)
    assert pause > 1
    assert_allclose(resumed.y[-3:], expected.y[-3:])


def test_a_log_torn_at_any_byte_keeps_its_whole_samples(tmp_path):
    path = tmp_path / "run.csv"
    original = played(U[:3], path)
    content = path.read_bytes()
    for cut in range(len(content) + 1):
        path.write_bytes(content[:cut])
        whole = content[:cut].count(b",simulator")
        with warnings.catch_warnings(action="ignore", category=LogWarning):
            played(U[5:7], path)
            record = read(path)
        assert_array_equal(record.u, np.vstack([original.u[:whole], U[5:7]]))


def test_a_torn_line_is_reported_and_stays_until_there_is_a_new_sample(tmp_path):
    path = tmp_path / "run.csv"
    played(U, path)
    path.write_bytes(torn := path.read_bytes()[:-20])
    with pytest.warns(LogWarning, match="incomplete"):
        assert len(TemperatureLab(path).record) == 11
    assert path.read_bytes() == torn


def test_another_file_or_another_experiment_is_refused_untouched(tmp_path):
    path, other = tmp_path / "run.csv", tmp_path / "thesis.txt"
    played(U, path)
    other.write_text("Chapter 1")
    before = path.read_bytes()
    for log, options, message in (
        (other, {}, "not a log of this rig"),
        (path, {"dt": 5}, "10 s apart"),
        (path, {"board": True}, "not from the board"),
        (tmp_path / "missing" / "run.csv", {}, "cannot write"),
    ):
        with pytest.raises(ValueError, match=message):
            TemperatureLab(log, **options)
    assert (path.read_bytes(), other.read_text()) == (before, "Chapter 1")


def test_misuse_is_refused_before_any_heating():
    with pytest.raises(ValueError, match="with TemperatureLab"):
        TemperatureLab().apply(U)
    told = learner()
    told.tell(U, U)
    with TemperatureLab() as lab:
        for call, message in (
            (lambda: lab.apply([[1, 2], [np.nan, 3]]), "nan"),
            (lambda: lab.run(ax.Learner(1, 1, 1, 1, 1), 5), "n_y=2"),
            (lambda: lab.run(told, 20), "not in this rig's record"),
        ):
            with pytest.raises(ValueError, match=message):
                call()
        assert len(lab.record) == 0


class MockBoard:
    """Stands in for tclab.TCLab, and for the clock. Reading T2 takes 30 ms."""

    T1 = 21.0

    def __init__(self):
        self.now, self.commands, self.closed, self.fault = 1000.0, [], False, None

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    @property
    def T2(self):
        self.now += 0.03
        if self.fault and len(self.commands) >= 6:
            self.fault()
        return 22.0

    def Q1(self, power):
        self.commands.append(("Q1", power))
        return round(power)  # as old firmware does

    def Q2(self, power):
        self.commands.append(("Q2", power))
        return round(power)

    def close(self):
        self.closed = True


@pytest.fixture
def board(monkeypatch):
    mock = MockBoard()
    monkeypatch.setattr(tclab, "TCLab", lambda port: mock)
    monkeypatch.setattr(devices, "time", mock)
    return mock


def test_the_board_keeps_time_and_limits_and_logs_what_was_set(board):
    record = played([[-5, 250], [10.4, 99.6]] * 20, board=True, dt=1)
    assert record.u[:2].tolist() == [[0, 100], [10, 100]]
    assert all(0 <= power <= 100 for _, power in board.commands)
    assert_allclose(record.time, np.arange(40))
    assert board.commands[-2:] == [("Q1", 0), ("Q2", 0)]


def test_a_pause_on_the_board_is_a_gap_of_its_true_length(board, tmp_path):
    path = tmp_path / "run.csv"
    with TemperatureLab(path, board=True) as lab:
        lab.apply(U[:5])
        board.sleep(100)
        lab.apply(U[:5])
    os.utime(path, (path.stat().st_mtime - 3600,) * 2)
    record = played(U[:2], path, board=True)
    assert record.gaps == (5, 10)
    assert_allclose(np.diff(record.time)[[4, 5, 9, 10]], [100, 10, 3600, 10], rtol=0.02)


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError, SystemExit])
def test_the_heaters_go_off_on_any_exit(board, error):
    def fault():
        if error is SystemExit and sys.platform != "win32":
            assert signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL
            signal.raise_signal(signal.SIGTERM)
        else:
            raise error

    board.fault, handler = fault, signal.getsignal(signal.SIGTERM)
    with pytest.raises(error):
        played(U, board=True)
    assert board.commands[6:] == [("Q1", 0), ("Q2", 0)]
    assert board.closed
    assert signal.getsignal(signal.SIGTERM) is handler


def test_one_heater_failing_does_not_leave_the_other_on(board):
    board.Q1 = lambda power: 1 / power
    with pytest.raises(ZeroDivisionError):
        played(U, board=True)
    assert (board.commands[-1], board.closed) == (("Q2", 0), True)
