"""The list of plants that panels share: the presets, and a plant of the user's own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import ipywidgets as widgets
import numpy as np

from arxlab.plants import PRESETS, Preset
from arxlab.support import guards
from arxlab.system import Plant
from arxlab.ui.captions import rounded

PlantLike: TypeAlias = Plant | tuple[Plant, float] | str | None
"""What a panel's `plant=` takes: a plant, a plant and its input size γ, or a preset's name."""

OWN = "yours"
"""The value under which a user's own plant is listed."""

_MOST_TERMS = 24
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@dataclass(frozen=True, eq=False)
class Chosen:
    """A listed plant: its `name` in the list, the `system`, and an input size `gamma` to suit it.

    It can be the key of a cache.
    """

    name: str
    system: Any
    gamma: float

    @property
    def label(self) -> str:
        """The name as the list shows it."""
        return "your plant" if self.name == OWN else self.name.replace("_", " ")


class PlantList(widgets.Dropdown):  # type: ignore[misc]
    """A drop-down list of plants, whose `value` is a name. A panel shows the plant's equation.

    `first` is the plant that it starts on, and `given` says whether the user chose that one.
    """

    def __init__(
        self, label: str, listed: Iterable[Chosen], value: str | None, given: bool = False
    ) -> None:
        self.listed = {chosen.name: chosen for chosen in listed}
        if value is not None and value not in self.listed:
            raise ValueError(f"No plant is called {value!r} here: use {', '.join(self.listed)}.")
        options = [(chosen.label, name) for name, chosen in self.listed.items()]
        super().__init__(description=label, options=options, value=value or options[0][1])
        self.first, self.given = self.chosen, given

    @property
    def chosen(self) -> Chosen:
        """The plant that is chosen. A panel passes this to its draw function."""
        return self.listed[self.value]


def plant_chooser(
    plant: PlantLike = None,
    *,
    label: str = "Plant",
    value: str | None = None,
    among: Iterable[str] | Mapping[str, Preset] = PRESETS,
) -> PlantList:
    """A list of the plants `among`, which starts on `value`. The draw function gets a `Chosen`.

    `among` holds names of presets, or maps any names to `Preset`s. A user's `plant` heads the
    list, and is chosen. Its γ is 1, unless it comes as (plant, γ). A fit stands for its model.
    """
    presets = dict(among) if isinstance(among, Mapping) else {name: PRESETS[name] for name in among}
    if isinstance(plant, str) and plant in PRESETS:
        presets.setdefault(plant, PRESETS[plant])
    listed = [Chosen(name, build(), gamma) for name, (build, gamma) in presets.items()]
    if plant is None:
        return PlantList(label, listed, value)
    if isinstance(plant, str):
        return PlantList(label, listed, plant, given=plant != (value or listed[0].name))
    return PlantList(label, [_own(plant), *listed], OWN, given=True)


def _own(given: Any) -> Chosen:
    system, gamma = given if isinstance(given, tuple) and len(given) == 2 else (given, 1.0)
    system = system() if isinstance(given, Preset) else getattr(system, "model", system)
    if type(system).__module__.startswith("control."):
        raise ValueError("plant is a python-control system: convert it by ax.from_control(G, dt).")
    if not isinstance(system, Plant):
        raise ValueError(
            "plant must be a plant such as ax.ARX(A=[0.9], B=[1]), a fit, or a preset's name, "
            f"not {'...' if system is ... else type(system).__name__}."
        )
    if system.is_stable:  # otherwise the panel refuses it
        system = system.with_equation_noise()
    return Chosen(OWN, system, guards.number("γ", gamma))


def equations(plant: Plant) -> list[str]:
    """The `plant` written out, a line for each output, and a last line on its noise."""
    s = plant.structure

    def symbol(letter: str, index: int, count: int, lag: int = 0) -> str:
        channel = str(index + 1).translate(_LOWERED) if count > 1 else ""
        return f"{letter}{channel}(t{f'−{lag}' if lag else ''})"

    # The extended system's regressors: past outputs, then the inputs that θ multiplies.
    theta = plant.theta
    past = [symbol("y", i, s.n_y, lag) for lag in range(1, s.p + 1) for i in range(s.n_y)]
    past += [
        symbol("u", i, s.n_u, lag + s.delay[i]) for lag in range(1, s.q + 1) for i in range(s.n_u)
    ]
    if not s.q:  # a measured state, whose B is known and no part of θ
        theta = np.hstack([theta, plant.extended.B_u[: s.n_y]])
        past += [symbol("u", i, s.n_u, 1) for i in range(s.n_u)]

    lines = []
    for i, row in enumerate(theta):
        terms = [
            f"{'−' if weight < 0 else '+'} {rounded(abs(weight), 4)}\N{NO-BREAK SPACE}{name}"
            for weight, name in zip(row, past, strict=True)
            if weight
        ]
        if len(terms) > _MOST_TERMS:
            terms[_MOST_TERMS - 1 : -1] = ["+ …"]
        right = " ".join([*terms, f"+ {symbol('w', i, s.n_y)}"]).removeprefix("+ ")
        lines.append(f"{symbol('y', i, s.n_y)} = {right}")
    sizes = [rounded(size) for size in np.sqrt(np.diag(plant.noise_cov))]
    size = sizes[0] if len(set(sizes)) == 1 else ", ".join(sizes)
    mixed = np.count_nonzero(np.triu(plant.noise_cov, 1))
    noise = f"The noise w is white, with the standard deviation {size}"
    return [*lines, noise + (", and correlated between the outputs." if mixed else ".")]
