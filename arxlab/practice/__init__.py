"""From a log to a checked model, the next experiment, and a rig to run it on."""

from arxlab.practice.exports import export_input, to_control
from arxlab.practice.fitting import fit_record, steady_output
from arxlab.practice.orders import Candidate, Orders, choose_orders
from arxlab.practice.record import LogWarning, Record, read_record
from arxlab.practice.rig import TemperatureLab
from arxlab.practice.table import Table, read_table
from arxlab.practice.validation import Validation, validate

__all__ = [
    "Candidate",
    "LogWarning",
    "Orders",
    "Record",
    "Table",
    "TemperatureLab",
    "Validation",
    "choose_orders",
    "export_input",
    "fit_record",
    "read_record",
    "read_table",
    "steady_output",
    "to_control",
    "validate",
]
