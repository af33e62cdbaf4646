"""From a state-space model to the left matrix fraction A(q) y = B(q) u of an ARX model.

A(q) is a polynomial that cancels the free response C Φᵗ x of every state x. The one of lowest
degree is found by the Arnoldi process, which is better conditioned than the observability matrix.
B(q) is then A(q) times the impulse response.
"""

import numpy as np

from arxlab.support.guards import FloatArray


def denominator(Phi: FloatArray, Gamma: FloatArray, C: FloatArray, tolerance: float) -> FloatArray:
    """I, −A_1, …, −A_p, (p + 1, n_y, n_y), for x_{t+1} = `Phi` x_t + `Gamma` u_t and y = `C` x.

    States that the inputs move, or the outputs show, by less than `tolerance` are left out.
    """
    reached, _ = _arnoldi(Phi.T, Gamma.T, tolerance)
    C_reached = C @ reached.T
    C_reached[np.linalg.norm(C_reached, axis=1) <= tolerance * np.linalg.norm(C, axis=1)] = 0
    _, relations = _arnoldi(reached @ Phi @ reached.T, C_reached, tolerance)

    polynomial = np.zeros((max(map(len, relations)), len(C), len(C)))
    for i, relation in enumerate(relations):
        polynomial[: len(relation), i] = relation[::-1]
    return np.asarray(np.linalg.solve(polynomial[0], polynomial))


def diagonal_denominator(
    Phi: FloatArray, Gamma: FloatArray, C: FloatArray, tolerance: float
) -> FloatArray:
    """As `denominator`, but row by row: each output depends on its own past only."""
    rows = [denominator(Phi, Gamma, row[None], tolerance)[:, 0, 0] for row in C]
    polynomial = np.zeros((max(map(len, rows)), len(C), len(C)))
    for i, row in enumerate(rows):
        polynomial[: len(row), i, i] = row
    return polynomial


def numerator(polynomial: FloatArray, impulse: FloatArray) -> FloatArray:
    """The denominator `polynomial` times the `impulse` response, with rounding errors set to 0."""
    product, size = np.zeros((2, *impulse.shape))
    for lag, coefficient in enumerate(polynomial[: len(impulse)]):
        earlier = impulse[: len(impulse) - lag]
        product[lag:] += coefficient @ earlier
        size[lag:] += np.abs(coefficient) @ np.abs(earlier)
    return np.where(np.abs(product) > 1e-12 * size.max(axis=0), product, 0.0)


def _arnoldi(
    Phi: FloatArray, C: FloatArray, tolerance: float
) -> tuple[FloatArray, list[FloatArray]]:
    """Orthonormal rows that span C, C Φ, C Φ², …, and a relation that ends each row's sequence.

    A relation R, (degree + 1, n_y), says that Σ_k R[k] C Φᵏ = 0.
    """
    n_y, n = C.shape
    change = Phi - np.eye(n)  # under fast sampling Φ is near I, and this is what matters in it
    basis, basis_terms = np.zeros((0, n)), np.zeros((0, n + 1, n_y))
    relations = {}

    # Each vector is kept with its terms, which are the R for which it equals Σ_k R[k] C Φᵏ.
    first_terms = np.pad(np.eye(n_y)[:, None], ((0, 0), (0, n), (0, 0)))
    waiting = [(i, 0, C[i], first_terms[i]) for i in range(n_y)]
    while waiting:
        i, degree, vector, terms = waiting.pop(0)
        size = np.linalg.norm(change if degree else vector)
        for _ in range(2):  # the second pass removes the rounding errors of the first
            parts = basis @ vector
            vector, terms = vector - parts @ basis, terms - np.tensordot(parts, basis_terms, 1)
        length = np.linalg.norm(vector)
        if length <= tolerance * size or len(basis) == n:
            relations[i] = terms[: degree + 1]
            continue
        vector, terms = vector / length, terms / length
        basis, basis_terms = np.vstack([basis, vector]), np.vstack([basis_terms, terms[None]])
        waiting.append((i, degree + 1, vector @ change, np.roll(terms, 1, axis=0) - terms))
    return basis, [relations[i] for i in range(n_y)]
