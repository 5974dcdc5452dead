"""Length and age compositions, sample by sample. All samples share one axes, which draws many times faster."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from assess.config.timeline import time_label
from assess.core.stages import Table
from assess.core.text import Text
from assess.model.processes.growth import bin_edges
from assess.report.drawing import BLUE, GREY, INK, ORANGE, Canvas

BARS = "#C4C4C4"
LENGTH = Text("Length (cm)")


def bin_label(is_length: bool, steps: int) -> Text:
    """The axis of lengths, or of ages, which are counted in time steps."""
    return LENGTH if is_length else Text("Age (years)") if steps == 1 else Text("Age (time steps)")


def sample_fits(fitted: Table, x_label: Text, canvas: Canvas) -> None:
    """Observed bars under a predicted line, down each column in time. `fitted` is one data set of `fit/fitted`."""
    observed, predicted = (fitted.pivot(index="time", columns="bin", values=name) for name in ("observed", "predicted"))
    bins, count = observed.columns.to_numpy(), len(observed)
    columns = min(math.ceil(math.sqrt(count / 1.5)), 6)
    rows, edges = math.ceil(count / columns), bin_edges(bins)
    axes = canvas.axes(x_label, Text("Proportion"), height=max(2.4, 0.62 * rows + 0.8))
    width, top = 1.15 * (edges[-1] - edges[0]), max(observed.to_numpy().max(), predicted.to_numpy().max())
    bars, lines = [], []
    for at, time in enumerate(observed.index):
        right, up = at // rows * width, (rows - 1 - at % rows) * 1.1 * top
        heights = np.concatenate([[0], np.repeat(observed.loc[time].to_numpy(), 2), [0]])
        bars.append(np.column_stack([np.repeat(edges, 2) + right, heights + up]))
        lines.append(np.column_stack([bins + right, predicted.loc[time].to_numpy() + up]))
        if count > 1:
            axes.text(edges[0] + right, up + top, time_label(time), fontsize=6.5, va="top")
    axes.add_collection(
        PolyCollection(bars, facecolor=BARS, edgecolor=GREY, linewidth=0.3, label=canvas.text(Text("Observed")))
    )
    axes.add_collection(LineCollection(lines, color=BLUE, linewidth=1, label=canvas.text(Text("Predicted"))))
    axes.set(xlim=(edges[0], edges[-1] + (math.ceil(count / rows) - 1) * width), ylim=(0, rows * 1.1 * top))
    if count > 1:
        ticks = _round_values(bins)
        places = [tick + column * width for column in range(math.ceil(count / rows)) for tick in ticks]
        axes.set_xticks(places, [canvas.number(tick, "g") for tick in ticks] * math.ceil(count / rows))
        scale = float(f"{0.6 * top:.1g}")
        axes.set_yticks(
            [row * 1.1 * top + each for row in range(rows) for each in (0, scale)],
            ["0", canvas.number(scale, "g")] * rows,
        )
    canvas.legend()


def bubbles(axes: Axes, residuals: Table, column: str, canvas: Canvas) -> None:
    """A circle for each residual, whose area is its size."""
    known = residuals.dropna(subset=column)
    area = min(9.0, 1200 / max(known["time"].nunique(), 1) / 6, 330 / max(known["bin"].nunique(), 1))
    for rows, colour, face, label in (
        (known[known[column] > 0], BLUE, BLUE, Text("More than predicted")),
        (known[known[column] < 0], ORANGE, "none", Text("Fewer than predicted")),
    ):
        sizes = area * rows[column].abs().clip(upper=8)
        axes.scatter(rows["time"], rows["bin"], s=sizes, edgecolors=colour, facecolors=face, linewidths=0.6)
        axes.scatter([], [], s=2 * area, edgecolors=colour, facecolors=face, linewidths=0.6, label=canvas.text(label))
    axes.scatter(
        [],
        [],
        s=2 * area,
        edgecolors=INK,
        facecolors="none",
        linewidths=0.6,
        label=canvas.text(Text("A residual of 2")),
    )


def _round_values(bins: np.ndarray) -> list[float]:
    span = bins[-1] - bins[0]
    step = next(each * 10.0**power for power in range(-1, 5) for each in (1, 2, 5) if span / (each * 10.0**power) <= 4)
    return [float(each) for each in np.arange(math.ceil(bins[0] / step), math.floor(bins[-1] / step) + 1) * step]
