"""Panels, figures and checks, without a browser."""

import base64
import gzip
import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import plotly.graph_objects as go
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab.lessons.lab00 import checks
from arxlab.ui import Drawing, Grid, Impossible, Panel, check, show, slider, theme
from arxlab.ui.exercises import Hint, close, expect, numbers
from arxlab.ui.frames import jsonable
from arxlab.ui.view import View


def line(height):
    grid = Grid()
    grid.axes(title="Line", x="x", y="y").line([0, 1], [0, height])
    return Drawing(grid.figure, f"Height {height}.")


def frame(panel):
    return json.loads(panel.view.frame)


def two_sliders():
    return dict(a=slider("a", 0, 9, 1), b=slider("b", 0, 9, 2))


@pytest.mark.parametrize(
    ("error", "sentence"),
    [(Impossible("Too high."), "Too high."), (KeyError("k"), "KeyError: 'k'")],
)
def test_a_failure_replaces_the_figure_with_a_sentence_until_the_next_success(error, sentence):
    def draw(a, b):
        if a > 5:
            raise error
        return line(a + b)

    panel = Panel("Sum", two_sliders(), draw)
    panel.controls["a"].value = 9
    assert (frame(panel)["figure"], frame(panel)["caption"]) == (None, sentence)
    assert panel.error is error
    panel.controls["a"].value = 4
    assert frame(panel)["figure"]["data"][0]["y"] == [0, 6]
    assert panel.error is None and not frame(panel)["refused"]


def test_set_draws_once_even_if_the_drawing_moves_a_control():
    controls, calls = two_sliders(), []

    def draw(a, b):
        calls.append((a, b))
        controls["b"].max = a
        return line(a)

    panel = Panel("Sum", controls, draw)
    panel.set(a=5, b=0)
    assert calls == [(1, 2), (5, 0)]
    with pytest.raises(ValueError, match="c is not a control.*a, b"):
        panel.set(c=1)


def test_long_work_waits_for_its_button_and_a_change_clears_it():
    seen = []

    def draw(a, b, progress):
        progress(1, 4)
        seen.append((panel.button.disabled, panel._bar.value))
        if a == 9:
            raise KeyboardInterrupt
        return line(a)

    panel = Panel("Sum", two_sliders(), draw, button="Run")
    assert seen == [] and frame(panel)["figure"] is None
    panel.button.click()
    assert seen == [(True, 0.25)] and frame(panel)["figure"]
    panel.set(a=9)
    assert len(seen) == 1 and frame(panel)["figure"] is None
    panel.run()
    assert frame(panel)["caption"].startswith("Interrupted.") and not panel.button.disabled


def test_plotly_is_sent_on_request_and_is_no_part_of_the_state(monkeypatch):
    view, sent = show(line(1).figure).view, []
    assert len(json.dumps(view.get_state())) < 40_000
    monkeypatch.setattr(View, "send", lambda _, message, buffers: sent.extend(buffers))
    view._handle_custom_msg("plotly", [])
    assert b"plotly.js" in gzip.decompress(sent[0])[:100]


def test_data_reach_the_page_as_strict_json():
    awkward = dict(x=[1.0, float("nan"), np.float32("inf")], n=np.int64(3), t=(np.True_, "a"))
    text = json.dumps(jsonable(awkward), allow_nan=False)
    assert json.loads(text) == dict(x=[1, None, None], n=3, t=[True, "a"])
    matrix = np.arange(200).reshape(10, 20).T
    packed = jsonable(matrix, pack=True)
    assert packed["shape"] == "20,10"
    assert_array_equal(np.frombuffer(base64.b64decode(packed["bdata"])).reshape(20, 10), matrix)


@pytest.mark.parametrize("legend", ["each", "shared", "none"])
def test_a_grid_gives_valid_plots_of_the_height_asked_for(legend):
    grid = Grid(2, 2, height=150, widths=(2, 1), gap=0.1, legend=legend)
    for where in (dict(row=0, column=0), dict(row=0, column=1), dict(row=1, span=2)):
        axes = grid.axes(**where, title="T", x="x", y="y", ylog=True, ylim=(0.1, 100))
        axes.lines([([0, 1], [1, 2]), ([0, 1], [2, 3])], "one name")
        axes.band([0, 1], 1, [2, 3], "one name")
        axes.note(0.5, 10, "here")
        axes.hline(3)
    layout = go.Figure(grid.figure).layout
    domains = [layout[name].domain for name in ("xaxis", "xaxis2", "xaxis3")]
    assert_allclose(domains, [(0, 0.6), (0.7, 1), (0, 1)])
    pixels = layout.height - layout.margin.t - layout.margin.b
    assert_allclose(np.diff([layout.yaxis.domain, layout.yaxis3.domain]) * pixels, 150)
    assert (layout.yaxis.range, layout.annotations[1].y) == ((-1, 2), 1)
    entries = sum(trace["showlegend"] for trace in grid.figure["data"])
    assert entries == (3 if legend == "each" else 1)


def test_every_strategy_has_its_own_colour_that_shows_on_light_and_dark():
    colours = theme.strategy_colours([*ax.strategies.NAMES, "mine", "yours"])
    assert set(theme.STRATEGY) == set(ax.strategies.NAMES)
    assert len(set(colours.values())) == len(colours)
    for colour in [*colours.values(), *theme.CHANNEL]:
        linear = (np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255) ** 2.2
        luminance = linear @ [0.2126, 0.7152, 0.0722] + 0.05
        assert min(1.05 / luminance, luminance / 0.056) > 2.4, colour


def square(function):
    expect(close(numbers(function(np.arange(3.0)), (3,)), [0, 1, 4]), "Not <b>squares</b>.")
    return "Squares."


def unwritten(x):
    raise NotImplementedError


@pytest.mark.parametrize(
    ("answer", "status", "words"),
    [
        (lambda x: x * x, "right", "Squares"),
        (lambda x: [0, 1, 4], "right", "Squares"),
        (lambda x: 2 * x, "wrong", "Not <b>squares"),
        (lambda x: x[:, None] ** 2, "wrong", "has shape (3, 1)"),
        (lambda x: x * np.nan, "wrong", "NaN"),
        (lambda x: "nine", "wrong", "not str"),
        (lambda x: x[7], "wrong", "raised IndexError"),
        (42, "wrong", "not of the kind"),
        (..., "unanswered", "Replace"),
        (None, "wrong", "lack its return"),
        (lambda x: None, "wrong", "Is its return missing"),
        (lambda x: ..., "unanswered", "Replace"),
        (lambda x: (x, ...), "unanswered", "Replace"),
        (lambda x: 2 * ..., "unanswered", "Replace"),
        (lambda x, blank=...: blank.T, "unanswered", "Replace"),
        (lambda x: np.ones(1)[..., 0].ellipsis, "wrong", "AttributeError"),
        (unwritten, "unanswered", "Replace"),
    ],
)
def test_check_marks_any_answer_without_raising(monkeypatch, answer, status, words):
    monkeypatch.setattr(square, "__module__", checks.__name__)
    monkeypatch.setattr(checks, "square", square, raising=False)
    verdict = check("00.square", answer)
    assert (verdict.status, verdict.passed) == (status, status == "right")
    assert words in repr(verdict)
    assert "<b>squares" not in verdict._repr_html_()


@pytest.mark.parametrize(("name", "listed"), [("00.gain", "00.plant"), ("plant", "'00'")])
def test_an_unknown_exercise_lists_the_valid_ones(name, listed):
    with pytest.raises(ValueError, match=listed):
        check(name, 1)


def test_one_number_may_come_in_an_array():
    assert numbers(np.array([[2.0]]), ()) == 2
    with pytest.raises(Hint, match="one number"):
        numbers([1, 2], ())


def test_exact_numbers_count_and_so_does_a_real_one_with_a_rounding_error_for_its_imaginary_part():
    assert_array_equal(
        numbers([Fraction(1, 4), Decimal(2)], (2,)), np.array([0.25, 2]), strict=True
    )
    assert numbers(np.fft.ifft(np.fft.fft([0.1, 0.2, 0.7])), (3,)).dtype == float
    assert numbers(1 + 1e-6j, ()) == 1 + 1e-6j


def test_a_plotly_figure_is_shown_in_the_pages_colours():
    figure = go.Figure(line(3).figure).update_layout(paper_bgcolor="white")
    shown = frame(show(figure))["figure"]
    assert shown["data"][0]["y"] == [0, 3] and "paper_bgcolor" not in shown["layout"]


def test_a_rounding_error_from_the_page_does_not_clear_a_result():
    panel = Panel("", dict(a=slider("a", 0, 20, 10, 0.5)), lambda a, **_: line(a), button="Run")
    panel.run()
    panel.controls["a"].value = 10.000000000000002
    assert frame(panel)["figure"]
