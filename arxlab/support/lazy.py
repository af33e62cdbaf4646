"""Exports that are imported on first use, so that importing a package costs nothing."""

from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec


def lazy_exports(package: str, homes: Mapping[str, str]) -> Callable[[str], object]:
    """The `__getattr__` of `package`. `homes` maps each exported name to the module that has it.

    A name that ends its home's path is that module itself. Any other name must be a submodule.
    """

    def find(name: str) -> object:
        if name in homes:
            home = import_module(f"{package}.{homes[name]}")
            return home if homes[name].endswith(f".{name}") else getattr(home, name)
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find


def by_name(names: Mapping[str, str]) -> dict[str, str]:
    """Turn {"module": "a b"} into {"a": "module", "b": "module"}."""
    return {name: module for module, listed in names.items() for name in listed.split()}
