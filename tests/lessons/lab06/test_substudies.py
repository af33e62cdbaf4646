"""Parts of a study, its power, and its later errors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab.lessons.lab06.substudies import later_error, mean_power, split_study


@pytest.fixture(scope="module")
def study():
    return ax.compare(
        ax.plants.slow(), ["white", "prbs", "certified"], 7, gamma=2, T0=50, rng=0, progress=False
    )


def test_the_parts_share_no_run(study):
    parts = split_study(study, 3)
    assert [part.runs for part in parts] == [3, 3]
    for table in "errors", "lambda_min", "energy":
        joined = np.vstack([getattr(part, table)["prbs"] for part in parts])
        assert_array_equal(joined, getattr(study, table)["prbs"][:6])
    with pytest.raises(ValueError, match="runs"):
        split_study(study, 8)


def test_a_binary_input_has_exactly_its_power():
    study = ax.compare(
        ax.plants.ljung(),
        [lambda now: 2 * np.sign(now.rng.standard_normal((now.length, 1)))],
        2,
        gamma=2,
        T0=20,
        rng=0,
        progress=False,
    )
    (name,) = study.strategies
    energy = mean_power(study, name) * study.samples
    assert_allclose(np.diff(energy)[1:], 4 * np.diff(study.samples)[1:])


def test_the_later_error_meets_the_strategy_at_its_saving(study):
    samples, error = later_error(study)
    assert error[0] == study.errors["white"][:, -1].mean()
    first = np.argmax(error <= study.errors["certified"][:, -1].mean())
    assert samples[first - 1] < study.saving("certified").ratio * samples[0] <= samples[first]
