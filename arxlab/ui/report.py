"""The page of `arxlab plan --report`: the decision, and the logs, model and plan behind it."""

import base64
import hashlib
import json
from dataclasses import replace
from html import escape
from importlib import import_module
from math import isfinite
from pathlib import Path

from arxlab.fit import Fit
from arxlab.fit.result import require_fit
from arxlab.practice import Experiment, PlanCheck, Record, Validation
from arxlab.practice.planning.decision import Decision, decide
from arxlab.practice.planning.trial import ModelTrial, try_on
from arxlab.support.limits import Range
from arxlab.support.notes import speaking
from arxlab.ui.frames import jsonable
from arxlab.ui.grid import Figure
from arxlab.ui.plots import Labels, figure_of
from arxlab.ui.plots import experiment as experiment_plot

FILE_NAMES = {"plan": "next_input.csv", "prbs": "next_prbs.csv"}
_HERE = Path(__file__).parent


def report(
    record: Record,
    fit: Fit,
    validation: ModelTrial | Validation,
    experiment: Experiment,
    *,
    command: str = "",
    check: PlanCheck | None = None,
) -> str:
    """One HTML page on a `record`, its `fit` and `validation`, and the next `experiment`.

    It leads with the decision and any `check` of the last log, and names the logs, the version and
    any `command` that made it. It holds all that it needs, so it opens offline. Each figure can be
    saved as SVG, and the input as CSV.
    """
    from plotly.offline import get_plotlyjs

    require_fit(fit)
    if not len(fit.record):
        fit = replace(fit, record=record)
    trial = validation if isinstance(validation, ModelTrial) else try_on(fit, validation.record)
    decision = decide(fit, experiment, trial)
    scripts = get_plotlyjs(), (_HERE / "report.js").read_text(encoding="utf-8")
    # Only these two scripts may run, and nothing may be fetched.
    policy = (
        f"default-src 'none'; script-src {' '.join(map(_digest, scripts))}; "
        "style-src 'unsafe-inline'; img-src data: blob:"
    )
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            "<title>arxlab: the next experiment</title>",
            f"<style>{(_HERE / 'report.css').read_text(encoding='utf-8')}</style>",
            "</head>\n<body>\n<h1>The next experiment</h1>",
            *_opening(decision, record, experiment, command, check),
            *_sections(record, fit, trial, experiment, decision),
            *(f"<script>{script}</script>" for script in scripts),
            "</body>\n</html>\n",
        ]
    )


def _opening(
    decision: Decision,
    record: Record,
    experiment: Experiment,
    command: str,
    check: PlanCheck | None,
) -> list[str]:
    """The decision, the facts that go with it, its warnings, and the inputs to save."""
    logs = [
        f"{log.origins[0].name or 'a log without a name'} ({len(log):,} samples)"
        for log in record.logs()
    ]
    facts = {
        "Start": decision.start,
        "Limits": _limits(experiment),
        "Errors in": decision.error_unit,
        "Logs": ", ".join(logs),
        "Command": command,
        "Made by": f"arxlab {import_module('arxlab').__version__}",
    }
    labels = dict(
        plan="the input" if experiment.r is None else "the set point", prbs="the best PRBS"
    )
    return [
        f'<div class="decision {decision.action}"><h2>{escape(decision.headline)}</h2>',
        *(f'<p class="note">{escape(warning)}</p>' for warning in decision.warnings),
        *(f"<p>{escape(reason)}</p>" for reason in decision.reasons),
        "</div>",
        "" if check is None else check_html(check),
        "<dl>",
        *(f"<dt>{name}</dt><dd>{escape(text)}</dd>" for name, text in facts.items() if text),
        '</dl>\n<p class="downloads">',
        *(
            _download(
                f"Save {labels[kind]} as CSV",
                FILE_NAMES[kind],
                experiment.export(prbs=kind == "prbs"),
            )
            for kind in decision.inputs
        ),
        "</p>",
    ]


def check_html(check: PlanCheck) -> str:
    """The findings of a `check`, in a box whose class says whether it has passed."""
    verdict, *details = map(escape, check.findings())
    kind = "passed" if check else "failed"
    return f'<p class="arxlab-check {kind}"><strong>{verdict}</strong> {" ".join(details)}</p>'


def _limits(e: Experiment) -> str:
    """Every limit that the user gave, in words."""

    def ranges(names: tuple[str, ...], limits: Range | None) -> list[str]:
        if limits is None:
            return []
        sides = [(("at least", low), ("at most", high)) for low, high in zip(*limits, strict=True)]
        texts = [" and ".join(f"{word} {x:g}" for word, x in each if isfinite(x)) for each in sides]
        return [f"{name!r} {text}" for name, text in zip(names, texts, strict=True) if text]

    planned = e.to_apply.input_names
    parts = ranges(e.input_names, e.limits) + ranges(e.output_names, e.output_limits)
    parts += ranges(planned, e.setpoint_limits)
    if e.max_step is not None:
        steps = zip(e.input_names, e.max_step, strict=True)
        parts += [
            f"{name!r} changes by at most {x:g} per sample" for name, x in steps if isfinite(x)
        ]
    if e.min_hold is not None:
        holds = zip(planned, e.min_hold, strict=True)
        parts += [f"{name!r} stays for at least {x} samples" for name, x in holds if x > 1]
    return "; ".join(parts)


def _download(label: str, name: str, csv: str) -> str:
    data = base64.b64encode(csv.encode()).decode()
    return f'<a download="{name}" href="data:text/csv;base64,{data}">{label}</a>'


def _sections(
    record: Record, fit: Fit, trial: ModelTrial, experiment: Experiment, decision: Decision
) -> list[str]:
    """A figure, a caption and the numbers for each step. Their notes are in the opening."""
    bands = "The bands hold if the plant is linear, and its orders and kind of noise are right."
    if fit.model_error is not None:
        bands = "The bands allow for dynamics that the model leaves out, if the plant is linear."
    with speaking("report"):
        model_numbers = replace(fit, notes=())._repr_html_()
    model_numbers += (
        f"<details><summary>Matrices and candidates</summary>{fit.details()._repr_html_()}"
        "</details>"
    )

    def drawn(result: object) -> Figure:
        return figure_of(result, input_names=record.input_names, output_names=record.output_names)

    prbs = decision.action != "plan"
    names = record.input_names, record.output_names
    n_u, n_y = map(len, names)
    labels = Labels.of(n_u, n_y, *names, experiment.dt, experiment.time_unit)
    return [
        _section(
            "The best PRBS" if prbs else "The next input",
            experiment_plot.figure(experiment, labels, prbs),
            "The errors are predicted for one fit to all the logs, the new one included. The bands "
            "show three standard deviations of the model, plus three of the noise.",
            replace(experiment, notes=())._repr_html_(),
        ),
        _section(
            "The model",
            drawn(fit),
            f"The response to a unit step, and to a sine, in each input. {bands}",
            model_numbers,
        ),
        _section(
            "Its validation",
            drawn(trial.validation),
            f"It is tried on {trial.scope}. A free run (simulation) is given only the inputs, "
            "while one step ahead each reading corrects the model. Correlations outside their "
            "bands are structure that the model has missed.",
            trial._repr_html_(),
        ),
        _section("The data", drawn(record), "Each channel, as it was read.", record._repr_html_()),
    ]


def _section(title: str, figure: Figure, caption: str, numbers: str) -> str:
    """The `figure`, above a `caption` and HTML `numbers`."""
    # Within a script element only "<" can end the text early, and JSON has another way to write it.
    data = json.dumps(jsonable(figure), separators=(",", ":")).replace("<", "\\u003c")
    return (
        f"<section><h2>{title}</h2>\n"
        f'<button type="button" name="{title.split()[-1]}">Save as SVG</button>\n'
        f'<div class="plot" role="img" aria-label="{title}"></div>\n'
        f'<script type="application/json">{data}</script>\n'
        f"<p>{escape(caption)}</p>\n"
        f"<details open><summary>In numbers</summary>{numbers}</details></section>"
    )


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
