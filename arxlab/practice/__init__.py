"""From a log to a model, the next experiment and a rig."""

from arxlab.practice.record import LogWarning, Record, read_record
from arxlab.practice.table import Table, read_table

__all__ = ["LogWarning", "Record", "Table", "read_record", "read_table"]
