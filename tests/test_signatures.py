"""What `help` and Shift+Tab show, and how printouts are headed."""

import importlib
import inspect
import pkgutil
import re

import pytest

import arxlab as ax
from arxlab.support.summary import Summary

MODULES = [
    importlib.import_module(found.name)
    for found in pkgutil.walk_packages(ax.__path__, "arxlab.")
    if not found.name.endswith("__main__")
]
EXPANDED = re.compile(r"numpy\.|typing\.|collections\.abc|arxlab\.")


def public_things():
    """The functions and classes of `ax`, its modules, the labs and the assignments' helpers."""
    homes = [ax, ax.practice, ax.ui, ax.goals, ax.plants, ax.strategies, ax.multisine]
    homes += [ax.system, ax.ols, ax.gramian, ax.sdp, ax.algorithm]
    homes += [m for m in MODULES if re.fullmatch(r"arxlab\.(course.*|lessons\.\w+)", m.__name__)]
    for home in homes:
        for name, thing in inspect.getmembers(home, callable):
            if name[0] != "_" and getattr(thing, "__module__", "").startswith("arxlab"):
                yield thing
    yield from printed_classes()


def printed_classes(base=Summary):
    for each in base.__subclasses__():
        yield each
        yield from printed_classes(each)


@pytest.mark.slow
def test_every_public_signature_reads_as_it_is_written():
    functions = {thing for thing in public_things() if inspect.isfunction(thing)}
    for each in filter(inspect.isclass, public_things()):
        members = inspect.getmembers(each, inspect.isfunction)
        functions |= {f for name, f in members if name[0] != "_" or name == "__init__"}
    assert ax.compare in functions and ax.ARX.simulate in functions
    own = [f for f in functions if f.__module__.startswith("arxlab")]
    shown = {f: " ".join(map(str, f.__annotations__.values())) for f in own}
    assert {f.__module__ for f, text in shown.items() if EXPANDED.search(text)} == set()


def test_every_printout_is_headed_by_words():
    titles = [each._title for each in printed_classes()]
    assert titles and not [title for title in titles if re.search("[a-z][A-Z]", title)]
    assert repr(ax.plants.paper()).startswith("ARX plant\n")
