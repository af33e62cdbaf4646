"""A study's two files: the .npz that holds all of it, and the CSV of its runs' numbers.

docs/studies.md describes the formats. The functions here take and give the fields of a `Study`.
"""

from __future__ import annotations

import io
import json
import zipfile
from os import PathLike, fspath
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from arxlab.analysis.saving import Curves
from arxlab.practice.estimation.python_control import SampledPlant
from arxlab.state_space import StateSpace
from arxlab.support.spreadsheet import as_text, from_text
from arxlab.support.writing import write_file
from arxlab.system import ARX, Plant

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
QUANTITIES = ("errors", "lambda_min", "energy")
MAX_STUDY_BYTES = 2 * 10**9
_PLAIN = ("episode_ends", "interrupted", "settings", "seed", "version")  # JSON holds these as is
_COLUMNS = ("error", "lambda_min", "energy")
_PACKED = (".gz", ".bz2", ".zip", ".xz", ".zst", ".tar")  # by pandas, which then checks their end


def write(path: str | PathLike[str], study: dict[str, Any]) -> None:
    """Write the fields of a `study` to `path`."""
    header = {
        "format": FORMAT,
        "strategies": list(study["errors"]),
        "further": list(study["further"]),
        "plant": _plant_arguments(study["plant"]),
        **{name: study[name] for name in _PLAIN},
    }
    arrays = {name: list(study[name].values()) for name in QUANTITIES}
    for curves in study["further"].values():  # only the baseline has them
        arrays |= {"further_samples": curves.samples, "further_errors": curves.errors}
    content = io.BytesIO()
    np.savez(content, header=json.dumps(header), samples=study["samples"], **arrays)  # type: ignore[arg-type]
    write_file(path, content.getvalue())


def write_csv(path: str | PathLike[str], frame: pd.DataFrame) -> None:
    """Write a study's `frame` to `path`. What looks like a formula gets a leading apostrophe."""
    text = {name: as_text(name, numbers=False) for name in frame["strategy"].unique()}
    frame = frame.assign(strategy=frame["strategy"].map(text))
    if not isinstance(path, str | PathLike):  # pandas also takes an open file
        frame.to_csv(path, index=False)
        return
    with TemporaryDirectory() as folder:  # pandas compresses by the ending of the name
        draft = Path(folder) / (Path(path).name or "study.csv")
        frame.to_csv(draft, index=False, lineterminator="\n")
        write_file(path, draft.read_bytes())


def read(path: str | PathLike[str]) -> dict[str, Any]:
    """The fields of the study in either kind of file at `path`."""
    if not isinstance(path, str | PathLike):
        raise ValueError(f"path must be a file's name, not {type(path).__name__}.")
    file = Path(path).expanduser()
    if not file.is_file():
        raise ValueError(f"There is no file {fspath(path)!r}: give the path of a saved study.")
    try:
        return _read_npz(file) if _is_npz(file) else _read_csv(file)
    except Exception as error:  # each library has errors of its own for a damaged file
        raise ValueError(
            f"{fspath(path)!r} cannot be read as a study ({str(error).strip()[:200]}). Give an "
            "undamaged file from study.save or study.to_csv."
        ) from error


def _is_npz(file: Path) -> bool:
    with file.open("rb") as stream:
        start = stream.read(40)
    return start.startswith(b"PK") and start.endswith(b"header.npy")  # a CSV may be zipped too


def _read_npz(file: Path) -> dict[str, Any]:
    with zipfile.ZipFile(file) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 1.1 * MAX_STUDY_BYTES:
            raise ValueError(f"it holds over {MAX_STUDY_BYTES / 1e9:g} GB")
        if archive.testzip():
            raise ValueError("a checksum is wrong")
    with np.load(file, allow_pickle=False) as stored:
        header = json.loads(stored["header"].item())
        if header["format"] != FORMAT:
            raise ValueError(f"its format {header['format']} needs a newer version of arxlab")
        study = _tables(header["strategies"], stored["samples"], [stored[q] for q in QUANTITIES])
        study["further"] = {}
        for name in header["further"]:
            curves = Curves(stored["further_samples"], stored["further_errors"])
            if curves.errors.shape != (len(study["errors"][name]), len(curves.samples)):
                raise ValueError("its tables differ in size")
            study["further"][name] = curves
    study |= {name: header[name] for name in _PLAIN}
    return study | dict(episode_ends=tuple(header["episode_ends"]), plant=_plant(header["plant"]))


def _read_csv(file: Path) -> dict[str, Any]:
    import pandas as pd  # slow to import

    frame = pd.read_csv(
        file,
        dtype={"strategy": str, "run": int, "samples": int},
        keep_default_na=False,  # a strategy may be called "NA"
        na_values={"error": [""]},
    )
    keys = ["strategy", "run", "samples"]
    if list(frame) != [*keys, *_COLUMNS]:
        raise ValueError(f"its columns are not {', '.join([*keys, *_COLUMNS])}")
    if not file.name.lower().endswith(_PACKED) and not file.read_bytes().endswith(b"\n"):
        raise ValueError("its last row is cut off")
    names, runs, samples = (frame[key].unique().tolist() for key in keys)
    if not names or len(frame) != len(names) * len(runs) * len(samples):
        raise ValueError("rows are missing")
    frame = frame.set_index(keys).loc[
        pd.MultiIndex.from_product([names, sorted(runs), sorted(samples)])
    ]
    tables = [frame[name].to_numpy(float).reshape(len(names), len(runs), -1) for name in _COLUMNS]
    study = _tables(list(map(from_text, names)), np.sort(samples), tables)
    return study | dict(episode_ends=(max(samples),))


def _tables(names: list[str], samples: Any, tables: list[Any]) -> dict[str, Any]:
    """The fields that both files hold. Each of the `tables` is (strategies, runs, samples)."""
    if {table.shape for table in tables} != {(len(names), tables[0].shape[1], len(samples))}:
        raise ValueError("its tables differ in size")
    study: dict[str, Any] = {"samples": samples.astype(np.intp)}
    for quantity, table in zip(QUANTITIES, tables, strict=True):
        study[quantity] = dict(zip(names, table.astype(float), strict=True))
    return study


def _plant_arguments(plant: Plant | None) -> dict[str, Any] | None:
    if plant is None:
        return None
    A, B = plant.lag_matrices
    arguments = dict(kind="ARX", A=A.tolist(), B=B.tolist(), delay=plant.structure.delay)
    if isinstance(plant, StateSpace):
        arguments = dict(kind="StateSpace", A=plant.A.tolist(), B=plant.B.tolist())
    if isinstance(plant, SampledPlant):
        arguments["sampled"] = [plant.dt, plant.input_names, plant.output_names]
    return arguments | dict(noise_cov=plant.noise_cov.tolist())


def _plant(arguments: dict[str, Any] | None) -> Plant | None:
    if arguments is None:
        return None
    kind, sampled = arguments.pop("kind"), arguments.pop("sampled", None)
    if sampled is None:
        kinds: dict[str, type[ARX | StateSpace]] = {"ARX": ARX, "StateSpace": StateSpace}
        return kinds[kind](**arguments)
    plant, (dt, inputs, outputs) = SampledPlant(**arguments), sampled
    plant.dt, plant.input_names, plant.output_names = dt, tuple(inputs), tuple(outputs)
    return plant
