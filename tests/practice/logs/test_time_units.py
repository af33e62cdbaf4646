"""A log that names no unit of time gives results in "time units"."""

import numpy as np
import pytest

import arxlab as ax
from arxlab.practice.logs.joining import join_records


def unitless(time_unit="time units"):
    return ax.Record(np.arange(40.0), np.arange(40.0), dt=5, time_unit=time_unit)


def test_the_unit_is_kept_by_slicing_joining_averaging_and_resampling():
    record = unitless()
    made = [record[3:9], join_records([record, record]), record.averaged(2), record.resampled(10)]
    assert [each.time_unit for each in made] == ["time units"] * 4
    assert "one every 5 time units" in str(record)


def test_a_log_in_seconds_tells_the_unit_of_one_with_the_same_period():
    assert join_records([unitless(), unitless("s")]).time_unit == "s"


def test_a_record_takes_no_other_unit():
    with pytest.raises(ValueError, match="convert time and dt to seconds"):
        unitless("ms")
