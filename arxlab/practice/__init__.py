"""From a log to a checked model, the next experiment, and a rig to run it on.

Each name is imported on first use: the process that guards the board must start without NumPy.
"""

from typing import TYPE_CHECKING

from arxlab.support.lazy import by_name, lazy_exports

if TYPE_CHECKING:
    from arxlab.practice.estimation.choice import best_fit as best_fit
    from arxlab.practice.estimation.control_systems import from_control as from_control
    from arxlab.practice.estimation.conversion import covariance_of as covariance_of
    from arxlab.practice.estimation.fitting import fit_record as fit_record
    from arxlab.practice.estimation.fitting import steady_output as steady_output
    from arxlab.practice.estimation.orders import Candidate as Candidate
    from arxlab.practice.estimation.orders import Orders as Orders
    from arxlab.practice.estimation.orders import choose_orders as choose_orders
    from arxlab.practice.estimation.result import FitWarning as FitWarning
    from arxlab.practice.estimation.result import RecordFit as RecordFit
    from arxlab.practice.estimation.validation import Validation as Validation
    from arxlab.practice.estimation.validation import validate as validate
    from arxlab.practice.logs.formats.table import Table as Table
    from arxlab.practice.logs.formats.table import read_table as read_table
    from arxlab.practice.logs.reader import read_record as read_record
    from arxlab.practice.logs.record import LogWarning as LogWarning
    from arxlab.practice.logs.record import Record as Record
    from arxlab.practice.planning import goals as goals
    from arxlab.practice.planning.check import PlanCheck as PlanCheck
    from arxlab.practice.planning.decision import decide as decide
    from arxlab.practice.planning.experiment import Experiment as Experiment
    from arxlab.practice.planning.experiment import next_experiment as next_experiment
    from arxlab.practice.planning.exports import export_input as export_input
    from arxlab.practice.planning.exports import to_control as to_control
    from arxlab.practice.planning.planner import Planner as Planner
    from arxlab.practice.planning.trial import try_model as try_model
    from arxlab.practice.rigs.driver import TemperatureLab as TemperatureLab

_HOMES = by_name(
    {
        "estimation.choice": "best_fit",
        "estimation.control_systems": "from_control",
        "estimation.fitting": "fit_record steady_output",
        "estimation.orders": "Candidate Orders choose_orders",
        "estimation.result": "FitWarning RecordFit",
        "estimation.conversion": "covariance_of",
        "estimation.validation": "Validation validate",
        "logs.reader": "read_record",
        "logs.record": "LogWarning Record",
        "logs.formats.table": "Table read_table",
        "planning.goals": "goals",
        "planning.check": "PlanCheck",
        "planning.decision": "decide",
        "planning.experiment": "Experiment next_experiment",
        "planning.exports": "export_input to_control",
        "planning.planner": "Planner",
        "planning.trial": "try_model",
        "rigs.driver": "TemperatureLab",
    }
)
__all__ = [*_HOMES]
__getattr__ = lazy_exports(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
