"""Each refusal names the argument, and says what to do."""

import inspect
import re
import subprocess
import sys

import numpy as np
import pytest

import arxlab as ax
from arxlab.algorithm import algorithm_1

P, UNSTABLE = ax.plants.paper(), ax.ARX(1.0, 1)
U = np.random.default_rng(0).normal(size=(50, 2))
Y = P.simulate(U, rng=0)
HOLED = np.where(np.arange(50)[:, None] == 7, np.nan, Y)

CASES = {
    r"A holds 1 × 2.*square": lambda: ax.ARX([[1, 2]], 1),
    r"B holds 1 × 2.*transpose": lambda: ax.ARX(np.eye(2), [[1, 2]]),
    r"A is not a rectangular": lambda: ax.ARX([np.eye(2), np.eye(3)], 1),
    r"A has shape \(0,\)": lambda: ax.ARX([], 1),
    r"B is complex": lambda: ax.ARX(0.5, 1j),
    r"B is nan": lambda: ax.ARX(0.5, None),
    r"noise_cov has a negative": lambda: ax.ARX(np.eye(2), np.eye(2), np.diag([1e12, -1e-6])),
    r"noise_cov is not symmetric": lambda: ax.ARX(np.eye(2), np.eye(2), [[1, 1], [0, 1]]),
    r"delay must be a whole": lambda: ax.ARX(0.5, 1, delay=0.5),
    r"61 regressors.*limit": lambda: ax.ARX(np.zeros(60), 1),
    r"u has shape \(2, 50\).*transpose": lambda: P.simulate(U.T),
    r"u has 10,000,001 samples": lambda: P.simulate(np.broadcast_to(0.0, (10_000_001, 2))),
    r"overflowed": lambda: ax.ARX(2, 1).simulate(np.ones(5000)),
    r"rng = -1": lambda: P.simulate(U, rng=-1),
    r"y has shape \(2, 50\).*transpose": lambda: ax.identify(U, Y.T, 2, 1),
    r"u has 50 samples and y has 49": lambda: ax.identify(U, Y[1:], 2, 1),
    r"y\[7, 0\] is nan": lambda: ax.identify(U, HOLED, 2, 1),
    r"y has masked": lambda: ax.identify(U, np.ma.masked_greater(Y, 1), 2, 1),
    r"too few samples.*at least 9": lambda: ax.identify(U[:8], Y[:8], 2, 1),
    r"p = 0": lambda: ax.identify(U, Y, 0, 1),
    r"known_B has shape": lambda: ax.identify(U, Y, 1, 1, known_B=[1, 2]),
    r"plant is unstable.*damped": lambda: ax.design(UNSTABLE, 10),
    r"plant is unstable.*stabilise": lambda: ax.learn(UNSTABLE, 1),
    r"plant is a function": lambda: ax.design(ax.plants.paper, 10),
    r"k = 20000 is out of range": lambda: ax.design(P, 20_000),
    r"k must be a whole": lambda: ax.design(P, 2.5),
    r"k = 1 excites.*raise k": lambda: ax.design(P, 1),
    r"power = -1.*positive": lambda: ax.design(P, 10, power=-1),
    r"horizon = nan": lambda: ax.design(P, 10, horizon=np.nan),
    r"prior has shape.*6 × 6": lambda: ax.design(P, 10, prior=np.eye(2)),
    r"criterion = 'F'.*'E', 'A', 'D'": lambda: ax.design(P, 10, criterion="F"),
    r"method = 'sdp'.*'certified', 'eigenvector'": lambda: ax.design(P, 10, method="sdp"),
    r"weight has no meaning.*criterion='A'": lambda: ax.design(
        P, 10, criterion="E", weight=np.eye(6)
    ),
    r"weight has shape.*6 × 6": lambda: ax.design(P, 10, criterion="A", weight=np.eye(2)),
    r"weight has a negative": lambda: ax.design(P, 10, criterion="A", weight=-np.eye(6)),
    r"weight is zero": lambda: ax.design(P, 10, criterion="A", weight=np.zeros((6, 6))),
    r"power = None.*give limits": lambda: ax.design(P, 10, power=None),
    r"limits 1 and -1 are the wrong way round": lambda: ax.design(P, 10, limits=(1, -1)),
    r"solver = 'mosek'.*'cvxpy'": lambda: ax.design(P, 10, solver="mosek"),
    r"204 regressors.*lower order": lambda: ax.design(P.with_input_lags(np.ones((100, 2, 2))), 10),
    r"3 usable rows for 6 parameters": lambda: algorithm_1(P, 1, 5, 4, 2),
    r"limits = 5.*pair": lambda: ax.design(P, 10, limits=5),
    r"limits run.*operating point": lambda: ax.Learner(1, 1, 1, 1, 1, limits=(0, 100)),
    r"strategy = 'best'.*'white'": lambda: ax.learn(P, 10, strategy="best"),
    r"'oracle' needs the true plant": lambda: ax.Learner(1, 1, 1, 1, 1, strategy="oracle"),
    r"gamma must be a number": lambda: ax.learn(P, "10"),
    r"share = 2": lambda: ax.learn(P, 10, share=2),
    r"episodes = 15 make.*limit": lambda: ax.learn(P, 10, episodes=15),
    r"k0 = 6000.*limit": lambda: ax.learn(P, 10, k0=6000),
    r"runs = 10,000,000.*GB": lambda: ax.compare(P, runs=10**7, gamma=10),
    r"n_jobs = 0": lambda: ax.compare(P, gamma=10, n_jobs=0),
    r"gamma = 0": lambda: ax.compare(P, gamma=0, n_jobs=2),
    r"strategies = .*different names": lambda: ax.compare(P, ["white", "white"], gamma=10),
    r"delta = 2": lambda: ax.error_bound(P, 10, 100, 10, delta=2),
}


@pytest.mark.parametrize("message", CASES)
def test_refusal(message):
    with pytest.raises(ValueError, match=message):
        CASES[message]()


@pytest.mark.parametrize("name", ax.__all__)
def test_every_argument_is_documented(name):
    public = getattr(ax, name)
    assert public.__doc__
    if inspect.isfunction(public) or public in (ax.ARX, ax.StateSpace, ax.Learner):
        documented = re.findall(r"\w+(?=[`:])", public.__doc__)
        assert set(inspect.signature(public).parameters) <= set(documented)


def test_the_core_imports_nothing_from_the_layers_above():
    code = "import sys, arxlab as ax; ax.learn; ax.plants; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    above = ("arxlab.ui", "arxlab.analysis", "plotly", "pandas", "ipywidgets")
    # A fit holds a `Record`, which is all that the core takes from `practice`.
    above += tuple(
        f"arxlab.practice.{a}" for a in ("estimation", "planning", "rigs", "logs.reader")
    )
    assert "arxlab.sdp" in loaded and not [name for name in loaded if name.startswith(above)]
