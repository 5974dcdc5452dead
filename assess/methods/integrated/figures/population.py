"""The fitted population: its series, its selectivity and growth, and its recruits."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from assess.advice.stock import Stock, stocks_from_table
from assess.config.timeline import time_label
from assess.core.stages import Table
from assess.core.text import Text
from assess.model.processes.recruitment import expected_recruits
from assess.report.drawing import BLUE, COLOURS, INK, SEQUENTIAL, YEAR, Z95, Canvas, Figure, band
from assess.report.figures.compositions import LENGTH, bin_label
from assess.report.result import Result
from assess.report.words import SERIES, f_label

_MOST_BLOCKS = 8  # in a legend


def figures(result: Result) -> Iterator[Figure]:
    """Views of the best fit."""
    config: Any = result.config
    tables = result.tables["fit"]
    labels = SERIES | {"f": f_label(config.years.steps)}
    caption = Text("Spawning and total biomass, recruits and fishing mortality, with their 95 % intervals.")
    yield Figure("series", "population", caption, partial(_series, tables["quantities"], labels))
    own = [
        name
        for name, each in config.samplers.items()
        if not each.selectivity.same_as and each.selectivity.form != "full"
    ]
    if own:
        caption = Text("Selectivity in each block of time. A single curve has its 95 % interval.")
        yield Figure(
            "selectivity",
            "population",
            caption,
            partial(
                _selectivity, tables["selectivity"], own, bin_label(not config.population.ages, config.years.steps)
            ),
        )
    if "walks" in tables:
        caption = Text("The parameters that follow a random walk, with their 95 % intervals.")
        yield Figure("walks", "population", caption, partial(_walks, tables["walks"], config))
    if config.population.lengths:
        caption = Text("How a cohort grows: its share at each length, and its mean length, by time since it recruited.")
        yield Figure("growth", "population", caption, partial(_growth, tables["stock"], config))
    caption = Text("Recruits against the SSB that spawned them, and the number that the model expects.")
    yield Figure("stock_recruit", "population", caption, partial(_stock_recruit, tables["stock"], config))


def _best(table: Table) -> Stock:
    return Stock(*(array[0] for array in stocks_from_table(table[table["fit"] == "best"])["best"]))


def _series(quantities: Table, labels: dict[str, Text], canvas: Canvas) -> None:
    for axes, name in zip(
        canvas.panels([""] * len(labels), YEAR, list(labels.values()), share_x=True), labels, strict=True
    ):
        rows = quantities[quantities["quantity"] == name]
        band(axes, rows["time"], rows["estimate"], rows["se"])
        axes.set_ylim(0, min(axes.get_ylim()[1], 2.5 * rows["estimate"].max()))


def _selectivity(table: Table, names: list[str], x_label: Text, canvas: Canvas) -> None:
    for axes, name in zip(canvas.panels(names, x_label, Text("Proportion selected"), share_y=True), names, strict=True):
        blocks = table[table["sampler"] == name].groupby("time")
        for at, (time, rows) in enumerate(blocks):
            colour = COLOURS[at] if len(blocks) <= _MOST_BLOCKS else canvas.shade(at / (len(blocks) - 1))
            named = len(blocks) <= _MOST_BLOCKS or at in (0, len(blocks) - 1)
            axes.plot(
                rows["class"], rows["estimate"], color=colour, linestyle="-", label=time_label(time) if named else None
            )
        if len(blocks) == 1:
            spread = Z95 * rows["se"].fillna(0)
            axes.fill_between(
                rows["class"],
                (rows["estimate"] - spread).clip(0),
                (rows["estimate"] + spread).clip(upper=1),
                color=BLUE,
                alpha=0.2,
                linewidth=0,
            )
        else:
            axes.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1, borderaxespad=0)
        axes.set_ylim(0, 1.05 * max(1.0, table["estimate"].max()))


def _walks(table: Table, config: Any, canvas: Canvas) -> None:
    def unit(name: str) -> Text:
        if ".selectivity." in name:
            return bin_label(not config.population.ages or ".by_length." in name, config.years.steps)
        if name.endswith(".catchability"):
            return Text("Catchability")
        return Text("Factor on M") if name.endswith(".scale") else Text("M (per year)")

    names = list(table["name"].unique())
    for axes, name in zip(canvas.panels(names, YEAR, [unit(name) for name in names]), names, strict=True):
        rows = table[table["name"] == name]
        band(axes, rows["time"], rows["estimate"], rows["se"])
        axes.set_ylim(0, min(1.05 * axes.get_ylim()[1], 4 * rows["estimate"].max()))


def _growth(table: Table, config: Any, canvas: Canvas) -> None:
    stock, lengths, steps = _best(table), np.array(config.population.midpoints), config.years.steps
    count = (
        len(stock.transition)
        if config.population.ages
        else int(np.clip(np.log(50) / stock.natural[0].mean(), 3, 60)) + 1
    )
    shares = np.array(
        [stock.recruit_shares @ np.linalg.matrix_power(stock.transition, age) @ stock.key for age in range(count)]
    )
    axes, years = canvas.axes(Text("Time since recruitment (years)"), LENGTH, height=2.6), np.arange(count) / steps
    for year, row in zip(years, shares, strict=True):
        half = 0.42 / steps * row / row.max()
        axes.fill_betweenx(lengths, year - half, year + half, color=BLUE, alpha=0.35, linewidth=0)
    axes.plot(years, shares @ lengths, "o-", color=INK)


def _stock_recruit(table: Table, config: Any, canvas: Canvas) -> None:
    stock, lag, times = _best(table), config.population.lag, np.array(config.years.times)
    axes = canvas.axes(SERIES["ssb"], SERIES["recruitment"])
    ssb = np.linspace(0, 1.05 * max(stock.b0, stock.ssb.max()), 200)
    expected = stock.curve_factor * expected_recruits(
        config.population.recruitment.form, (ssb + 1e-9) / stock.b0, stock.r0, stock.steepness
    )
    axes.plot(ssb, expected, color=INK, linewidth=1)
    points = axes.scatter(stock.ssb[:-lag], stock.recruitment[lag:], c=times[lag:], cmap=SEQUENTIAL, s=18, zorder=3)
    canvas.years(canvas.figure.colorbar(points, label=canvas.text(Text("Year of recruitment"))).ax.yaxis)
    axes.set(xlim=(0, None), ylim=(0, None))
