"""Runs a lab's cells in this process, after the changes that a student might make to them."""

import ast
import re

import nbformat

from arxlab.commands import labs_folder

PANEL = re.compile(r"lab\d\d\.\w+\(")


def cells(lab, changes=None):
    """The cells of the `lab` with this number. `changes` maps old code to new code."""
    (path,) = labs_folder().glob(f"{lab}_*.ipynb")
    found = nbformat.read(path, as_version=4).cells
    for old, new in (changes or {}).items():
        changed = [cell for cell in found if cell.cell_type == "code" and old in cell.source]
        assert changed, f"lab {lab} has no {old!r}"
        for cell in changed:
            cell.source = cell.source.replace(old, new)
    return found


def split(cell):
    """A code cell's source without its last statement, and that statement."""
    *body, last = ast.parse(cell.source).body
    return ast.unparse(ast.Module(body, [])), ast.unparse(last)


def run(lab, changes):
    """Run the `lab` with these `changes`. Return its variables, and the panels that it shows."""
    variables, panels = {"__name__": "__main__"}, []
    for cell in cells(lab, changes):
        if cell.cell_type != "code":
            continue
        body, last = split(cell)
        exec(body, variables)
        if PANEL.match(last) or last.startswith("show("):
            panels.append(eval(last, variables))
            assert panels[-1].error is None, last
        else:
            exec(last, variables)
    return variables, panels
