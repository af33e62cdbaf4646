import csv
from functools import partial

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab.analysis import curves
from arxlab.commands.cli import main

PAPER = ax.plants.paper()
compare = partial(ax.compare, warmup=50, rng=0, progress=False)
small = partial(compare, PAPER, runs=6, gamma=10, T0=40, episodes=2)


@pytest.fixture(scope="module")
def paper_study():
    return compare(PAPER, ["white", "time-sharing", "eigenvector"], 200, gamma=10)


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        ("white", [0.0338, 0.0189, 0.0103]),
        ("time-sharing", [0.0426, 0.0182, 0.0097]),
        ("eigenvector", [0.0290, 0.0154, 0.0088]),
    ],
)
@pytest.mark.claims
def test_errors_agree_with_an_independent_implementation(paper_study, strategy, expected):
    errors = paper_study.errors[strategy][:, np.isin(paper_study.samples, [250, 850, 2650])]
    sigma = errors.std(axis=0) * np.sqrt(1 / 200 + 1 / 300)  # the reference has 300 runs
    assert (np.abs(errors.mean(axis=0) - expected) < 3 * sigma).all()


@pytest.mark.parametrize(("strategy", "expected"), [("white", 7.8), ("eigenvector", 15.9)])
@pytest.mark.claims
def test_design_doubles_lambda_min_at_the_same_power(paper_study, strategy, expected):
    assert paper_study.band(strategy, "lambda_min").mean[-1] / 2650 == pytest.approx(expected, 0.02)
    assert paper_study.band(strategy, "energy").mean[-1] / 2650 == pytest.approx(100, 0.01)


@pytest.mark.claims
def test_design_pays_on_the_slow_plant_as_a_longer_white_run_confirms():
    study = compare(ax.plants.slow(), runs=100, gamma=1)
    assert study.saving("certified").low > 10
    tenfold = compare(ax.plants.slow(), ["white"], 100, gamma=1, T0=2000, warmup=500, every=10**4)
    assert tenfold.band("white").mean[-1] > study.band("certified").mean[-1]


@pytest.mark.claims
def test_design_does_not_pay_on_ljungs_plant():
    saving = compare(ax.plants.ljung(), runs=200, gamma=1).saving("certified")
    assert 0.7 < saving.low < 1 < saving.high < 1.4


@pytest.mark.parametrize("factor", [0.25, 1, 3])
def test_saving_finds_a_planted_ratio(factor):
    T, rng = np.arange(10, 1001, 10), np.random.default_rng(0)
    white, mine = rng.uniform(0.5, 1.5, (2, 400, 1)) / np.sqrt(T)
    study = ax.Study(T, {"white": white, "mine": mine / factor**0.5}, {}, {}, ())
    saving = study.saving("mine")
    assert saving.backwards == (factor == 3) or factor == 1  # this study was not run on
    assert saving.low < factor < saving.high
    # Each mean has a relative standard error of 0.289/√400, and the ratio squares them.
    assert (saving.high - saving.low) / factor == pytest.approx(2 * 1.96 * 0.0408, rel=0.2)


@pytest.mark.parametrize("block", [2_000_000, 48 * 7])
def test_the_learning_curve_is_least_squares_at_each_length(block, monkeypatch):
    monkeypatch.setattr(curves, "_BLOCK", block)
    run = ax.learn(PAPER, 10, T0=30, rng=0)
    curve = ax.learning_curve(run, [1, 5, 16, 17, 100, 390])
    assert np.isnan(curve.error[:2]).all() and not curve.lambda_min[:2].any()
    for i, T in list(enumerate(curve.samples))[2:]:
        fit = ax.identify(run.u[:T], run.y[:T], 2, 1)
        assert curve.error[i] == pytest.approx(np.linalg.norm(fit.model.theta - PAPER.theta, 2))
        assert curve.lambda_min[i] == pytest.approx(fit.lambda_min)
        assert curve.energy[i] == pytest.approx(np.sum(run.u[:T] ** 2))


LAG = ax.ARX([0.9995], [0.001], 1e-6)


@pytest.mark.slow
def test_the_saving_is_where_a_longer_run_of_white_noise_gets_there():
    study = compare(LAG, runs=8, gamma=1, T0=50)
    target, saving = study.band("certified").mean[-1], study.saving("certified")
    longer = compare(LAG, ["white"], 8, gamma=1, T0=50, episodes=7, every=100)
    reached = longer.samples[longer.band("white").mean <= target][0]
    assert saving.ratio == pytest.approx(reached / study.samples[-1], rel=0.05)
    assert (study.band("white").mean[-1] / target) ** 2 > 2 * saving.ratio  # 1/√T is far off


def test_past_its_limit_a_saving_is_more_than_that():
    study = compare(LAG, runs=8, gamma=1, T0=50, max_saving=3)
    saving = study.saving("certified")
    assert (saving.more_than, saving.ratio, saving.high) == (True, 3, np.inf)
    assert "needs more than 3 times" in str(saving) and "more than 3×" in repr(study)
    assert study.savings().loc["certified", "more than"]


def test_equal_errors_are_no_saving():
    assert small(error=lambda model: 0).saving("certified").high <= 1


def test_any_strategy_can_be_the_baseline_that_is_run_on():
    names = ["prbs", "certified"]
    study = compare(ax.plants.slow(), names, 6, gamma=1, T0=30, baseline="prbs")
    saving = study.saving("certified")
    assert saving.baseline == "prbs" and saving.ratio > 2 and not saving.backwards
    other = compare(ax.plants.slow(), names, 6, gamma=1, T0=30).saving("certified", "prbs")
    assert other.ratio > 2 and "was not run on" in str(other)


def test_too_much_power_is_judged_over_the_whole_study():
    def louder(now):
        return 1.1 * now.gamma / np.sqrt(2) * now.rng.choice([-1, 1], (now.length, 2))

    def drifting(now):  # it has the right power, with a large scatter between runs
        level = np.sqrt(now.rng.uniform(0.8, 1.2))
        return level * louder(now) / 1.1

    with pytest.raises(ValueError, match=r"'louder' spends 1\.\d+ times.* over 20 runs"):
        compare(PAPER, ["white", louder], 1000, gamma=10, episodes=2)
    assert compare(PAPER, [drifting], 10, gamma=10, T0=2000, episodes=2, every=1000).runs == 10


def test_a_users_function_runs_on_equal_terms():
    def noise(now):
        return now.rng.normal(0, now.gamma / np.sqrt(now.n_u), (now.length, now.n_u))

    study = small({"white": "white", "noise": noise, "a": "certified", "b": ax.strategies.designed})
    assert_allclose(study.errors["noise"], study.errors["white"])
    assert_array_equal(study.errors["a"], study.errors["b"])


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda now: np.ones((2, now.length)), "transpose"),
        (lambda now: np.ones((3, 2)), "has 3 samples"),
        (lambda now: np.full((now.length, 2), np.nan), "nan"),
        (lambda now: np.full((now.length, 2), now.gamma), "2 times the energy"),
        (lambda now: None, "None"),
    ],
)
def test_an_unfair_strategy_is_named(function, cause):
    with pytest.raises(ValueError) as caught:
        small({"mine": function}, T0=200)
    assert "strategy 'mine'" in str(caught.value) and cause in str(caught.value)


@pytest.mark.slow
def test_two_workers_give_the_same_study():
    assert small(n_jobs=2).to_frame().equals(small().to_frame())


@pytest.mark.parametrize("processes", [True, False])
@pytest.mark.claims
def test_a_dask_cluster_gives_the_same_study(processes):
    from dask.distributed import Client, LocalCluster

    options = dict(host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0")
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, processes=processes, **options) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        spread = small(n_jobs=-1)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    assert spread.to_frame().equals(small().to_frame())


@pytest.mark.filterwarnings("ignore:.*tasks")  # joblib counts those that it cancelled
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_interrupt_keeps_the_finished_runs(n_jobs):
    def interrupt(done, _total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.warns(UserWarning, match="holds 3 of 50"):
        study = small(runs=50, progress=interrupt, n_jobs=n_jobs)
    assert study.interrupted
    assert_array_equal(study.errors["certified"], small().errors["certified"][:3])


def test_exports_hold_every_number_and_keep_names_as_text(tmp_path):
    study = small({"=1+1": "white", "<b>": "prbs"})
    study.to_csv(tmp_path / "study.csv")
    rows = list(csv.DictReader((tmp_path / "study.csv").read_text().splitlines()))
    assert {row["strategy"] for row in rows} == {"'=1+1", "<b>"}
    assert [float(row["error"]) for row in rows] == np.ravel(list(study.errors.values())).tolist()
    last = study.to_frame().query("strategy == '<b>' and run == 4 and samples == 210")
    assert last["energy"].item() == study.energy["<b>"][4, -1]
    assert "<b>" not in study._repr_html_()


def test_the_paper_command_prints_the_study_and_writes_one_offline_page(tmp_path, capsys):
    page = tmp_path / "figure.html"
    assert main(["paper", "--runs=4", "--seed=3", "--plant=slow", f"--output={page}"]) == 0
    expected = compare(ax.plants.slow(), ["white", "eigenvector"], 4, gamma=1, rng=3)
    assert str(expected.saving("eigenvector")) in capsys.readouterr().out
    assert "<script src" not in page.read_text("utf-8") and page.stat().st_size > 1e6
    page.write_text("mine")
    assert main(["paper", f"--output={page}"]) == 1 and page.read_text() == "mine"
    assert main(["paper", "--runs=2", f"--output={page}", "--overwrite"]) == 0
    assert page.stat().st_size > 1000
    assert main(["paper", f"--output={tmp_path / 'missing' / 'figure.html'}"]) == 1


def test_the_baselines_whole_curves_meet_the_strategy_at_its_saving():
    study = ax.compare(ax.plants.slow(), runs=7, gamma=2, T0=50, rng=0, progress=False)
    samples, errors = study.whole_curves("white")
    first = np.argmax(errors.mean(axis=0) <= study.errors["certified"][:, -1].mean())
    needed = study.saving("certified").ratio * study.samples[-1]
    assert study.samples[-1] < samples[first - 1] < needed <= samples[first]
    assert np.array_equal(study.whole_curves("certified").samples, study.samples)


def test_a_selection_holds_the_chosen_runs_of_every_table():
    study = ax.compare(ax.plants.slow(), runs=4, gamma=2, T0=50, rng=0, progress=False)
    chosen = study.select([3, 1])
    for table in "errors", "lambda_min", "energy":
        whole, part = (getattr(each, table)["certified"] for each in (study, chosen))
        assert np.array_equal(part, whole[[3, 1]], equal_nan=True)
    assert np.array_equal(chosen.further["white"].errors, study.further["white"].errors[[3, 1]])
