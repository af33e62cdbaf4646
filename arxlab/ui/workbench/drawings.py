"""What each step of the workbench shows. A caption's first line is its heading."""

from collections.abc import Iterable, Sequence

from arxlab.fit import Fit
from arxlab.fit.result import Attempt
from arxlab.practice import Record, Validation, export_input
from arxlab.practice.planning.decision import Decision
from arxlab.ui import Drawing
from arxlab.ui.captions import rounded
from arxlab.ui.plots.fit import figure as fit_figure
from arxlab.ui.plots.labels import labels_of, percent
from arxlab.ui.report import FILE_NAMES
from arxlab.ui.workbench import figures
from arxlab.ui.workbench.limits import TypedLimits
from arxlab.ui.workbench.results import Advice, Model, PapersInput

KINDS = {"equation": "least squares", "sensor": "sensor noise", "coloured": "coloured noise"}


def log(record: Record, downloads: dict[str, str]) -> Drawing:
    """The `record`, with its size and period."""
    logs = record.logs()
    sizes = ", ".join(f"{each.origins[0].name}: {len(each):,} samples" for each in logs)
    period = "with no known period"
    if record.dt:
        period = f"one every {rounded(record.dt)} {record.time_unit}"
    lines = [f"{sizes}, {period}."]
    if record.time_unit != "s":
        lines[0] += " For seconds, choose the log's “Time unit”."
    lines.append(
        "Check that the inputs are what you applied, and the outputs what you measured. Then "
        "press “Next step”."
    )
    return Drawing(figures.log(record), _caption(lines, record.notes), downloads=downloads)


def before_the_model(record: Record) -> Drawing:
    """The `record`, while its model waits for the button."""
    return Drawing(figures.log(record), "Press “Compute” to fit the model and test it.")


def validation(model: Model, output: int) -> Drawing:
    """How the `model` that the later steps use predicts one `output` of its own log."""
    result, trial = model.validation, model.trial
    held_out = f"No part could be held out, so every figure is on {trial.scope}."
    if trial.held_out:
        score = percent(trial.validation.free_run_fit[output])
        held_out = f"On {trial.scope}, the free-run fit is {score}."
    lines = [_heading(model.fit), f"On the fitted samples of {_scores(result, output)} {held_out}"]
    caption = _caption(lines, _doubts(model.fit))
    return Drawing(figures.validation(result, output), caption, _tried(model.fit.tried))


def held_out(model: Model, output: int) -> Drawing:
    """The trial of the `model` for one `output`, as the terminal and the report give it."""
    trial = model.trial
    lines = [
        f"A test on {trial.scope}.",
        f"For {_scores(trial.validation, output)} The free run misses by "
        f"{rounded(trial.miss[output])} (rms), where the model expects "
        f"{rounded(trial.expected_miss[output])}.",
    ]
    if trial.held_out:
        lines[-1] += " Steps 3 and 4 use the model that is made in the same way from all the data."
    return Drawing(figures.validation(trial.validation, output), "\n".join(lines))


def responses(model: Model, output: int) -> Drawing:
    """The step and frequency responses of one `output` of the `model`, with gains and modes."""
    fit = model.fit
    channels: list[str] = []
    for title, fact in fit._channel_rows():
        if title:
            channels.append(f"{title}: {fact}")
        else:
            channels[-1] += f"; {fact}"
    n_u = fit.model.n_u
    lines = [_heading(fit), *channels[output * n_u : (output + 1) * n_u]]
    if fit.model_error is None:
        lines.append("The bands and errors hold only if these orders and this noise are right.")
    figure = fit_figure(fit, labels_of(model.record), [output])
    return Drawing(figure, _caption(lines, _doubts(fit)))


def before_the_plan(record: Record, limits: TypedLimits) -> Drawing:
    """The `record` within the typed `limits`, while the plan waits for the button."""
    caption = (
        "Press “Compute” to plan the next input.\nThe dotted lines over the log are your limits. "
        "Type them in step 3, in the log's units. An empty field has the value that it shows in "
        "grey."
    )
    return Drawing(figures.log(record, limits.inputs, limits.outputs), caption)


def plan(advice: Advice) -> Drawing:
    """The recommended input within its limits, with the decision in short."""
    decision, e = advice.decision, advice.experiment
    lines = [_headline(decision), f"{decision.reasons[0]} {decision.start}"]
    figure = figures.within_limits(e, advice.model.fit, prbs=decision.action != "plan")
    return Drawing(figure, _caption(lines, decision.warnings), downloads=_inputs(advice))


def report(advice: Advice) -> Drawing:
    """The whole decision, in the words of the terminal and the report."""
    decision = advice.decision
    lines = [
        _headline(decision),
        " ".join(decision.reasons),
        f"Start: {decision.start} Errors are in {decision.error_unit}.",
        "After the experiment, go back to step 1 and press “Add a log”.",
    ]
    figure = figures.planned(advice.experiment, prbs=decision.action != "plan")
    return Drawing(figure, _caption(lines, decision.warnings), downloads=_inputs(advice))


def papers_design(result: PapersInput, record: Record, limits: TypedLimits) -> Drawing:
    """The `result` of the paper's design within the typed `limits`, in the units of `record`."""
    design, played = result.design, result.offer.u
    lines = [
        f"The paper's design, by criterion {design.criterion}.",
        "It takes the noise to be in the equation, and the plant to rest in the middle of the "
        f"input's range. It reaches {1 - design.gap:.0%} of its bound. The file repeats it for "
        f"{len(played):,} samples.",
    ]
    figure = figures.next_input(design, result.u, record, limits.inputs)
    names, no_outputs = record.input_names, played[:, :0]
    text = export_input(Record(played, no_outputs, names, dt=record.dt, time_unit=record.time_unit))
    return Drawing(figure, _caption(lines, result.warnings), downloads={"next_input.csv": text})


def _headline(decision: Decision) -> str:
    """The headline, with any second sentence on a line of its own."""
    return decision.headline.replace("yet. ", "yet.\n", 1)


def _caption(lines: list[str], warnings: Iterable[str]) -> str:
    """The heading, then the `warnings`, and then the other `lines`."""
    return "\n".join([lines[0], *(f"Warning: {warning}" for warning in warnings), *lines[1:]])


def _heading(fit: Fit) -> str:
    s = fit.trusting.model.structure
    orders = f"p = {s.p}, q = {s.q}"
    if fit.tried and fit.tried[0].kind:  # the model is a sum of smaller ones
        orders = f"p ≤ {fit.tried[0].p}, q ≤ {fit.tried[0].q}"
    heading = f"The model: {KINDS[fit.noise]}, {orders}, d = {_delay(s.delay)}"
    if fit.model.structure != s:
        return f"{heading}, corrected for model error."
    return f"{heading}."


def _scores(result: Validation, output: int) -> str:
    return (
        f"{result.record.output_names[output]}, the free-run fit is "
        f"{percent(result.free_run_fit[output])} and the one-step fit "
        f"{percent(result.one_step_fit[output])}. Repeating the last reading scores "
        f"{percent(result.naive_fit[output])}."
    )


def _doubts(fit: Fit) -> tuple[str, ...]:
    return fit.notes if fit.model.is_stable else ("This model is not stable.", *fit.notes)


def _inputs(advice: Advice) -> dict[str, str]:
    export = advice.experiment.export
    return {FILE_NAMES[kind]: export(prbs=kind == "prbs") for kind in advice.decision.inputs}


def _delay(delays: Sequence[int]) -> str:
    return ", ".join(map(str, delays)) if len(set(delays)) > 1 else str(delays[0])


def _tried(tried: tuple[Attempt, ...]) -> list[list[str]]:
    """`best_fit`'s choice, and its best candidate for each other kind of noise."""
    rows = [[f"Best of {len(tried)} tried", "p", "q", "d", "free run", "BIC"]] if tried else []
    for kind in dict.fromkeys(each.noise for each in tried):
        best = next(each for each in tried if each.noise == kind)
        name = f"{KINDS[kind]} (chosen)" if best is tried[0] else KINDS[kind]
        scores = percent(best.free_run_fit), rounded(best.bic, 4)
        rows.append([name, str(best.p), str(best.q), _delay(best.delay), *scores])
    return rows
