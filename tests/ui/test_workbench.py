"""The workbench: its logs and columns, the one model that it tests and uses, plans and reports."""

import html
import json
import re

import numpy as np
import pytest

import arxlab as ax
from arxlab.analysis import trials
from arxlab.lessons import lab08
from arxlab.lessons.lab08.questions import WORKBENCH
from arxlab.practice import best_fit, fit_record, next_experiment, read_table, validate
from arxlab.practice.planning.decision import plan_and_decide
from arxlab.practice.planning.trial import try_model
from arxlab.ui import Impossible
from arxlab.ui.frames import jsonable
from arxlab.ui.upload import Uploaded
from arxlab.ui.workbench.columns import first_guess

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

LOG = trials.log_of(trials.prbs(300, hold=6))
FIRST_ORDER = dict(noise="equation", p=1, q=1)


def enter(panel, channel, field, text):
    """Type `text` for this `channel` under the heading `field`, as a user does in the page."""
    table = panel.controls["limits"]
    others = [entry for entry in json.loads(table.value or "[]") if entry[:2] != [channel, field]]
    table.value = json.dumps([*others, [channel, field, str(text)]])


def csv(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]).encode()


def tank(u=None, seed=0, dt=2):
    """The columns of a log of a first-order plant, whose valve is between 20 and 60."""
    rng = np.random.default_rng(seed)
    u = np.repeat(rng.choice([20.0, 60.0], 30), 5) if u is None else u
    y = 4 + ax.ARX([0.8], [0.02], 1e-4).simulate(u[:, None] - 40, rng=rng)[: len(u), 0]
    return dict(time=dt * np.arange(len(u)), level=y, valve=u)


def upload(panel, content, name="mine.csv", control="upload"):
    panel.controls[control].value = Uploaded(name, len(content), content)


@pytest.fixture
def panel():
    """The workbench on the tank's log, with a model that is quick to fit."""
    panel = lab08.workbench()
    upload(panel, csv(**tank()))
    panel.set(**FIRST_ORDER, samples=100)
    return panel


def computed(panel, **values):
    panel.set(**values)
    panel.run()
    assert panel.error is None, panel.drawing.caption
    return panel.drawing


def downloaded(drawing, inputs="valve"):
    return ax.read_record(drawing.downloads["next_input.csv"].encode(), inputs, [])


def chosen(panel):
    return panel.controls["inputs"].label, panel.controls["outputs"].label


def lines(drawing, **style):
    return [t for t in drawing.figure["data"] if style.items() <= t.get("line", {}).items()]


STEPS, SMOOTH = np.repeat([0, 9, 3, 9], 5), np.sin(np.arange(20) / 3).round(3)


@pytest.mark.parametrize(
    ("columns", "inputs", "outputs"),
    [
        (dict(T1=SMOOTH, T2=SMOOTH, Q1=SMOOTH, Q2=STEPS), ["Q1", "Q2"], ["T1", "T2"]),
        (dict(T1=SMOOTH, T2=SMOOTH, Q1=SMOOTH, Q2=0 * STEPS), ["Q1"], ["T1", "T2"]),
        (dict(setpoint=STEPS, u=SMOOTH, y=SMOOTH), ["u"], ["y"]),
        (dict(Auslauf=SMOOTH, Ventil=STEPS), ["Ventil"], ["Auslauf"]),
        (dict(volts=SMOOTH, speed=SMOOTH), ["volts"], ["speed"]),
    ],
)
def test_the_first_guess_of_the_columns(columns, inputs, outputs):
    table = read_table(csv(Time=np.arange(20), **columns))
    assert [[table.names[j] for j in side] for side in first_guess(table)] == [inputs, outputs]


def test_a_column_that_is_chosen_in_one_list_leaves_the_other():
    panel = lab08.workbench()
    panel.controls["inputs"].label = ("Q1", "Q2", "T2")
    assert chosen(panel) == (("Q1", "Q2", "T2"), ("T1",))
    panel.controls["outputs"].label = ("Q2", "T1")
    assert chosen(panel) == (("Q1", "T2"), ("Q2", "T1"))
    assert panel.error is None


def test_a_question_about_the_simulator_runs_on_its_log_and_keeps_the_upload(panel):
    panel.set(average=2)
    (setting,) = WORKBENCH[0].settings.values()
    panel.apply(setting)
    untouched = lab08.workbench()
    untouched.apply(setting)
    assert "T1" in panel.drawing.caption and panel.drawing.caption == untouched.drawing.caption
    panel.set(source="upload")
    assert chosen(panel) == (("valve",), ("level",)) and panel.values["average"] == 2


def test_a_question_leaves_the_users_log_columns_and_limits_alone():
    panel = lab08.workbench()
    upload(panel, LOG, "<b>mine</b>.csv")
    panel.controls["outputs"].label = ("T2",)
    enter(panel, "Q1", "Highest", 70)
    panel.set(average=2, delay=3)
    before = panel.values
    panel.apply(dict(view="model", **FIRST_ORDER))
    assert panel.values == before | dict(view="model", delay=0, **FIRST_ORDER)
    title = panel.widget.children[0].children[0].value
    assert title.endswith(html.escape("<b>mine</b>.csv"))

    panel.set(source="steps")
    assert chosen(panel) == (("Q1", "Q2"), ("T1", "T2"))
    panel.set(source="upload")
    assert chosen(panel) == (("Q1", "Q2"), ("T2",))


@pytest.mark.parametrize("noise", ["equation", "sensor", "coloured"])
@pytest.mark.parametrize("allow", [False, True])
def test_the_model_that_is_validated_is_the_one_that_plans(panel, noise, allow):
    record = ax.read_record(csv(**tank()), "valve", "level")
    fit = fit_record(record, 1, 1, noise=noise, model_error=allow)
    result, trial = validate(fit, record), try_model(fit)

    drawing = computed(panel, view="model", noise=noise, own_model_error=allow)
    (free_run,) = (t["y"] for t in drawing.figure["data"] if t["name"] == "free run")
    np.testing.assert_allclose(free_run, result.free_run[np.isfinite(result.free_run)])
    own, held_out = result.free_run_fit[0], trial.validation.free_run_fit[0]
    assert f"fitted samples of level, the free-run fit is {own:.1f}%" in drawing.caption
    assert f"{trial.scope}, the free-run fit is {held_out:.1f}%" in drawing.caption
    assert f"free-run fit is {held_out:.1f}%" in computed(panel, plot="held_out").caption
    step = computed(panel, plot="responses").figure["data"][0]["y"]
    np.testing.assert_allclose(step, fit.model.step_response(len(step)).ravel())

    expected = next_experiment(fit, 100, (20, 60), trial=trial)
    assert computed(panel, view="next").downloads["next_input.csv"] == expected.export()


def test_nothing_is_called_held_out_if_no_part_could_be(panel):
    upload(panel, csv(**tank(np.repeat([20.0, 20, 20, 20, 60], 30))))
    caption = computed(panel, view="model").caption
    assert "No part could be held out" in caption
    assert "held out" not in computed(panel, plot="held_out").caption


@pytest.mark.slow
def test_best_fit_waits_for_the_button_finds_the_delay_and_is_remembered():
    panel = lab08.workbench()
    upload(panel, trials.pipe_log())
    panel.set(inputs=(2,), outputs=(1,), view="model")
    assert "Press “Compute”" in panel.drawing.caption
    found = computed(panel)
    assert [panel.values[name] for name in ("p", "q", "delay")] == [1, 1, 7]
    assert found.table[1][:4] == ["least squares (chosen)", "1", "1", "7"]
    panel.set(view="log")
    panel.set(view="model")
    assert panel.drawing.caption == found.caption
    panel.set(model_error=False)
    assert "Press “Compute”" in panel.drawing.caption


@pytest.mark.parametrize("goal", ["step", "gain", "frequency", "parameters", "D"])
def test_each_goal_gives_an_input_within_the_typed_limits(panel, goal):
    enter(panel, "valve", "Lowest", "30,5")
    enter(panel, "valve", "Highest", 50)
    panel.set(view="next", criterion=goal)
    assert "Press “Compute” to plan" in panel.drawing.caption
    assert [line["y"][0] for line in lines(panel.drawing, dash="dot")] == [30.5, 50]
    planned = downloaded(computed(panel))
    assert (planned.dt, len(planned)) == (2, 100)
    assert 30.5 <= planned.u.min() <= planned.u.max() <= 50
    assert np.abs(planned.u - 40.25).mean() > 8


def test_actuator_rules_output_limits_and_the_start_are_kept_and_drawn(panel):
    for field, number in {"Largest step": 2, "Shortest hold": 3, "Rests at": 25}.items():
        enter(panel, "valve", field, number)
    enter(panel, "level", "Lowest", 2.3)  # the valve alone would allow 2 to 6
    enter(panel, "level", "Highest", 5)
    drawing = computed(panel, view="next")
    u = downloaded(drawing).u[:, 0]
    changes = np.diff(u, prepend=25)
    assert 0 < np.abs(changes).max() <= 2 + 1e-6
    assert np.diff(np.flatnonzero(changes)).min() >= 3
    true_level = 2.5 + ax.ARX([0.8], [0.02]).simulate(u[:, None] - 25, noise=False)
    assert true_level.min() > 2.3
    assert true_level.max() < 5

    assert [line["y"][0] for line in lines(drawing, dash="dot")] == [20, 60, 2.3, 5]
    starts = [line["y"][0] for line in lines(drawing, color=ax.ui.theme.GREY)]
    assert starts == pytest.approx([25, 2.5], abs=0.05)
    assert "First hold 'valve' at 25" in drawing.caption

    enter(panel, "valve", "Rests at", "")
    enter(panel, "level", "Lowest", "")
    enter(panel, "level", "Highest", "")
    drawing = computed(panel, follow_on=True)
    assert abs(downloaded(drawing).u[0, 0] - tank()["valve"][-1]) <= 2 + 1e-6
    assert "from the end of the log" in drawing.caption


@pytest.mark.parametrize(
    ("entry", "setting", "message"),
    [
        (("valve", "Highest", "50 %"), {}, "“Highest” of 'valve' is '50 %'. Type one number"),
        (("valve", "Highest", "1,000"), {}, "decimals or thousands"),
        (("valve", "Lowest", "nan"), {}, "Type one number"),
        (("valve", "Lowest", 70), {}, "no room between its limits, 70 and 60"),
        (("valve", "Largest step", 0), {}, "no room to move"),
        (("valve", "Largest step", 1e-6), {}, "Raise “Largest step”"),
        (("valve", "Shortest hold", 2.5), {}, "whole number"),
        (("valve", "Shortest hold", 80), {}, "lower “Shortest hold”"),
        (("level", "Highest", -5), {}, "Widen output limits"),
        (("valve", "Rests at", 30), dict(follow_on=True), "choose “at rest”"),
        (("valve", "Largest step", 5), dict(criterion="D"), "The paper's design keeps only"),
    ],
)
def test_a_bad_limit_is_refused_in_the_panels_words(panel, entry, setting, message):
    enter(panel, *entry)
    panel.set(view="next", **setting)
    panel.run()
    assert isinstance(panel.error, Impossible)
    assert message in panel.drawing.caption


@pytest.mark.slow
def test_the_report_says_what_the_library_decides_and_is_never_stale(panel):
    fit = best_fit(ax.read_record(csv(**tank()), "valve", "level"))
    _, decision = plan_and_decide(fit, try_model(fit), samples=100, limits=(20, 60))
    caption, page = computed(panel, view="report", noise="best").caption, panel.report()
    for sentence in decision.headline, *decision.reasons, decision.start, decision.error_unit:
        assert sentence in caption
        assert html.escape(sentence) in page
    assert "mine.csv (150 samples)" in page

    panel.set(samples=50)
    with pytest.raises(ValueError, match="no report yet"):
        panel.report()


@pytest.mark.parametrize(("gain", "verdict"), [(1, "passed"), (1.5, "failed: the outputs left")])
def test_a_second_log_is_checked_against_the_plan_and_fitted_too(panel, gain, verdict):
    second = tank(downloaded(computed(panel, view="next")).u[:, 0], seed=1)
    computed(panel, criterion="parameters")  # a later plan, which is not the one that is played
    level = 4 + gain * (second["level"] - 4)
    panel.set(view="log")
    upload(panel, csv(time=second["time"], valve=second["valve"], level=level), "b.csv", "another")
    assert "mine.csv: 150 samples, b.csv: 100 samples" in panel.drawing.caption
    banner = panel._banner.value
    assert f"against the plan {verdict}" in banner
    assert ("output level is outside the margin" in banner) == ("nonlinear" in banner) == (gain > 1)
    computed(panel, view="report")
    assert panel._banner.value == banner and banner in panel.report()
    assert "the last log (b.csv), held out" in computed(panel, view="model").caption

    upload(panel, csv(**tank()))
    assert "the last 30% of the log, held out" in panel.drawing.caption
    assert not panel._banner.value


def test_a_refused_log_gives_way_to_the_next_and_an_unknown_plan_is_said_to_be(panel):
    panel.set(view="log")
    upload(panel, b"\x89PNG\x00\x01", "a.png")
    upload(panel, csv(**tank()), "first.csv", "another")
    upload(panel, LOG, "wrong.csv", "another")
    upload(panel, csv(**tank(seed=1)), "b.csv", "another")
    assert "first.csv: 150 samples, b.csv: 150 samples" in panel.drawing.caption
    assert "No plan is known" in panel._banner.value


@pytest.mark.parametrize("goal", ["step", "D"])
def test_wide_limits_are_narrowed_and_the_warning_comes_first(panel, goal):
    enter(panel, "valve", "Highest", 1000)
    for widths, most in ("", 100), ("0,5", 80):
        drawing = computed(panel, view="next", criterion=goal, extrapolate=widths)
        assert 0.95 * most < downloaded(drawing).u.max() <= most
        assert drawing.caption.splitlines()[1].startswith("Warning: 'valve' stays within 20 to")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (csv(**tank()), "b.csv holds the same data"),
        (LOG, "b.csv has no column 'valve'"),
        (csv(**tank(seed=1, dt=1)), "b.csv has the sampling period 1 time units, but mine.csv"),
    ],
    ids=["same", "columns", "period"],
)
def test_a_second_log_that_does_not_match_is_refused_and_can_be_removed(panel, content, message):
    before = panel.drawing.caption
    upload(panel, content, "b.csv", "another")
    assert message in panel.drawing.caption
    panel._picker.remove.click()
    assert panel.drawing.caption == before


def test_the_remedies_for_a_wrong_period_work(panel):
    upload(panel, csv(**tank(seed=1, dt=1)), "b.csv", "another")
    assert "Tick “Resample”" in panel.drawing.caption
    assert "b.csv: 75 samples, one every 2 time" in computed(panel, resample=True).caption
    upload(panel, csv(**tank()))
    assert "150 samples, one every 0.5 s" in computed(panel, period="0.5").caption


@pytest.mark.slow
def test_an_integrator_without_a_clock_gets_a_next_input(panel):
    rng = np.random.default_rng(0)
    u = np.repeat(rng.choice([-1, 1], 40), 5)
    y = np.cumsum(np.append(0, 0.1 * u[:-1])) + 0.02 * rng.normal(size=200)
    upload(panel, csv(u=u, y=y))
    drawing = computed(panel, view="next", noise="best", samples=50)
    assert np.abs(downloaded(drawing, "u").u).max() == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "binary"),
        (b"u,y\n1,2\n,3\n4,5\n", "line 3"),
        (b"u,y\n1,2\n4,5\n", "too few"),
        (csv(**tank(np.full(90, 30.0))), "'valve' stayed constant"),
    ],
    ids=["picture", "hole", "short", "unexcited"],
)
def test_a_bad_upload_gets_a_sentence_and_the_next_one_works(panel, content, message):
    before = computed(panel, view="model").caption
    upload(panel, content)
    panel.run()
    assert isinstance(panel.error, Impossible)
    assert message in panel.drawing.caption
    assert not re.search(r"\w=|\w_\w|^source", panel.drawing.caption)
    upload(panel, csv(**tank()))
    assert panel.drawing.caption == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("view", "name", "values"),
    [
        ("log", "source", ["steps", "both"]),
        ("log", "average", [10]),
        ("model", "p", [10]),
        ("model", "q", [10]),
        ("model", "delay", [30]),
        ("model", "output", [1]),
        ("model", "own_model_error", [True]),
        ("next", "samples", [100]),
        ("next", "criterion", ["A", "E"]),
    ],
)
def test_a_control_changes_the_figure_of_its_step(view, name, values):
    panel = lab08.workbench()
    panel.set(view=view, samples=50, **FIRST_ORDER)
    settings = [{}, *({name: value} for value in values)]
    figures = {json.dumps(jsonable(computed(panel, **each).figure)) for each in settings}
    assert len(figures) == len(settings)


def test_a_gap_in_an_upload_is_told_in_the_caption():
    panel, rows = lab08.workbench(), LOG.splitlines()
    upload(panel, b"\n".join(rows[:50] + rows[60:]))
    assert "line 51 comes 110 s after" in panel.drawing.caption


def test_a_remedy_names_a_control_and_the_users_names_stay():
    panel, rows = lab08.workbench(), [f"{175 * 10**10 + k},{k % 3},{k % 7}" for k in range(40)]
    upload(panel, "\n".join(["time dt=,u,y", *rows]).encode())
    assert "'time dt=' has no unit" in panel.drawing.caption
    assert "“Time unit”" in panel.drawing.caption and "time_unit" not in panel.drawing.caption


def test_a_file_of_one_column_gets_a_remedy(panel):
    upload(panel, b"1.5\n2.5\n3.5\n")
    assert "side by side in one file" in panel.drawing.caption


def test_the_time_unit_and_the_decimal_mark_can_be_chosen(panel):
    assert "2 time units. For seconds, choose the log's “Time unit”" in panel.drawing.caption
    assert "one every 120 s" in computed(panel, time_unit="min").caption
    upload(panel, "\n".join(["u\ty", *(f"{k % 2}\t1,{k:03}" for k in range(40))]).encode())
    assert "under “Decimal mark” in step 1" in panel.drawing.caption
    for mark, first in (",", 1), (".", 1000):
        drawing = computed(panel, decimal=mark)
        assert panel._picker.record(panel._picker.reading()).y[0, 0] == first and drawing.figure


@pytest.mark.slow
def test_a_model_that_is_too_large_for_the_papers_design_is_refused_with_a_remedy(panel):
    rng = np.random.default_rng(0)
    u = np.repeat(rng.choice([20.0, 60.0], 200), 4)
    early, late = (ax.ARX(0.8, 0.02, delay=d).simulate(u, noise=False)[:, 0] for d in (0, 70))
    noise = 0.01 * rng.standard_normal((2, 800))
    upload(panel, csv(time=np.arange(800), valve=u, near=early + noise[0], far=late + noise[1]))
    assert chosen(panel) == (("valve",), ("near", "far"))
    panel.set(noise="best", view="next", criterion="D")
    panel.run()
    assert "up to 60 regressors" in panel.drawing.caption and "step 2" in panel.drawing.caption
