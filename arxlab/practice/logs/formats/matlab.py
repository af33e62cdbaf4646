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

_VERSION_4 = rb"(?s:[\x00\x0a\x14\x1e\x28\x32]\0\0\0.{8}[\0\1]\0\0\0[\2-\x40]\0\0\0[A-Za-z])"
START = re.compile(rb"(?s)(?:MATLAB |Octave.).{119}(?:IM|MI)|# Created by Octave|" + _VERSION_4)
_RESAVE = "Save plain arrays, as in save('log.mat', 't', 'u', 'y', '-v7')."


def read(content: bytes) -> Table:
    """The arrays in `content`. A matrix `u` gives `u(:,1)`, `u(:,2)` and so on."""
    with files.refused_as(f"a damaged .mat file, one of version 7.3, or Octave's text. {_RESAVE}"):
        if not re.match(_VERSION_4, content):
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
        file = io.BytesIO(content)
        return _worker().submit(loadmat, file, squeeze_me=True, struct_as_record=False).result()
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
    if hasattr(value, "_fieldnames"):  # SciPy's struct
        fields = {field: getattr(value, field) for field in value._fieldnames}
        inside = (*scope, name.rpartition(".")[2])
        has_time = any(units.time_name(field).sure for field in fields)
        # Simulink and dSPACE wrap each signal in a struct, with its label. Without one,
        # `u.signals.values` is "u", and `run.X.Data` is the time.
        label = fields.get("label", fields.get("Name"))
        if not isinstance(label, str):
            label = re.sub(r"\.X$", ".time", name.replace(".signals", ""))
        for field, part in fields.items():
            if field in ("values", "Data"):
                yield from _variables(label, part, inside if has_time else scope)
            else:
                yield from _variables(f"{name}.{field}", part, inside)
    elif isinstance(value, np.ndarray) and value.dtype == object:
        for i, item in enumerate(value.flat, start=1):
            yield from _variables(f"{name}({i})", item, scope)
    elif (array := np.asarray(value)).dtype.kind in "biuf" and array.size and array.ndim <= 2:
        yield Variable(name, array, scope)
