"""What is known before any experiment: the sizes, the orders and the dead times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from numpy.typing import ArrayLike

from arxlab.support import guards
from arxlab.support.guards import MAX_DELAY, MAX_REGRESSORS, FloatArray
from arxlab.support.poor_data import Channel


@dataclass(frozen=True, eq=False)
class Sizes:
    """The form of y_t = θ x_t + noise, with x_t = (y_{t−1} … y_{t−p}, u_{t−1−d} … u_{t−q−d}).

    Each input has its own delay d. With a `known_B`, the term B u_{t−1} is taken off y_t, and x_t
    holds no inputs (q = 0).
    """

    n_y: int
    n_u: int
    p: int
    q: int
    delay: tuple[int, ...]
    known_B: FloatArray | None = None

    @classmethod
    def of(
        cls,
        n_y: int,
        n_u: int,
        p: int,
        q: int,
        delay: ArrayLike = 0,
        known_B: ArrayLike | None = None,
    ) -> Self:
        """Check the arguments, which mean what the attributes do, and build the structure."""
        n_y = guards.integer("n_y", n_y, 1, MAX_REGRESSORS)
        n_u = guards.integer("n_u", n_u, 1, MAX_REGRESSORS)
        p = guards.integer("p", p, 1, MAX_REGRESSORS)
        q = guards.integer("q", q, 1, MAX_REGRESSORS)
        delays = guards.per_input("delay", delay, n_u)
        lags = tuple(guards.integer("delay", d, 0, MAX_DELAY) for d in delays.tolist())
        if known_B is not None:
            if p != 1 or q != 1 or any(lags):
                raise ValueError(
                    "known_B describes x_{t+1} = A x_t + B u_t: use p = 1, q = 1 and no delay."
                )
            known_B = guards.array("known_B", known_B)
            if known_B.ndim < 2:
                known_B = known_B.reshape(-1, 1)
            if known_B.shape != (n_y, n_u):
                raise ValueError(f"known_B has shape {known_B.shape}: give {n_y} × {n_u}.")
            q = 0
        structure = cls(n_y, n_u, p, q, lags, known_B)
        if structure.n_x > MAX_REGRESSORS:
            raise ValueError(
                f"p·n_y + q·n_u = {structure.n_x} regressors is past the limit of "
                f"{MAX_REGRESSORS}: lower p or q, or use fewer channels."
            )
        return structure

    @property
    def n_x(self) -> int:
        """The number of regressors."""
        return self.p * self.n_y + self.q * self.n_u

    @property
    def memory(self) -> int:
        """How many samples back x_t reaches."""
        return max(self.p, self.q + max(self.delay))

    def channels(
        self, input_names: Sequence[str] | None = None, output_names: Sequence[str] | None = None
    ) -> list[Channel]:
        """The channel behind each regressor, by `input_names` and `output_names` where given."""
        inputs = _names("input", "u", input_names, self.n_u)
        outputs = _names("output", "y", output_names, self.n_y)
        return outputs * self.p + inputs * self.q


def _names(kind: str, symbol: str, names: Sequence[str] | None, count: int) -> list[Channel]:
    if names is None:
        return [Channel(kind, f"{symbol}[:, {i}]") for i in range(count)]
    if isinstance(names, str) or len(names) != count:
        raise ValueError(f"{kind}_names = {names!r} does not fit: give a list of {count} names.")
    return [Channel(kind, f"'{name}'") for name in names]


def checked_sizes(A: FloatArray, B: FloatArray) -> tuple[int, int]:
    """n_y and n_u of the stacks `A` and `B`, which must fit together."""
    (_, n_y, columns), (_, rows, n_u) = A.shape, B.shape
    if n_y != columns:
        raise ValueError(f"A holds {n_y} × {columns} matrices: each must be square, n_y × n_y.")
    if rows != n_y:
        remedy = "transpose them" if n_u == n_y else "give one row per output, one column per input"
        raise ValueError(f"B holds {rows} × {n_u} matrices, but A has {n_y} outputs: {remedy}.")
    return n_y, n_u


def matrices(name: str, value: ArrayLike) -> FloatArray:
    """`value` as a stack of one or more matrices. A number is a 1 × 1 matrix."""
    stack = guards.array(name, value)
    if stack.size == 0 or stack.ndim > 3:
        raise ValueError(f"{name} has shape {stack.shape}: give a list of one or more matrices.")
    return stack.reshape(-1, 1, 1) if stack.ndim < 2 else stack.reshape(-1, *stack.shape[-2:])
