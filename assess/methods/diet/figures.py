"""The figures of a diet study."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.ticker import MaxNLocator

from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.diet.config import OTHER
from assess.methods.diet.views import by_species, prey_name
from assess.report.drawing import BLUE, COLOURS, GREEN, GREY, INK, ORANGE, SEQUENTIAL, Canvas, Figure
from assess.report.result import Result

_MOST_PREY = 15
_PREDATOR_AGE = Text("Predator's age (years)")


def figures(result: Result) -> Iterator[Figure]:
    """Indices, rations, contents by age and size preference."""
    tables = result.tables.get("fit", {})
    if "indices" in tables:
        for at, (predator, rows) in enumerate(tables["indices"].groupby("predator", sort=False), 1):
            caption = Text(
                "The prey of {predator}, up to the 15 heaviest. Where there are records by stomach, lines show 95 % "
                "intervals.",
                predator=predator,
            )
            yield Figure(f"indices_{at}", "fit", caption, partial(_indices, rows.head(_MOST_PREY)))
    if "rations" in tables:
        caption = Text("What one fish eats in a year, in kg and as a multiple of its mid-year weight (Q/B).")
        yield Figure("rations", "fit", caption, partial(_rations, tables["rations"]))
    if "stomachs" in tables:
        caption = Text("Stomach contents by the predator's age. Other food includes prey below their first age.")
        yield Figure("stomachs", "fit", caption, partial(_stomachs, tables["stomachs"]))
    if "size_preference" in tables:
        caption = Text("Size preference: the share of each age of prey in the food of each age of predator.")
        yield Figure("size_preference", "fit", caption, partial(_preference, tables["size_preference"]))


def _indices(rows: Table, canvas: Canvas) -> None:
    axes, at = canvas.axes(Text("Percentage"), Text("Prey"), height=0.8 + 0.25 * len(rows)), np.arange(len(rows))
    for shift, name, colour, label in (
        (-0.27, "weight_pct", BLUE, Text("% weight")),
        (0.0, "number_pct", ORANGE, Text("% number")),
        (0.27, "frequency_pct", GREEN, Text("% frequency")),
    ):
        axes.barh(at + shift, rows[name], height=0.27, color=colour, label=canvas.text(label))
        if rows[f"{name}_low"].notna().any():
            axes.hlines(at + shift, rows[f"{name}_low"], rows[f"{name}_high"], color=INK, linewidth=0.7)
    axes.set_yticks(at, [canvas.text(name) for name in rows["prey"]])
    axes.invert_yaxis()
    canvas.legend()


def _rations(rations: Table, canvas: Canvas) -> None:
    panels = canvas.panels(
        ["", ""], Text("Age (years)"), [Text("Ration (kg a year)"), Text("Q/B (per year)")], height=2.6
    )
    for axes, column in zip(panels, ("ration_kg", "qb"), strict=True):
        for name, rows in rations.groupby("species", sort=False):
            axes.plot(rows["age"], rows[column], marker="o", label=canvas.text(name))
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    canvas.legend()


def _stomachs(stomachs: Table, canvas: Canvas) -> None:
    predators = dict(list(stomachs.groupby("predator", sort=False)))
    listed = [name for name in stomachs["prey"].unique() if name != OTHER]
    colours = {name: COLOURS[at % (len(COLOURS) - 1)] for at, name in enumerate(listed)} | {OTHER: GREY}
    panels = canvas.panels(list(predators), _PREDATOR_AGE, Text("% weight"), columns=3, height=2.4, share_y=True)
    for axes, rows in zip(panels, predators.values(), strict=True):
        wide = 100 * by_species(rows)
        below = wide.cumsum(axis=1) - wide
        for name in wide.columns:
            axes.bar(
                wide.index, wide[name], bottom=below[name], color=colours[name], label=canvas.text(prey_name(name))
            )
        axes.set_ylim(0, 100)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    canvas.legend()


def _preference(shares: Table, canvas: Canvas) -> None:
    shares = shares[shares["prey"] != OTHER]
    pairs = dict(list(shares.groupby(["predator", "prey"], sort=False)))
    titles = [Text("{predator} eating {prey}", predator=predator, prey=prey) for predator, prey in pairs]
    for axes, rows in zip(
        canvas.panels(titles, _PREDATOR_AGE, Text("Prey's age (years)")), pairs.values(), strict=True
    ):
        wide = 100 * rows.pivot(index="prey_age", columns="predator_age", values="share")
        mesh = axes.pcolormesh(wide.columns, wide.index.to_numpy(float), wide, cmap=SEQUENTIAL, vmin=0, rasterized=True)
        canvas.figure.colorbar(mesh, ax=axes, label=canvas.text(Text("% weight")))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(6, integer=True))
