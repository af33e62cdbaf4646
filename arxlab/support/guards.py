"""Checks on arguments, and the size limits. Each error names the argument, cause and remedy."""

import numbers
import operator
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
IndexArray = NDArray[np.intp]
Seed = int | np.random.Generator | np.random.SeedSequence | None

MAX_REGRESSORS = 60
MAX_PERIOD = 10_240
MAX_SAMPLES = 10_000_000
MAX_DELAY = 1_000
MAX_MAGNITUDE = 1e100  # so that sums of squares cannot overflow


def integer(name: str, value: object, low: int, high: int = MAX_SAMPLES) -> int:
    """`value` as a whole number from `low` to `high`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} = {value} is out of range: choose from {low} to {high:,}.")
    return int(value)


def number(name: str, value: object, low: float = 1e-50, high: float = 1e50) -> float:
    """`value` as a real number from `low` to `high`; by default, any sensible positive one."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} must be a number, not {value!r}.")
    if not low <= float(value) <= high:
        kind = "a positive number" if low > 0 else "a number"
        raise ValueError(f"{name} = {value} is out of range: give {kind} from {low:g} to {high:g}.")
    return float(value)


def option(name: str, value: object, valid: Collection[str]) -> str:
    """`value` as one of the `valid` words."""
    if not isinstance(value, str) or value not in valid:
        raise ValueError(f"{name} = {value!r} is unknown: choose {', '.join(map(repr, valid))}.")
    return value


def generator(rng: Seed) -> np.random.Generator:
    """The Generator for a seed."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng = {rng!r} is no seed: give a whole number ≥ 0, a NumPy Generator or None."
        ) from None


def array(name: str, value: ArrayLike) -> FloatArray:
    """A finite, real copy of `value`."""
    try:
        is_complex = np.iscomplexobj(value)
        result = np.zeros(0) if is_complex else np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} is not a rectangular array of numbers: remove any text, and give all its "
            "rows or matrices the same shape."
        ) from None
    if is_complex:
        raise ValueError(f"{name} is complex: give real numbers.")
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries: fill them, or cut the data there.")
    usable = np.abs(result) <= MAX_MAGNITUDE
    if not usable.all():
        where = np.argwhere(~usable)[0].tolist() if result.ndim else ""
        raise ValueError(
            f"{name}{where} is {result[~usable][0]}: replace NaN and infinite entries, and "
            f"rescale any beyond {MAX_MAGNITUDE:g}."
        )
    return result


def signal(name: str, value: ArrayLike, channels: int | None = None) -> FloatArray:
    """`value` as a time-first signal, (T, channels). A 1-D array is one channel."""
    if (length := operator.length_hint(value)) > MAX_SAMPLES:  # before a copy fills the memory
        raise ValueError(
            f"{name} has {length:,} samples, past the limit of {MAX_SAMPLES:,}: shorten it."
        )
    result = array(name, value)
    shape = result.shape
    if result.ndim < 2:
        result = result.reshape(-1, 1)
    if result.ndim > 2 or result.shape[1] == 0 or channels not in (None, result.shape[1]):
        transposed = len(shape) == 2 and shape[0] == channels
        remedy = "transpose it" if transposed else "give one row per sample, one column per channel"
        raise ValueError(
            f"{name} has shape {shape}, but must be (samples, {channels or 'channels'}): {remedy}."
        )
    return result


def signals(
    u: ArrayLike, y: ArrayLike, n_u: int | None = None, n_y: int | None = None
) -> tuple[FloatArray, FloatArray]:
    """Input and output as time-first signals of equal length."""
    u, y = signal("u", u, n_u), signal("y", y, n_y)
    for name, value, channels in ("u", u, n_u), ("y", y, n_y):
        if channels is None and 0 < len(value) < value.shape[1]:
            raise ValueError(
                f"{name} has shape {value.shape}, more channels than samples: time runs down the "
                "rows, so transpose it."
            )
    if len(u) != len(y):
        raise ValueError(
            f"u has {len(u)} samples and y has {len(y)}: give one row of each for every instant."
        )
    return u, y


def per_input(name: str, value: ArrayLike, n_u: int) -> FloatArray:
    """One number per input, from a `value` that is one number for all, or one per input."""
    result = array(name, value)
    if result.shape not in ((), (1,), (n_u,)):
        raise ValueError(f"{name} has shape {result.shape}: give one number, or one per input.")
    return np.broadcast_to(result, n_u).copy()


def covariance(name: str, value: ArrayLike, size: int) -> FloatArray:
    """`value` as a symmetric positive semidefinite matrix, (size, size)."""
    matrix = np.atleast_2d(array(name, value))
    if matrix.shape != (size, size):
        raise ValueError(f"{name} has shape {matrix.shape}: give a {size} × {size} matrix.")
    # Judge at unit diagonal, so that a large channel cannot hide a fault in a small one.
    scale = np.sqrt(np.abs(matrix.diagonal()))
    scale[scale == 0] = scale.max() or 1.0
    unit = matrix / np.outer(scale, scale)
    if np.abs(unit - unit.T).max() > 1e-8:
        raise ValueError(f"{name} is not symmetric: give a matrix that equals its transpose.")
    if np.linalg.eigvalsh(unit)[0] < -1e-8:
        raise ValueError(
            f"{name} has a negative eigenvalue: give a positive semidefinite matrix, like X.T @ X."
        )
    return (matrix + matrix.T) / 2
