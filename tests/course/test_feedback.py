"""Whatever is wrong with an answer, its test names the task and the fault."""

import re

import pytest

from tests.course.notebooks import (
    IDENTIFY,
    NAMES,
    cell,
    edit,
    grade,
    points,
    run,
    source,
    unanswered,
)


@pytest.mark.parametrize("name", NAMES)
def test_an_untouched_handout_earns_nothing_and_each_test_names_its_own_task(name):
    notebook = unanswered(source(name))
    earned, errors, _ = grade(notebook)
    assert earned == 0 and list(errors) == list(points(notebook))
    for test, error in errors.items():
        above = notebook.cells[: notebook.cells.index(cell(notebook, test))]
        headings = re.findall(r"^## (\d)\. (.*) \(", "\n".join(c.source for c in above), re.M)
        assert str(error).startswith("Task {} ({}): ".format(*headings[-1]))
        assert re.search(r"`\w+` is not written yet|fix the error above", str(error))


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        ("", "needs `extended_system`, which is not defined"),
        ("def extended_system(plant): return np.eye(n)", "`extended_system` needs `n`"),
        ("def extended_system(plant): return [][0]", "`extended_system` stopped on IndexError"),
        ("def extended_system(plant): assert not plant", "an `assert` that does not hold"),
        ("def extended_system(plant): pass", "return what its docstring says"),
        ("def extended_system(): pass", "take and return"),
        ("def extended_system(plant): return 1, 2", "has shape ()"),
        ("def extended_system(plant): return 1, 2", "n_y = 2, n_u = 2, p = 2 and q = 1"),
    ],
)
def test_an_answer_that_breaks_down_is_told_how(answer, fault):
    notebook = source(IDENTIFY)
    edit(notebook, "extended_system", None, answer)
    with pytest.raises(AssertionError, match=r"^Task 4 \(The extended system\): ") as error:
        run(notebook, ["test_extended_system"])
    assert fault in str(error.value)
