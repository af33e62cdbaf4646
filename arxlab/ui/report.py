"""The page of `arxlab plan --report`: a log, its model and validation, and the next input."""

import base64
import hashlib
import json
from html import escape
from pathlib import Path

import numpy as np

from arxlab.ols import Fit
from arxlab.practice import Experiment, Record, Validation
from arxlab.support.summary import Summary
from arxlab.ui.plots import figure_of
from arxlab.ui.plots.labels import percent
from arxlab.ui.view import jsonable

_HERE = Path(__file__).parent


def report(record: Record, fit: Fit, validation: Validation, experiment: Experiment) -> str:
    """One HTML page on a `record`, its `fit` and `validation`, and the next `experiment`.

    It holds all that it needs, so it opens offline. Each figure can be saved as SVG, and the input
    as CSV.
    """
    from plotly.offline import get_plotlyjs

    sections: list[tuple[str, Summary, str]] = [
        ("The log", record, " ".join(record.notes)),
        (
            "The model",
            fit,
            "The response to a unit step, and to a sine, in each input. The bands hold if the "
            "plant is linear, and the orders and the kind of noise are right.",
        ),
        (
            "Its validation",
            validation,
            f"{_scope(record, validation)} A free run is given only the inputs, while one step "
            "ahead each reading corrects the model. Correlations outside their bands are structure "
            "that the model has missed.",
        ),
        (
            "The next input",
            experiment,
            "The errors are predicted for a fit to both records together, if the model is right. "
            "The bands show three standard deviations of the model, plus three of the noise.",
        ),
    ]
    scripts = get_plotlyjs(), (_HERE / "report.js").read_text(encoding="utf-8")
    # Only these two scripts may run, and nothing may be fetched.
    policy = (
        f"default-src 'none'; script-src {' '.join(map(_digest, scripts))}; "
        "style-src 'unsafe-inline'; img-src data: blob:"
    )
    csv = base64.b64encode(experiment.export().encode()).decode()
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            "<title>arxlab: the next experiment</title>",
            f"<style>{(_HERE / 'report.css').read_text(encoding='utf-8')}</style>",
            "</head>\n<body>\n<h1>The next experiment</h1>",
            f'<p class="lead">{escape(_verdict(validation, experiment))}</p>',
            *(f'<p class="note">{escape(note)}</p>' for note in experiment.notes),
            f'<p><a download="next_input.csv" href="data:text/csv;base64,{csv}">'
            "Save the input as CSV</a></p>",
            *(_section(*section, record) for section in sections),
            *(f"<script>{script}</script>" for script in scripts),
            "</body>\n</html>\n",
        ]
    )


def _scope(record: Record, validation: Validation) -> str:
    if np.array_equal(validation.record.y, record.y):
        return "These are the samples that the model was fitted to, which flatters it."
    return f"These are {len(validation.record):,} samples that were set aside to try the model on."


def _verdict(validation: Validation, experiment: Experiment) -> str:
    fits = zip(validation.record.output_names, validation.free_run_fit, strict=True)
    return (
        f"The model's free-run fit is {', '.join(f'{percent(f)} on {name}' for name, f in fits)}. "
        f"The next {experiment.samples:,} samples should take the rms error of {experiment.goal} "
        f"from {experiment.error_before:.3g} to {experiment.error:.3g}. The best PRBS would leave "
        f"{experiment.prbs_error:.3g}, and no input within the limits less than "
        f"{experiment.floor:.3g}."
    )


def _section(title: str, result: Summary, caption: str, record: Record) -> str:
    figure = figure_of(result, input_names=record.input_names, output_names=record.output_names)
    # Within a script element only "<" can end the text early, and JSON has another way to write it.
    data = json.dumps(jsonable(figure), separators=(",", ":")).replace("<", "\\u003c")
    return (
        f"<section><h2>{title}</h2>\n"
        f'<button type="button" name="{title.split()[-1]}">Save as SVG</button>\n'
        f'<div class="plot" role="img" aria-label="{title}"></div>\n'
        f'<script type="application/json">{data}</script>\n'
        f"<p>{escape(caption)}</p>\n"
        f"<details open><summary>In numbers</summary>{result._repr_html_()}</details></section>"
    )


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
