"""MATLAB's .mat file, read by SciPy: vectors, matrices, and structs of them as Simulink saves."""

import atexit
import io
import math
import re
import zlib
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from arxlab.practice.logs import units
from arxlab.practice.logs.formats import arrays, files
from arxlab.practice.logs.formats.arrays import Variable
from arxlab.practice.logs.table import Scope, Table

_VERSION_4 = re.compile(
    rb"[\x00\x0a\x14\x1e\x28\x32]\0\0\0.{8}[\0\1]\0\0\0[\2-\x40]\0\0\0[A-Za-z]", re.S
)
_RESAVE = "Save plain arrays, as in save('log.mat', 't', 'u', 'y', '-v7')."


def recognises(start: bytes) -> bool:
    """Whether a file with this `start` was written by MATLAB's or Octave's `save`."""
    named = start.startswith((b"MATLAB ", b"Octave")) and start[126:128] in (b"IM", b"MI")
    return named or start.startswith(b"# Created by Octave") or bool(_VERSION_4.match(start))


def read(content: bytes) -> Table:
    """The arrays in `content`. A matrix `u` gives `u(:,1)`, `u(:,2)` and so on."""
    with files.refused_as(f"a damaged .mat file, one of version 7.3, or Octave's text. {_RESAVE}"):
        if not _VERSION_4.match(content):
            _check_unpacked_size(io.BytesIO(content))
        loaded = _loaded(content)
    named = (name for name in loaded if not name.startswith("__"))
    variables = [variable for name in named for variable in _variables(name, loaded[name])]
    remark = f"A table, timeseries or iddata is not read. {_RESAVE}"
    return arrays.tables_of(variables, "{}(:,{})", 1, remark)


def _loaded(content: bytes) -> Any:
    """One wrong byte can crash SciPy's parser, which must not take the notebook with it."""
    from scipy.io import loadmat

    try:
        return _worker().submit(loadmat, io.BytesIO(content)).result()
    except BrokenExecutor:
        _worker.cache_clear()
        raise


@cache
def _worker() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    worker = ProcessPoolExecutor(max_workers=1, timeout=60)
    atexit.register(worker.shutdown)
    return worker


def _check_unpacked_size(file: Any) -> None:
    from scipy.io.matlab import varmats_from_mat, whosmat

    size = 0
    for _, shape, kind in whosmat(file):  # SciPy makes room for these before it reads them
        if kind in ("cell", "struct"):
            files.check_size(8 * math.prod(shape), "the unpacked file")
    for _, variable in varmats_from_mat(file):
        with suppress(zlib.error):  # a variable that is not compressed
            packed = variable.getvalue()[136:]  # after the file's header and the variable's tag
            size += len(zlib.decompressobj().decompress(packed, files.MAX_BYTES + 1))
        files.check_size(size, "the unpacked file")


def _variables(name: str, value: Any, scope: Scope = ()) -> Iterator[Variable]:
    """The real matrices in a variable, however deep in structs and cells, each with a name."""
    if not isinstance(value, np.ndarray) or type(value).__name__ == "MatlabOpaque":
        return
    if value.dtype.kind in "biuf":
        value = value.squeeze() if value.ndim > 2 else value  # Simulink's 1 × 1 × samples
        if value.size and value.ndim <= 2:
            yield Variable(name, value, scope)
    elif value.dtype.names or value.dtype.kind == "O":
        for i, item in enumerate(value.flat, start=1):
            own = f"{name}({i})" if value.size > 1 else name
            if value.dtype.names:
                yield from _fields(own, {field: item[field] for field in value.dtype.names}, scope)
            else:
                yield from _variables(own, item, scope)


def _fields(name: str, fields: dict[str, Any], scope: Scope) -> Iterator[Variable]:
    """The matrices in one struct. Simulink and dSPACE wrap each signal in one, with its label."""
    labels = (fields.get(field) for field in ("label", "Name"))
    texts = [str(a.flat[0]) for a in labels if a is not None and a.size and a.dtype.kind == "U"]
    inside = (*scope, name.rpartition(".")[2])
    has_time = any(units.time_name(field).sure for field in fields)
    for field, value in fields.items():
        if field in ("values", "Data"):
            label = texts[0] if texts else _short(name)
            yield from _variables(label, value, inside if has_time else scope)
        else:
            yield from _variables(f"{name}.{field}", value, inside)


def _short(name: str) -> str:
    """Simulink's `u.signals.values` is "u", and dSPACE's `run.X.Data` is the time."""
    return re.sub(r"\.X$", ".time", name.replace(".signals", ""))
