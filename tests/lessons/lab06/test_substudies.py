"""Parts of a study, its power, and its extrapolation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab.lessons.lab06.substudies import continued_error, mean_power, split_study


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


def test_the_continued_error_meets_the_strategy_at_its_saving(study):
    ratio = study.saving("certified").ratio
    samples, error = continued_error(study, "white", ratio * study.samples[-1])
    assert samples[0] == pytest.approx(study.samples[-1])
    ends = [study.errors[name][:, -1].mean() for name in ("white", "certified")]
    assert_allclose(error[[0, -1]], ends)
