"""`from_control` and `to_control`: a python-control system as an ARX plant, and back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import block_diag, expm, matrix_balance

from arxlab.fit import Fit
from arxlab.fit.model import direct_term
from arxlab.practice.estimation import matrix_fraction
from arxlab.practice.logs.record import channel_names
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import ARX, Plant, Structure, require_plant

_EXACT, _USABLE = 1e-8, 1e-3  # errors of the frequency response, relative to each channel's peak
_TOLERANCES = (1e-7, 1e-10, 1e-13)  # below which a state counts as hidden
_MAX_STATES = 400
_ROUNDING = 1e-13  # of a state matrix, relative to its size


class SampledPlant(ARX):
    """An `ARX` that knows its sampling period in seconds, if any, and the names of its channels."""

    dt: float | None
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]

    def _rows(self) -> list[tuple[str, ...]]:
        if self.dt is None:
            return super()._rows()
        return [("sampling period", f"{self.dt:.4g} s"), *super()._rows()]


def from_control(
    G: Any, dt: float | None = None, *, delay: ArrayLike = 0, noise_cov: ArrayLike | None = None
) -> SampledPlant:
    """The ARX plant that responds as the python-control system `G` does, at the sampling instants.

    Args:
        G: a transfer function or a state-space system, continuous or discrete, with any number of
            inputs and outputs. It must be stable or integrating.
        dt: the sampling period in seconds. The input is held between samples (zero-order hold).
            A discrete `G` has its own.
        delay: dead time, in the unit of `dt`: one number, one per input, or a matrix with a row
            per output. For a continuous `G` it need not be a whole number of samples.
        noise_cov: Σ_w of the noise in the equation, as for `ARX`.
    """
    A, B, C, D = state_space(G)
    dt = _period(G, dt)
    lags = _delay_in_samples(delay, dt or 1.0, D.shape, whole=G.isdtime(strict=True))
    _require_stable(A, G.isdtime(strict=True), len(C))
    if G.isdtime(strict=True):
        system = _Sampled.of_discrete(A, B, C, D, lags)
    else:
        assert dt is not None
        system = _Sampled.of_continuous(A * dt, B * dt, C, D, lags)
    if system.direct[system.lags == 0].any():
        raise ValueError(
            "G passes its input to the output at once (it has a direct term), but an ARX plant "
            f"responds one sample later at the earliest: give delay={dt or 1:g}, or multiply G by "
            "the lag of your sensor or actuator."
        )

    model = _smallest_model(system)
    plant = SampledPlant(model.A, model.B, noise_cov, model.delay)
    plant.dt = dt
    plant.input_names = _names(G.input_labels, "u")
    plant.output_names = _names(G.output_labels, "y")
    return plant


def to_control(plant: Plant | Fit, dt: float | None = None) -> Any:
    """The response of a `plant` or a fit from u to y, as a discrete-time `control.StateSpace`.

    `dt` is the sampling period: by default that of the fit or of `from_control`, or else 1.
    The channels keep their names, and delays become states. The noise, and a fit's offset, are left
    out, and the realisation need not be minimal.
    """
    named = plant if isinstance(plant, Fit | SampledPlant) else None
    plant = plant.model if isinstance(plant, Fit) else plant
    require_plant(plant, stable=False)
    dt = named.dt if named and dt is None else dt
    dt = 1.0 if dt is None else guards.number("dt", dt)
    try:
        import control
    except ImportError as error:
        raise ImportError(
            "to_control needs python-control, which is optional: run `pip install control`."
        ) from error
    A_lags, B_lags = plant.lag_matrices
    n, n_y = plant.structure.memory, plant.n_y
    A, B = np.zeros((n, n_y, n_y)), np.zeros((n, n_y, plant.n_u))
    A[: len(A_lags)] = A_lags
    for j, delay in enumerate(plant.structure.delay):
        B[delay : delay + len(B_lags), :, j] = B_lags[:, :, j]
    # Observer form: block i of the state is what the past has so far added to y_{t+i}.
    transition = np.eye(n * n_y, k=n_y)
    transition[:, :n_y] = np.vstack(list(A))
    system = control.ss(
        transition, np.vstack(list(B)), np.eye(n_y, n * n_y), direct_term(plant), dt
    )
    if named:  # python-control keeps the dot for its own use
        system.set_inputs([name.replace(".", "_") for name in named.input_names])
        system.set_outputs([name.replace(".", "_") for name in named.output_names])
    return system


@dataclass(frozen=True, eq=False)
class _Sampled:
    """G_ij(z) = (C_i (zI − Φ)⁻¹ `entering`_ij + `direct`_ij) / z^`lags`_ij."""

    Phi: FloatArray
    Gamma: FloatArray
    C: FloatArray
    entering: FloatArray
    """Γ_j, moved on by the part of a sample by which `lags` exceeds the delay, (n_y, n_u, n)."""
    direct: FloatArray
    lags: NDArray[np.intp]

    @classmethod
    def of_discrete(
        cls, A: FloatArray, B: FloatArray, C: FloatArray, D: FloatArray, delay: FloatArray
    ) -> _Sampled:
        return cls(A, B, C, np.tile(B.T, (len(C), 1, 1)), D, delay.astype(np.intp))

    @classmethod
    def of_continuous(
        cls, A: FloatArray, B: FloatArray, C: FloatArray, D: FloatArray, delay: FloatArray
    ) -> _Sampled:
        """Under a zero-order hold, with time in samples. This is the modified z-transform."""
        n, n_u = B.shape

        def held_for(time: float) -> tuple[FloatArray, FloatArray]:
            both = expm(time * np.vstack([np.hstack([A, B]), np.zeros((n_u, n + n_u))]))
            return both[:n, :n], both[:n, n:]

        Phi, Gamma = held_for(1)
        lags = np.ceil(delay).astype(np.intp)
        entering, direct = np.zeros((*D.shape, n)), D.copy()
        for (i, j), early in np.ndenumerate(lags - delay):
            Phi_early, Gamma_early = held_for(float(early))
            entering[i, j] = Phi_early @ Gamma[:, j]
            direct[i, j] += C[i] @ Gamma_early[:, j]
        return cls(Phi, Gamma, C, entering, direct, lags)

    def impulse(self, samples: int) -> FloatArray:
        """The first `samples` of each channel's impulse response, after all the delays."""
        undelayed, row = [self.direct], self.C
        for _ in range(samples - 1):
            undelayed.append(np.einsum("in,ijn->ij", row, self.entering))
            row = row @ self.Phi
        response = np.zeros((samples + self.lags.max(), *self.direct.shape))
        for (i, j), lag in np.ndenumerate(self.lags):
            response[lag : lag + samples, i, j] = np.array(undelayed)[:, i, j]
        return response[:samples]

    def frequency_response(self, omega: FloatArray) -> ComplexArray:
        z, identity = np.exp(1j * omega), np.eye(len(self.Phi))
        rows = np.array([np.linalg.solve((each * identity - self.Phi).T, self.C.T) for each in z])
        undelayed = np.einsum("wni,ijn->wij", rows, self.entering) + self.direct
        return np.asarray(undelayed / z[:, None, None] ** self.lags)


def _smallest_model(system: _Sampled) -> ARX:
    """The ARX with the fewest regressors that has the frequency response of `system`."""
    poles = sorted(np.linalg.eigvals(system.Phi), key=lambda pole: abs(pole - 1))
    rates = (abs(p - 1) for p in poles if abs(p - 1) > 1e-5 and _differs(system.Phi, p, 1))
    omega = np.geomspace(0.1 * min(next(rates, 0.1), 0.1), 3.1, 60)
    G = system.frequency_response(omega)
    peaks = np.abs(G).max(axis=0)
    if not peaks.any():
        raise ValueError("G is zero: give a system whose output depends on its input.")
    peaks = np.maximum(peaks, 1e-6 * np.outer(peaks.max(axis=1), peaks.max(axis=0)) / peaks.max())

    models, errors = [], []
    for tolerance in _TOLERANCES:
        for find in matrix_fraction.diagonal_denominator, matrix_fraction.denominator:
            model = _model_with(find(system.Phi, system.Gamma, system.C, tolerance), system)
            models.append(model)
            errors.append(_error(model, omega, G, peaks))
    good_enough = np.clip(10 * min(errors), _EXACT, _USABLE)
    good = [model for model, error in zip(models, errors, strict=True) if error <= good_enough]
    if not good:
        raise ValueError(
            "G has too many slow poles for this sampling period: rounding errors in the ARX "
            "coefficients would change its response. Use a longer dt, such as a tenth of the "
            "rise time, or lower the order of G."
        )
    model = min(good, key=lambda each: each.n_x)
    if model.n_x > guards.MAX_REGRESSORS:
        raise ValueError(
            f"G needs {model.p} past outputs and {model.q} past inputs, which is {model.n_x} "
            f"regressors, past the limit of {guards.MAX_REGRESSORS}. Lower the order of G, use "
            "fewer channels, or use a longer dt if an input has very different delays."
        )
    return model


def _error(model: ARX, omega: FloatArray, G: ComplexArray, peaks: FloatArray) -> float:
    """The largest miss of `model` in the frequency response `G`, as a share of its `peaks`."""
    try:
        miss = np.abs(model.frequency_response(omega) - G)
    except ValueError:  # rounding has put a pole on the unit circle
        return np.inf
    return float((miss / peaks.clip(1e-300)).max())


def _model_with(polynomial: FloatArray, system: _Sampled) -> ARX:
    """The ARX for `system` with this denominator. Leading zeros of each input become its delay."""
    _, n_y, _ = polynomial.shape
    impulse = system.impulse(len(polynomial) + int(system.lags.max()) + 1)
    terms = matrix_fraction.numerator(polynomial, impulse)[1:]
    used = [np.flatnonzero(column.any(axis=1)) for column in terms.transpose(2, 0, 1)]
    spans = [(int(lags[0]), int(lags[-1]) + 1) if len(lags) else (0, 1) for lags in used]
    B = np.zeros((max(stop - start for start, stop in spans), n_y, len(spans)))
    for j, (start, stop) in enumerate(spans):
        B[: stop - start, :, j] = terms[start:stop, :, j]

    A = np.vstack([-polynomial[1:], np.zeros((1, n_y, n_y))]) + 0.0  # without any −0
    while len(A) > 1 and np.abs(A[-1]).max() < 1e-13:  # poles at zero, as of a delay
        A = A[:-1]
    structure = Structure(n_y, len(spans), len(A), len(B), tuple(start for start, _ in spans))
    return ARX._assembled(A, B, None, structure)


def state_space(G: Any, name: str = "G") -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """The matrices A, B, C and D of `G`, with its states scaled alike. Errors call it `name`."""
    kinds = {kind.__name__ for kind in type(G).__mro__ if kind.__module__.startswith("control.")}
    if "StateSpace" in kinds:
        A, B, C, D = (guards.array(name, matrix) for matrix in (G.A, G.B, G.C, G.D))
    elif "TransferFunction" in kinds:
        A, B, C, D = _realised(G, name)
    else:
        raise ValueError(
            f"{name} is a {type(G).__name__}: give a transfer function or a state-space system of "
            "python-control, such as control.tf([2], [10, 1]). Linearise a nonlinear system first."
        )
    if not D.size:
        raise ValueError(
            f"{name} has no inputs or no outputs: give a system with at least one of each."
        )
    if len(A) > _MAX_STATES:
        raise ValueError(
            f"{name} has {len(A)} states, past the limit of {_MAX_STATES}: lower its order, and "
            "give dead time as delay=."
        )
    if not len(A):  # a plain gain
        return np.zeros((1, 1)), np.zeros((1, D.shape[1])), np.zeros((len(D), 1)), D
    if G.dt is None:
        raise ValueError(
            f"{name} has dt = None, so it could be continuous or discrete: set {name}.dt = 0 if it "
            "is continuous, or else to its sampling period."
        )

    # One more row and column stand for all the inputs and outputs, so that their sizes count too.
    into = (np.abs(B) / np.abs(B).max(axis=0).clip(1e-300)).max(axis=1, keepdims=True)
    out_of = (np.abs(C) / np.abs(C).max(axis=1, keepdims=True).clip(1e-300)).max(axis=0)
    whole = np.vstack([np.hstack([A, into]), np.append(out_of, 0)])
    scale = matrix_balance(whole, permute=False, separate=True)[1][0][:-1]
    return A * scale / scale[:, None], B / scale[:, None], C * scale, D


def _realised(G: Any, name: str) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """A, B, C and D of a transfer function, with a companion form for each of its entries."""
    D = np.zeros((G.noutputs, G.ninputs))
    As, Bs, Cs = [], [], []
    for i, j in np.ndindex(D.shape):
        top, bottom = (np.trim_zeros(guards.array(name, p[i][j]), "f") for p in (G.num, G.den))
        if len(top) > len(bottom):
            remedy = "Add the fast poles of your sensor or actuator"
            if name == "controller":
                remedy = "In a PID, filter the derivative: write Kd * s / (Tf * s + 1) for Kd * s"
            raise ValueError(
                f"{name} is improper: a numerator has the degree {len(top) - 1} and its "
                f"denominator {len(bottom) - 1}, so the output would depend on future inputs. "
                f"{remedy}."
            )
        n = len(bottom) - 1
        top, bottom = np.pad(top, (n + 1 - len(top), 0)) / bottom[0], bottom / bottom[0]
        D[i, j] = top[0]
        As.append(np.eye(n, k=-1) - np.eye(n, 1) * bottom[1:])
        Bs.append(np.eye(n, 1) * np.eye(1, G.ninputs, j))
        Cs.append(np.eye(G.noutputs, 1, -i) * (top[1:] - top[0] * bottom[1:]))
    return block_diag(*As), np.vstack(Bs), np.hstack(Cs), D


def _period(G: Any, dt: float | None) -> float | None:
    """The sampling period. It is None only for a discrete `G` that names none."""
    dt = None if dt is None else guards.number("dt", dt)
    if not G.isdtime(strict=True):
        if dt is None:
            raise ValueError(
                "G is continuous, so dt is needed: give the sampling period in seconds, as in "
                "from_control(G, dt=0.1). A tenth of the rise time is a usual choice."
            )
        return dt
    if G.dt is True:
        return dt
    if dt is not None and not np.isclose(dt, G.dt, rtol=1e-6, atol=0):
        raise ValueError(
            f"G is discrete with the period {G.dt:g}, but dt = {dt:g}: leave dt out, or give the "
            "continuous system."
        )
    return float(G.dt)


def _delay_in_samples(
    delay: ArrayLike, dt: float, shape: tuple[int, ...], whole: bool
) -> FloatArray:
    """The `delay` of each channel in samples, which may have to be `whole` numbers."""
    given = guards.array("delay", delay)
    if given.shape not in ((), (1,), shape[1:], shape):
        raise ValueError(
            f"delay has shape {given.shape}: give one number, one per input, or a "
            f"{shape[0]} × {shape[1]} matrix with a row per output."
        )
    samples = np.broadcast_to(given / dt, shape)
    if samples.min() < 0 or samples.max() > guards.MAX_DELAY:
        raise ValueError(
            f"delay must be from 0 to {guards.MAX_DELAY:,} samples, which is "
            f"{guards.MAX_DELAY * dt:g} in the unit of dt: correct it, or use a longer dt."
        )
    is_whole = np.abs(samples - samples.round()) < 1e-6
    if whole and not is_whole.all():
        raise ValueError(
            f"G is discrete, so delay must be a multiple of its period, {dt:g}: round it, or give "
            "the continuous system."
        )
    return np.where(is_whole, samples.round(), samples)


def _require_stable(A: FloatArray, discrete: bool, n_y: int) -> None:
    """Refuse a system of `n_y` outputs whose state matrix `A` has a pole that grows."""
    if (pole := growing_pole(A, discrete)) is None:
        return
    loop = "control.feedback(G * C), with your controller C"
    if n_y > 1:  # python-control closes no loop around a matrix of transfer functions
        loop = (
            f"control.feedback(G * C, np.eye({n_y})), with G and your controller C written as "
            "state-space systems"
        )
    raise ValueError(
        f"G is unstable (it has a pole at {np.real_if_close(pole):.6g}), so no experiment on it "
        f"can be planned in advance. Give the stable loop from set point to output: {loop}."
    )


def growing_pole(A: FloatArray, discrete: bool = True) -> complex | None:
    """An eigenvalue of `A` that is unstable beyond rounding error, if there is one."""
    for pole in np.linalg.eigvals(A):
        grows = abs(pole) > 1 + 1e-6 if discrete else pole.real > 1e-9 * np.linalg.norm(A)
        if grows and _differs(A, pole, pole / abs(pole) if discrete else 1j * pole.imag):
            return complex(pole)
    return None


def _differs(A: FloatArray, pole: complex, point: complex) -> bool:
    """Whether a `pole` of `A` differs from a `point` by more than rounding can explain.

    Rounding moves the poles of a triple integrator by 1e-5, so the distance is no test. Instead:
    could a change of `A` as small as rounding put a pole halfway between the two?
    """
    sizes = np.linalg.svd(A - (pole + point) / 2 * np.eye(len(A)), compute_uv=False)
    return bool(sizes[-1] > _ROUNDING * np.linalg.norm(A))


def _names(labels: list[str], letter: str) -> tuple[str, ...]:
    """The system's names for its channels. Its defaults, such as u[0], give way to arxlab's."""
    if labels == [f"{letter}[{i}]" for i in range(len(labels))]:
        return channel_names((), len(labels), letter, "G")
    return channel_names(labels, len(labels), letter, "G")
