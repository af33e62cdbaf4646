"""Assignment 4's rig: a beam on a shaker, with a noisy sensor and a logger that makes a mess."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.course.students import dealer
from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.system import ARX

REST = 5.0
"""The drive in V, under which the beam rests before an experiment."""
_LOGGED = 500  # samples from the log's first line to its last


@dataclass(frozen=True, repr=False, eq=False)
class Shaker:
    """The deflection in µm is `level`, plus the response of `plant` to the drive less `REST`.

    The sensor adds white noise of size `sigma`, and is read every `dt` seconds. The `seed` decides
    the log's drive, noise and faults.
    """

    plant: ARX
    level: float
    sigma: float
    dt: float
    seed: int

    def deflection(self, u: ArrayLike) -> FloatArray:
        """The true deflection, (T, 1), under the drive `u`, from rest."""
        return self.level + self.plant.simulate(guards.signal("u", u, 1) - REST, noise=False)

    def run(self, u: ArrayLike, rng: Seed = None) -> Record:
        """The record of an experiment with the drive `u`, from rest, with noise from `rng`."""
        y = self.deflection(u)
        y = y + self.sigma * guards.generator(rng).standard_normal(y.shape)
        return Record(guards.signal("u", u, 1), y, dt=self.dt)

    @cached_property
    def history(self) -> tuple[FloatArray, FloatArray, NDArray[np.str_]]:
        """The drive and the reading at each instant of the log, and what the logger made of it."""
        # The legacy generator, since only its stream is the same in every version of NumPy.
        rng = np.random.RandomState(self.seed)
        before = 100  # samples before the logger was started
        u = REST + np.repeat(rng.choice([-0.5, 0.5], (before + _LOGGED) // 4), 4)
        y = self.deflection(u)[:, 0] + self.sigma * rng.standard_normal(len(u))
        fate = np.full(_LOGGED, "good", dtype="U7")
        faults = rng.permutation(["paused", "lost", "lost", "text"])
        for start, fault in zip(rng.randint(60, 100, 4) + 100 * np.arange(4), faults, strict=True):
            fate[start : start + (25 if fault == "paused" else rng.randint(1, 4))] = fault
        fate[-1] = "cut"
        return u[before:], y[before:].round(1), fate

    @cached_property
    def record(self) -> Record:
        """The log's good samples: what reading it should give."""
        u, y, fate = self.history
        at = np.flatnonzero(fate == "good")
        gaps = tuple((np.flatnonzero(np.diff(at) > 1) + 1).tolist())
        time = np.asarray(at * self.dt, dtype=float)
        return Record(u[at], y[at], ("Drive",), ("Deflection",), time, self.dt, gaps)

    @cached_property
    def log(self) -> bytes:
        """The file that the logger wrote."""
        others = ["Room", "Drive"] if self.seed % 2 else ["Drive", "Room"]
        names = ["Time", *others, "Deflection"]
        units = {"Time": "ms", "Room": "°C", "Drive": "V", "Deflection": "µm"}
        lines = ["Shaker table, beam test", ";".join(names), ";".join(units[n] for n in names)]
        for t, (u, y, fate) in enumerate(zip(*self.history, strict=True)):
            reading = {"lost": "8000.0", "text": "Overload"}.get(fate, f"{y:.1f}")
            cells = {"Time": f"{1000 * t * self.dt:.0f}", "Room": f"{21 + t / 900:.1f}"}
            cells |= {"Drive": f"{u:.2f}", "Deflection": reading}
            kept = names[:2] if fate == "cut" else names
            if fate != "paused":
                lines.append(";".join(cells[name] for name in kept).replace(".", ","))
        return "\r\n".join(lines).encode()


def student_shaker(student: str | int, course: str = "") -> Shaker:
    """The shaker of this `student` ID. Another `course` name gives everyone a new one.

    Its beam has one lightly damped resonance, p = q = 2, and a dead time of 0 to 2 samples.
    """
    draw = dealer(student, f"{course}\nshaker")
    angle, damping, gain = draw(0.25, 0.45), draw(0.02, 0.035), draw(30, 60)
    radius = np.exp(-damping * angle)
    A = np.array([2 * radius * np.cos(angle), -(radius**2)])
    first = draw(0.4, 0.6)
    B = gain * (1 - A.sum()) * np.array([first, 1 - first])  # so that the steady gain is `gain`
    return Shaker(
        plant=ARX(A, B, noise_cov=0, delay=int(draw(0, 3))),
        level=draw(-200, 200),
        sigma=gain * draw(0.2, 0.3),
        dt=(0.002, 0.004, 0.005)[int(draw(0, 3))],
        seed=int(draw(0, 2**16)),
    )
