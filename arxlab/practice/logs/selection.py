"""From the columns that a user names to their table, and to names or positions."""

from collections.abc import Sequence

from arxlab.practice.logs.table import Table
from arxlab.support.notes import Note, say


def table_with(table: Table, columns: Sequence[str | int]) -> Table:
    """`table`, or that of its `others`, with arrays of another length, which has the `columns`."""
    names = [column for column in columns if isinstance(column, str)]
    if not table.others or len(names) < len(columns):
        return table
    found = []
    for candidate in table, *table.others:
        matches = [candidate.matches(name) for name in names]
        if all(match.positions for match in matches):
            full_names = [candidate.names[match.positions[0]] for match in matches]
            found.append((sum(match.looseness for match in matches), full_names, candidate))
    found.sort(key=lambda entry: entry[0])
    if len(found) > 1 and found[0][0] == found[1][0]:
        raise ValueError(
            f"The columns {names} could be {found[0][1]} or {found[1][1]}, which have other "
            "lengths. Give the full names."
        )
    return found[0][2] if found else table


def require_two_columns(table: Table) -> None:
    """Refuse a `table` that cannot hold both an input and an output."""
    if len(table.columns) == 1:
        join = "Put the inputs and the outputs side by side in one file."
        raise ValueError(
            "The log has only one column. "
            + say(
                "If each signal has its own file, use Record(read_table(u_file).numbers(0), "
                "read_table(y_file).numbers(0)).",
                terminal=join,
                workbench=join,
            )
        )


def positions(
    table: Table, inputs: Sequence[str | int], outputs: Sequence[str | int]
) -> tuple[list[int], list[int]]:
    """Where the `inputs` and the `outputs` are in `table`."""
    if outputs:
        require_two_columns(table)
    u_at = [j for column in inputs for j in table.find_all(column, "inputs")]
    y_at = [j for column in outputs for j in table.find_all(column, "outputs")]
    if not u_at:
        raise ValueError(f"inputs is empty. Choose at least one of {list(table.names[:30])}.")
    for j in u_at + y_at:
        if (u_at + y_at).count(j) > 1:
            raise ValueError(
                f"inputs and outputs use the column {table.names[j]!r} twice. Choose each once."
            )
    return u_at, y_at


def doubts_on_positions(table: Table, columns: Sequence[str | int]) -> list[Note]:
    """Remarks on those `columns` that are positions, where the user may have meant otherwise."""
    doubts = []
    positions = [int(column) for column in columns if not isinstance(column, str)]
    for j in positions:
        if (named := table.matches(str(j)).positions) and j not in named:
            doubts.append(
                f"{j} is taken as a position from 0, which is the column {table.names[j]!r}. "
                f"For the column named {j}, give '{j}'."
            )
    if positions and any(len(other.names) > 1 for other in table.others):
        doubts.append(
            f"Positions count the arrays of {len(table)} samples, from {table.names[0]!r}. "
            "To choose arrays of another length, give their names."
        )
    return [Note("columns", doubt) for doubt in doubts[:1]]


def names_or_positions(table: Table, words: Sequence[str]) -> dict[str, str | int]:
    """What each of the `words` on a command line chooses, where 2 may be a name or a position.

    Numbers are names if all of them are, and otherwise positions, unless that is ambiguous.
    """
    numbers = {word: table.matches(word).positions for word in words if word.isdecimal()}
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
