"""From the columns that a user chooses, by name or by position, to their places in a table."""

import re
import unicodedata
from collections.abc import Sequence
from numbers import Integral

from arxlab.practice.logs.table import IN_MATRIX, Table
from arxlab.support.notes import Note, say


def matches(table: Table, name: str) -> list[int]:
    """The columns of this `name`. Failing that, case, spacing and unit may differ."""
    aliases = [(j, alias) for j, column in enumerate(table.columns) for alias in column.aliases]
    spellings = (str, name), (_matrix, name), (_fold, _fold(name)), (_without_unit, _fold(name))
    for names in list(enumerate(table.names)), aliases:
        for plain, wanted in spellings:
            if found := {j for j, own in names if plain(own) == wanted}:
                return sorted(found)
    return []


def _matrix(name: str) -> str:
    return IN_MATRIX.sub("", name)


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).replace("_", " ").casefold().split())


def _without_unit(name: str) -> str:
    return re.sub(r" ?[(\[][^(\[]*[)\]]$", "", _fold(name))


def find(table: Table, columns: Sequence[str | int], argument: str) -> list[int]:
    """The positions of the `columns`. A matrix's name gives several. Errors name the `argument`."""
    chosen, names = [], table.names
    choices = ", ".join(f"{j}: {name[:40]!r}" for j, name in enumerate(names[:30]))
    for column in columns:
        found = matches(table, column) if isinstance(column, str) else []
        if isinstance(column, Integral) and not isinstance(column, bool):
            found = [int(column)] if int(column) in range(len(names)) else []
        if not found:
            remedy = f"Choose a name or a position from {choices}."
            if not table.has_header:
                remedy = f"It has no header, so give positions from 0 to {len(names) - 1}."
            problem = f"{argument}: the log has no column {column!r}."
            raise ValueError(" ".join(filter(None, [problem, remedy, table.hint, *table.notes])))
        matrices = {_matrix(names[j]) for j in found}
        if len(found) > 1 and (len(matrices) > 1 or names[found[0]] in matrices):
            raise ValueError(
                f"{argument}: {column!r} could be any of the columns {found}. "
                f"Give its full name or its position instead. The columns are {choices}."
            )
        chosen += found
    return chosen


def table_with(table: Table, columns: Sequence[str | int]) -> Table:
    """`table`, or that of its `others`, with arrays of another length, which has the `columns`."""
    names = [column for column in columns if isinstance(column, str)]
    if not table.others or len(names) < len(columns):
        return table
    tables = [table, *table.others]
    together = Table([column for each in tables for column in each.columns])
    for name in names:
        found = {together.columns[j] for j in matches(together, name)}
        tables = [each for each in tables if found.intersection(each.columns)]
    if len(tables) > 1:
        one, other = ([each.names[matches(each, n)[0]] for n in names] for each in tables[:2])
        raise ValueError(f"The columns {names} could be {one} or {other}. Give the full names.")
    return tables[0] if tables else table


def positions(
    table: Table, inputs: Sequence[str | int], outputs: Sequence[str | int]
) -> tuple[list[int], list[int]]:
    """Where the `inputs` and the `outputs` are in `table`."""
    if outputs:
        require_two_columns(table)
    u_at, y_at = find(table, inputs, "inputs"), find(table, outputs, "outputs")
    if not u_at:
        raise ValueError(f"inputs is empty. Choose at least one of {list(table.names[:30])}.")
    if twice := [table.names[j] for j in u_at + y_at if (u_at + y_at).count(j) > 1]:
        raise ValueError(f"inputs and outputs use the column {twice[0]!r} twice. Choose each once.")
    return u_at, y_at


def require_two_columns(table: Table) -> None:
    """Refuse a `table` that cannot hold both an input and an output."""
    if len(table.columns) == 1:
        call = "Record(read_table(u_file).numbers(0), read_table(y_file).numbers(0))"
        join = "put them side by side in one file"
        remedy = say(f"use {call}", terminal=join, workbench=join)
        raise ValueError(f"The log has only one column. If each signal has its own file, {remedy}.")


def doubts_on_positions(table: Table, columns: Sequence[str | int]) -> list[Note]:
    """A remark on those `columns` that are positions, if the user may have meant otherwise."""
    for j in (int(column) for column in columns if not isinstance(column, str)):
        if (named := matches(table, str(j))) and j not in named:
            doubt = f"{j} is taken as a position from 0, which is the column {table.names[j]!r}."
            return [Note("columns", f"{doubt} For the column named {j}, give '{j}'.")]
        if any(len(other.names) > 1 for other in table.others):
            doubt = f"Positions count the arrays of {len(table)} samples, from {table.names[0]!r}."
            return [Note("columns", f"{doubt} For arrays of another length, give their names.")]
    return []


def names_or_positions(table: Table, words: Sequence[str]) -> dict[str, str | int]:
    """What each of the `words` on a command line chooses, where 2 may be a name or a position.

    Numbers are names if all of them are, and otherwise positions, unless that is ambiguous.
    """
    numbers = {word: matches(table, word) for word in words if word.isdecimal()}
    if all(numbers.values()):
        return {word: word for word in words}
    for word, named in numbers.items():
        if named and int(word) not in named:
            unnamed = next(other for other in numbers if not numbers[other])
            raise ValueError(
                f"The column {word} is ambiguous: it is a column's name, but {unnamed} can only be "
                f"a position. Choose every column by its name, from {list(table.names[:30])}."
            )
    return {word: int(word) if word in numbers else word for word in words}
