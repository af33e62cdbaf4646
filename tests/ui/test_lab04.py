"""What lab 04 says about its panels, and the hints of its exercises."""

import numpy as np
import pytest

import arxlab as ax
from arxlab.analysis.landscape import Landscape
from arxlab.ui import check
from arxlab.ui.panels import lab04


def plotted(panel, name, key="y", **values):
    panel.set(**values)
    if panel.button:
        panel.run()
    return named(panel, name, key)


def named(panel, name, key="y"):
    traces = [trace for trace in panel.drawing.figure["data"] if trace["name"] == name]
    return [np.array([v for v in trace[key] if v is not None]) for trace in traces]


def test_mirror_starts_end_on_other_peaks_but_the_same_shares():
    panel = lab04.landscape()
    disc, triangle = plotted(panel, "your search", "x", a1=0.2)
    mirror_disc, mirror_triangle = plotted(panel, "your search", "x", a1=-0.2)
    assert disc[-1] == pytest.approx(-mirror_disc[-1], abs=1e-3) and abs(disc[-1]) > 0.5
    assert triangle[-1] == pytest.approx(mirror_triangle[-1], abs=1e-3)


def test_a_silent_sine_never_wakes():
    panel = lab04.landscape()
    assert not plotted(panel, "your search", "x", a1=0)[0].any()
    assert "to 63%" in panel.drawing.caption
    panel.set(a1=0.05)
    assert "to 100%" in panel.drawing.caption


def test_the_summit_of_the_papers_slice_is_on_a_ridge():
    plant, sines = ax.plants.paper(), lab04.SLICES["paper"]
    prior = ax.white_gramian(plant, 10) / 4
    F = ax.regressor_response(plant, 12)
    summit = Landscape.of(plant, 12, 100, prior, sines).summit
    parts = [np.outer(F[l, :, i], F[l, :, i].conj()).real for l, i in sines]
    first, second = np.linalg.eigvalsh(prior + 100 * np.tensordot(summit, parts, 1))[:2]
    assert second < 1.1 * first


def test_a_short_period_has_lower_peaks_and_a_long_one_does_not():
    panel = lab04.race()
    smoothed, _ = plotted(panel, "smoothed search")
    assert set(smoothed.round()) == {73, 94}
    smoothed, _ = plotted(panel, "smoothed search", k=40, starts=4)
    plain, _ = named(panel, "plain search")
    assert 99 < plain.min() and plain.mean() < smoothed.min() <= 100
    assert "optimal" in panel.drawing.caption


def test_three_inputs_need_many_starts_only_at_the_short_period():
    panel = lab04.race()
    smoothed, _ = plotted(panel, "smoothed search", plant="three_inputs", k=10, starts=8)
    assert np.ptp(smoothed) > 10
    assert plotted(panel, "smoothed search", k=20, starts=4)[0].min() > 99.9


@pytest.mark.parametrize(
    ("values", "exact"),
    [({}, False), (dict(past=50), True), (dict(plant="flexible_transmission"), True)],
)
def test_the_eigenvector_is_exact_when_the_rank_is_one(values, exact):
    panel = lab04.rounding()
    (other,) = plotted(panel, "along the other", **values)
    bars = {t["x"][0]: t["y"][0] for t in panel.drawing.figure["data"][2:] if t["type"] == "bar"}
    assert (other.sum() < 0.1) == exact
    assert bars["eigenvector"] > 99.9 if exact else bars["eigenvector"] < 80
    assert bars["certified"] > 99.9


def soft(values, tau, total=np.mean):
    return values.min() * total((values / values.min()) ** (-1 / tau)) ** -tau


def top(S):
    return np.linalg.eigh(S)[1][:, -1]


TURN = 2 * np.pi * np.arange(8) / 8


@pytest.mark.parametrize(
    ("exercise", "answer", "hint"),
    [
        ("soft_minimum", lambda v, tau: np.mean(v ** (-1 / tau)) ** -tau, "underflows"),
        ("soft_minimum", lambda v, tau: v.min(), "hard minimum"),
        ("soft_minimum", lambda v, tau: soft(v, tau, np.sum), "not the sum"),
        ("soft_minimum", lambda v, tau: np.log(soft(v, tau)), "logarithm"),
        ("soft_minimum", lambda v, tau: soft(v, -tau), "signs"),
        ("soft_minimum", lambda v, tau: soft(v, 1 / tau), "Raise each"),
        ("top_direction", lambda S: np.linalg.eigh(S)[1][:, 0], "weakest"),
        ("top_direction", lambda S: np.linalg.eigh(S)[1][-1], "columns"),
        ("top_direction", lambda S: top(S).conj(), "conjugate"),
        ("top_direction", lambda S: top(S).real, "imaginary"),
        ("top_direction", lambda S: top(S) * np.linalg.norm(S, 2) ** 0.5, "thrown away"),
        ("top_direction", lambda S: top(S) * S.trace(), "not its length"),
        ("close_the_gap", np.ones((2, 4)), "one row a sample"),
        ("close_the_gap", [[1, 1], [1, -1]], "at most 1"),
        ("close_the_gap", [[0.7, 0.7], [-0.7, -0.7]], "in proportion"),
        ("close_the_gap", [[1j, 0], [0, 1]], "real"),
        ("close_the_gap", np.eye(2) / 2, "use all"),
        ("close_the_gap", [[1, 0], [0.6, 0.8]], "equal power"),
    ],
)
def test_a_wrong_answer_gets_its_hint(exercise, answer, hint):
    verdict = check(f"04.{exercise}", answer)
    assert verdict.status == "wrong" and hint in verdict.message


def test_other_valid_methods_pass():
    assert check(
        "04.top_direction", lambda S: 1j * np.linalg.svd(S)[0][:, 0] * S.trace() ** 0.5
    ).passed
    assert check("04.close_the_gap", np.column_stack([np.cos(TURN), np.sin(TURN)])).passed
