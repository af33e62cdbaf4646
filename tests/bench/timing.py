"""A stopwatch, and one line of the report."""

import time
import warnings

from tests.bench.textbook import textbook_optimum


def timed(function, *args, **kwargs):
    """The seconds that the call took, and its result."""
    start = time.perf_counter()
    result = function(*args, **kwargs)
    return time.perf_counter() - start, result


def cpu_timed(function, *args, **kwargs):
    """The same in CPU seconds, which other programs on the machine affect less."""
    start = time.process_time()
    result = function(*args, **kwargs)
    return time.process_time() - start, result


def timed_textbook(*args):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # CVXPY remarks that this model compiles slowly
        return cpu_timed(textbook_optimum, *args)


def row(work, measured, baseline, ratio, target=""):
    print(f"{work:<46}{measured:>11}{baseline:>11}{ratio:>9}   {target}", flush=True)
