"""Finds a lab's checks and questions by the lab's number, so that `ui` needs no list of labs."""

import importlib
import pkgutil
from collections.abc import Callable
from types import ModuleType
from typing import Any

_LESSONS = "arxlab.lessons"


def lab_numbers() -> list[str]:
    """The number of each lab, such as "03"."""
    folders = pkgutil.iter_modules(importlib.import_module(_LESSONS).__path__)
    return [folder.name.removeprefix("lab") for folder in folders if folder.ispkg]


def lab_module(number: str, part: str) -> ModuleType:
    """The module `part`, such as "checks", of the lab with this `number`."""
    return importlib.import_module(f"{_LESSONS}.lab{number}.{part}")


def lab_entry(name: str, part: str, offered: Callable[[Any], bool]) -> Any:
    """What a `name` such as "03.optimum" stands for, among the `offered` in its lab's `part`."""
    lab, labs = name.partition(".")[0], lab_numbers()
    if lab not in labs:
        raise ValueError(f"{name!r} names no lab: start it with one of {labs}.")
    entries = {
        f"{lab}.{key.lower()}": value
        for key, value in vars(lab_module(lab, part)).items()
        if offered(value) and not key.startswith("_")
    }
    if name not in entries:
        raise ValueError(f"{name!r} is not among that lab's {part}: use {', '.join(entries)}.")
    return entries[name]
