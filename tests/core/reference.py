"""Slow, plain versions of the mathematics, written from the equations and sharing no code."""

import numpy as np
import pytest

import arxlab as ax


def loop(A, B, u, w=None, delay=0):
    """y_t = Σ A_i y_{t−i} + Σ B_j u_{t−j−d} + w_t from rest, one sample at a time."""
    y = np.zeros((len(u), len(A[0]))) if w is None else w.copy()
    for t in range(len(u)):
        for i, A_i in enumerate(A[:t], start=1):
            y[t] += A_i @ y[t - i]
        for j, B_j in enumerate(B, start=1):
            for m, d in enumerate(np.broadcast_to(delay, u.shape[1])):
                if t - j - d >= 0:
                    y[t] += B_j[:, m] * u[t - j - d, m]
    return y


def regressors(u, y, p, q):
    rows = range(max(p, q), len(u))
    return np.array([np.r_[y[t - p : t][::-1].ravel(), u[t - q : t][::-1].ravel()] for t in rows])


def simulated_gramian(plant, signal, settle=1500):
    """Mean x xᵀ over one period, after the transient of a noise-free run."""
    k = len(signal)
    u = np.tile(signal, (settle // k + 3, 1))
    y, s = plant.simulate(u, noise=False), plant.structure
    x = regressors(u[-k - s.memory :], y[-k - s.memory :], s.p, s.q)[-k:]
    return x.T @ x / k


def phi(M, criterion):
    eigenvalues = np.linalg.eigvalsh(M)
    if criterion == "E":
        return eigenvalues[0]
    return 1 / np.mean(1 / eigenvalues) if criterion == "A" else np.exp(np.log(eigenvalues).mean())


def with_claims(cases, always):
    """Test parameters: the first `always` of the `cases` always run, the rest with --claims."""
    return [*cases[:always], *(pytest.param(c, marks=pytest.mark.claims) for c in cases[always:])]


def random_plant(seed):
    """1 to 3 inputs and outputs, and p and q from 1 to 3."""
    rng = np.random.default_rng(seed)
    return ax.plants.random(*rng.integers(1, 4, 4), radius=rng.uniform(0.3, 0.95), rng=rng)


def rescaled(plant, outputs):
    """The same plant with its outputs in other units."""
    D, inverse = np.diag(outputs), np.diag(1 / np.array(outputs))
    return ax.ARX(D @ plant.A @ inverse, D @ plant.B, D @ plant.noise_cov @ D)


def hard_case(seed):
    """Arguments of `design`. A third of the plants are badly scaled, and half nearly unstable."""
    rng = np.random.default_rng([13, seed])
    radius = rng.choice([0.5, 0.8, 0.95, 0.99, 0.999, 0.9999])
    plant = ax.plants.random(*rng.integers(1, [4, 4, 4, 3]), radius=radius, rng=rng)
    if seed % 3 == 0:
        plant = rescaled(plant, 10 ** rng.uniform(-4, 4, plant.n_y))
    priors = [None, 100 * ax.noise_gramian(plant), 30 * ax.white_gramian(plant, 1)]
    J = rng.standard_normal((rng.integers(1, plant.n_x + 1), plant.n_x))
    return dict(
        plant=plant,
        k=int(rng.integers(2 * plant.n_x + 2, 4 * plant.n_x + 9)),
        horizon=100,
        prior=priors[rng.integers(3)],
        criterion="EAAD"[seed % 4],
        weight=J.T @ J if seed % 4 == 2 else None,
    )
