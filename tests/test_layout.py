"""Imports run one way, no files import each other in a circle, and released paths stay unused."""

import ast
import graphlib
import importlib
import pickle
import re
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import pytest

import arxlab as ax
from arxlab._moved import MOVED, MOVED_NAMES, paths_today

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "arxlab").rglob("*.py")
}
CORE = [
    "system",
    "ols",
    "gramian",
    "sdp",
    "algorithm",
    "optimal_input",
    "strategies",
    "plants",
    "multisine",
]
# From the top down. A layer may import those after it.
LAYERS = [
    ["__main__"],
    ["commands"],
    ["lessons"],
    ["ui", "course"],
    ["analysis"],
    ["practice"],
    [*CORE, "solvers"],
    ["support", "_moved"],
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
# The package's own __init__ lists the names that users import, from every layer.
EDGES = [
    (user.split(".")[1:], used.split(".")[1:])
    for user in GRAPH.keys() - {"arxlab"}
    for used in GRAPH[user]
]


def test_only_the_core_lies_loose():
    def loose(folder):
        return {path.stem for path in (ROOT / folder).glob("*.py")} - {"__init__"}

    assert loose("arxlab") == {*CORE, "__main__", "_moved"}
    assert not loose("arxlab/practice") and not loose("arxlab/lessons")


def test_imports_run_down_the_layers():
    assert len(EDGES) > 500
    assert not [(a, b) for a, b in EDGES if not b or LEVEL[a[0]] > LEVEL[b[0]]]


def test_the_folders_of_practice_and_the_labs_keep_apart():
    for user, used in EDGES:
        if len(user) > 1 and user[0] == used[0] and user[:2] != used[:2]:
            assert user[0] != "lessons", f"{user} imports {used}: move it to ui or analysis"
            if user[0] == "practice":
                assert used[1:] and used[1] in PRACTICE_MAY_IMPORT[user[1]], (user, used)


def test_the_folders_of_logs_import_one_way_and_record_needs_no_parser():
    order = ["text", "formats", "time"]  # the loose files come last

    def level(parts):
        return order.index(parts[2]) if parts[2:] and parts[2] in order else len(order)

    inside = [(a, b) for a, b in EDGES if a[:2] == b[:2] == ["practice", "logs"]]
    assert inside and not [(a, b) for a, b in inside if level(a) < level(b)]
    needed = {"arxlab.practice.logs.record"}
    while more := set().union(*(GRAPH[module] for module in needed)) - needed:
        needed |= more
    assert not [module for module in needed if ".formats" in module]


def test_no_files_import_each_other_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(FILES)


@pytest.mark.slow
def test_the_keeper_of_the_board_starts_without_numpy():
    code = "import sys, arxlab.practice.rigs.board.keeper; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_only_the_tests_of_releases_use_a_released_path():
    old = "|".join(map(re.escape, MOVED))
    pattern = re.compile(rf"\barxlab[./](?:{old})\b(?!\()")
    paths = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("labs/**/*.ipynb")]
    paths += [path for top in ("arxlab", "tests", "tools") for path in ROOT.glob(f"{top}/**/*.py")]
    for path in paths:
        if not {"released", "test_layout.py", ".ipynb_checkpoints"} & set(path.parts):
            assert not pattern.findall(path.read_text("utf-8")), path


def test_a_released_path_leads_to_todays_objects():
    assert not {f"arxlab.{old}" for old in MOVED} & FILES.keys()
    for old, new in MOVED.items():
        released, today = (importlib.import_module(f"arxlab.{name}") for name in (old, new))
        if not hasattr(today, "__path__"):
            for name, thing in vars(today).items():
                assert name.startswith("_") or getattr(released, name) is thing, (old, name)
    for old, names in MOVED_NAMES.items():
        assert attrgetter(*names)(importlib.import_module(f"arxlab.{old}"))
    with pytest.raises(ImportError):
        importlib.import_module("arxlab.ui.panels.lab99")


def test_a_pickle_that_names_a_released_path_opens():
    assert pickle.loads(b"carxlab.episodes\nRun\n.") is ax.Run
    assert pickle.loads(b"carxlab.practice.record\nRecord\n.") is ax.Record


def test_a_released_name_keeps_its_meaning_for_own_work():
    assert "arxlab.solvers.problem.score" in paths_today("arxlab.problem.score")
    assert "arxlab.analysis.trials" in paths_today("arxlab.practice")
    assert "arxlab.practice.logs.reader.read_record" in paths_today("arxlab.practice.record")
    assert "arxlab.system.StateSpace.damped" in paths_today("arxlab.state_space.StateSpace.damped")
    assert "arxlab.system" not in paths_today("arxlab.state_space")
    assert list(paths_today("arxlab.system.Plant.simulate")) == ["arxlab.system.Plant.simulate"]
