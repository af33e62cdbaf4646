"""What lab 06 says about its study and panels, and the hints of its exercises."""

import json
import re
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
import plotly.graph_objects as go
import pytest
from scipy import stats

import arxlab as ax
from arxlab.lessons import lab06
from arxlab.lessons.lab06.figures import energy
from arxlab.ui import check, show
from arxlab.ui.plots.study import figure as study_figure
from tests.lessons import notebooks
from tests.lessons.answers import answers

NAMES = ["white", "eigenvector", "time-sharing"]
QUICK = {"runs=30": "runs=2", "runs=60": "runs=2"}


@cache
def labs_study():
    """The study in the lab's first cell."""
    return ax.compare(ax.plants.paper(), NAMES, 200, gamma=10, warmup=50, rng=0, progress=False)


@pytest.fixture
def study():
    return labs_study()


@pytest.mark.claims
def test_200_runs_show_a_saving_but_not_its_side_of_the_papers(study):
    saving = study.saving("eigenvector")
    assert 1.25 < saving.low < saving.ratio < 1.5 < saving.high < 1.65
    gaps = study.errors["white"][:, -1] - study.errors["eigenvector"][:, -1]
    assert gaps.mean() > 5 * gaps.std() / np.sqrt(200)
    assert 0.2 < (gaps < 0).mean() < 0.4
    assert ax.gain(ax.plants.paper(), 10) == pytest.approx(2.5, abs=0.05)


@pytest.mark.claims
def test_time_sharing_lags_after_weak_turns_and_keeps_up_for_its_energy(study):
    ours, rival = (study.band(name).mean for name in study.strategies[1:])
    early = np.isin(study.samples, [250, 850])
    assert (rival[early] > 1.2 * ours[early]).all()
    paid_back = study.samples == 1650
    assert rival[paid_back] == pytest.approx(ours[paid_back], rel=0.05)
    gaps = study.errors["time-sharing"][:, -1] - study.errors["eigenvector"][:, -1]
    assert abs(gaps.mean()) < 2 * gaps.std() / np.sqrt(200)  # too few runs to rank them at the end
    power = study.band("time-sharing", "energy").mean / study.samples
    assert power[np.isin(study.samples, [450, 1650])] == pytest.approx(100, rel=0.02)
    at_equal_energy = np.interp(power[-1] * 2650, study.band("eigenvector", "energy").mean, ours)
    assert rival[-1] == pytest.approx(at_equal_energy, rel=0.1)
    drawn = go.Figure(energy(study)).data
    assert drawn[4].name == "time-sharing" and drawn[4].y[-1] == pytest.approx(81, abs=1)


@pytest.mark.claims
@answers("06.bands", 1, lambda: show(study_figure(labs_study())))
def test_the_means_differ_although_the_bands_overlap(answer):
    study, shown = labs_study(), answer.at()
    white, ours = (study.band(name) for name in NAMES[:2])
    assert white.low[-1] < ours.high[-1]
    assert shown.y("eigenvector", 1)[-1] < shown.y("white noise", 1)[-1]
    answer.says("about 14", np.sqrt(study.runs))
    wins = study.errors["white"][:, -1] < study.errors["eigenvector"][:, -1]
    answer.says("more than 25%", wins.mean())


def saving_panel():
    return lab06.saving(labs_study())


def half_widths(shown):
    bars = shown.traces("saving and interval")[0]["error_y"]
    return (bars["array"] + bars["arrayminus"]) / 2


@pytest.mark.claims
@answers("06.saving", 1, saving_panel)
def test_small_studies_disagree(answer):
    ratios = answer.at("10 runs").y("saving and interval")
    assert len(ratios) == 8 and 1.8 < ratios.max() < 2.3
    answer.says("less than 1.2", ratios.min())
    answer.says("more than 1.7", ratios.max())
    wide, narrow = (half_widths(answer.at(runs)).mean() for runs in ("25 runs", "100 runs"))
    answer.says("half as wide, you need four times", 0.4 < narrow / wide < 0.6)


@pytest.mark.claims
@answers("06.saving", 2, saving_panel)
def test_twice_the_information_is_no_saving_of_two(answer):
    shown, study = answer.at("all 200 runs"), labs_study()
    assert shown.y("saving and interval") + half_widths(shown) < 1.7
    white, ours = (study.lambda_min[name][:, -1].mean() for name in NAMES[:2])
    assert ours / white == pytest.approx(2, abs=0.1)
    runs = [ax.learn(ax.plants.paper(), 10, strategy=name, rng=0) for name in NAMES[:2]]
    white, ours = (np.linalg.eigvalsh(run.fit.information) for run in runs)
    answer.says("takes power away from other directions", (ours < 0.9 * white).any())


@pytest.mark.claims
@answers("06.fair", 1, lambda: show(energy(labs_study())))
def test_algorithm_1_leads_per_sample_and_hardly_per_energy(answer):
    study, shown = labs_study(), answer.at()
    ratio = study.band("time-sharing").mean / study.band("eigenvector").mean
    answer.says("more than 30% larger", ratio[study.samples == 250] - 1)
    answer.says("about equal", np.abs(ratio[study.samples == 1650] - 1) < 0.05)
    ours = np.interp(
        shown.x("time-sharing", 1), shown.x("eigenvector", 1), shown.y("eigenvector", 1)
    )
    inside = shown.x("time-sharing", 1) >= shown.x("eigenvector", 1)[0]
    answer.says("less than 15%", np.abs(shown.y("time-sharing", 1) / ours - 1)[inside])


@pytest.mark.slow
@pytest.mark.parametrize(("runs", "gamma"), [(12, 1), (2, 100)])
def test_the_lab_follows_a_change_of_runs_and_gamma(runs, gamma):
    changes = {"runs, gamma = 200, 10": f"runs, gamma = {runs}, {gamma}"} | QUICK
    found, (bands, saving, fair, *_) = notebooks.run("06", changes)
    assert found["picks"].shape[1] == found["picks"].max() + 1 == runs
    assert not (bands.questions or saving.questions or fair.questions)
    saving.set(runs=runs)
    figure = saving.drawing.figure
    top = figure["layout"]["yaxis"]["range"][1]
    for curve in figure["data"][:2]:
        assert 0.2 * top < curve["y"][-1] and curve["y"].max() < top


@pytest.mark.slow
def test_one_run_gets_a_sentence_and_no_interval(capsys):
    _, (_, saving, *_) = notebooks.run("06", {"gamma = 200, 10": "gamma = 1, 10"} | QUICK)
    assert "One run gives no interval" in saving.drawing.caption
    assert "95% interval" not in capsys.readouterr().out


def test_an_interrupted_study_reports_its_own_number_of_runs():
    study = ax.compare(ax.plants.paper(), NAMES[:2], 12, gamma=10, T0=20, rng=0, progress=False)
    panel = lab06.saving(replace(study, interrupted=True))
    assert panel.values["runs"] == 10
    assert re.findall(r"interrupted after (\d+)", panel.drawing.caption) == ["12"]


@pytest.mark.claims
def test_the_comparison_follows_a_change_of_the_strategy():
    changes = {
        "runs, gamma = 200, 10": "runs, gamma = 2, 10",
        **QUICK,
        "hold=20": "hold=1",
    }
    *_, contest = notebooks.run("06", changes)[1]
    contest.apply(dict(runs=20))
    low, high = interval(contest.drawing, "hold_and_flip")
    assert low < 1 < high  # a new sign at every sample is white


def test_stop_leaves_no_partial_study_in_the_cache(monkeypatch):
    panel, advances = lab06.two_plants(), count()
    panel.set(right="slow", runs=20)

    def stop_once(_done, _total):
        if next(advances) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(panel, "_advance", stop_once)
    panel.run()
    assert panel.drawing.figure is None and next(advances) == 4
    panel.run()
    left, right = panel.drawing.table[1:]
    assert left == right


def test_the_papers_figure_shows_the_mean_inside_its_band():
    study = ax.compare(ax.plants.paper(), NAMES, 4, gamma=10, T0=30, rng=0, progress=False)
    traces = go.Figure(study_figure(study)).data
    assert [t.name for t in traces if t.showlegend] == ["white noise", *study.strategies[1:]]
    for band, line, name in zip(traces[:3], traces[3:], study.strategies, strict=True):
        final, middle = study.errors[name][:, -1], len(band.y) // 2
        assert line.y[-1] == pytest.approx(final.mean())
        assert band.y[middle - 1 : middle + 1] == pytest.approx(np.quantile(final, [0.25, 0.75]))


def test_the_papers_figure_leaves_out_missing_estimates_and_shows_names_as_text():
    study = ax.compare(
        ax.plants.ljung(), {"<b>mine</b>": "white"}, 2, gamma=1, T0=20, rng=0, progress=False
    )
    study.errors["<b>mine</b>"][0, :3] = np.nan
    for trace in study_figure(study)["data"]:
        assert np.isfinite(trace["y"]).all() and trace["name"] == "&lt;b&gt;mine&lt;/b&gt;"


def interval(shown, row):
    (cells,) = [each for each in shown.table if each[0] == row]
    return [float(end) for end in cells[-1].split(" to ")]


@pytest.mark.claims
@answers("06.two_plants", 1)
def test_design_helps_on_the_slow_plant_and_not_on_ljungs(answer):
    shown = answer.at("Run both studies")
    lines = [trace["y"][-1] for trace in shown.figure["data"] if trace["showlegend"]]
    answer.says("more than 10", [shown.cell("saving", "slow"), (lines[0] / lines[1]) ** 2])
    assert (lines[2] / lines[3]) ** 2 == pytest.approx(1, abs=0.2)
    low, high = interval(shown, "ljung")
    answer.says("contains 1", low < 1 < high)


@pytest.mark.claims
@answers("06.two_plants", 2)
def test_the_gain_for_a_predicts_better(answer):
    shown, belt = answer.at("flexible transmission"), "flexible transmission"
    for plant in belt, "paper":
        E, A, saving = (shown.cell(name, plant) for name in ("gain for E", "gain for A", "saving"))
        answer.says("much closer to the measured saving", abs(A - saving) < abs(E - saving) / 2)
    answer.says("only 1.4", shown.cell("gain for A", belt))
    assert round(shown.cell("gain for E", belt), 1) == 2.3
    low, high = interval(shown, belt)
    answer.says("below 2", high)
    assert low < 1.2 < high < 1.75


@pytest.mark.claims
def test_algorithm_1_can_lose_information_but_not_accuracy_and_anticipating_does_not():
    names = ["white", "certified", "anticipating"]
    lost = ax.compare(ax.plants.random(rng=1), names, 60, gamma=1, rng=1, every=200, progress=False)
    white, plain, variant = (lost.lambda_min[name][:, -1].mean() for name in names)
    assert plain < 0.9 * white and variant == pytest.approx(white, rel=0.03)
    errors = [lost.band(name).mean[-1] for name in names]
    assert errors[1:] == pytest.approx([errors[0]] * 2, rel=0.1)  # three standard errors


def hold_and_flip(now):
    signs = now.rng.choice([-1.0, 1.0], size=(now.length, now.n_u))
    return now.gamma / np.sqrt(now.n_u) * signs[np.arange(now.length) // 20]


def resonant(now):
    return np.sign(now.model.poles[0].real) ** np.arange(now.length)[:, None]


@pytest.mark.claims
@answers("06.contest", 1, lambda: lab06.contest(hold_and_flip))
def test_a_slow_binary_signal_suits_only_the_slow_plant(answer):
    slow, ljung = answer.at("slow"), answer.at("ljung")
    binary = slow.cell("saving", "hold_and_flip")
    answer.says("about 16", binary)
    answer.says("about 26", slow.cell("saving", "certified"))
    answer.says("they overlap", interval(slow, "certified")[0] < interval(slow, "hold_and_flip")[1])
    answer.says("less than 0.3", ljung.cell("saving", "hold_and_flip"))


def test_a_faulty_strategy_gets_a_sentence():
    panel = lab06.contest(lambda now: 3 * hold_and_flip(now))
    panel.run()
    frame = json.loads(panel.view.frame)
    assert frame["figure"] is None and "energy budget" in frame["caption"]


def test_the_progress_bar_moves_and_then_hides(monkeypatch):
    bar = lab06.panels.widgets.FloatProgress(max=1)
    monkeypatch.setattr(lab06.panels.widgets, "FloatProgress", lambda **_: bar)
    advance = lab06.progress_bar()
    advance(1, 4)
    assert (bar.value, bar.layout.display) == (0.25, None)
    advance(4, 4)
    assert bar.layout.display == "none"


@pytest.mark.parametrize(
    ("exercise", "answer", "hint"),
    [
        ("runs_needed", lambda n, w, v: (w / v) ** 2, "the factor"),
        ("runs_needed", lambda n, w, v: n * (v / w) ** 2, "more runs"),
        ("runs_needed", lambda n, w, v: n * w / v, "four times"),
        ("runs_needed", lambda n, w, v: n * (w / v) ** 2 - n, "not the extra"),
        ("paired_error", lambda a, b: np.hypot(a.std(), b.std()) / len(a) ** 0.5, "independent"),
        ("paired_error", lambda a, b: np.std(a - b), "one run's"),
        ("paired_error", lambda a, b: np.std(a - b) / len(a), "√runs, not"),
        ("paired_error", lambda a, b: np.var(a - b) / len(a), "standard deviation"),
        ("paired_error", lambda a, b: 2 * np.std(a - b) / len(a) ** 0.5, "half-width"),
        ("adaptive", lambda now: 0.1 * model_free(now), "You use the power 0.01"),
        ("adaptive", resonant, "proportional to your input"),
        ("adaptive", ax.strategies.white, "about half the power"),
        ("adaptive", hold_and_flip, "Use now.model"),
        ("adaptive", lambda now: 2 * hold_and_flip(now), "energy budget"),
        ("adaptive", lambda now: np.ones(3), "now.length"),
        ("adaptive", np.ones(3), "without calling"),
    ],
)
def test_a_wrong_answer_gets_its_hint(exercise, answer, hint):
    verdict = check(f"06.{exercise}", answer)
    assert verdict.status == "wrong" and hint in verdict.message


def bootstrap(a, b):
    return np.random.default_rng(0).choice(a - b, (1000, len(a))).mean(axis=1).std()


def model_free(now):
    """Hold a coin for 200 samples, and alternate its sign if the output so far has alternated."""
    sign = np.sign(now.y[1:, 0] @ now.y[:-1, 0]) or 1
    coin = np.repeat(now.rng.choice([-1.0, 1.0], now.length), 200)[: now.length]
    return (coin * sign ** np.arange(now.length))[:, None]


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("runs_needed", lambda n, w, v: n * (w / v) ** 2),
        ("runs_needed", lambda n, w, v: 100 * np.ceil(n * (w / v) ** 2 / 100 - 1e-9)),
        ("runs_needed", lambda n, w, v: next(m for m in count(n) if w * (n / m) ** 0.5 <= v)),
        ("paired_error", bootstrap),
        ("paired_error", lambda a, b: stats.sem(a - b)),
        ("paired_error", lambda a, b: (a - b).mean() / stats.ttest_rel(a, b).statistic),
        ("paired_error", lambda a, b: np.sqrt([1, -1] @ np.cov(a, b) @ [1, -1] / len(a))),
        ("adaptive", ax.strategies.designed),
        ("adaptive", ax.strategies.anticipating),
        ("adaptive", model_free),
    ],
)
def test_other_valid_methods_pass(exercise, answer):
    verdict = check(f"06.{exercise}", answer)
    assert verdict.passed, verdict


@pytest.mark.claims
@pytest.mark.parametrize("seed", range(10, 15))
def test_on_the_slow_lag_the_extrapolation_is_several_times_too_large(seed):
    lag = ax.ARX([0.9995], [0.001], noise_cov=1e-6)
    study = ax.compare(lag, NAMES[:2], runs=60, episodes=2, gamma=1, rng=seed, progress=False)
    law = (study.band("white").mean[-1] / study.band("eigenvector").mean[-1]) ** 2
    assert study.samples[-1] == 800
    assert law > 3 * study.saving("eigenvector").ratio
