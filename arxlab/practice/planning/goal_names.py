"""The list of built-in goals. It imports nothing, so that `arxlab plan --help` is quick."""

GOALS = {
    "step": "step_response",
    "gain": "steady_gain",
    "frequency": "frequency_response",
    "parameters": "parameters",
}
"""Each goal's name for `--goal`, and the function of `goals.py` that makes it."""
