"""The fitted population: its series, its selectivity and growth, and its recruits."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from assess.advice.stock import stocks_from_table
from assess.config.timeline import time_label
from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.integrated.data.compositions import SEXES
from assess.model.nests import rows as rows_of
from assess.model.processes.recruitment import expected_recruits
from assess.model.structure import Stock
from assess.report.drawing import BLUE, COLOURS, INK, ORANGE, SEQUENTIAL, YEAR, Z95, Canvas, Figure, band
from assess.report.figures.compositions import LENGTH, bin_label
from assess.report.figures.sexes import by_sex, with_sex
from assess.report.result import Result
from assess.report.words import SERIES, f_label

_MOST_BLOCKS = 8  # in a legend
_SELECTED = Text("Proportion selected")


def figures(result: Result) -> Iterator[Figure]:
    """Views of the best fit."""
    config: Any = result.config
    tables = result.tables["fit"]
    labels = SERIES | {"f": f_label(config.years.steps)}
    caption = Text("Spawning and total biomass, recruits and fishing mortality, with their 95 % intervals.")
    yield Figure("series", "population", caption, partial(_series, tables["quantities"], labels))
    curves = {name: each.selectivity for name, each in config.gears.items() if not each.selectivity.same_as}
    own = [
        name
        for name, each in curves.items()
        if each.form != "full" or each.males or (each.by_length and name in config.fleets) or _varies(config, name)
    ]
    if own:
        caption = Text("Selectivity in each block of time. A single curve has its 95 % interval.")
        label, table = bin_label(not config.population.ages, config.recruit_years.steps), tables["selectivity"]
        yield Figure(
            "selectivity", "population", caption, partial(_selectivity, table[table["sampler"].isin(own)], label)
        )
    if "length_selectivity" in tables:
        caption = Text("Selection by length in each block of time. A single curve has its 95 % interval.")
        table = tables["length_selectivity"].rename(columns={"length": "class"})
        draw = partial(_selectivity, table[table["sampler"].isin(curves)], LENGTH)
        yield Figure("length_selectivity", "population", caption, draw)
    if "retention" in tables:
        caption = Text("The share of the fish of each length that a fleet keeps, and of its discards that die.")
        draw = partial(
            _selectivity, tables["retention"].rename(columns={"length": "class"}), LENGTH, y_label=Text("Proportion")
        )
        yield Figure("retention", "population", caption, draw)
    if "walks" in tables:
        caption = Text("The parameters that change with time, with their 95 % intervals.")
        yield Figure("walks", "population", caption, partial(_walks, tables["walks"], config))
    if config.population.lengths:
        caption = Text("How a cohort grows: its share at each length, and its mean length, by time since it recruited.")
        yield Figure("growth", "population", caption, partial(_growth, tables["stock"], config))
    caption = Text("Recruits against the SSB that spawned them, and the number that the model expects.")
    yield Figure("stock_recruit", "population", caption, partial(_stock_recruit, tables["stock"], config))


def _varies(config: Any, gear: str) -> bool:
    errors = config.gears[gear].process_error
    return bool(errors and (errors.f or errors.selectivity))


def _best(table: Table) -> Stock:
    return rows_of(stocks_from_table(table[table["fit"] == "best"])["best"], 0)


def _series(quantities: Table, labels: dict[str, Text], canvas: Canvas) -> None:
    for axes, name in zip(
        canvas.panels([""] * len(labels), YEAR, list(labels.values()), share_x=True), labels, strict=True
    ):
        rows = quantities[quantities["quantity"] == name]
        band(axes, rows["time"], rows["estimate"], rows["se"])
        canvas.cap(axes, 2.5 * rows["estimate"].max())


def _selectivity(table: Table, x_label: Text, canvas: Canvas, y_label: Text = _SELECTED) -> None:
    parts = list(by_sex(table, "sampler"))
    panels = canvas.panels([with_sex(name, sex) for name, sex, _ in parts], x_label, y_label, share_y=True)
    for axes, (_, _, own) in zip(panels, parts, strict=True):
        blocks = own.groupby("time")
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
                (rows["estimate"] + spread).clip(upper=max(1.0, table["estimate"].max())),
                color=BLUE,
                alpha=0.2,
                linewidth=0,
            )
        else:
            axes.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1, borderaxespad=0)
        axes.set_ylim(0, 1.05 * max(1.0, table["estimate"].max()))


def _walks(table: Table, config: Any, canvas: Canvas) -> None:
    def unit(name: str) -> Text:
        if name.endswith(".height"):
            return _SELECTED
        if ".selectivity." in name and not any(part in name for part in ("step_", "log_", "knot_")):
            return bin_label(not config.population.ages or ".by_length." in name, config.recruit_years.steps)
        if name.endswith(".catchability"):
            return Text("Catchability")
        if "natural_mortality" in name:
            return Text("Factor on M") if name.endswith(".scale") else Text("M (per year)")
        return LENGTH if name.endswith(("_length", ".linf")) else Text("Value")

    names = list(table["name"].unique())
    for axes, name in zip(canvas.panels(names, YEAR, [unit(name) for name in names]), names, strict=True):
        rows = table[table["name"] == name].set_index("time")  # each holds until the next, as a block does
        times = np.union1d(rows.index, config.years.times[:: config.years.steps])
        rows = rows.reindex(times, method="ffill").reset_index(names="time")
        if (rows["estimate"] > 0).all():
            band(axes, rows["time"], rows["estimate"], rows["se"])
            canvas.cap(axes, 4 * rows["estimate"].max())
        else:
            low, high = (rows["estimate"] + side * Z95 * rows["se"].fillna(0) for side in (-1, 1))
            axes.fill_between(rows["time"], low, high, color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(rows["time"], rows["estimate"], "-", color=BLUE)


def _growth(table: Table, config: Any, canvas: Canvas) -> None:
    stock: Any = _best(table)
    lengths, steps = np.array(config.population.midpoints), config.years.steps
    calendar, life = config.calendar(), stock.life
    if config.population.ages:  # as recruits enter, and at the same time of each later age
        shares, years = stock.key[calendar.recruiting or 0], np.arange(stock.numbers.shape[2]) / calendar.recruitments
    else:
        count = int(np.clip(np.log(50) / stock.conditions.natural[0].mean(), 3, 60)) + 1
        moved = [life.recruit_shares[:, None] @ np.linalg.matrix_power(life.transition, age) for age in range(count)]
        shares, years = (
            np.concatenate(moved, axis=1) / life.recruit_shares.sum(axis=1)[:, None, None],
            np.arange(count) / steps,
        )
    axes = canvas.axes(Text("Time since recruitment (years)"), LENGTH, height=2.6)
    count = len(config.population.recruitment.every_settlement)
    shares, later = shares[::count], shares.reshape(-1, count, *shares.shape[1:])[:, 1:] @ lengths
    for own, colour in zip(later, (BLUE, ORANGE), strict=False):
        for line in axes.plot(years, own.T, ":", color=colour)[: int(colour == BLUE)] if own.size else ():
            line.set_label(canvas.text(Text("Later settlements")))
    for sex, own, colour, sides in zip(SEXES, shares, (BLUE, ORANGE), ((-1, len(shares) == 1), (0, 1)), strict=False):
        for year, row in zip(years, own, strict=True):
            half = 0.42 * years[1] * row / row.max()
            axes.fill_betweenx(
                lengths, year + sides[0] * half, year + sides[1] * half, color=colour, alpha=0.35, linewidth=0
            )
        label = canvas.text(with_sex(Text("Mean length"), sex))
        axes.plot(years, own @ lengths, "o-", color=INK if len(shares) == 1 else colour, label=label)
    if len(shares) > 1 or count > 1:
        canvas.legend()


def _stock_recruit(table: Table, config: Any, canvas: Canvas) -> None:
    stock, times, spawns = _best(table), np.array(config.years.times), _best(table).conditions.spawns
    calendar = config.calendar(None if spawns is None else tuple(np.flatnonzero(spawns[: config.years.steps])))
    steps = calendar.recruiting_steps(len(times))
    steps = steps[steps >= config.lag + calendar.spawning[0]]
    # Where spawning differs between seasons, the curve takes each against its own unfished value.
    relative = stock.ssb / stock.conditions.unfished_ssb
    waiting = [
        calendar.waiting_spawn(relative, step, config.lag)[0] if config.lag else relative[step] for step in steps
    ]
    parents = stock.b0 * np.array(waiting)
    axes = canvas.axes(SERIES["ssb"], SERIES["recruitment"])
    ssb = np.linspace(0, 1.05 * max(stock.b0, stock.ssb.max()), 200)
    expected = stock.life.curve_factor * expected_recruits(
        config.forms().recruitment, (ssb + 1e-9) / stock.b0, stock.life.r0, *stock.life.curve
    )
    axes.plot(ssb, expected, color=INK, linewidth=1)
    for r0, steepness, b0 in () if stock.curves is None else np.unique(stock.curves, axis=0):  # of earlier regimes
        if b0 != stock.b0:
            own = expected_recruits(config.forms().recruitment, (ssb + 1e-9) / b0, r0, steepness, *stock.life.curve[1:])
            axes.plot(ssb, own, "--", color=INK, linewidth=1, label=canvas.text(Text("An earlier regime")))
            axes.legend(fontsize=7)
    points = axes.scatter(parents, stock.recruitment[steps], c=times[steps], cmap=SEQUENTIAL, s=18, zorder=3)
    canvas.years(canvas.figure.colorbar(points, label=canvas.text(Text("Year of recruitment"))).ax.yaxis)
    axes.set(xlim=(0, None), ylim=(0, None))
