"""NumPy's .npy file of one array, and .npz file of several. Nothing is unpickled."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs.formats import arrays, files
from arxlab.practice.logs.formats.arrays import Variable
from arxlab.practice.logs.table import Scope, Table

START = re.compile(rb"(?s)\x93NUMPY|PK\x03\x04.{26}[^\0]*?\.npy")  # an .npz is a ZIP file
_REMARK = (
    "Arrays of Python objects are not read, since unpickling can run code, nor are complex "
    "numbers. Save plain arrays, as in np.savez('log.npz', t=t, u=u, y=y)."
)


def read(file: IO[bytes]) -> Table:
    """The arrays in `file`. A matrix `u` gives `u[:,0]`, `u[:,1]` and so on."""
    variables = list[Variable]()
    with files.refused_as(f"a damaged NumPy file, or holds objects. {_REMARK}"):
        loaded = np.load(file, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            variables += _variables("", loaded)
        else:
            files.check_unpacked_size(file)
            for name in loaded:
                with suppress(ValueError):  # an array of objects
                    variables += _variables(name, np.asarray(loaded[name]))
    return arrays.tables_of(variables, "{}[:,{}]", 0, _REMARK)


def _variables(name: str, values: NDArray[Any], scope: Scope = ()) -> Iterator[Variable]:
    """The array itself, or each field of a structured one."""
    if values.dtype.names:
        for field in values.dtype.names:
            inner = f"{name}.{field}" if name else field
            yield from _variables(inner, values[field], (name,) if name else ())
    elif values.dtype.kind in "biufmMUS" and values.nbytes and values.squeeze().ndim <= 2:
        yield Variable(name, values.squeeze().astype(values.dtype.newbyteorder("=")), scope)
