"""Subplots as plain dictionaries.

Plotly's own `make_subplots` validates every property, which costs tens of milliseconds on each
move of a slider. The tests validate these figures instead.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from arxlab.ui.theme import BLUE, GREY, INK, TEMPLATE, faded

Figure: TypeAlias = dict[str, Any]
"""A plotly figure, `{"data": [...], "layout": {...}}`, as `plotly.graph_objects.Figure` takes."""

# Vertical space in pixels: a plot's title, a row of legend, and an x axis with its label.
_TITLE, _LEGEND, _AXIS = 26, 22, 54


class Axes:
    """One plot of a `Grid`.

    The drawing methods share their arguments. `x` and `y` are the data. A trace with a `name` is
    listed in the legend. `colour` comes from `theme`. Any `extra` goes into the plotly trace.
    """

    def __init__(self, figure: Figure, x: str, y: str, legend: str) -> None:
        self._figure, self._x, self._y, self._legend = figure, x, y, legend
        self.xaxis: dict[str, Any] = figure["layout"][f"xaxis{x[1:]}"]
        self.yaxis: dict[str, Any] = figure["layout"][f"yaxis{y[1:]}"]

    def add(self, type: str, name: str = "", **extra: Any) -> None:
        """Add a trace of any plotly `type`. Traces of one `name` share one legend entry."""
        traces = self._figure["data"]
        trace = dict(type=type, name=name, xaxis=self._x, yaxis=self._y, showlegend=False)
        if name:
            group = f"{self._legend} {name}"
            first = all(other.get("legendgroup") != group for other in traces)
            trace.update(legend=self._legend, legendgroup=group, showlegend=first)
        traces.append(trace | extra)

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str = "",
        colour: str = BLUE,
        *,
        width: float = 2,
        dash: str = "solid",
        held: bool = False,
        **extra: Any,
    ) -> None:
        """A curve of this `width` and `dash`, drawn as a staircase if its samples are `held`."""
        line = dict(color=colour, width=width, dash=dash, shape="hv" if held else "linear")
        self.add("scatter", name, **(dict(x=x, y=y, mode="lines", line=line) | extra))

    def lines(
        self,
        curves: Iterable[tuple[ArrayLike, ArrayLike]],
        name: str = "",
        colour: str = BLUE,
        **extra: Any,
    ) -> None:
        """Many (x, y) `curves` as one trace, which draws far faster than a trace for each."""
        x: list[Any] = []
        y: list[Any] = []
        for curve_x, curve_y in curves:
            x += [*np.asarray(curve_x).tolist(), None]
            y += [*np.asarray(curve_y).tolist(), None]
        self.line(x, y, name, colour, **extra)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str = "",
        colour: str = BLUE,
        *,
        size: float = 7,
        symbol: str = "circle",
        **extra: Any,
    ) -> None:
        """Markers of this `size` and plotly `symbol`."""
        marker = dict(color=colour, size=size, symbol=symbol)
        self.add("scatter", name, **(dict(x=x, y=y, mode="markers", marker=marker) | extra))

    def bars(
        self, x: ArrayLike, y: ArrayLike, name: str = "", colour: str = BLUE, **extra: Any
    ) -> None:
        """Bars. Several sets stand side by side unless the layout's `barmode` says otherwise."""
        marker = dict(color=colour, line=dict(width=0))
        self.add("bar", name, **(dict(x=x, y=y, marker=marker) | extra))

    def band(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        name: str = "",
        colour: str = BLUE,
        **extra: Any,
    ) -> None:
        """A translucent band from `low` to `high`."""
        x, low, high = np.broadcast_arrays(x, low, high)
        outline = np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]])
        style: dict[str, Any] = dict(
            fill="toself", fillcolor=faded(colour), hoverinfo="skip", width=0
        )
        self.line(*outline, name, colour, **(style | extra))

    def vline(self, x: float, colour: str = GREY, dash: str = "dot") -> None:
        """A vertical rule at `x`, in this `colour` and `dash`."""
        self._rule(colour, dash, xref=self._x, x0=x, x1=x, yref=f"{self._y} domain", y0=0, y1=1)

    def hline(self, y: float, colour: str = GREY, dash: str = "dot") -> None:
        """A horizontal rule at `y`, in this `colour` and `dash`."""
        self._rule(colour, dash, yref=self._y, y0=y, y1=y, xref=f"{self._x} domain", x0=0, x1=1)

    def note(self, x: float, y: float, text: str, colour: str = INK, **extra: Any) -> None:
        """Write `text` at the data point (`x`, `y`). `extra` goes into the plotly annotation."""
        x, y = (
            float(np.log10(value)) if axis.get("type") == "log" else value
            for value, axis in ((x, self.xaxis), (y, self.yaxis))
        )
        note = dict(x=x, y=y, xref=self._x, yref=self._y, text=text, showarrow=False)
        self._figure["layout"]["annotations"].append(
            note | dict(font=dict(size=11, color=colour)) | extra
        )

    def twin(self, label: str, *, log: bool = False, limits: Sequence[float] = ()) -> Axes:
        """A second y axis, on the right, with this `label`, `log` scale and fixed `limits`."""
        y = _free_id(self._figure, "y")
        self._figure["layout"][f"yaxis{y[1:]}"] = _axis(label, log, limits) | dict(
            anchor=self._x, overlaying=self._y, side="right", showgrid=False, tickmode="auto"
        )
        self.xaxis["domain"][1] -= 0.05  # room for its labels
        return Axes(self._figure, self._x, y, self._legend)

    def _rule(self, colour: str, dash: str, **where: Any) -> None:
        line = dict(color=colour, width=1.2, dash=dash)
        self._figure["layout"]["shapes"].append(dict(type="line", line=line, **where))


class Grid:
    """A figure of `rows` by `columns` plots, each `height` pixels tall inside its axes.

    `widths` are the columns' relative widths and `gap` is the share of the figure's width between
    two columns. `legend` is "each" for a legend over each plot, "shared" for one over the whole
    figure, or "none". A panel makes the plots less tall, or stacks them, where it lacks the room.
    """

    def __init__(
        self,
        rows: int = 1,
        columns: int = 1,
        *,
        height: int = 200,
        widths: Sequence[float] = (),
        gap: float = 0.11,
        legend: Literal["each", "shared", "none"] = "each",
    ) -> None:
        self._legend, self._height, self._gap = legend, height, gap
        self._header = _TITLE + (_LEGEND if legend == "each" else 0)
        self._pitch = self._header + height + _AXIS
        self._inner = rows * self._pitch - self._header - _AXIS
        shares = np.cumsum([0, *(widths or [1] * columns)])
        self._edges = (shares / shares[-1] * (1 - gap * (columns - 1))).tolist()
        top = self._header + (_LEGEND + 8 if legend == "shared" else 0)
        self.layout: dict[str, Any] = dict(
            template=TEMPLATE,
            height=top + self._inner + _AXIS,
            margin=dict(l=72, r=28, t=top, b=_AXIS),
            showlegend=legend != "none",
            annotations=[],
            shapes=[],
            # From this, page/arrange.js lays the plots out again for the room that a panel has.
            meta=dict(height=height, widths=list(widths or [1] * columns), legend=legend, cells=[]),
        )
        self._figure: Figure = dict(data=[], layout=self.layout)
        if legend == "shared":
            self.layout["legend"] = _legend(0, 1 + (_TITLE + 4) / self._inner)

    def axes(
        self,
        row: int = 0,
        column: int = 0,
        *,
        title: str,
        x: str,
        y: str,
        xlog: bool = False,
        ylog: bool = False,
        xlim: Sequence[float] = (),
        ylim: Sequence[float] = (),
        span: int = 1,
        equal: bool = False,
    ) -> Axes:
        """Start the plot at the 0-based `row` and `column`, `span` columns wide.

        It has a `title` and the axis labels `x` and `y`. `xlog` and `ylog` make an axis
        logarithmic, `xlim` and `ylim` hold it still (in data units), and `equal` gives both axes
        one scale, so that a circle is round.
        """
        left = self._edges[column] + self._gap * column
        right = min(1, self._edges[column + span] + self._gap * (column + span - 1))
        top = 1 - row * self._pitch / self._inner
        bottom = max(0, top - self._height / self._inner)
        x_id, y_id = _free_id(self._figure, "x"), _free_id(self._figure, "y")
        xaxis = _axis(x, xlog, xlim) | dict(domain=[left, right], anchor=y_id)
        yaxis = _axis(y, ylog, ylim) | dict(domain=[bottom, top], anchor=x_id)
        if equal:
            yaxis["scaleanchor"] = x_id
        self.layout[f"xaxis{x_id[1:]}"], self.layout[f"yaxis{y_id[1:]}"] = xaxis, yaxis

        heading = dict(text=title, font=dict(size=13, weight=600), showarrow=False)
        place = dict(x=left, y=top, xref="paper", yref="paper", xanchor="left", yanchor="bottom")
        self.layout["annotations"].append(heading | place | dict(yshift=self._header - _TITLE + 3))
        legend = "legend"
        if self._legend == "each":
            legend += x_id[1:]
            self.layout[legend] = _legend(left, top)
        cell = dict(row=row, column=column, span=span, box=[left, right, bottom, top])
        heading_at = len(self.layout["annotations"]) - 1
        self.layout["meta"]["cells"].append(cell | dict(x=x_id, legend=legend, title=heading_at))
        return Axes(self._figure, x_id, y_id, legend)

    @property
    def figure(self) -> Figure:
        """The finished figure."""
        for name, axis in self.layout.items():
            if name[1:5] == "axis" and axis.get("type") == "log" and "tickvals" not in axis:
                # Left alone, plotly labels 1, 2, … 9 in each decade, and the labels collide.
                decades = _decades(self._figure, name)
                if 1 <= decades < 7:
                    axis.setdefault("dtick", "D2" if decades < 2.3 else 1)
                elif decades < 1:
                    axis.setdefault("nticks", 3)
        return self._figure


def _decades(figure: Figure, name: str) -> float:
    """How many powers of ten the logarithmic axis `name` spans."""
    if limits := figure["layout"][name].get("range"):
        return float(np.ptp(limits))
    letter, axis_id = name[0], name.replace("axis", "")
    traces = [trace for trace in figure["data"] if trace.get(f"{letter}axis") == axis_id]
    values = np.concatenate([[], *(np.asarray(t.get(letter, []), float).ravel() for t in traces)])
    values = values[np.isfinite(values) & (values > 0)]
    return float(np.ptp(np.log10(values))) if values.size else 0.0


def _free_id(figure: Figure, letter: str) -> str:
    taken = sum(key.startswith(f"{letter}axis") for key in figure["layout"])
    return f"{letter}{taken + 1}" if taken else letter


def _axis(label: str, log: bool, limits: Sequence[float]) -> dict[str, Any]:
    axis: dict[str, Any] = dict(title=dict(text=label))
    if log:
        axis.update(type="log", tickformat="~g")
    if len(limits):
        axis["range"] = [float(np.log10(limit) if log else limit) for limit in limits]
    return axis


def _legend(x: float, y: float) -> dict[str, Any]:
    style = dict(orientation="h", font=dict(size=11), traceorder="normal", tracegroupgap=0)
    return dict(x=x, y=y, xanchor="left", yanchor="bottom") | style
