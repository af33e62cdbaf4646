"""A plain Fit as a RecordFit, and the named blocks of a fit's uncertainty."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab.practice import fit_record
from arxlab.practice.estimation.conversion import ErrorDirections, as_record_fit
from tests.practice.simulated import MIMO, running

RECORD = running(MIMO, 0, 200)


def test_a_plain_fit_gets_an_empty_record_and_keeps_its_stderr():
    plain = ax.identify(RECORD.u, RECORD.y, 2, 1, delay=(0, 3), offset=True)
    fit = as_record_fit(plain)
    assert (len(fit.record), fit.dt, fit.input_names, fit.state) == (0, None, ("u1", "u2"), None)
    errors = ErrorDirections.of(fit)
    assert_allclose(np.linalg.norm(errors.theta, axis=0), plain.stderr)
    assert not (errors.offset.any() or errors.direct.any() or errors.state.any())
    assert as_record_fit(fit) is fit


def test_the_blocks_make_up_the_root():
    fit = fit_record(RECORD, 2, 1, (0, 3), noise="sensor", direct=True)
    errors = ErrorDirections.of(fit)
    assert_array_equal(errors.to_root(), fit.root)
    assert_allclose(np.linalg.norm(errors.theta, axis=0), fit.stderr)
    assert errors.direct.shape[1:] == fit.direct.shape and errors.state.shape[1:] == fit.state.shape


def test_a_model_is_no_fit():
    with pytest.raises(ValueError, match="fit is a ARX"):
        as_record_fit(MIMO)
