"""Settings for nbgrader. Run its commands from this folder."""

from pathlib import Path

c = get_config()  # noqa: F821
here = Path(__file__).resolve().parent

c.CourseDirectory.course_id = "arxlab"
c.CourseDirectory.root = str(here)
# Good for a trial on one account. For a class, name a folder that every student can write to,
# outside this one.
c.Exchange.root = str(here / "exchange")

# The model answers to the reflection questions sit in plain cells, which carry no points.
c.ClearSolutions.enforce_metadata = False
c.ClearSolutions.text_stub = "*Your answer.*"

# A cell that takes longer, in seconds, is stopped and fails, and grading goes on. FairExecute does
# not count the time that the cell waits for a busy processor. It gives the tests their own kernel.
c.Execute.timeout = 30
c.Execute.startup_timeout = 600
c.Execute.raise_on_iopub_timeout = False
c.Autograde.autograde_preprocessors = [
    "arxlab.course.execution.FairExecute",
    "nbgrader.preprocessors.IgnorePattern",
    "nbconvert.preprocessors.ClearMetadataPreprocessor",
    "nbgrader.preprocessors.LimitOutput",
    "nbgrader.preprocessors.SaveAutoGrades",
    "nbgrader.preprocessors.AssignLatePenalties",
    "nbgrader.preprocessors.CheckCellMetadata",
]
# A changed test is restored with a warning, and a deleted one is put back.
c.Autograde.sanitize_preprocessors = [
    "nbgrader.preprocessors.ClearOutput",
    "nbgrader.preprocessors.DeduplicateIds",
    "nbgrader.preprocessors.OverwriteKernelspec",
    "arxlab.course.execution.RestoreCells",
    "nbgrader.preprocessors.CheckCellMetadata",
]
c.OverwriteCells.add_missing_cells = True
# nbgrader fails a test that prints to stderr. A solver's warning should cost no points.
c.IgnorePattern.enabled = True
c.IgnorePattern.pattern = "(?s)."

# Feedback names the task and the fault, and leaves the hidden tests out.
c.Execute.extra_arguments = ["--InteractiveShell.xmode=Plain"]
c.GenerateFeedback.preprocessors = [
    "nbgrader.preprocessors.GetGrades",
    "nbconvert.preprocessors.CSSHTMLHeaderPreprocessor",
    "nbgrader.preprocessors.ClearHiddenTests",
]
