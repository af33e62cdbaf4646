"""`arxlab plan`, from a log to the next input."""

import html
from pathlib import Path

import numpy as np
import pytest

import arxlab as ax
from arxlab.commands.cli import main
from tests.practice.simulated import running

PLAN = ["plan", "log.csv", "--inputs", "valve,rpm", "--outputs", "3"]
LIMITS = ["--limits", "-1", "1", "-1e2", "100"]


@pytest.fixture(autouse=True)
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record = running(ax.ARX(0.8, [[[0.3, 0.2]]]), 0, 120, sigma=0.02)
    rows = np.column_stack([2 * np.arange(120), record.u * [1, 100], record.y])
    np.savetxt("log.csv", rows, delimiter=",", header="Time,valve,rpm,<b>y", comments="")


@pytest.mark.slow
def test_it_prints_the_results_and_writes_the_input(capsys):
    assert main([*PLAN, *LIMITS, "--samples", "80", "--report", "page.html", "--details"]) == 0
    printed = capsys.readouterr()
    for words in "largest pole", "free-run fit", "floor for any input", "best PRBS":
        assert words in printed.out
    assert printed.out.split()[:5] == ["Decision", "what", "to", "do", "Play"]
    assert "the last 30% of the log, held out" in printed.out
    steps = ["Choosing a model ...", "Trying the model ...", "Planning ..."]
    assert printed.err.splitlines() == steps
    plan = ax.read_record("log-next.csv", ["valve", "rpm"], [])
    assert (len(plan), plan.dt, plan.u.min(axis=0).tolist()) == (80, 2, [-1, -100])
    assert "<b>y" not in Path("page.html").read_text("utf-8")


@pytest.mark.slow
def test_a_target_and_output_limits_and_a_file_that_may_be_replaced(capsys):
    Path("next.csv").write_text("mine")
    options = [
        "--goal",
        "gain",
        "--target",
        "0.004",
        "--output-limits",
        "none",
        "1",
        "-o",
        "next.csv",
    ]
    assert main([*PLAN, *LIMITS, *options]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert Path("next.csv").read_text() == "mine"
    assert main([*PLAN, *LIMITS, *options, "--overwrite"]) == 0
    u = ax.read_record("next.csv", ["valve", "rpm"], []).u
    assert ax.ARX(0.8, [[[0.3, 0.002]]]).simulate(u, noise=False).max() < 1


@pytest.mark.slow
def test_limits_far_outside_the_log_are_narrowed_and_each_place_says_so_once(capsys):
    assert main([*PLAN, "--limits", "0", "100", "--horizon", "20", "--report", "page.html"]) == 0
    printed = capsys.readouterr()
    assert (printed.out + printed.err).count("'valve' stays within 0 to 3") == 1
    assert ax.read_record("log-next.csv", "valve", []).u.max() == 3
    assert "the step response over 20 samples" in printed.out
    assert "the units of '<b>y'" in printed.out
    assert Path("page.html").read_text("utf-8").count("stays within 0 to 3") == 1
    assert main([*PLAN, "--limits", "0", "100", "--extrapolate", "2", "--overwrite"]) == 0
    assert ax.read_record("log-next.csv", "valve", []).u.max() == 5


def write_second_log(gain=1.0, header="Time,valve,rpm,<b>y"):
    record = running(ax.ARX(0.8, [[[0.3, 0.2]]]), 1, 90, sigma=0.02)
    rows = np.column_stack([2 * np.arange(90), record.u * [1, 100], gain * record.y])
    rows[40, 3] = np.nan
    np.savetxt("second.csv", rows, delimiter=",", header=header, comments="")


@pytest.mark.slow
def test_the_last_of_several_logs_is_predicted_and_the_report_says_all_that_the_terminal_does(
    capsys,
):
    write_second_log(gain=2)
    words = ["plan", "log.csv", "second.csv", *PLAN[2:], *LIMITS, "--report", "page.html"]
    assert main(words) == 0
    printed, page = capsys.readouterr().out, html.unescape(Path("page.html").read_text("utf-8"))
    assert "Do not trust this model yet." in printed.splitlines()[1]
    assert "on the last log (second.csv), held out from a model of the first" in printed
    decision = printed.split("\n\n")[0].splitlines()[1:]
    assert any("warning" in line and "second.csv" in line for line in decision)
    for line in decision:
        assert line[len("  what to do  ") :] in page
    for text in "log.csv (120 samples), second.csv (89 samples)", f"arxlab {ax.__version__}":
        assert text in page
    assert f"arxlab {' '.join(words)}" in page
    assert len(ax.read_record("second-next.csv", "valve", [])) == 89
    assert "The best PRBS is in second-next.csv" in printed


def test_logs_that_do_not_go_together_are_refused_by_name(capsys):
    write_second_log(header="Time,valve,speed,<b>y")
    for second, message in ("second.csv", "second.csv"), ("log.csv", "give each log once"):
        assert main(["plan", "log.csv", second, *PLAN[2:], *LIMITS]) == 1
        assert message in capsys.readouterr().err


@pytest.mark.slow
def test_the_prbs_keeps_to_the_actuators_rules_and_the_orders_can_be_trusted(capsys):
    rules = ["--max-step", "0.5", "none", "--min-hold", "3", "--samples", "60"]
    assert main([*PLAN, *LIMITS, *rules, "--prbs", "--no-model-error"]) == 0
    printed = capsys.readouterr().out
    assert "exactly the model's orders" in printed and "The best PRBS is in" in printed
    u = ax.read_record("log-next.csv", ["valve", "rpm"], []).u
    assert np.abs(np.diff(u, axis=0)).max(axis=0) == pytest.approx([0.5, 200])
    assert all(np.diff(np.flatnonzero(np.diff(column))).min() >= 3 for column in u.T)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--limits", "1", "0"], "wrong way round"),
        (["--limits", "0", "1", "2"], "LOW HIGH"),
        (["--limits", "0", "much"], "LOW HIGH"),
        ([*LIMITS, "--out", "log.csv", "--overwrite"], "would replace log.csv"),
        ([*LIMITS, "--out", "a", "--report", "a"], "would replace a"),
        ([*LIMITS, "--out", "missing/a.csv"], "cannot be written"),
        ([*LIMITS, "--band", "0", "1"], "--goal frequency"),
        ([*LIMITS, "--extrapolate", "-1"], "--extrapolate"),
        ([*LIMITS, "--max-step", "0"], "--max-step"),
        ([*LIMITS, "--min-hold", "1", "2", "3"], "--min-hold"),
        ([*LIMITS, "--inputs", "Q9"], "Q9"),
    ],
)
def test_bad_options_are_named_and_nothing_is_written(options, message, capsys):
    assert main([*PLAN, *options]) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["log.csv"]


def record_read(monkeypatch, *arguments):
    """The record that the command would fit to."""
    found = []

    def stop(record, **options):
        found.append(record)
        raise KeyboardInterrupt

    monkeypatch.setattr("arxlab.practice.best_fit", stop)
    main(["plan", "log.csv", *arguments, "--limits", "-1", "1"])
    return found[0] if found else None


def test_numbers_choose_the_columns_of_those_names_as_in_python(monkeypatch, capsys):
    rows = "".join(f"{k / 1000},{k % 2},{k % 3},{k % 5}\n" for k in range(30))
    Path("log.csv").write_text(f"x-axis,2,3,4\nsecond,Volt,Volt,Volt\n{rows}")
    record = record_read(monkeypatch, "--inputs", "2", "--outputs", "3", "--time", "0")
    assert (record.input_names, record.output_names) == (("2 (Volt)",), ("3 (Volt)",))
    assert record_read(monkeypatch, "--inputs", "1", "--outputs", "3") is None
    assert "ambiguous" in capsys.readouterr().err


def test_resample_takes_a_period_or_the_logs_own(monkeypatch, capsys):
    columns = ["--inputs", "valve", "--outputs", "3"]
    for words, dt, samples in (["6"], 6, 40), (["1"], 1, 239), ([], 2, 120):
        record = record_read(monkeypatch, *columns, "--resample", *words)
        assert (record.dt, len(record)) == (dt, samples)
    for words in ["0"], ["--time", "none"]:
        assert record_read(monkeypatch, *columns, "--resample", *words) is None
        assert "--resample" in capsys.readouterr().err
