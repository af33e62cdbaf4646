"""NumPy's .npy file of one array, and .npz file of several. Nothing is unpickled."""

import io
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs.formats import arrays, files
from arxlab.practice.logs.formats.arrays import Variable
from arxlab.practice.logs.formats.raw import Raw, Scope

_MAGIC = b"\x93NUMPY"
_REMARK = (
    "Arrays of Python objects are not read, since unpickling can run code, nor are complex "
    "numbers. Save plain arrays, as in np.savez('log.npz', t=t, u=u, y=y)."
)


def recognises(content: bytes) -> bool:
    """Whether `content` is a .npy file, or a ZIP file whose first member is one."""
    if content.startswith(b"PK\x03\x04"):
        name_length = int.from_bytes(content[26:28], "little")
        return content[30 : 30 + name_length].endswith(b".npy")
    return content.startswith(_MAGIC)


def read(content: bytes) -> Raw:
    """The arrays in `content`. A matrix `u` gives `u[:,0]`, `u[:,1]` and so on."""
    try:
        members = {"": content} if content.startswith(_MAGIC) else _unpacked(content)
        variables = [
            variable
            for name, member in members.items()
            if not _holds_objects(member)
            for variable in _variables(name, np.load(io.BytesIO(member), allow_pickle=False))
        ]
    except files.TooLargeError:
        raise
    except Exception as error:  # NumPy and zipfile let their parsers' own errors through
        raise ValueError("The log is a damaged NumPy file. Save it again.") from error
    return arrays.tables_of(variables, "{}[:,{}]", 0, _REMARK)


def _unpacked(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        files.check_size(sum(member.file_size for member in members), "the unpacked .npz file")
        return {member.filename.removesuffix(".npy"): archive.read(member) for member in members}


def _holds_objects(member: bytes) -> bool:
    header = member[10 : member.find(b"\n", 12)]
    return b"'|O'" in header


def _variables(name: str, values: NDArray[Any], scope: Scope = ()) -> Iterator[Variable]:
    """The array itself, or each field of a structured one."""
    if values.dtype.names:
        for field in values.dtype.names:
            inner = f"{name}.{field}" if name else field
            yield from _variables(inner, values[field], (name,) if name else ())
    elif values.dtype.kind in "biufmMUS" and values.nbytes and values.squeeze().ndim <= 2:
        yield Variable(name, values.squeeze().astype(values.dtype.newbyteorder("=")), scope)
