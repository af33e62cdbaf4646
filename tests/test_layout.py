"""Imports run one way, and no files import each other in a circle."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import arxlab as ax

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "arxlab").rglob("*.py")
}
CORE = {path.stem for path in (ROOT / "arxlab").glob("*.py")} - {"__init__", "__main__"}
# From the top down. A layer may import those after it.
LAYERS = [
    ["__main__"],
    ["commands"],
    ["lessons"],
    ["ui", "course"],
    ["analysis"],
    ["practice"],
    [*CORE, "solvers", "fit"],
    ["support"],
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}
PRACTICE_MAY_IMPORT = {
    "logs": set(),
    "estimation": {"logs"},
    "planning": {"logs", "estimation"},
    "rigs": {"logs"},
}


def imports(module):
    """The modules of arxlab that `module` imports, in functions and for type checkers too."""
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module}: write the whole path"
            for alias in node.names if node.module in FILES else ():
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in FILES else node.module


GRAPH = {module: set(imports(module)) for module in FILES}
EDGES = [(user.split(".")[1:], used.split(".")[1:]) for user in GRAPH for used in GRAPH[user]]


def test_imports_run_down_the_layers():
    upwards = [(a, b) for a, b in EDGES if not b or LEVEL[a[0]] > LEVEL[b[0]]]
    # A fit holds its data. A record is plain data, and imports only `support` and its own folder.
    assert upwards == [(["fit", "result"], ["practice", "logs", "record"])]


def test_the_folders_of_practice_and_the_labs_keep_apart():
    for user, used in EDGES:
        if len(user) > 1 and user[0] == used[0] and user[:2] != used[:2]:
            assert user[0] != "lessons", f"{user} imports {used}: move it to ui or analysis"
            if user[0] == "practice":
                assert used[1:] and used[1] in PRACTICE_MAY_IMPORT[user[1]], (user, used)


def test_the_folders_of_logs_import_one_way():
    inside = {(a[2], b[2]) for a, b in EDGES if a[:2] == b[:2] == ["practice", "logs"] and b[2:]}
    assert {user for user, used in inside if used == "formats"} == {"formats", "reader"}
    assert ("formats", "time") not in inside


@pytest.mark.slow
def test_a_record_needs_no_pandas():
    code = "import sys, arxlab.practice.logs.joining; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_no_files_import_each_other_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(FILES)


@pytest.mark.slow
def test_the_keeper_of_the_board_starts_without_numpy():
    code = "import sys, arxlab.practice.rigs.board.keeper; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("package", [ax, ax.practice], ids=lambda package: package.__name__)
def test_every_exported_name_exists(package):
    assert [name for name in package.__all__ if not hasattr(package, name)] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["goals.step_response", "ols.identify"])
def test_an_exported_module_is_there_without_an_import_of_its_own(name):
    subprocess.run([sys.executable, "-c", f"import arxlab; arxlab.{name}"], cwd=ROOT, check=True)
