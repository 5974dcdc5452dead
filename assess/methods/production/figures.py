"""The figures of a production model."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from assess.core.stages import Table
from assess.core.text import Text
from assess.report.drawing import INK, YEAR, Z95, Canvas, Figure, band
from assess.report.result import Result
from assess.surplus.figures import shared_figures


def figures(result: Result) -> Iterator[Figure]:
    """The fit to each data set, and the figures of any biomass."""
    if "fit" in result.tables:
        caption = Text("The data, with the 95 % interval of their error, and the model's prediction, with its own.")
        yield Figure("indices", "fit", caption, partial(_fitted, result.tables["fit"]["fitted"]))
    yield from shared_figures(result, result.config.substeps)


def _fitted(fitted: Table, canvas: Canvas) -> None:
    groups = dict(list(fitted.groupby("dataset", sort=False)))
    for axes, rows in zip(canvas.panels(list(groups), YEAR, "", height=1.9), groups.values(), strict=True):
        band(axes, rows["time"], rows["predicted"], rows["se"])
        factor = np.exp(Z95 * rows["log_sd"])
        axes.vlines(rows["time"], rows["observed"] / factor, rows["observed"] * factor, color=INK, linewidth=0.5)
        axes.plot(rows["time"], rows["observed"], "o", color=INK, markersize=2.5)
        canvas.cap(axes, 2.5 * rows["observed"].max())
