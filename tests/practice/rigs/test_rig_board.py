"""The board, through the real tclab and pyserial, against a mock on a pseudo-terminal."""

import os
import signal
import threading
import time

import numpy as np
import pytest
from serial.tools import list_ports

import arxlab as ax
from arxlab.practice import TemperatureLab
from arxlab.practice.rigs.board import RigError, TooHotError, link
from arxlab.practice.rigs.board.firmware import Firmware, Patience
from arxlab.practice.rigs.board.ports import candidates
from tests.practice.rigs.mock_board import LEONARDO, MockBoard, OtherDevice, needs_pty, soon

pytestmark = [needs_pty, pytest.mark.filterwarnings("error")]

FULL = [[100, 100]]
REPLY = 0.5  # seconds, in the tests that wait for a reply that never comes


@pytest.fixture
def plug(monkeypatch):
    """Plugs in a device, and returns it. Only such devices are listed as serial ports."""
    devices = []
    monkeypatch.setattr(list_ports, "comports", lambda: [d.listing for d in devices if d._plugged])
    monkeypatch.setattr(link, "PATIENCE", Patience(boot=0, reply=20))
    yield lambda device: devices.append(device) or device
    for device in devices:
        device.unplug()


@pytest.fixture
def impatient(plug, monkeypatch):
    monkeypatch.setattr(link, "PATIENCE", Patience(boot=0, reply=REPLY))


@pytest.fixture
def board(plug):
    return plug(MockBoard())


def played(u, log=None, **options):
    with TemperatureLab(log, **{"board": True, "dt": 0.02} | options) as rig:
        rig.apply(u)
    return rig.record


@pytest.mark.parametrize("whole_powers", [False, True])
def test_the_log_holds_the_power_that_the_firmware_applied(plug, tmp_path, whole_powers):
    board = plug(MockBoard(whole_powers=whole_powers))
    u = [[-5, 250], [10.4, 99.6], [33.499, 33.999], [0.5, 1e-7], [50 - 1e-13, 57]]
    u += np.random.default_rng(0).uniform(0, 100, (10, 2)).tolist()
    record = played(u, tmp_path / "run.csv", dt=0.01)
    assert record.u.tolist() == board.applied[1:16]
    assert record.u[:3].tolist() == [[0, 100], [10, 99], [33, 33]]
    assert np.abs(record.u - np.clip(u, 0, 100)).max() < 1
    logged = np.loadtxt(tmp_path / "run.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    assert logged.tolist() == record.u.tolist()
    assert all(0 <= float(sent[3:]) <= 100 for sent in board.commands if sent.startswith("Q"))
    assert board.commands[-3:] == ["Q1 0", "Q2 0", "X"]


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError, SystemExit])
def test_the_heaters_go_off_on_any_exit_from_the_block(board, error):
    def experiment():
        with TemperatureLab(board=True) as rig:
            rig.apply(FULL)
            assert board.powers == [100, 100]
            raise error

    handler = signal.getsignal(signal.SIGTERM)
    with pytest.raises(error):
        experiment()
    assert board.powers == [0, 0]
    assert signal.getsignal(signal.SIGTERM) is handler


def test_an_interrupt_that_wakes_no_sleep_ends_a_long_wait(board, request):
    from _thread import interrupt_main  # as ipykernel interrupts on Windows

    def interrupted():
        threading.Timer(0.2, interrupt_main).start()
        rig.apply(FULL)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    with TemperatureLab(board=True, dt=60) as rig:
        rig.apply(FULL)
        start = time.monotonic()
        with pytest.raises(KeyboardInterrupt):
            interrupted()
    assert time.monotonic() - start < 30 and len(rig.record) == 1


def test_one_heater_failing_does_not_leave_the_other_on(board):
    with TemperatureLab(board=True, dt=0.02) as rig:
        rig.apply(FULL)
        board.faults["Q1"] = [lambda reply: "ovf"] * 9
        with pytest.raises(RigError, match="answers 'Q1 100.0' with 'ovf'"):
            rig.apply(FULL)
        assert board.powers == [0, 0]


def test_the_default_limit_stops_the_run_with_the_log_whole(board, tmp_path):
    path = tmp_path / "run.csv"
    with TemperatureLab(path, board=True, dt=0.02) as rig:
        rig.apply(FULL * 3)
        board.T[1] = 80.5
        with pytest.raises(TooHotError, match="T2 reached 80.5 °C, over the limit of 80 °C"):
            rig.apply(FULL * 50)
        assert board.powers == [0, 0]
    assert board.applied.count([100, 100]) == 3
    logged = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))
    assert logged.tolist() == [[100, 100, 21, 35]] * 3 + [[0, 0, 21, 80.5]]


@pytest.mark.slow
def test_the_limit_holds_between_samples_and_while_python_is_busy(board):
    with TemperatureLab(board=True, dt=60, max_temperature=40) as rig:
        rig.apply(FULL)
        board.T[0] = 41
        soon(lambda: board.powers == [0, 0])
        with pytest.raises(TooHotError, match="T1 reached 41.0"):
            rig.apply(FULL)
    assert len(rig.record) == 1


def test_a_loose_sensor_stops_the_run_since_it_would_hide_the_heat(board):
    board.T[0] = -50
    with pytest.raises(RigError, match="T1 reads -50 °C"):
        played(FULL)
    assert [100, 100] not in board.applied


def test_the_same_code_connects_after_a_failure_and_after_a_pulled_cable(plug, tmp_path):
    path = tmp_path / "run.csv"
    with pytest.raises(ValueError, match="No USB serial device .* USB cable"):
        played(FULL, path)
    board = plug(MockBoard())
    with TemperatureLab(path, board=True, dt=0.02) as rig:
        rig.apply(FULL * 2)
        board.unplug()
        with pytest.raises(RigError, match=f"{board.device} failed.* may still be on"):
            rig.apply(FULL)
    board = plug(MockBoard())
    record = played([[10, 20]], path)
    assert record.u.tolist() == [*FULL * 2, [10, 20]] and 2 in record.gaps
    assert board.powers == [0, 0]


def test_a_cable_pulled_after_the_last_sample_is_a_warning(board):
    rig = TemperatureLab(board=True).__enter__()
    rig.apply(FULL)
    board.unplug()
    with pytest.warns(RuntimeWarning, match="unplug their power supply"):
        rig.__exit__()


def test_port_means_that_port_exactly(monkeypatch, tmp_path):
    names = ["/dev/ttyS0", "/dev/ttyMOCK10", "/dev/ttyMOCK1", "/dev/ttyMOCK0"]
    kinds = ["n/a", LEONARDO, LEONARDO, "USB VID:PID=0403:6001"]
    listed = [(name, "n/a", kind) for name, kind in zip(names, kinds, strict=True)]
    monkeypatch.setattr(list_ports, "comports", lambda: listed)
    (tmp_path / "by-id").symlink_to("/dev/ttyMOCK1")
    for name in ("/dev/ttyMOCK1", "ttyMOCK1", str(tmp_path / "by-id")):
        assert [port.device for port in candidates(name)] == ["/dev/ttyMOCK1"]
    assert [port.device for port in candidates("")] == [names[2], names[1], names[3]]
    del listed[2]
    for name in ("/dev/ttyMOCK1", "MOCK"):
        with pytest.raises(RigError, match=f"'{name}' does not exist.*/dev/ttyMOCK10"):
            candidates(name)


def test_a_port_that_is_not_listed_is_tried(board, impatient, monkeypatch, tmp_path):
    monkeypatch.setattr(list_ports, "comports", list)
    (tmp_path / "link").symlink_to(board.device)
    for name in (tmp_path / "link", board.device.removeprefix("/dev/")):
        assert len(played(FULL, port=name)) == 1
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(RigError, match="notes' is no serial port"):
        played(FULL, port=tmp_path / "notes")


def test_the_powers_that_another_program_left_are_set_back(board):
    board.full = [255, 200]
    assert played([[40, 50]]).u.tolist() == [board.applied[1]] == [[40, 50]]


@pytest.mark.parametrize("reply", [None, "P1"])
def test_a_firmware_without_p1_and_p2_still_connects(board, impatient, reply):
    board.faults = {name: [lambda _: reply] * 9 for name in ("P1", "P2")}
    assert played([[40, 50]]).y.tolist() == [[21, 35]]


def test_a_board_that_keeps_another_full_power_is_refused(board):
    board.faults = {"P2": [lambda _: "200"] * 9}
    with pytest.raises(RigError, match="answers 'P2 100' with 200"):
        played(FULL)
    assert board.applied.count([0, 0]) == len(board.applied)


def test_only_the_named_board_is_spoken_to(plug):
    first, second = plug(MockBoard()), plug(MockBoard())
    played(FULL, port=second.device)
    assert first.commands == [] and [100, 100] in second.applied


@pytest.mark.slow
@pytest.mark.parametrize("reply", [None, "0.00", "\xff\xfe"])
def test_another_device_is_refused_by_name_and_gets_no_heater_command(plug, impatient, reply):
    other = plug(OtherDevice(reply, hardware="USB VID:PID=16D0:0613"))
    with pytest.raises(ValueError, match=rf"{other.device} \(Bench balance\) is not the Temp"):
        played(FULL)
    plug(MockBoard())
    assert len(played(FULL)) == 1
    assert set(other.commands) == {"VER"}


@pytest.mark.slow
def test_a_board_in_use_is_refused_and_its_run_goes_on(board, impatient):
    with TemperatureLab(board=True, dt=0.02) as rig:
        rig.apply(FULL)
        with pytest.raises(RigError, match="cannot be opened.* Close any other notebook"):
            played([[5, 5]])
        assert board.powers == [100, 100]
        assert rig.apply(FULL).tolist() == [[21, 35]]


def late(reply):
    time.sleep(1.5 * REPLY)
    return reply


FAULTS = {
    "late": late,
    "lost": lambda reply: None,
    "garbled": lambda reply: "2\xff.0",
    "not a number": lambda reply: "nan",
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_reply_is_never_taken_for_the_next(board, impatient, fault):
    board.faults = {"T1": [None, FAULTS[fault]], "Q2": [None, None, None, FAULTS[fault]]}
    u = [[10 + t, 60 + t] for t in range(5)]
    record = played(u)
    assert record.y.tolist() == [[21, 35]] * 5
    assert record.u.tolist() == u
    if fault in ("late", "lost"):
        assert {1, 3} <= set(record.gaps)


def test_a_line_that_nobody_asked_for_is_not_a_reading(board):
    with TemperatureLab(board=True, dt=0.05) as rig:
        rig.apply(FULL)
        board.say_unasked("55.5")
        assert rig.apply(FULL * 2).tolist() == [[21, 35]] * 2


@pytest.mark.slow
def test_a_board_that_falls_silent_is_still_told_to_stop(board, impatient):
    with TemperatureLab(board=True, dt=0.02) as rig:
        rig.apply(FULL)
        board.say = lambda text: None
        with pytest.raises(RigError, match="stopped answering.* may still be on"):
            rig.apply(FULL)
    assert board.powers == [0, 0] and len(rig.record) == 1


@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL"])
def test_the_heaters_go_off_if_the_keeper_itself_is_ended(board, how):
    with TemperatureLab(board=True, dt=60) as rig:
        rig.apply(FULL)
        os.kill(rig._device._link.pid, getattr(signal, how))
        soon(lambda: board.powers == [0, 0])
        with pytest.raises(RigError, match="connect again.$"):
            rig.apply(FULL)


def test_a_port_that_is_held_a_moment_longer_is_waited_for(board):
    patience = Patience(boot=0, reply=20)
    threading.Timer(0.2, Firmware(board.device, patience).sp.close).start()
    assert Firmware(board.device, patience).shut_down()


def test_a_learner_runs_on_the_board(board):
    learner = ax.Learner(2, 2, 1, 1, 30, u0=50, limits=(0, 100), rng=0)
    with TemperatureLab(board=True, dt=0.01) as rig:
        rig.run(learner, 10)
    assert learner.u.tolist() == board.applied[1:11]
