"""E, A and D side by side, against closed forms and simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.lessons.lab07.criterion_scores import Rivals, error_sizes


def test_error_sizes_are_taken_along_the_principal_axes():
    turn = np.array([[0.6, -0.8], [0.8, 0.6]])
    assert_allclose(error_sizes(turn @ np.diag([1, 49]) @ turn.T), [7, 5, np.sqrt(7)])


def test_two_separate_states_get_the_closed_form_shares():
    rivals = Rivals(ax.StateSpace(np.diag([0.9, -0.5]), np.eye(2), 1e-8 * np.eye(2)), 1, 8)
    shares = [design.spectrum[:, 0].sum() for design in rivals.designs.values()]
    assert_allclose(shares, [4 / 104, 2 / 12, 1 / 2], rtol=0.02)
    assert rivals.gain("E", "E") == pytest.approx((400 / 104) / (0.5 / (1 - 0.5**2)), rel=2e-3)


def test_each_input_wins_by_its_own_criterion():
    rivals = Rivals(ax.plants.ljung(), 1, 24)
    for i, criterion in enumerate("EAD"):
        sizes = {name: rivals.predicted_errors(name, 100)[i] for name in rivals.information}
        assert min(sizes, key=sizes.get) == criterion
        own, white = (ax.score(rivals.information[n], criterion) for n in (criterion, "white"))
        assert rivals.gain(criterion, criterion) == pytest.approx(own / white)


@pytest.mark.parametrize(
    "plant",
    [ax.ARX([0.9], [0.3], 0.01), ax.StateSpace(np.diag([0.8, -0.5]), np.eye(2), 4 * np.eye(2))],
)
@pytest.mark.claims
def test_measured_errors_and_ellipses_match_the_prediction(plant):
    rivals, calls = Rivals(plant, 2, 12), []
    measured = rivals.measured_errors(600, 300, 0, lambda *call: calls.append(call))
    for name, sizes in measured.items():
        predicted = rivals.predicted_errors(name, 600)
        assert_allclose(sizes, predicted, rtol=0.15)
        assert rivals.ellipse(name, 600).radii[0] == pytest.approx(2.448 * predicted[0], rel=1e-3)
    assert calls[-1] == (300, 300)
