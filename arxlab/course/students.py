"""Who is running an assignment, and the plant that is theirs."""

from __future__ import annotations

import getpass
import hashlib
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from arxlab.support.guards import FloatArray
from arxlab.system import ARX


def student_id(typed: str | int | None = None) -> str:
    """The ID that the student `typed`, or else their JupyterHub or login name.

    Under `nbgrader autograde` it is the ID in the gradebook, whatever was typed.
    """
    if os.environ.get("NBGRADER_EXECUTION") == "autograde":
        return Path.cwd().parent.name  # the notebook runs in autograded/<student>/<assignment>
    typed = "" if typed is None else str(typed).strip()
    return typed or os.environ.get("JUPYTERHUB_USER") or getpass.getuser()


def dealer(student: str | int, course: str) -> Callable[[float, float], float]:
    """A function that deals this `student` of a `course` up to 16 numbers in (low, high)."""
    name = str(student).strip().casefold()
    if not isinstance(student, str | int) or not name:
        raise ValueError(f"student is {student!r}: give an ID, such as 'ab123'.")
    # Numbers straight from the hash: a random generator's stream may change with NumPy's version.
    digest = hashlib.sha256(f"{course}\n{name}".encode()).digest()
    draws = iter(np.frombuffer(digest, ">u2") / 2**16)

    def draw(low: float, high: float) -> float:
        return float(low + (high - low) * next(draws))

    return draw


def student_plant(student: str | int, course: str = "") -> ARX:
    """The plant of this `student` ID. Another `course` name gives everyone a new one.

    It has two inputs, two outputs, p = 2 and q = 1, and suits γ = 1. Each of its two modes is a
    lightly damped resonance, so it is stable, and white noise spends most of its power where the
    plant hardly answers. Case and surrounding spaces in the ID do not matter.
    """
    draw = dealer(student, course)
    radius = np.array([draw(0.9, 0.94), draw(0.9, 0.94)])
    slower = draw(0.5, 1.9)
    angle = np.array([slower, slower + draw(0.4, 0.8)])
    strength = np.array([draw(0.03, 0.06), draw(0.03, 0.06)]) * np.sin(angle)
    outputs, inputs = _rotation(draw(0, np.pi)), _rotation(draw(0, np.pi))
    modes = [np.diag(2 * radius * np.cos(angle)), np.diag(-(radius**2))]
    return ARX(
        A=[outputs @ A_i @ outputs.T for A_i in modes],
        B=[outputs @ np.diag(strength) @ inputs],
        noise_cov=0.015**2 * np.eye(2),
    )


def _rotation(angle: float) -> FloatArray:
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
