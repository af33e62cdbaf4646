"""Which labs the browser tries in each run of the suite. `test --claims` and CI try the rest."""

import pytest


def in_suite(name, every_time):
    """The lab `name` as a parameter, marked `claims` unless its number is in `every_time`."""
    return name if name.startswith(every_time) else pytest.param(name, marks=pytest.mark.claims)
