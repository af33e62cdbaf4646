"""What lab 06 says about its study and panels, and the hints of its exercises."""

import json
import re
from itertools import count

import numpy as np
import plotly.graph_objects as go
import pytest
from scipy import stats

import arxlab as ax
from arxlab.lessons import lab06
from arxlab.lessons.lab06.figures import energy
from arxlab.lessons.lab06.substudies import mean_power
from arxlab.ui import check
from arxlab.ui.plots.study import figure as study_figure


@pytest.fixture(scope="module")
def study():
    names = ["white", "eigenvector", "time-sharing"]
    return ax.compare(
        ax.plants.paper(), names, 200, gamma=10, warmup=50, rng=0, every=50, progress=False
    )


@pytest.mark.slow
def test_200_runs_show_a_saving_but_not_its_side_of_the_papers(study):
    saving = study.saving("eigenvector")
    assert 1.25 < saving.low < saving.ratio < 1.5 < saving.high < 1.65
    gaps = study.errors["white"][:, -1] - study.errors["eigenvector"][:, -1]
    assert gaps.mean() > 5 * gaps.std() / np.sqrt(200)
    assert 0.2 < (gaps < 0).mean() < 0.4
    assert ax.gain(ax.plants.paper(), 10) == pytest.approx(2.5, abs=0.05)


@pytest.mark.slow
def test_time_sharing_lags_after_weak_turns_and_keeps_up_for_its_energy(study):
    ours, rival = (study.band(name).mean for name in study.strategies[1:])
    early = np.isin(study.samples, [250, 850])
    assert (rival[early] > 1.2 * ours[early]).all()
    paid_back = study.samples == 1650
    assert rival[paid_back] == pytest.approx(ours[paid_back], rel=0.05)
    gaps = study.errors["time-sharing"][:, -1] - study.errors["eigenvector"][:, -1]
    assert abs(gaps.mean()) < 2 * gaps.std() / np.sqrt(200)  # too few runs to rank them at the end
    power = mean_power(study, "time-sharing")
    assert power[np.isin(study.samples, [450, 1650])] == pytest.approx(100, rel=0.02)
    at_equal_energy = np.interp(power[-1] * 2650, study.band("eigenvector", "energy").mean, ours)
    assert rival[-1] == pytest.approx(at_equal_energy, rel=0.1)
    drawn = go.Figure(energy(study)).data
    assert drawn[4].name == "time-sharing" and drawn[4].y[-1] == pytest.approx(81, abs=1)


@pytest.mark.slow
def test_small_studies_disagree(study):
    panel = lab06.saving(study)
    panel.set(runs=10)
    ratios = panel.drawing.figure["data"][-1]["y"]
    assert len(ratios) == 8 and ratios.min() < 1.2 and 1.8 < ratios.max() < 2.3


@pytest.mark.slow
def test_the_papers_figure_shows_the_mean_inside_its_band(study):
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


@pytest.mark.slow
def test_design_pays_on_the_slow_plant_and_not_on_ljungs():
    panel = lab06.two_plants()
    panel.run()
    lines = [t["y"][-1] for t in panel.drawing.figure["data"] if t["showlegend"]]
    assert (lines[0] / lines[1]) ** 2 > 10 and (lines[2] / lines[3]) ** 2 == pytest.approx(
        1, abs=0.2
    )


@pytest.mark.slow
def test_the_gain_for_a_is_the_better_guide():
    panel = lab06.two_plants()
    panel.apply(dict(left="flexible_transmission", right="paper"))
    found = re.findall(r"for A is ([\d.]+), and white noise needs ([\d.]+)", panel.drawing.caption)
    for name, (for_a, saved) in zip(
        ["flexible_transmission", "paper"], np.float64(found), strict=True
    ):
        build, gamma = ax.plants.PRESETS[name]
        assert abs(for_a - saved) < abs(ax.gain(build(), gamma) - saved) / 2
    assert found[0][0] == "1.39" and round(ax.gain(ax.plants.flexible_transmission(), 1), 1) == 2.3
    low, high = map(float, re.search(r"([\d.]+) to ([\d.]+)", panel.drawing.caption).groups())
    assert low < 1.2 < high < 1.75


@pytest.mark.slow
def test_algorithm_1_can_lose_information_but_not_accuracy_and_anticipating_mends_it():
    names = ["white", "certified", "anticipating"]
    lost = ax.compare(ax.plants.random(rng=1), names, 20, gamma=1, rng=1, every=200, progress=False)
    white, plain, mended = (lost.lambda_min[name][:, -1].mean() for name in names)
    assert plain < 0.9 * white and mended == pytest.approx(white, rel=0.03)
    assert all(lost.saving(name).low < 1 < lost.saving(name).high for name in names[1:])


def hold_and_flip(now):
    signs = now.rng.choice([-1.0, 1.0], size=(now.length, now.n_u))
    return now.gamma / np.sqrt(now.n_u) * signs[np.arange(now.length) // 20]


def resonant(now):
    return np.sign(now.model.poles[0].real) ** np.arange(now.length)[:, None]


@pytest.mark.slow
def test_a_held_coin_suits_only_the_slow_plant():
    panel, savings = lab06.contest(hold_and_flip), []
    for plant in "slow", "ljung":
        panel.set(plant=plant)
        panel.run()
        savings.append([trace["y"][0] for trace in panel.drawing.figure["data"][-2:]])
    assert savings[0][0] > savings[0][1] > 5 and savings[1][1] < 0.3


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
        ("adaptive", lambda now: 0.1 * model_free(now), "You spend the power 0.01"),
        ("adaptive", resonant, "just copies"),
        ("adaptive", ax.strategies.white, "about half the power"),
        ("adaptive", hold_and_flip, "ask now.model"),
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
