"""Record a release, for the tests in this folder and for `arxlab lab` to know its copies.

    python -m tests.released.record TREE

TREE is a folder that holds the release. Its record goes to a folder named after its version.
"""

import ast
import importlib
import inspect
import json
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
CODE = re.compile(r"```python\n(.*?)```", re.DOTALL)


def save(path, content):
    """Write `content` as JSON, with a line for each entry of its two upper levels."""

    def lines(entries, show):
        return "{\n" + ",\n".join(f"{json.dumps(k)}: {show(v)}" for k, v in entries.items()) + "\n}"

    text = lines(content, lambda part: lines(part, lambda v: json.dumps(v, ensure_ascii=False)))
    path.write_text(text + "\n", "utf-8")


def shipped(tree):
    """Maps the name of each file that `arxlab lab` or `arxlab course` copies to its path."""
    labs, course = tree / "labs", tree / "labs" / "assignments"
    files = {path.name: path for path in sorted(labs.glob("*.ipynb"))}
    for pattern in ("*.py", "source/*/*.ipynb", "exam/*.md"):
        files |= {p.relative_to(course).as_posix(): p for p in sorted(course.glob(pattern))}
    return files


def cells(path):
    """The cells of a notebook without outputs, by id. A plain file is one entry."""
    text = path.read_text("utf-8")
    if path.suffix != ".ipynb":
        return {"text": text}
    return {
        cell["id"]: [cell["cell_type"], cell["metadata"], "".join(cell["source"])]
        for cell in json.loads(text)["cells"]
    }


def names_used(code):
    """The names that `code` takes from arxlab's modules, each as "module:name"."""
    nodes, modules = list(ast.walk(ast.parse(code))), {}
    for node in nodes:
        if isinstance(node, ast.Import):
            modules |= {a.asname or a.name: a.name for a in node.names if "arxlab" in a.name}
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("arxlab"):
            for alias in node.names:
                try:
                    module = importlib.import_module(f"{node.module}.{alias.name}")
                    modules[alias.asname or alias.name] = module.__name__
                except ModuleNotFoundError:
                    yield f"{node.module}:{alias.name}"
    for node in nodes:
        if isinstance(node, ast.Attribute):
            head, *path = ast.unparse(node.value).split(".")
            module = ".".join([modules.get(head, "?"), *path])
            if module in sys.modules and hasattr(sys.modules[module], node.attr):
                yield f"{module}:{node.attr}"


def names(tree, modules):
    """Every name that is exported, in the manual, or used by a notebook or its solutions."""
    found = set()
    for name, module in modules.items():
        exported = getattr(module, "__all__", ())
        if name in ("arxlab.plants", "arxlab.strategies") or "checks" in name.split("."):
            members = inspect.getmembers(module, inspect.isfunction)
            exported = [key for key, f in members if f.__module__ == name and key[0] != "_"]
        found |= {f"{name}:{key}" for key in exported}
    manual = [path.read_text("utf-8") for path in [tree / "README.md", *tree.glob("docs/*.md")]]
    found |= set(names_used("\n".join(CODE.findall("\n".join(manual)))))
    for path in shipped(tree).values():
        if path.suffix == ".ipynb":
            parts = cells(path).values()
            prose = "\n".join(source for kind, _, source in parts if kind == "markdown")
            code = [source for kind, _, source in parts if kind == "code"]
            found |= set(names_used("\n".join(code + CODE.findall(prose))))
            manual.append(prose)
    mentioned = re.findall(r"`(?:\w+\.)*(\w+)\.(\w+)[`(]", "\n".join(manual))
    for short, key in mentioned:
        homes = [name for name in modules if name.endswith(f".{short}")]
        found |= {f"{home}:{key}" for home in homes if hasattr(modules[home], key)}
    return sorted(found)


def store_files(folder):
    """Write the files that a user's program stores, as this release writes them."""
    import numpy as np

    import arxlab as ax
    from arxlab.practice import TemperatureLab, export_input

    u = np.random.default_rng(0).uniform(0, 100, (12, 2)).round(3)
    (folder / "rig.csv").unlink(missing_ok=True)
    for part in (u[:8], u[8:]):  # the second resumes, after a gap
        with TemperatureLab(folder / "rig.csv", rng=0) as rig:
            rig.apply(part)
    board = (folder / "rig.csv").read_bytes().replace(b"simulator", b"board")
    (folder / "board.csv").write_bytes(board)
    names = ["=Tür", "a; -1", "12", "'q"]
    export_input(np.hstack([u, -u]), folder / "input.csv", dt=0.1, names=names, overwrite=True)
    table = {name: np.arange(4.0).reshape(2, 2) / 8 for name in ("white", "=1+1", "2 tones")}
    ax.Study(np.array([10, 20]), table, table, table, (20,)).to_csv(folder / "study.csv")


def record_interface(tree, folder):
    """Runs in a process whose arxlab is the one in `tree`."""
    sys.path[:0] = [str(tree), str(HERE)]
    from interface import describe, flags

    import arxlab
    from arxlab.commands.cli import COMMANDS

    assert Path(arxlab.__file__).is_relative_to(tree), arxlab.__file__
    listed = [found.name for found in pkgutil.walk_packages(arxlab.__path__, "arxlab.")]
    modules = {name: importlib.import_module(name) for name in ["arxlab", *listed]}
    described = {k: v for name in names(tree, modules) for k, v in describe(name).items()}
    commands = {command: flags(command) for command in COMMANDS}
    save(
        folder / "interface.json", {"names": dict.fromkeys(modules) | described, "flags": commands}
    )
    store_files(folder)


def version_of(tree):
    """`arxlab.__version__` of the release in `tree`. Up to 0.2.0 it stood in pyproject.toml."""
    text = "".join(
        (tree / name).read_text("utf-8") for name in ("arxlab/__init__.py", "pyproject.toml")
    )
    return re.search(r'(?m)^(?:__version__|version) = "(.+)"', text)[1]


def main(tree):
    """Record the release in `tree`."""
    from arxlab.commands.editions import EDITIONS, fingerprint

    version = version_of(tree)
    folder = HERE / version
    folder.mkdir(exist_ok=True)
    subprocess.run([sys.executable, "-B", __file__, tree, folder], check=True)
    save(folder / "copies.json", {name: cells(path) for name, path in shipped(tree).items()})
    prints = {name: fingerprint(path) for name, path in shipped(tree).items()}
    hashes = {name: " ".join([whole, *sorted(lines)]) for name, (whole, lines) in prints.items()}
    save(EDITIONS, json.loads(EDITIONS.read_text("utf-8")) | {version: hashes})


if __name__ == "__main__":
    paths = [Path(argument).resolve() for argument in sys.argv[1:]]
    {1: main, 2: record_interface}.get(len(paths), lambda *_: sys.exit(__doc__))(*paths)
