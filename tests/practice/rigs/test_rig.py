"""The Temperature Control Lab: its simulator, its log, its limit and its clock."""

import os
import random
import warnings

import numpy as np
import pytest
import tclab
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab.practice import LogWarning, TemperatureLab
from arxlab.practice.rigs import devices
from arxlab.practice.rigs import driver as rig
from arxlab.practice.rigs.board import TooHotError, link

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


@pytest.mark.slow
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


@pytest.mark.slow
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


class Alternating:
    """Has Learner's protocol and nothing else. It answers with more than it is asked for."""

    def __init__(self):
        self.u, self.y = np.zeros((0, 2)), np.zeros((0, 2))

    @property
    def samples(self):
        return len(self.u)

    def ask(self, n):
        return np.array([[100, 0], [0, 100], [50, 50]])

    def tell(self, u, y):
        self.u, self.y = np.vstack([self.u, u]), np.vstack([self.y, y])


def test_anything_with_the_learners_protocol_drives_the_rig():
    driver = Alternating()
    with TemperatureLab(rng=0) as lab:
        with pytest.raises(ValueError, match="lacks ask, tell, samples, u, y.* use apply"):
            lab.run(U, 5)
        record = lab.run(driver, 7)
    assert record.u[:, 0].tolist() == [100, 0, 50, 100, 0, 50, 100]
    assert_array_equal(driver.y, record.y)


def test_the_simulator_has_a_limit_only_on_request(tmp_path):
    full, path = np.full((120, 2), 100), tmp_path / "run.csv"
    free = played(full)
    assert free.y.max() > 85
    with TemperatureLab(path, rng=0, max_temperature=50) as lab:
        with pytest.raises(TooHotError, match="T1 reached 5.* limit of 50 °C"):
            lab.apply(full)
        with pytest.raises(ValueError, match="not open"):
            lab.apply(full)
    record, first = read(path), np.argmax(free.y[:, 0] > 50)
    assert_array_equal(record.y, free.y[: first + 1])
    assert record.u[-2:].tolist() == [[100, 100], [0, 0]]


@pytest.mark.parametrize("bad", [{"max_temperature": t} for t in (np.nan, np.inf, "80", 200)])
def test_a_limit_that_could_never_act_is_refused(bad):
    with pytest.raises(ValueError, match="max_temperature"):
        TemperatureLab(board=True, **bad)


@pytest.mark.parametrize("damage", [b"nan", b"", b"1,2", b"hot"])
def test_a_log_damaged_in_its_middle_is_not_added_to(tmp_path, damage):
    path = tmp_path / "run.csv"
    played(U, path)
    path.write_bytes(content := path.read_bytes().replace(b"\n20.0,", b"\n" + damage + b","))
    with pytest.raises(ValueError, match="line 4 .* damaged"):
        TemperatureLab(path)
    assert path.read_bytes() == content


class Bench:
    """Stands in for the line to the board, and for both clocks. A reading takes 30 ms."""

    def __init__(self):
        self.steady, self.lead, self.events = 1000.0, 1.7e9, {}

    def monotonic(self):
        return self.steady

    def time(self):
        return self.steady + self.lead

    def wait(self, seconds):
        self.steady += max(min(seconds, 0.1), 1e-9)
        for at in [at for at in self.events if at < self.steady - 1000]:
            self.lead += self.events.pop(at)

    def temperatures(self):
        self.steady += 0.03
        return 21.0, 22.0

    def heat(self, Q1, Q2):
        return Q1, Q2

    def close(self):
        pass


@pytest.fixture
def bench(monkeypatch):
    mock = Bench()
    monkeypatch.setattr(link, "Link", lambda port, limit: mock)
    monkeypatch.setattr(devices, "time", mock)
    return mock


def test_the_board_keeps_time(bench):
    assert_allclose(played([[0, 100]] * 40, board=True, dt=1).time, np.arange(40))


def test_a_pause_on_the_board_is_a_gap_of_its_true_length(bench, tmp_path):
    path = tmp_path / "run.csv"
    with TemperatureLab(path, board=True) as lab:
        lab.apply(U[:5])
        bench.steady += 100
        lab.apply(U[:5])
    os.utime(path, (path.stat().st_mtime - 3600,) * 2)
    record = played(U[:2], path, board=True)
    assert record.gaps == (5, 10)
    assert_allclose(np.diff(record.time)[[4, 5, 9, 10]], [100, 10, 3600, 10], rtol=0.02)


def test_a_computer_that_slept_leaves_a_gap_and_a_clock_set_back_does_not(bench):
    bench.events = {35: 600, 65: -3600}  # only the wall clock moves
    record = played(U, board=True)
    assert record.gaps == (4,)
    assert_allclose(np.diff(record.time), [10] * 3 + [605] + [10] * 7, atol=0.2)
