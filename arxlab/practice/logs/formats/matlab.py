"""MATLAB's .mat file, read by SciPy: vectors, matrices, and structs of them as Simulink saves."""

import io
import math
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from arxlab.practice.logs.formats import arrays, files
from arxlab.practice.logs.formats.arrays import Variable
from arxlab.practice.logs.formats.raw import Raw, Scope
from arxlab.practice.logs.text import units

_VERSION_4 = re.compile(
    rb"[\x00\x0a\x14\x1e\x28\x32]\0\0\0.{8}[\0\1]\0\0\0[\2-\x40]\0\0\0[A-Za-z]", re.S
)
_MATRIX, _COMPRESSED = 14, 15  # types of element
_SPARSE, _OBJECT, _COMPLEX = 5, 17, 1 << 11  # two classes of array, and a flag
_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # those of plain data
_RESAVE = "Save plain arrays, as in save('log.mat', 't', 'u', 'y', '-v7')."


def recognises(content: bytes) -> bool:
    """Whether `content` was written by MATLAB's or Octave's `save`."""
    named = content.startswith((b"MATLAB ", b"Octave")) and content[126:128] in (b"IM", b"MI")
    octave = content.startswith(b"# Created by Octave")
    return named or octave or _VERSION_4.match(content) is not None


def read(content: bytes) -> Raw:
    """The arrays in `content`. A matrix `u` gives `u(:,1)`, `u(:,2)` and so on."""
    if content.startswith((b"MATLAB 7.3", b"# Created by Octave")):
        raise ValueError(f"The log is a .mat file of version 7.3, or Octave's text. {_RESAVE}")
    variables = [v for name, value in _load(content).items() for v in _variables(name, value)]
    remark = f"A table, timeseries or iddata is not read. {_RESAVE}"
    return arrays.tables_of(variables, "{}(:,{})", 1, remark)


def _load(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        if not _VERSION_4.match(content):
            _check(memoryview(content)[128:], "<" if content[126:128] == b"IM" else ">", [0], True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about objects, which the hint names
            variables = loadmat(io.BytesIO(content))  # type: ignore[arg-type]
    except files.TooLargeError:
        raise
    except Exception as error:  # SciPy lets through whatever its parser runs into
        raise ValueError(f"The log is a damaged .mat file. {_RESAVE}") from error
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _check(data: memoryview, order: str, unpacked: list[int], top: bool = False) -> None:
    """Walk the elements in `data`, adding up what is `unpacked`.

    SciPy trusts each type and shape that a file states, and a wrong one can crash the process.
    """
    for kind, body in _elements(data, order, top):
        if kind == _COMPRESSED and top:
            inner = zlib.decompressobj().decompress(body, files.MAX_BYTES + 1 - unpacked[0])
            unpacked[0] += len(inner)
            files.check_size(unpacked[0], "the unpacked .mat file")
            _check(memoryview(inner), order, unpacked)
        elif kind != _MATRIX:
            raise ValueError("a variable is no array")
        elif body:
            flags, shape, *rest = _elements(body, order)
            word = struct.unpack_from(f"{order}I", flags[1])[0]
            group, nested = word & 255, [part for part in rest if part[0] == _MATRIX]
            if len(flags[1]) != 8 or not {part[0] for part in rest} <= {*_TYPES, _MATRIX}:
                raise ValueError("an element has an unknown type")
            if group not in (
                _SPARSE,
                _OBJECT,
            ):  # whose shape says nothing of their size
                size = math.prod(np.frombuffer(shape[1], f"{order}u4").tolist())
                if size > len(body):
                    raise ValueError("an array is larger than its data")
            parts = 4 if group == _SPARSE else 2  # the name and the numbers, and their places
            if word & _COMPLEX:
                parts += 1
            if 4 <= group <= 15 and (nested or len(rest) != parts):
                raise ValueError("an array lacks its numbers")
            for _, inner_body in nested:
                tag = struct.pack(f"{order}II", _MATRIX, len(inner_body))
                _check(memoryview(tag + inner_body), order, unpacked)


def _elements(data: memoryview, order: str, top: bool = False) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # up to four bytes share their eight with the tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        elif at + 8 + size > len(data):
            raise ValueError("an element is cut short")
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if top else -size % 8)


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
