"""Record a release, for the tests in this folder and for `arxlab lab` to know its copies.

    python -m tests.released.record TREE

TREE is a folder that holds the release. Its record goes to a folder named after its version.
"""

import json
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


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
    if hasattr(ax.Study, "save"):  # from 0.4.0 on
        plant = ax.ARX([0.5], [2], noise_cov=0.25, delay=1)
        study = ax.compare(plant, runs=3, gamma=1, T0=20, episodes=2, rng=7, progress=False)
        study.save(folder / "study.npz")


def run_in(tree, code):
    """What `code` prints in a process whose arxlab is the one in `tree`."""
    command = [sys.executable, "-B", "-c", code]
    return subprocess.check_output(command, cwd=tree, text=True).strip()


def main(tree):
    """Record the release in `tree`."""
    from arxlab.commands.editions import EDITIONS, fingerprint

    version = run_in(tree, "import arxlab; print(arxlab.__version__)")
    folder = HERE / version
    folder.mkdir(exist_ok=True)
    store = f"runpy.run_path({__file__!r})['store_files'](pathlib.Path({str(folder)!r}))"
    run_in(tree, f"import pathlib, runpy; {store}")
    save(folder / "copies.json", {name: cells(path) for name, path in shipped(tree).items()})
    prints = {name: fingerprint(path) for name, path in shipped(tree).items()}
    hashes = {name: " ".join([whole, *sorted(lines)]) for name, (whole, lines) in prints.items()}
    save(EDITIONS, json.loads(EDITIONS.read_text("utf-8")) | {version: hashes})


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
