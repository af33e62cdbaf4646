"""Finds a lab's checks and questions by the lab's number, so that `ui` needs no list of labs."""

import importlib
import pkgutil
from types import ModuleType

_LESSONS = "arxlab.lessons"


def lab_numbers() -> list[str]:
    """The number of each lab, such as "03"."""
    folders = pkgutil.iter_modules(importlib.import_module(_LESSONS).__path__)
    return [folder.name.removeprefix("lab") for folder in folders if folder.ispkg]


def lab_module(number: str, part: str) -> ModuleType:
    """The module `part`, such as "checks", of the lab with this `number`."""
    return importlib.import_module(f"{_LESSONS}.lab{number}.{part}")
