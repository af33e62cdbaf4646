"""`ax.plot`: every kind of result, of any size, with true curves and bands, and names as text."""

import json
import pickle
from dataclasses import replace

import control
import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.practice import Record, fit_record, goals, next_experiment, validate
from arxlab.ui.plots import figure_of, signals
from arxlab.ui.plots.experiment import band
from arxlab.ui.plots.fit import spread
from arxlab.ui.plots.labels import shown

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

NAMES = dict(
    input_names=("<b>valve</b>", "$a$ & %{y}"), output_names=("T", "<a href='x'>p</a>", "h")
)
PLANT = ax.plants.random(n_y=3, n_u=2, p=1, q=1, rng=0)


def record_of(system, samples=200, sigma=0.1, rng=0, **extra):
    rng = np.random.default_rng(rng)
    u = rng.choice([-1.0, 1.0], (samples, system.n_u))
    y = system.simulate(u, noise=False) + sigma * rng.normal(size=(samples, system.n_y))
    return Record(u, y, **extra)


RECORD = record_of(PLANT, dt=0.5, **NAMES)
KINDS = {
    "plant": lambda: PLANT,
    "state space": lambda: ax.StateSpace([[0.5, 1], [0, 0.3]], [[0], [1]]),
    "run": lambda: ax.learn(PLANT, 1, T0=40, episodes=2, strategy="prbs", rng=0),
    "record": lambda: RECORD,
    "plain fit": lambda: ax.identify(RECORD.u, RECORD.y, 1, 1),
    "known B": lambda: ax.identify(RECORD.u, RECORD.y, 1, 1, known_B=PLANT.B[0]),
    "fit": lambda: fit_record(RECORD, 1, 1, noise="sensor"),
    "validation": lambda: validate(fit_record(RECORD, 1, 1), RECORD),
    "overlay": lambda: [PLANT, fit_record(RECORD, 1, 1), ax.identify(RECORD.u, RECORD.y, 2, 1)],
    "design": lambda: ax.design(PLANT, 12, criterion="D"),
    "learning curve": lambda: ax.learning_curve(ax.learn(PLANT, 1, episodes=1, rng=0)),
    "study": lambda: ax.compare(PLANT, ["white", "prbs"], 3, gamma=1, T0=30, episodes=2, rng=0),
    "experiment": lambda: next_experiment(
        fit_record(RECORD, 1, 1), 30, (-1, 1), goals.steady_gain(), output_limits=(-50, 50)
    ),
}


def drawn(figure):
    """All the numbers in a figure's traces, which must be finite."""
    values = [v for t in figure["data"] for key in "xy" for v in np.ravel(t[key]).tolist()]
    numbers = np.array([v for v in values if v is not None and not isinstance(v, str)], float)
    assert numbers.size and np.isfinite(numbers).all()
    return numbers


def curves(figure, name):
    return [t for t in figure["data"] if t["name"] == name and "fill" not in t]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_a_labelled_plotly_figure(kind):
    result = KINDS[kind]()
    figure = ax.plot(result)
    assert isinstance(figure, go.Figure)
    drawn(figure_of(result))
    assert all(axis.title.text or axis.type == "category" for axis in figure.select_xaxes())
    assert all(axis.title.text for axis in figure.select_yaxes())
    if kind in ("record", "fit", "validation", "experiment", "overlay"):
        text = json.dumps(json.loads(figure.to_json()))
        assert "&lt;b&gt;valve" in text and "&lt;a href" in text and "time (s)" in text
        assert "<b>" not in text and "<a " not in text and "$" not in text
        assert "%{" not in text and "%&#123;y}" in text


def test_a_plants_curves_are_those_of_python_control():
    system = ax.ARX([1.5, -0.7], [1, 0.5], delay=3)
    step, gain, phase = curves(figure_of(system, dt=0.1), "from u1")
    theirs = control.tf([1, 0.5], [1, -1.5, 0.7, 0, 0, 0], dt=0.1)
    assert_allclose(step["y"], control.step_response(theirs, step["x"]).outputs, atol=1e-9)
    assert_allclose(step["y"][-1], 7.5, rtol=0.02)
    G = gain["y"] * np.exp(1j * np.radians(phase["y"]))
    assert_allclose(G, theirs(np.exp(0.1j * gain["x"])), rtol=1e-8)


def test_models_are_laid_over_each_other_and_each_fit_has_its_bands():
    system = ax.from_control(control.tf(-2, [5, 1]), 0.5)
    fit = fit_record(record_of(system, 60, dt=0.5), 1, 1, noise="sensor")
    figure = figure_of({"<b>guess": system, "fit": fit})
    (step, *_), (fitted, *_) = curves(figure, "&lt;b&gt;guess"), curves(figure, "fit")
    assert_allclose(step["y"], -2 * (1 - np.exp(-step["x"] / 5)), atol=1e-9)
    assert step["yaxis"] == fitted["yaxis"]
    bands = [trace for trace in figure["data"] if "fill" in trace]
    assert [band["name"] for band in bands] == ["fit"] * 3
    errors = goals.stderr(fit, goals.step_response(len(fitted["y"]))).ravel()
    assert_allclose(bands[0]["y"][: len(errors)], fitted["y"] - 1.96 * errors, atol=1e-6)
    with pytest.raises(ValueError, match=r"other sampling periods \(0.5 and 1"):
        ax.plot([fit, ax.from_control(control.tf(-2, [5, 1]), 1)])


def test_a_plan_under_a_controller_shows_its_set_point_and_the_actuators_margin():
    e = next_experiment(
        ax.ARX(0.8, 0.5), 40, (-5, 5), sigma=0.1, controller=0.5, setpoint_limits=(-1, 1)
    )
    figure = figure_of(e)
    assert_allclose(curves(figure, "y1 set point")[0]["y"], e.r[:, 0])
    (band,) = (t for t in figure["data"] if t["name"] == "u1" and "fill" in t)
    assert_allclose(band["y"][:40], (e.u - e.u_margin)[:, 0])


def test_an_interrupted_study_says_so():
    study = KINDS["study"]()
    for interrupted in True, False:
        title = figure_of(replace(study, interrupted=interrupted))["layout"]["annotations"][0]
        assert ("interrupted" in title["text"]) == interrupted


def test_a_fits_curves_include_its_direct_term():
    plain = record_of(ax.ARX(0.5, 1), sigma=0.01)
    fit = fit_record(Record(plain.u, plain.y + 3 * plain.u), 1, 1, noise="sensor", direct=True)
    step, gain, _ = curves(figure_of(fit), "from u1")
    assert_allclose([step["y"][0], step["y"][-1], gain["y"][0]], [3, 5, 5], rtol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "direct"), [("equation", False), ("sensor", True)])
def test_the_bands_are_as_wide_as_repeated_fits_scatter(noise, direct):
    system, omega = ax.ARX([1.2, -0.5], [[[1, 0.2]]], 0.1**2), np.array([0.05, 0.6, 2.5])
    seen, claimed = [], []
    for seed in range(80):
        record = record_of(system, 150, rng=seed)
        if noise == "equation":
            record = Record(record.u, system.simulate(record.u, seed + 1000))
        fit = fit_record(record, 2, 1, noise=noise, direct=direct)
        G = fit.model.frequency_response(omega)
        turn = np.angle(G / system.frequency_response(omega), deg=True)
        seen.append(np.vstack([fit.model.step_response(8)[1:], np.abs(G), turn]))
        bands = spread(fit, 8, omega)
        claimed.append(np.vstack([bands.step[1:], bands.gain, bands.phase]))
    assert_allclose(np.mean(claimed, axis=0), 1.96 * np.std(seen, axis=0), rtol=0.25)


AWKWARD = {
    "integrator": ax.ARX(1, 1),
    "unstable": ax.ARX(30, 1),
    "oscillator": ax.ARX([0, -1], 1),
    "pole at −1": ax.ARX(-1, 1),
    "no dynamics": ax.ARX(0, 1, delay=40),
    "no response": ax.ARX(0.5, 0),
    "very slow": ax.ARX(1 - 1e-5, 1e-5),
    "uncoupled": ax.ARX(0.5 * np.eye(2), np.eye(2)),
    "eight inputs": ax.plants.random(1, 8, rng=0),
    "slow and unstable": [ax.ARX(1 - 1e-5, 1e-5), ax.ARX(30, 1)],
    "no outputs": Record(np.ones((5, 2)), np.zeros((5, 0))),
    "one sample": Record([1.0], [2.0], time=[1.7e9]),
    "runaway": validate(
        replace(ax.identify(RECORD.u, RECORD.y, 1, 1), model=PLANT.damped(1e3)), RECORD
    ),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_result_is_drawn_with_finite_numbers(name):
    figure = figure_of(AWKWARD[name])
    assert drawn(figure).size < 20_000
    assert np.isfinite(
        [a.get("range", [0, 0]) for k, a in figure["layout"].items() if "axis" in k]
    ).all()


def test_inputs_in_unlike_units_get_plots_of_their_own():
    def plots(B):
        return {t["yaxis"] for t in figure_of(ax.ARX(0.5, [[B]]))["data"]}

    assert (len(plots([1, 3])), len(plots([1, 3000]))) == (3, 6)


def test_a_long_record_keeps_its_spike_and_breaks_at_its_gap():
    y = np.zeros(300_000)
    y[123_457] = 9
    record = Record(np.ones(len(y)), y, time=1.7e9 + np.arange(len(y)), dt=1, gaps=(200_000,))
    (trace,) = curves(figure_of(record), "y1")
    assert len(trace["y"]) < 2000 and 9 in trace["y"]
    (gap,) = (i for i, x in enumerate(trace["x"]) if x is None)
    assert trace["x"][gap - 1] < 200_000 / 3600 <= trace["x"][gap + 1]  # hours from the start


@given(st.integers(1, 500), st.integers(4, 60))
@settings(max_examples=40, derandomize=True, deadline=None)
def test_thinning_keeps_the_order_the_ends_and_the_extremes(length, points):
    y = np.random.default_rng(length).normal(size=length)
    at = signals.kept(y, points)
    assert (np.diff(at) > 0).all() and len(at) <= points + 3
    assert {0, length - 1, y.argmin(), y.argmax()} <= set(at)


def test_long_names_that_look_alike_stay_apart():
    assert len(set(shown([f"Temperature of zone {j} in the east wing" for j in (1, 2)]))) == 2


def test_a_page_of_a_figure_saves_it_as_svg_and_the_figure_can_be_pickled():
    figure = ax.plot(ax.plants.slow())
    assert '"format": "svg"' in figure.to_html(include_plotlyjs=False)
    assert json.loads(pickle.loads(pickle.dumps(figure)).to_json()) == json.loads(figure.to_json())


@pytest.mark.parametrize(
    ("result", "options", "message"),
    [
        ("log.csv", {}, "result is a str, which has no figure: give a plant, run"),
        (np.ones(3), {}, r"Record\(u, y\)"),
        (ax.plants.paper, {}, "Call it first"),
        (ax.Learner(1, 1, 1, 1, 1), {}, r"plot its \.fit"),
        (PLANT, dict(input_names=["one"]), "input_names has 1 names for 2"),
        ([], {}, "result is empty"),
        ([PLANT, RECORD], {}, "holds a Record"),
        ([PLANT, ax.ARX(0.5, 1)], {}, "3 × 2, 1 × 1"),
        (control.tf(1, [1, 1]), {}, r"ax\.from_control"),
        (PLANT, dict(dt=-1), "dt"),
    ],
)
def test_anything_else_gets_a_clear_error(result, options, message):
    with pytest.raises(ValueError, match=message):
        ax.plot(result, **options)


def test_a_wide_band_does_not_flatten_the_output_and_its_limit():
    y, limits = np.array([30.0, 40.0]), (np.array([-np.inf]), np.array([50.0]))
    assert np.ravel(band(y, np.array([1, 500]), limits, 0)).tolist() == [29, 10, 31, 70]
    assert np.max(band(y, np.array([1, 500]), None, 0)) == 540
