"""The line between the kernel that runs the tests and the kernel that runs a student's code.

Values cross it as copies, and functions as references that call back. So an answer shares no name,
module or object with its test.
"""

from __future__ import annotations

import builtins
import io
import pickle
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Client, Connection, Listener
from numbers import Number
from typing import Any

import numpy as np

from arxlab.course.feedback import own_calls
from arxlab.course.independence import Elsewhere, own_work

_PLAIN = (type(None), bool, int, float, str, bytes, bytearray, list, tuple, dict, set, frozenset)
_BUILDERS = {  # what a pickle of numbers and arrays calls
    "builtins": ("complex", "range", "slice"),
    "numpy": ("dtype", "ndarray", "matrix"),
    "numpy._core.multiarray": ("_reconstruct", "scalar"),
    "numpy._core.numeric": ("_frombuffer",),
}


@dataclass(frozen=True)
class Remote(Elsewhere):
    """A function, or another object that cannot be copied, at the far end of the `line`."""

    line: Line
    key: int
    allow: tuple[str, ...] | None = None

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.line.call(self.key, args, kwargs, self.allow)

    def watched(self, allow: Iterable[str]) -> Remote:
        """The function under `own_work`, which has to run at the far end."""
        return replace(self, allow=tuple(allow))


class Line:
    """One end of a `connection`. The `referee`'s end takes only numbers and arxlab's own types."""

    def __init__(self, connection: Connection, referee: bool) -> None:
        self.connection, self.referee = connection, referee
        self.objects: dict[int, Any] = {}  # those that have crossed by reference

    def call(self, key: int, args: Any, kwargs: Any, allow: Any = None) -> Any:
        """Call the far end's function `key`, and answer its own calls until it returns."""
        self._send("call", key, args, kwargs, allow)
        failure = None
        while True:
            (kind, *content), generators = self._receive()
            if kind != "call":
                break
            error = self._answer(content, generators)
            failure = failure or (error if isinstance(error, AssertionError) else None)
        if failure and self.referee:  # even if the answer caught it
            raise failure
        if kind == "error":
            raise _rebuilt(*content)
        return content[0]

    def serve(self) -> None:
        """Answer calls until the far end hangs up."""
        with self.connection, suppress(EOFError, ConnectionError):
            while True:
                (_, *content), generators = self._receive()
                self._answer(content, generators)

    def _answer(self, call: list[Any], generators: list[Any]) -> Exception | None:
        key, args, kwargs, allow = call
        function = self.objects[key]
        try:
            result = (function if allow is None else own_work(function, allow))(*args, **kwargs)
            self._send("result", result, generators)  # the caller's generators move on too
        except Exception as error:
            base = next(kind for kind in type(error).__mro__ if kind.__module__ == "builtins")
            facts = dict(name=getattr(error, "name", None), calls=own_calls(error))
            self._send("error", type(error).__name__, base.__name__, str(error), facts)
            return error
        return None

    def _send(self, *message: Any) -> None:
        buffer = io.BytesIO()
        _Writer(buffer, self).dump(message)
        self.connection.send_bytes(buffer.getvalue())

    def _receive(self) -> tuple[Any, list[np.random.Generator]]:
        reader = _Reader(io.BytesIO(self.connection.recv_bytes()), self)
        return reader.load(), reader.generators


class _Writer(pickle.Pickler):
    def __init__(self, file: io.BytesIO, line: Line) -> None:
        super().__init__(file, protocol=5)
        self.line = line

    def persistent_id(self, value: Any) -> Any:
        objects = self.line.objects
        if isinstance(value, Remote):
            return "own", value.key
        if isinstance(value, np.random.Generator):
            key = next((key for key, known in objects.items() if known is value), id(value))
            objects[key] = value
            return "generator", key, value.bit_generator.state
        if type(value) in _PLAIN or _is_safe(value) or _is_safe(type(value)):
            return None
        if self.line.referee:
            if not callable(value) or getattr(value, "__module__", "") != "__main__":
                return None
        elif isinstance(value, np.generic | np.dtype | pickle.PickleBuffer):
            return None
        elif isinstance(value, list | tuple):
            return "copy", tuple(value)
        elif isinstance(value, Number):
            return "copy", np.real_if_close(complex(value))[()]  # type: ignore[call-overload]
        elif hasattr(value, "__array__"):
            return "copy", np.asarray(value)
        objects[id(value)] = value
        return "far", id(value), type(value).__name__


class _Reader(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, line: Line) -> None:
        super().__init__(file)
        self.line = line
        self.generators: list[np.random.Generator] = []

    def persistent_load(self, reference: Any) -> Any:
        match reference:
            case "own", key:
                return self.line.objects[key]
            case "far", key, kind:  # a hint may name the value's type
                return type(kind, (Remote,), {})(self.line, key)
            case "generator", key, state:
                generator = self.line.objects.setdefault(key, np.random.default_rng(0))
                generator.bit_generator.state = state
                self.generators.append(generator)
                return generator
        return reference[1]

    def find_class(self, module: str, name: str) -> Any:
        if not self.line.referee:
            return super().find_class(module, name)
        known = module in _BUILDERS or module.startswith("arxlab.")
        if known and _is_safe(found := super().find_class(module, name)):
            return found
        raise AssertionError(f"Your answer holds a {module}.{name}: return numbers or arrays.")


def _is_safe(maker: Any) -> bool:
    """Whether a pickle from the student may call this class or function."""
    if not callable(maker):
        return False
    module = getattr(maker, "__module__", None) or ""
    if module.startswith("arxlab."):
        return isinstance(maker, type)
    return getattr(maker, "__name__", "") in _BUILDERS.get(module, ())


def _rebuilt(name: str, base: str, message: str, facts: dict[str, Any]) -> Exception:
    """An error like the one at the far end."""
    kind = getattr(builtins, base)
    error: Exception = type(name, (kind,), {"__str__": lambda _: message})()
    error.name, error.calls = facts["name"], facts["calls"]  # type: ignore[attr-defined]
    return error


def offer(address: str, variables: dict[str, Any]) -> None:
    """In the student's kernel: let the `Referee` at `address` use these `variables` for a test."""
    line = Line(Client(address), referee=False)
    line.objects[0] = lambda names: {name: variables[name] for name in names if name in variables}
    line.serve()


class Referee:
    """In the tests' kernel: lends the student's answers with these `names` to its `variables`."""

    def __init__(self, variables: dict[str, Any], names: list[str]) -> None:
        self._variables, self._names, self._listener = variables, names, Listener()
        self._hang_up: Callable[[], None] = lambda: None
        self.address = self._listener.address

    def begin(self) -> None:
        """Wait for the student's kernel, and take its answers as they are now."""
        line = Line(self._listener.accept(), referee=True)
        self._hang_up = line.connection.close
        answers = line.call(0, [self._names], {})
        self._variables.update({name: answers[name] for name in self._names if name in answers})

    def end(self) -> None:
        """Let the student's kernel go on."""
        self._hang_up()
        for name in self._names:
            self._variables.pop(name, None)
