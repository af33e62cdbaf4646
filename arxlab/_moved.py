"""The import paths of earlier releases, and where each leads today.

A released path must keep working, so whoever moves a module adds a line to `MOVED`.
"""

import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Released module: today's module. Both are given without "arxlab.".
MOVED = {
    "analysis.causes": "lessons.lab08.dropped_assumptions",
    "analysis.closed_loop": "lessons.lab09.closed_loop",
    "analysis.criteria": "lessons.lab07.criterion_scores",
    "analysis.error_bars": "lessons.lab08.coverage",
    "analysis.evidence": "lessons.lab06.substudies",
    "analysis.feedback_fits": "lessons.lab09.feedback_fits",
    "analysis.hindsight": "lessons.lab05.true_scores",
    "analysis.landscape": "lessons.lab04.three_sines",
    "analysis.one_sine": "lessons.lab04.one_sine",
    "analysis.purposes": "lessons.lab09.goal_spectra",
    "analysis.race": "lessons.lab04.local_starts",
    "analysis.response_errors": "practice.estimation.response_errors",
    "analysis.saturation": "lessons.lab07.saturation",
    "analysis.theorem_terms": "lessons.lab05.theorem_terms",
    "board": "practice.rigs.board",
    "board.firmware": "practice.rigs.board.firmware",
    "board.keeper": "practice.rigs.board.keeper",
    "board.link": "practice.rigs.board.link",
    "board.ports": "practice.rigs.board.ports",
    "cli": "commands.cli",
    "conic": "solvers.conic",
    "episodes": "algorithm",
    "guards": "support.guards",
    "local_search": "solvers.local_search",
    "log": "support.history",
    "newton": "solvers.newton",
    "newton_step": "solvers.newton_step",
    "peaks": "solvers.peaks",
    "practice.cells": "practice.logs.text.cells",
    "practice.devices": "practice.rigs.devices",
    "practice.exports": "practice.planning.exports",
    "practice.files": "practice.logs.formats.files",
    "practice.fitting": "practice.estimation.fitting",
    "practice.formats": "practice.logs.formats",
    "practice.formats.arduino": "practice.logs.formats.arduino",
    "practice.formats.delimited": "practice.logs.formats.delimited",
    "practice.formats.frames": "practice.logs.formats.frames",
    "practice.formats.historian": "practice.logs.formats.historian",
    "practice.formats.labview": "practice.logs.formats.labview",
    "practice.formats.matlab": "practice.logs.formats.matlab",
    "practice.formats.raw": "practice.logs.formats.raw",
    "practice.formats.rows": "practice.logs.formats.rows",
    "practice.formats.scope": "practice.logs.formats.scope",
    "practice.layout": "practice.logs.formats.layout",
    "practice.orders": "practice.estimation.orders",
    "practice.planning.races": "analysis.races",
    "practice.progress": "support.progress",
    "practice.reading": "practice.logs",
    "practice.reading.clocks": "practice.logs.time.clocks",
    "practice.reading.column": "practice.logs.text.column",
    "practice.reading.counters": "practice.logs.time.counters",
    "practice.reading.endings": "practice.logs.formats.endings",
    "practice.reading.headers": "practice.logs.formats.headers",
    "practice.reading.holes": "practice.logs.holes",
    "practice.reading.sequence": "practice.logs.sequence",
    "practice.reading.stamps": "practice.logs.text.stamps",
    "practice.reading.steps": "practice.logs.time.steps",
    "practice.reading.times": "practice.logs.time.times",
    "practice.reading.units": "practice.logs.text.units",
    "practice.record": "practice.logs.record",
    "practice.rig": "practice.rigs.driver",
    "practice.rig_log": "practice.rigs.rig_log",
    "practice.table": "practice.logs.formats.table",
    "practice.timing": "practice.logs.time.detection",
    "practice.trials": "analysis.trials",
    "practice.validation": "practice.estimation.validation",
    "problem": "solvers.problem",
    "state_space": "system",
    "structure": "support.structure",
    "summary": "support.summary",
    "text": "support",
    "text.spreadsheet": "support.spreadsheet",
    "text.streams": "support.streams",
    "ui.checks": "lessons",
    "ui.figures": "lessons",
    "ui.figures.frequency_axes": "ui.frequency_axes",
    "ui.figures.study": "ui.plots.study",
    "ui.log_picker": "ui.workbench.log_picker",
    "ui.panels": "lessons",
    "ui.panels.refusals": "ui.refusals",
    "ui.questions": "ui.question",
    "within_limits": "solvers.within_limits",
    "working_set": "solvers.working_set",
    **{
        f"ui.{part}.lab{number:02}": f"lessons.lab{number:02}.{part}"
        for part in ("checks", "figures", "panels", "questions")
        for number in range(10)
    },
}

# Released module: {name: today's "module:name"}, for what is not defined in today's module.
MOVED_NAMES: dict[str, dict[str, str]] = {
    "episodes": {
        name: f"support.schedule:{name}" for name in ("Slot", "schedule", "total_samples")
    },
    "ols": {
        "model_from": "system:model_from",
        "qr_triangle": "solvers.blocked_qr:qr_triangle",
    },
    "sdp": {
        "Relaxation": "solvers.relaxation:Relaxation",
        "solve": "solvers.relaxation:solve",
        "solve_with_cvxpy": "solvers.cvxpy_model:solve_with_cvxpy",
    },
    "algorithm": {
        f"Learner.{name}": f"support.history:History.{name}"
        for name in ("tell", "samples", "u", "y")
    },
    "practice.planning.races": {
        "Track": "analysis.races:Scenario",
        "tracks": "analysis.races:scenarios",
    },
    "practice.trials": {
        "NoiseEffect": "lessons.lab08.noise_effects:NoiseEffect",
        "noise_effects": "lessons.lab08.noise_effects:noise_effects",
        **{
            name: f"lessons.lab08.prbs_race:{name}"
            for name in (
                "K0",
                "RACE_SAMPLES",
                "T0",
                "Trial",
                "WARMUP",
                "median_curves",
                "parameter_error",
                "race",
            )
        },
    },
    "practice.record": {"read_record": "practice.logs.reader:read_record"},
    "ui.figures.lab08": {
        name: f"ui.workbench.figures:{name}"
        for name in ("log", "next_input", "planned", "validation")
    },
    "ui.panels.lab09": {"track_of": "lessons.lab09.panels:scenario_of"},
    "ui.figures.study": {"study_figure": "ui.plots.study:figure"},
}


def install() -> None:
    """Make the released paths importable."""
    if not any(isinstance(finder, _Importer) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Importer())


def paths_today(path: str) -> Iterator[str]:
    """The dotted paths of all that the released `path` named: a package, a module or a member."""
    places = dict(MOVED)
    # These were merged into a larger module, of which they stand for their own classes only.
    for module, classes in (("episodes", ["Episode", "Run"]), ("state_space", ["StateSpace"])):
        home = places.pop(module)
        places |= {f"{module}.{name}": f"{home}.{name}" for name in classes}
    for module, names in MOVED_NAMES.items():
        places |= {f"{module}.{name}": home.replace(":", ".") for name, home in names.items()}
    yield path
    for old, new in places.items():
        old, new = f"arxlab.{old}", f"arxlab.{new}"
        if _is_package(old):  # its modules have lines of their own
            continue
        if _is_within(path, old):
            yield new + path.removeprefix(old)
        elif _is_within(old, path):
            yield new


def _is_within(path: str, outer: str) -> bool:
    return f"{path}.".startswith(f"{outer}.")


def _is_package(released: str) -> bool:
    return any(f"arxlab.{module}".startswith(f"{released}.") for module in MOVED)


class _Importer:
    """Finds and loads released modules. A module that moved whole is today's module itself."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.startswith("arxlab.") and name.removeprefix("arxlab.") in MOVED:
            return ModuleSpec(name, self, is_package=_is_package(name))  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None  # Python then makes an empty module

    def exec_module(self, module: ModuleType) -> None:
        released = module.__name__.removeprefix("arxlab.")
        today = import_module(f"arxlab.{MOVED[released]}")
        if released in MOVED_NAMES or _is_package(module.__name__):
            _forward(module, released, today)
        else:
            sys.modules[module.__name__] = today


def _forward(module: ModuleType, released: str, today: ModuleType) -> None:
    """Let the empty `module` stand for a `released` one, whose parts are now in several places."""
    elsewhere = MOVED_NAMES.get(released, {})

    def find(name: str) -> object:
        if f"{released}.{name}" in MOVED:
            return import_module(f"arxlab.{released}.{name}")
        if name in elsewhere:
            home, _, new_name = elsewhere[name].partition(":")
            return getattr(import_module(f"arxlab.{home}"), new_name)
        if name == "__all__":
            return [*elsewhere, *(key for key in dir(today) if not key.startswith("_"))]
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(today, name)

    vars(module).update(__doc__=today.__doc__, __getattr__=find, __dir__=lambda: find("__all__"))
