"""A model in an engineer's terms: each channel's gain, time constants and resonances."""

from dataclasses import dataclass
from math import floor, log10

import numpy as np

from arxlab.practice.estimation.slow_modes import partial_fractions
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import Plant

_VISIBLE = 0.02  # of the largest value of a step response: smaller modes are not named
_MOST_MODES = 3
_FASTEST_POLE = 0.05  # a smaller pole has died out within one sample
_NO_RINGING = 0.95  # a damping ratio: above it, the overshoot is less than 0.01%
_NO_PEAK = 0.5**0.5  # above this damping ratio, the frequency response has no peak
_STEP = 1e-4  # of a standard error, for derivatives


@dataclass(frozen=True, eq=False)
class UncertainModel:
    """A `model` and its `direct` term, with their errors as in `ErrorDirections`."""

    model: Plant
    direct: FloatArray
    theta_errors: FloatArray
    direct_errors: FloatArray

    def gain(self) -> tuple[FloatArray, FloatArray]:
        """The steady gain (I − Σ A_i)⁻¹ Σ B_j + D, (n_y, n_u), and its standard error."""
        A, B = self.model.lag_matrices
        dA, dB = self._lag_errors()
        inverse = np.linalg.pinv(np.eye(self.model.n_y) - A.sum(axis=0), rtol=0)
        gain = inverse @ B.sum(axis=0)
        errors = inverse @ (dB.sum(axis=1) + dA.sum(axis=1) @ gain) + self.direct_errors
        return gain + self.direct, np.linalg.norm(errors, axis=0)

    def modes(self) -> list["Mode"]:
        """One mode for each real pole and each pair of poles, the slowest first."""
        A, B = self.model.lag_matrices
        poles, residues = partial_fractions(A, B)
        pole_errors, residue_errors = [], []
        for dA, dB in zip(*self._lag_errors(), strict=True):
            moved, moved_residues = partial_fractions(A + _STEP * dA, B + _STEP * dB)
            nearest = np.abs(moved - poles[:, None]).argmin(axis=1)
            pole_errors.append((moved[nearest] - poles) / _STEP)
            residue_errors.append((moved_residues[nearest] - residues) / _STEP)
        residue_stderr = np.linalg.norm(residue_errors, axis=0)
        return [
            Mode(poles[k], np.array(pole_errors)[:, k], residues[k], residue_stderr[k])
            for k in np.argsort(-np.abs(poles))
            if poles[k].imag >= 0 and abs(poles[k]) > _FASTEST_POLE
        ]

    def _lag_errors(self) -> tuple[FloatArray, FloatArray]:
        """The errors of A, (errors, p, n_y, n_y), and of B, (errors, q, n_y, n_u)."""
        s, count = self.model.structure, len(self.theta_errors)
        dA, dB = np.split(self.theta_errors, [s.p * s.n_y], axis=2)
        dA = dA.reshape(count, s.n_y, s.p, s.n_y).swapaxes(1, 2)
        if s.known_B is not None:
            return dA, np.zeros((count, 1, s.n_y, s.n_u))
        return dA, dB.reshape(count, s.n_y, s.q, s.n_u).swapaxes(1, 2)


@dataclass(frozen=True, eq=False)
class Mode:
    """A term residue · poleᵗ of the impulse response."""

    pole: complex
    pole_errors: ComplexArray
    """The pole's change under each independent error."""
    residue: ComplexArray
    """(n_y, n_u)"""
    residue_stderr: FloatArray

    def integrates(self, samples: int) -> bool:
        """Whether a record of this many `samples` cannot tell the pole from 1."""
        distance = abs(1 - self.pole)
        unsure = distance < 3 * np.linalg.norm(self.pole_errors)
        return self.pole.imag == 0 and distance * samples < (1 if unsure else 0.1)

    def size(self, samples: int) -> FloatArray:
        """Its amplitude in each channel's step response, within this many `samples`."""
        return np.asarray(np.abs(self.residue) / max(abs(1 - self.pole), 1 / samples))

    def text(self, dt: float | None) -> tuple[str, str]:
        """A name and a value: a time constant, or a natural frequency and a damping ratio."""
        s = np.log(self.pole) / (dt or 1)  # the pole in continuous time
        ds = self.pole_errors / self.pole / (dt or 1)
        if s == 0:
            return "time constant", "infinite"
        damping = -s.real / abs(s)
        if s.imag == 0 or damping > _NO_RINGING:
            tau = with_error(-1 / s.real, np.linalg.norm(ds.real) / s.real**2)
            name = "time constant" if s.real < 0 else "unstable, time constant"
            if s.imag != 0:  # noise can turn two equal real poles into a complex pair
                name = "double time constant"
            return name, f"{tau} {'s' if dt else 'samples'}"
        relative = ds / s  # its real part changes the frequency, and its imaginary part the angle
        frequency = abs(s) / (2 * np.pi) if dt else abs(s)
        unit = "Hz" if dt else "radians per sample"
        damping_error = s.imag / abs(s) * np.linalg.norm(relative.imag)
        name = "resonance" if damping < _NO_PEAK else "damped pair of poles"
        return name, (
            f"{with_error(frequency, frequency * np.linalg.norm(relative.real))} {unit}, "
            f"damping ratio {with_error(damping, damping_error)}"
        )


def channel_rows(
    whole: UncertainModel, nominal: UncertainModel, dt: float | None, samples: int
) -> dict[tuple[int, int], list[tuple[str, str]]]:
    """Names and values for each channel (output, input), for a fit to this many `samples`.

    The gain is that of the `whole` model, with any allowance for model error. The modes are those
    of the `nominal` one, which has the chosen orders.
    """
    (gain, gain_stderr), modes = whole.gain(), nominal.modes()
    peak = np.abs(gain)
    if nominal.model.spectral_radius <= 1:
        peak = np.abs(nominal.model.step_response(min(samples, 5000))).max(axis=0)
    rows = {}
    for i, j in np.ndindex(gain.shape):
        first = "gain", with_error(float(gain[i, j]), float(gain_stderr[i, j]))
        others, scale = modes, float(peak[i, j])
        ramp = modes[0] if modes and modes[0].integrates(samples) else None
        if ramp and ramp.size(samples)[i, j] > 0.5 * scale:
            slope, stderr = float(ramp.residue[i, j].real), float(ramp.residue_stderr[i, j])
            rate = with_error(slope / (dt or 1), stderr / (dt or 1))
            first = "integrates", f"at {rate} per {'second' if dt else 'sample'}"
            others, scale = modes[1:], 10 * abs(slope)  # the ramp's rise in ten samples
        sizes = np.array([mode.size(samples)[i, j] for mode in others])
        largest = np.sort(np.argsort(-sizes)[:_MOST_MODES])
        visible = [others[k] for k in largest if sizes[k] > _VISIBLE * scale]
        rows[i, j] = [first, *(mode.text(dt) for mode in visible)]
    return rows


def with_error(value: float, stderr: float | np.floating) -> str:
    """The text "value ± stderr", with two digits of the error and at most six of the value."""
    stderr = float(stderr)
    size = max(abs(value), stderr)
    if not np.isfinite([value, stderr]).all() or size == 0:
        return f"{value:.4g}"
    shown_error = max(stderr, 1e-4 * size)
    decimals = 1 - floor(log10(shown_error))
    if not 1e-4 < size < 1e6:
        return f"{value:.4g} ± {stderr:.2g}"
    value, stderr, decimals = round(value, decimals), round(stderr, decimals), max(decimals, 0)
    return f"{value:.{decimals}f} ± {stderr:.{decimals}f}"
