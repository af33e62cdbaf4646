"""`python3 run.py bench [PART ...]`: each speed as a ratio to a baseline in the same run."""

import argparse
import importlib
import os
import platform
from importlib.metadata import version

PARTS = (
    *("races", "model_error", "honesty", "choice", "actuators", "first_plans"),  # on a real plant
    "random_plants",  # the error bars, on plants of up to 4 × 4 channels
    "physical_plants",  # prediction, where no linear model is exact
    "safety",  # output limits and the decision, on unseen plants
    *("gaps", "limits", "savings"),  # how near the bound
    *("design", "planning", "study", "sizes", "reading", "labs", "site"),  # speed
    "grading",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="run.py bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)} (all)")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"{min(unknown)} is unknown: choose from {', '.join(PARTS)}")
    for threads in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ[threads] = "1"
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "cvxpy", "clarabel"))
    machine = f"{os.cpu_count()} cores, {platform.machine()}"
    print(f"{machine}, Python {platform.python_version()}, {versions}")
    for part in parts:
        print()
        importlib.import_module(f"tests.bench.{part}").main()
