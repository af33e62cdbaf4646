"""The figure of a record: each channel against time."""

import numpy as np

from arxlab.practice.logs.record import Record
from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.grid import Figure, Grid
from arxlab.ui.plots import signals
from arxlab.ui.plots.labels import Labels

INPUT, OUTPUT = theme.PURPLE, theme.BLUE
_LONG_AGO = 1e3  # in lengths of the record: a clock that started earlier is counted from the log


def clock(record: Record, labels: Labels) -> tuple[FloatArray, str]:
    """The time of each sample of a `record`, and its axis label. `labels` may supply a period."""
    time = record.time
    if time is None or not len(time) or labels.dt != record.dt:
        return labels.clock(len(record))
    late = abs(time[0]) > _LONG_AGO * np.ptp(time)
    return labels.time_axis(time - time[0] if late else time)


def figure(record: Record, labels: Labels) -> Figure:
    """Each input and output of a `record` on a scale of its own, under these `labels`."""
    (t, time), n_u = clock(record, labels), len(labels.inputs)
    names = [*labels.inputs, *labels.outputs]
    grid = Grid(height=max(signals.STRIP * len(names), 260), legend="none")
    title = f"A record of {len(record):,} samples"
    if len(record.origins) > 1:
        title += f", from {len(record.origins)} logs"
    if holes := len(record.gaps) - (len(record.origins) - 1):
        title += ", with 1 gap" if holes == 1 else f", with {holes:,} gaps"
    axes = grid.axes(title=title, x=time, y="")
    kinds = ["input"] * n_u + ["output"] * len(labels.outputs)
    columns = [*record.u.T, *record.y.T]
    for j, strip in enumerate(signals.strips(grid, axes, names, kinds)):
        points = signals.thinned(t, columns[j], record.gaps)
        strip.line(*points, names[j], INPUT if j < n_u else OUTPUT, width=1.4, held=j < n_u)
    return grid.figure
