"""A model in an engineer's terms: each channel's gain, time constants and resonances."""

from dataclasses import dataclass
from math import floor, log10
from typing import NamedTuple

import numpy as np

from arxlab.fit.errors import Errors
from arxlab.fit.terms import Term
from arxlab.support.guards import ComplexArray
from arxlab.system import Plant

_VISIBLE = 0.02  # of the peak of the frequency response: smaller modes are not named
_MOST_MODES = 6
_FASTEST_POLE = 0.05  # a smaller pole has died out within one sample
_NO_RINGING = 0.95  # a damping ratio: above it, the overshoot is less than 0.01%
_NO_PEAK = 0.5**0.5  # above this damping ratio, the frequency response has no peak
_STEP = 1e-4  # of a standard error, for derivatives
_ALMOST_ZERO = np.array([1e-12])  # the frequency of the steady gain, which even an integrator has


class Clock(NamedTuple):
    """A record's sampling period `dt` in its `unit`, if known, and its number of `samples`."""

    dt: float | None
    unit: str
    samples: int

    @property
    def units(self) -> str:
        """What times are counted in."""
        return self.unit if self.dt else "samples"

    @property
    def one_unit(self) -> str:
        """The same after "per"."""
        return {"s": "second"}.get(self.units, self.units.removesuffix("s"))


@dataclass(frozen=True, eq=False)
class Mode:
    """A term residue · poleᵗ of one channel's impulse response, with the errors of both."""

    pole: complex
    pole_errors: ComplexArray
    residue: complex
    residue_errors: ComplexArray

    def integrates(self, samples: int) -> bool:
        """Whether a record of this many `samples` cannot tell the pole from 1."""
        distance = abs(1 - self.pole)
        unsure = distance < 3 * np.linalg.norm(self.pole_errors)
        return self.pole.imag == 0 and distance * samples < (1 if unsure else 0.1)

    def size(self, samples: int) -> float:
        """The peak of its frequency response, as far as so many `samples` can show it."""
        return abs(self.residue) / max(abs(1 - abs(self.pole)), 1 / samples)

    def text(self, clock: Clock) -> str:
        """A time constant, or a natural frequency and a damping ratio."""
        s = np.log(self.pole) / (clock.dt or 1)  # the pole in continuous time
        ds = self.pole_errors / self.pole / (clock.dt or 1)
        if s == 0:
            return "time constant infinite"
        damping = -s.real / abs(s)
        if s.imag == 0 or damping > _NO_RINGING:
            tau = with_error(-1 / s.real, np.linalg.norm(ds.real) / s.real**2)
            name = "time constant" if s.real < 0 else "unstable, time constant"
            if s.imag != 0:  # noise can turn two equal real poles into a complex pair
                name = "double time constant"
            return f"{name} {tau} {clock.units}"
        relative = ds / s  # its real part changes the frequency, and its imaginary part the angle
        frequency, unit = abs(s), f"radians per {clock.one_unit}"
        if clock.units == "s":
            frequency, unit = abs(s) / (2 * np.pi), "Hz"
        damping_error = s.imag / abs(s) * np.linalg.norm(relative.imag)
        name = "resonance" if damping < _NO_PEAK else "damped pair of poles"
        return (
            f"{name} {with_error(frequency, frequency * np.linalg.norm(relative.real))} {unit}, "
            f"damping ratio {with_error(damping, damping_error)}"
        )


def channels(
    model: Plant, errors: Errors, nominal: Errors, clock: Clock
) -> dict[tuple[int, int], list[str]]:
    """The figures of each channel (output, input). The delay comes last.

    The gain is that of the whole `model`, with its `errors`. The modes are those of the terms that
    were fitted, with their `nominal` errors.
    """
    gain = model.frequency_response(_ALMOST_ZERO)[0].real
    gain_stderr = np.linalg.norm(errors.frequency(_ALMOST_ZERO)[:, 0].real, axis=0)
    direct, direct_stderr = model.step_response(1)[0], np.linalg.norm(errors.step(1)[:, 0], axis=0)
    omega = np.append(
        np.geomspace(1 / clock.samples, 3, 50), np.angle(model.poles[model.poles.imag > 0])
    )
    peak = np.abs(model.frequency_response(omega + _ALMOST_ZERO)).max(axis=0)

    modes, delays = _modes_and_delays(nominal)
    figures = {}
    for i, j in np.ndindex(gain.shape):
        own = [f"gain {with_error(float(gain[i, j]), gain_stderr[i, j])}"]
        others, scale = modes.get((i, j), []), peak[i, j]
        ramp = others[0] if others and others[0].integrates(clock.samples) else None
        if ramp and ramp.size(clock.samples) > 0.5 * scale:
            dt = clock.dt or 1
            rate = with_error(ramp.residue.real / dt, np.linalg.norm(ramp.residue_errors) / dt)
            own = [f"integrates at {rate} per {clock.one_unit}"]
            others, scale = others[1:], 10 * abs(ramp.residue)  # the ramp's rise in ten samples
        own += _named(others, scale, clock)
        if direct[i, j]:
            own.append(f"direct term {with_error(direct[i, j], direct_stderr[i, j])}")
        own.append(_delay_text(delays[i, j], clock) if (i, j) in delays else "no lag found")
        figures[i, j] = own
    return figures


def _named(modes: list[Mode], scale: float, clock: Clock) -> list[str]:
    """The largest of the `modes` beside this `scale`, and how many others can be told from zero."""
    by_size = sorted(modes, key=lambda mode: -mode.size(clock.samples))
    named = [mode for mode in by_size[:_MOST_MODES] if mode.size(clock.samples) > _VISIBLE * scale]
    texts = [mode.text(clock) for mode in modes if mode in named]
    smaller = by_size[len(named) :]
    if left_out := sum(abs(m.residue) > 3 * np.linalg.norm(m.residue_errors) for m in smaller):
        texts.append(f"and {left_out} smaller mode{'s' if left_out > 1 else ''}, not shown")
    return texts


def _delay_text(delay: int, clock: Clock) -> str:
    text = "1 sample" if delay == 1 else f"{delay} samples"
    return f"delay {delay * clock.dt:.4g} {clock.unit} ({text})" if clock.dt else f"delay {text}"


def _modes_and_delays(
    errors: Errors,
) -> tuple[dict[tuple[int, int], list[Mode]], dict[tuple[int, int], int]]:
    """Each channel's modes, the slowest first, and its delay. A pair of poles is one mode."""
    modes, delays, first = {}, {}, 0
    for part in errors.parts:
        for term, changes in zip(part.terms, part.term_errors, strict=True):
            if not term.p:
                continue
            poles, residues = _partial_fractions(term, len(part.u0))
            pole_errors, residue_errors = [], []
            for change in np.linalg.qr(changes.reshape(len(changes), -1), mode="r"):
                nearby = term.moved(_STEP * change.reshape(-1, term.m))
                moved, moved_residues = _partial_fractions(nearby, len(part.u0))
                nearest = np.abs(moved - poles[:, None]).argmin(axis=1)
                pole_errors.append((moved[nearest] - poles) / _STEP)
                residue_errors.append((moved_residues[nearest] - residues) / _STEP)
            d_pole, d_residue = np.array(pole_errors), np.array(residue_errors)
            slow = [k for k in np.argsort(-np.abs(poles)) if abs(poles[k]) > _FASTEST_POLE]
            for j, lag in reversed(term.lags):
                for i in range(term.m):
                    delays[first + i, j] = lag - 1
                    modes[first + i, j] = [
                        Mode(poles[k], d_pole[:, k], residues[k, i, j], d_residue[:, k, i, j])
                        for k in slow
                        if poles[k].imag >= 0
                    ]
        first += part.m
    return modes, delays


def _partial_fractions(term: Term, n_u: int) -> tuple[ComplexArray, ComplexArray]:
    """The poles λ, and R, (poles, m, n_u): after B's last lag the impulse response is Σ R λᵗ."""
    companion = np.eye(term.p * term.m, k=-term.m)
    companion[: term.m] = np.hstack(list(term.A))
    poles, right = np.linalg.eig(companion)
    left = np.linalg.pinv(right, rtol=0)
    last = dict(term.lags)
    B_at_poles = np.zeros((len(poles), term.m, n_u), complex)  # Σ B_k λ^(last lag − lag)
    for (j, lag), B_k in zip(term.lags, term.B, strict=True):
        B_at_poles[:, :, j] += np.outer(poles ** (last[j] - lag), B_k)
    residues = np.einsum("ik,kl,klj->kij", right[: term.m], left[:, : term.m], B_at_poles)
    return poles.astype(complex), residues


def percent(fit: float) -> str:
    """A `fit` in per cent as text, or in words where the model has run away."""
    if fit < -1e4:
        return "diverges"
    return "undefined" if np.isnan(fit) else f"{fit:.1f}%"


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
