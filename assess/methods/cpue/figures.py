"""The figures of a CPUE standardisation."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import ndtri

from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.cpue.views import PARTS, index_unit
from assess.report.drawing import BLUE, GREY, INK, ORANGE, SKY, YEAR, Canvas, Figure, interval_factor
from assess.report.result import Result

_MOST_LABELS, _MOST_POINTS = 14, 600


def figures(result: Result) -> Iterator[Figure]:
    """The records, the index, the terms' effects and influence, and the residuals."""
    tables = result.tables
    caption = Text("The logbook's records in each year, by whether they have a catch, have none, or were dropped.")
    yield Figure("records", "data", caption, partial(_records, tables["load"]["years"]))
    if "fit" in tables:
        caption = Text("The standardised index with its 95 % interval, and the nominal mean of the same records.")
        unit = index_unit(result.config)
        yield Figure("index", "fit", caption, partial(_index, tables["fit"]["index"], unit))
        effects = tables["fit"]["coefficients"].query("term != 'year' and level != ''").dropna(subset="estimate")
        for part, rows in effects[~effects["term"].str.contains(":")].groupby("part", sort=False):
            caption = Text(
                "{part}: each level's effect against the first, with its 95 % interval. Where a factor is also in an "
                "interaction, this is its effect at the other factor's first level.",
                part=PARTS[part],
            )
            yield Figure(f"effects_{part}", "fit", caption, partial(_effects, rows))
    if "diagnose" in tables:
        if len(tables["diagnose"]["influence"]):
            steps = tables["diagnose"]["steps"]
            caption = Text("The index as each term is added, over its geometric mean, beside the step before.")
            yield Figure("steps", "diagnostics", caption, partial(_steps, steps))
            caption = Text("How much adding each term raises or lowers each year's relative index.")
            yield Figure("influence", "diagnostics", caption, partial(_influence, steps))
        caption = Text("Quantile residuals. If the family suits the records, they follow the line in both panels.")
        yield Figure("residuals", "diagnostics", caption, partial(_residuals, tables["diagnose"]["residuals"]))


def _every_year(table: Table) -> Table:
    """With a row for each year, a line breaks at a year that has no value."""
    return table.set_index("year").reindex(range(table["year"].min(), table["year"].max() + 1))


def _records(years: Table, canvas: Canvas) -> None:
    axes = canvas.axes(YEAR, Text("Records"))
    for top, bottom, colour, label in (
        (years["positive"], 0, BLUE, Text("With a catch")),
        (years["trips"], years["positive"], ORANGE, Text("With no catch")),
        (years["read"], years["trips"], GREY, Text("Dropped")),
    ):
        axes.bar(years["year"], top - bottom, bottom=bottom, color=colour, label=canvas.text(label))
    axes.set_ylim(0, 1.05 * years["read"].max())
    canvas.legend()


def _index(table: Table, unit: Text, canvas: Canvas) -> None:
    axes, table = canvas.axes(YEAR, Text("Index ({unit})", unit=unit)), _every_year(table)
    index, factor = table["index"], interval_factor(table["index"], table["se"])
    axes.vlines(table.index, index / factor, index * factor, color=BLUE, alpha=0.35, linewidth=4)
    axes.plot(index, "o-", color=BLUE, label=canvas.text(Text("Standardised index")))
    axes.plot(table["nominal"], "s--", color=ORANGE, label=canvas.text(Text("Nominal mean")))
    axes.set_ylim(bottom=0)
    canvas.legend()


def _effects(rows: Table, canvas: Canvas) -> None:
    terms = dict(list(rows.groupby("term", sort=False)))
    label = Text("Odds ratio") if rows["part"].iloc[0] == "binomial" else Text("Multiplier of the rate")
    for axes, own in zip(canvas.panels(list(terms), Text("Level"), label), terms.values(), strict=True):
        at, effect, factor = np.arange(len(own)), np.exp(own["estimate"]), np.exp(1.96 * own["se"].clip(upper=5))
        axes.axhline(1, color=GREY, linewidth=0.8)
        axes.vlines(at, effect / factor, effect * factor, color=SKY)
        axes.plot(at, effect, "o", color=BLUE, markersize=3.5 if len(own) < 50 else 1.5)
        if (effect * factor).max() > 30:
            axes.set_yscale("log")
        every = math.ceil(len(own) / _MOST_LABELS)
        names = [canvas.text(name[:14]) for name in own["level"].iloc[::every]]
        axes.set_xticks(at[::every], names, rotation=90 if sum(map(len, names)) > 36 else 0)


def _steps(steps: Table, canvas: Canvas) -> None:
    series = {term: _every_year(own)["relative"] for term, own in steps.groupby("term", sort=False)}
    terms = list(series)
    panels = canvas.panels(
        [Text("+ {term}", term=term) for term in terms[1:]], YEAR, Text("Relative index"), height=1.7, share_y=True
    )
    for axes, before, term in zip(panels, terms[:-1], terms[1:], strict=True):
        axes.plot(series[before], ".--", color=GREY, label=canvas.text(Text("Before the term")))
        axes.plot(series[term], ".-", color=BLUE, label=canvas.text(Text("With the term")))
    panels[0].set_ylim(bottom=0)
    canvas.legend()


def _influence(steps: Table, canvas: Canvas) -> None:
    terms = dict(list(steps.dropna(subset="influence").groupby("term", sort=False)))
    panels = canvas.panels(list(terms), YEAR, Text("Change in the index (%)"), height=1.7, share_y=True)
    for axes, own in zip(panels, terms.values(), strict=True):
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.bar(own["year"], 100 * (own["influence"] - 1), color=BLUE)


def _residuals(table: Table, canvas: Canvas) -> None:
    residual, name = np.sort(table["residual"]), Text("Quantile residual")
    quantiles, histogram = canvas.panels(["", ""], [Text("Normal quantile"), name], [name, Text("Density")], height=2.6)
    normal = ndtri((np.arange(len(residual)) + 0.5) / len(residual))
    # Points evenly spaced along the axis keep the tails whole, and the file small.
    shown = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], _MOST_POINTS)))
    quantiles.plot(normal[shown], residual[shown], ".", color=BLUE)
    quantiles.plot(normal[[0, -1]], normal[[0, -1]], "-", color=INK, linewidth=0.8)
    histogram.hist(residual, bins=min(40, math.isqrt(len(residual)) + 1), density=True, color=SKY)
    x = np.linspace(-4, 4, 161)
    histogram.plot(x, np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi), "-", color=INK, linewidth=0.8)
