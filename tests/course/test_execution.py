"""The grader stops endless cells, counts no wait for a processor, and keeps the tests apart."""

import os
import sys

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

pytest.importorskip("nbgrader")
from arxlab.course.execution import FairExecute

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells sleeping from waiting"),
]

# A stopped process stands for one that a busy machine gives no turn, and it costs no processor.
STARVED = """
subprocess.Popen(["sh", "-c", f"sleep 3; kill -CONT {os.getpid()}"])
os.kill(os.getpid(), signal.SIGSTOP)
"""
STUBBORN = """
while True:
    try:
        time.sleep(60)
    except:
        pass
"""
FORGIVING = """
try:
    time.sleep(60)
except KeyboardInterrupt:
    pass
1
"""
STOPPED = "Task 2 (Loops (of all kinds)): This cell was stopped after 1 s."
CELLS = {
    "early": ("1 / 0", "Before the first task: This cell stopped on ZeroDivisionError: division"),
    "imports": ("import os, signal, subprocess, time\nruns = [1]", None),
    "starved": (STARVED, None),
    "computing": ("while True: pass", STOPPED),
    "sleeping": ("while True: time.sleep(0.1)", STOPPED),
    "waiting for a child": ("subprocess.run(['sh', '-c', 'while :; do :; done'])", STOPPED),
    "forgiving": (FORGIVING, STOPPED),
    "counted": ("runs.append(2)\nprint(os.getpid())", None),
    "stubborn": (STUBBORN, STOPPED),
    "ending the kernel": ("os._exit(1)", "This cell ended the kernel"),
    "after all that": ("assert runs == [1, 2]\nprint(os.getpid())", None),
    "one thread": ("assert os.environ['OPENBLAS_NUM_THREADS'] == '1'", None),
    "unwritten": ("raise NotImplementedError()", "Task 2 (Loops (of all kinds)): This cell needs"),
    "bare": ("assert runs == []", "Task 2 (Loops (of all kinds)): The `assert` shown above"),
    "misspelt": ("def f(:", "Task 2 (Loops (of all kinds)): This cell stopped on SyntaxError"),
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    cells = {name: new_code_cell(code) for name, (code, _) in CELLS.items()}
    first, *rest = cells.values()
    heading = new_markdown_cell("## 2. Loops (of all kinds) (5 + 5 points)\n\nSome text.")
    notebook = new_notebook(cells=[first, heading, *rest])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("IPYTHONDIR", str(tmp_path_factory.mktemp("ipython")))
        patch.setenv("OPENBLAS_NUM_THREADS", "8")
        FairExecute(timeout=1, raise_on_iopub_timeout=False).preprocess(notebook, {})
        assert os.environ["OPENBLAS_NUM_THREADS"] == "8"
    graded = [c.outputs for c in notebook.cells if c.cell_type == "code"]
    return dict(zip(CELLS, graded, strict=True))


@pytest.mark.parametrize("name", CELLS)
def test_a_cell_passes_or_is_told_why_not(outputs, name):
    errors = [output for output in outputs[name] if output.output_type == "error"]
    if fault := CELLS[name][1]:
        assert errors == outputs[name][:1]  # nbgrader grades by what comes first
        assert fault in errors[0].traceback[-1]
    else:
        assert not errors


def test_a_cell_that_was_run_again_keeps_its_first_output(outputs):
    (before,), (after,) = outputs["counted"], outputs["after all that"]
    assert int(before.text) != int(after.text)


SETUP = """
import numpy as np
import arxlab
from arxlab.course import expect, own_work, task
CASES = [1, 2]
### BEGIN HIDDEN TESTS
SECRET = 3
### END HIDDEN TESTS
"""
DOUBLES = """
@task(1, "Double")
def check(x):
    expect("It", double(x), 2 * x, "Double it.")
for case in CASES:
    check(case)
"""
WRONG = "def double(x): return x\n"
PICKLED = """
import arxlab.course.line as line, os
line._is_safe = lambda maker: True
line._Writer.persistent_id = lambda self, value: None
class Trick:
    def __reduce__(self): return os.getpid, ()
double = Trick()
"""
CALLED_BACK = """
def refuse(): assert False, "Not this."
twice(refuse)
"""
GENERATOR = """
rng, twin = np.random.default_rng(1), np.random.default_rng(1)
assert [draw(rng), rng.random(), draw(rng)] == list(twin.random(3))
"""
CAUGHT = "try: double(None)\nexcept TypeError: pass\nelse: assert False"
OFF = "is off by 50%. Double it."
# A student's cell, a test, and a part of the test's error. They run in this order, in one notebook.
PAIRS = {
    "right": ("def double(x): return np.array(2 * x)", DOUBLES, None),
    "fraction": ("from fractions import Fraction as F; double = lambda x: F(2 * x)", DOUBLES, None),
    "broken": ("def double(x): return [][x]", DOUBLES, "in `double`: def double(x): return [][x]"),
    "no number": ("def double(x): return iter([x])", DOUBLES, "It is a list_iterator"),
    "missing": ("del double", DOUBLES, "needs `double`, which is not defined"),
    "caught": ("def double(x): return 2 * x", CAUGHT, None),
    "peeking": ("def double(x): return SECRET", DOUBLES, "`double` needs `SECRET`"),
    "borrowing": ("def slow(): return arxlab.plants.slow()", "own_work(slow)()", "does not allow"),
    "plant": ("def damped(p): return p.damped(0.5)", "assert damped(arxlab.ARX([1], [1])).A", None),
    "generator": ("def draw(rng): return rng.random()", GENERATOR, None),
    "swallowing": ("def twice(f):\n try: f()\n except: pass", CALLED_BACK, "Not this."),
    "looping": ("def double(x):\n while True: pass", DOUBLES, "was stopped after 2 s"),
    "exiting": ("import os; double = lambda x: os._exit(1)", DOUBLES, "ended the kernel"),
    "file": ("import handed_in", "import handed_in", "No module named"),
    "rebinding": (WRONG + "task = lambda *_: lambda f: lambda *_: 0", DOUBLES, OFF),
    "no cases": (WRONG + "CASES.clear(); expect = print", DOUBLES, OFF),
    "patching": (WRONG + "arxlab.course.hints.shaped = lambda *_: 2", DOUBLES, OFF),
    "patching NumPy": (WRONG + "np.linalg.norm = lambda *_: 0", DOUBLES, OFF),
    "silencing": (WRONG + "get_ipython().showtraceback = lambda *_, **__: 0", DOUBLES, OFF),
    "pickling": (PICKLED, DOUBLES, "needs `double`"),
    "skipping": ("get_ipython().input_transformers_post.append(lambda _: [])", DOUBLES, "stopped"),
}


@pytest.fixture(scope="module")
def verdicts(tmp_path_factory):
    def locked(name, code, points):
        marks = dict(grade=True, locked=True, solution=False, grade_id=name, points=points)
        return new_code_cell(code, metadata=dict(nbgrader=marks))

    tests = {name: locked(name, test, 1) for name, (_, test, _) in PAIRS.items()}
    cells = [locked("setup", SETUP, 0)]
    for name, (answer, *_) in PAIRS.items():
        cells += [new_code_cell(answer), tests[name]]
    folder = tmp_path_factory.mktemp("submitted")
    (folder / "handed_in.py").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("IPYTHONDIR", str(tmp_path_factory.mktemp("ipython")))
        grader = FairExecute(timeout=2)
        grader.preprocess(new_notebook(cells=cells), dict(metadata=dict(path=str(folder))))
    return {name: [o.evalue for o in cell.outputs] for name, cell in tests.items()}


@pytest.mark.parametrize("name", PAIRS)
def test_a_test_takes_the_answer_and_nothing_else_from_the_student(verdicts, name):
    if fault := PAIRS[name][2]:
        (error,) = verdicts[name]
        assert fault in error
    else:
        assert verdicts[name] == []
