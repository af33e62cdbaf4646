"""The page's layout and its quick redraw, on a bare page with no kernel."""

import json
import re

import numpy as np
import pytest

from arxlab.ui import Grid, show, theme
from tools.stage import stage

# What a reader can see of a figure, whatever the order in which it was drawn. The label of
# a y axis whose ticks change may stay a few pixels from where a full drawing puts it.
SEEN = """() => [...document.querySelectorAll(".main-svg :is(path, text)")]
    .filter(part => part.checkVisibility() && !part.closest(".draglayer, defs, [class^=g-y]"))
    .map(part => {
        const {x, y, width, height} = part.getBoundingClientRect(), style = getComputedStyle(part);
        const box = [x, y, width, height].map(value => value.toFixed(1));
        return [part.textContent, part.getAttribute("d"), ...box, style.fill, style.stroke].join();
    }).sort()"""
RANGES = """plot => Object.fromEntries(Object.entries(plot._fullLayout)
    .filter(([name]) => /^[xy]axis/.test(name)).map(([name, axis]) => [name, axis.range]))"""


@pytest.fixture(scope="module")
def page(browser):
    with stage(browser) as page:
        yield page


def frame(figure):
    return json.loads(show(figure, "A caption.").view.frame)


def varied(height=1.0, bars=3, rule=2.0, end=10, phase=0.0):
    grid, t = Grid(1, 3), np.linspace(0, end, 100)
    left = grid.axes(0, 0, title="Curves", x="t", y="y", xlim=(0, end))
    left.line(t, height * np.sin(t + phase), "sine")
    left.band(t, height * np.sin(t + phase), height, "band", theme.GREEN)
    left.twin("gain", log=True).line(t, height * (1 + t) ** 2, colour=theme.RED)
    middle = grid.axes(0, 1, title=f"{bars} bars", x="n", y="count")
    middle.bars(np.arange(bars), np.arange(bars) + 1 + phase / 100, "bars", theme.ORANGE)
    middle.points(np.arange(bars), np.ones(bars), error_y=dict(array=np.full(bars, 0.2)))
    if rule:
        left.vline(rule)
        middle.note(1, rule, "a note")
    right = grid.axes(0, 2, title="Hills", x="a", y="b", xlim=(0, 9), ylim=(0, 9), equal=True)
    right.add("contour", z=np.sin(np.add.outer(t[:10], t[:10]) + phase), showscale=False)
    return grid.figure


@pytest.mark.parametrize(
    ("change", "drew"),
    [
        (dict(phase=0.7), "traces"),
        (dict(height=3.0), "axes"),
        (dict(height=0.5), "axes"),
        (dict(bars=7), "axes"),
        (dict(rule=6.0), "axes"),
        (dict(end=25), "axes"),
        (dict(bars=0), "all"),
        (dict(height=0.01), "axes"),  # its longer ticks push their axis's label aside
        (dict(rule=None), "axes"),
    ],
)
def test_a_quick_redraw_shows_what_a_full_drawing_would(page, change, drew):
    plot, after = page.panel.box.locator(".arxlab-plot"), varied(**change)
    for figure in varied(height=0.01), None, varied(), after:  # the first one sets the margins
        page.show(frame(figure))
    assert (plot.get_attribute("data-drew"), page.panel.faults()) == (drew, [])
    quick, ranges = page.page.evaluate(SEEN), plot.evaluate(RANGES)

    page.show(frame(None))
    page.show(frame(after))
    for name, (low, high) in plot.evaluate(RANGES).items():
        # An axis that has kept still shows the data nearly as plotly's own range does.
        assert ranges[name] == pytest.approx([low, high], abs=0.1 * (high - low)), name
        if name not in ("xaxis3", "yaxis4"):
            after["layout"][name]["range"] = ranges[name]
    page.show(frame(None))
    page.show(frame(after))
    assert plot.get_attribute("data-drew") == "all"
    assert quick == page.page.evaluate(SEEN)


def test_a_circle_stays_round_through_a_quick_redraw(page):
    angle, plot = np.linspace(0, 2 * np.pi, 61), page.panel.box.locator(".arxlab-plot")
    for radius in 2, 3:
        grid, box = Grid(), (-2 * radius, 2 * radius)
        axes = grid.axes(title="Circle", x="a", y="b", xlim=box, ylim=box, equal=True)
        axes.line(radius * np.cos(angle), radius * np.sin(angle))
        page.show(frame(grid.figure))
        drawn = plot.locator(".js-line").bounding_box()
        assert drawn["width"] == pytest.approx(drawn["height"], abs=1)
        assert plot.evaluate(RANGES)["yaxis"] == pytest.approx(box)
    assert plot.get_attribute("data-drew") == "axes"


@pytest.mark.parametrize(("legend", "first"), [("each", "one of many"), ("shared", "unbreakable")])
@pytest.mark.parametrize(("width", "height"), [(900, 560), (600, 900), (330, 900)])
def test_crowded_figures_fit_without_overprinting(page, legend, first, width, height):
    grid = Grid(2, 2, height=300, legend=legend)
    for cell in range(4):
        title = "A title that is a good deal longer than its plot is wide"
        axes = grid.axes(*divmod(cell, 2), title=title, x="frequency (radians a sample)", y="y")
        for i in range(5):
            axes.line([0, 1e5], [-1.25e-4 * i, 1e-4], f"strategy {i}")
        axes.twin("a long label for the gain", log=True).line([0, 1e5], [1e-9, 1e9])
        axes.xaxis["dtick"] = 5000
    names = [first, "two of many", "six of many", "ten of many"]
    axes.xaxis.update(tickvals=np.linspace(0, 1e5, 4), ticktext=names)
    page.page.set_viewport_size({"width": width, "height": height + 60})
    page.show(frame(grid.figure))
    assert page.panel.faults() == []
    names = page.panel.box.locator("g.traces text").all_text_contents()
    assert len(names) == (20 if legend == "each" else 5)
    # Plots keep 110 px, so titles and legends this long cost more height than the window has.
    assert width < 900 or page.panel.box.bounding_box()["height"] <= height + 80
    page.page.set_viewport_size({"width": 900, "height": 1200})


def test_overprinted_and_cut_off_text_is_found(page):
    grid = Grid()
    axes = grid.axes(title="Notes", x="x", y="y", xlim=(0, 1), ylim=(0, 1))
    axes.line([0, 1], [0, 1])
    axes.note(0.5, 0.5, "one")
    axes.note(0.5, 0.5, "two")
    axes.note(1, 0.2, "beyond the edge", xanchor="left")
    page.show(frame(grid.figure))
    found = " ".join(page.panel.faults())
    assert re.fullmatch('"two" is printed over "one" "beyond the edge" is cut off', found)


def test_a_crowded_logarithmic_axis_keeps_its_powers_of_ten(page):
    grid = Grid(height=60)
    grid.axes(title="Log", x="x", y="y", ylog=True, ylim=(40, 6000)).line([0, 1], [50, 5000])
    page.show(frame(grid.figure))
    labels = page.panel.box.locator(".ytick text:visible").all_text_contents()
    assert {"100", "1000"} <= set(labels) and len(labels) < 7
