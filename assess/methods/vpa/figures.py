"""The figures of a virtual population analysis."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker

from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.methods.vpa.config import OTHER
from assess.methods.vpa.views.words import MODELS, OTHER_FOOD
from assess.report.drawing import BLUE, COLOURS, GREY, INK, ORANGE, SEQUENTIAL, YEAR, Canvas, Figure
from assess.report.result import Result

_AGE, _SSB, _RECRUITS, _F = Text("Age"), Text("SSB (t)"), Text("Recruits (millions)"), Text("F (per year)")
_M2 = Text("Predation mortality (per year)")
_LINES = {"multispecies": (BLUE, "-"), "single_species": (ORANGE, "--")}
_MOST_AGES = 4  # lines of M2 for each prey


def figures(result: Result) -> Iterator[Figure]:
    """Every figure that the stages which have run allow."""
    tables = result.tables
    caption = Text("Catch in numbers by year and age. A circle's area is the catch, so cohorts run up the diagonals.")
    yield Figure("catch_at_age", "data", caption, partial(_catches, tables["load"]["cells"]))
    if "fit" in tables:
        yield from _fit_figures(tables["fit"], result.config)
    if "diagnose" in tables and tables["diagnose"]["retrospective"]["peel"].any():
        for name, label in (("ssb", _SSB), ("recruitment", _RECRUITS), ("f", _F)):
            rows = tables["diagnose"]["retrospective"].query("quantity == @name")
            caption = Text("{quantity} as the last years are peeled off. A point ends each peel.", quantity=label)
            yield Figure(f"retrospective_{name}", "diagnostics", caption, partial(_retrospective, rows, label))
    if "status" in tables:
        for name, label in (("ypr_g", Text("Yield per recruit (g)")), ("spr_g", Text("Spawners per recruit (g)"))):
            caption = Text("{quantity} at each F. A point marks the recent F.", quantity=label)
            yield Figure(name[:3], "reference_points", caption, partial(_per_recruit, tables["status"], name, label))
    for (scenario, name), rows in (
        tables["cba"]["forecast"].groupby(["scenario", "quantity"], sort=False) if "cba" in tables else ()
    ):
        labels = {"ssb": _SSB, "catch": Text("Catch (t)"), "eaten": Text("Eaten (t)")}
        if name in labels and rows["value"].any():
            caption = Text(
                "{quantity} under {scenario}: the median, in the middle 50 % and 90 % of the draws of recruits.",
                quantity=labels[name],
                scenario=scenario,
            )
            past = tables["fit"]["quantities"].query("quantity == @name")
            yield Figure(
                f"forecast_{scenario}_{name}", "projections", caption, partial(_fans, rows, past, labels[name])
            )


def _fit_figures(tables: Tables, config: Any) -> Iterator[Figure]:
    surveyed = [name for name, species in config.species.items() if species.terminal.surveys]
    if surveyed:
        caption = Text("Survey residuals, ln(observed/predicted). Blue is above 0 and orange below; area is size.")
        yield Figure("residuals", "fit", caption, partial(_residuals, tables["fitted"].query("species in @surveyed")))
    series = {"recruitment": _RECRUITS, "ssb": _SSB, "exploitation_rate": Text("Catch/biomass"), "f": _F}
    for name, label in series.items():
        rows = tables["quantities"].query("quantity == @name")
        caption = Text("{quantity} by year.", quantity=label)
        if config.predation:
            caption = Text("{quantity}, with predation and in the single-species VPA.", quantity=label)
        yield Figure(name, "population", caption, partial(_series, rows, label, bool(config.predation)))
    if config.predation and len(predation := tables["predation"]):
        years = tables["quantities"]["time"].nunique()
        caption = Text("Mean predation mortality at age, by predator. The line is the residual mortality, M1.")
        yield Figure("m2_by_age", "population", caption, partial(_m2_by_age, predation, tables["at_age"], years))
        caption = Text("Predation mortality by year, at the most eaten ages of each prey.")
        yield Figure("m2_by_year", "population", caption, partial(_m2_by_year, predation))
        caption = Text("Tonnes of each prey eaten by each predator, beside the fishery's catch.")
        yield Figure("eaten", "population", caption, partial(_eaten, tables))
        caption = Text("What each predator eats in a year.")
        yield Figure("consumption", "population", caption, partial(_consumption, tables["consumption"]))


def _panels(canvas: Canvas, rows: Table, by: str, x: Text, y: Text) -> Iterator[tuple[Any, Table]]:
    """A panel for each group of rows."""
    groups = dict(list(rows.groupby(by, sort=False)))
    columns, height = 2 if len(groups) <= 8 else 3, 2.6 if len(groups) <= 2 else 2.0
    panels = canvas.panels(list(groups), x, y, columns, height)
    for axes in panels:
        for axis in [axis for axis, label in ((axes.xaxis, x), (axes.yaxis, y)) if label == _AGE]:
            axis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return zip(panels, groups.values(), strict=True)


def _colours(names: Any) -> dict[str, str]:
    own = [name for name in dict.fromkeys(names) if name != OTHER]
    return {name: COLOURS[at % (len(COLOURS) - 2)] for at, name in enumerate(own)} | {OTHER: GREY}


def _bubbles(axes: Any, x: Any, y: Any, size: Any, colour: Any) -> None:
    largest = min(120.0, 30_000 * axes.get_position().width ** 2 * 8 / x.nunique() ** 2)
    axes.scatter(x, y, largest * size / (size.max() or 1), colour, alpha=0.6, linewidths=0, rasterized=True)


def _catches(cells: Table, canvas: Canvas) -> None:
    for axes, own in _panels(canvas, cells, "species", YEAR, _AGE):
        yearly = own.groupby(["year", "age"], as_index=False)["catch"].sum()
        _bubbles(axes, yearly["year"], yearly["age"], yearly["catch"], BLUE)


def _residuals(fitted: Table, canvas: Canvas) -> None:
    for axes, own in _panels(canvas, fitted.assign(key=fitted["species"] + "." + fitted["dataset"]), "key", YEAR, _AGE):
        residual = np.log(own["observed"] / own["predicted"])
        _bubbles(axes, own["time"] // 1, own["bin"], residual.abs(), np.where(residual > 0, BLUE, ORANGE))


def _line(axes: Any, x: Any, y: Any, model: str, canvas: Canvas) -> None:
    colour, style = _LINES[model]
    axes.plot(x, y, color=colour, linestyle=style, label=canvas.text(MODELS[model]))


def _from_zero(axes: Any) -> None:
    axes.set_ylim(0, 1.06 * axes.dataLim.y1 or 1)


def _series(rows: Table, label: Text, predation: bool, canvas: Canvas) -> None:
    for axes, own in _panels(canvas, rows, "species", YEAR, label):
        _line(axes, own["time"], own["estimate"], "multispecies", canvas)
        if predation:
            _line(axes, own["time"], own["single_species"], "single_species", canvas)
        _from_zero(axes)
    if predation:
        canvas.legend()


def _stack(axes: Any, table: Table, colours: dict[str, str], canvas: Canvas) -> None:
    """Bars along the table's index, with a layer for each column."""
    bottom = np.zeros(len(table))
    for name, values in table.fillna(0.0).items():
        label = canvas.text(OTHER_FOOD if name == OTHER else name)
        axes.bar(table.index, values, bottom=bottom, color=colours[name], label=label)
        bottom = bottom + values.to_numpy()
    _from_zero(axes)


def _m2_by_age(predation: Table, at_age: Table, years: int, canvas: Canvas) -> None:
    colours = _colours(predation["predator"])
    for axes, own in _panels(canvas, predation, "prey", _AGE, Text("Mortality (per year)")):
        m1 = at_age[at_age["species"] == own["prey"].iloc[0]].groupby("age")["m1"].sum() / years
        axes.plot(m1, ".-", color=INK, label="M1")
        _stack(axes, own.pivot_table("m2", "prey_age", "predator", "sum") / years, colours, canvas)
    canvas.legend()


def _m2_by_year(predation: Table, canvas: Canvas) -> None:
    for axes, own in _panels(canvas, predation, "prey", YEAR, _M2):
        table = own.pivot_table("m2", own["time"] // 1, "prey_age", "sum", fill_value=0.0)
        for age in sorted(table.mean().nlargest(_MOST_AGES).index):
            axes.plot(table[age], label=canvas.text(Text("age {age}", age=age)))
        axes.set_ylim(0, 1.3 * axes.dataLim.y1)
        axes.legend(ncols=_MOST_AGES, loc="upper center", fontsize=6.5, handlelength=1, columnspacing=0.8)


def _eaten(tables: Tables, canvas: Canvas) -> None:
    rows, catch = tables["consumption"].query("prey != @OTHER"), tables["quantities"].query("quantity == 'catch'")
    colours = _colours(tables["predation"]["predator"])
    for axes, own in _panels(canvas, rows, "prey", YEAR, Text("Tonnes per year")):
        caught = catch[catch["species"] == own["prey"].iloc[0]]
        axes.plot(caught["time"], caught["estimate"], ".-", color=INK, label=canvas.text(Text("Catch")))
        _stack(axes, own.pivot(index="year", columns="predator", values="eaten_t"), colours, canvas)
    canvas.legend()


def _consumption(rows: Table, canvas: Canvas) -> None:
    for axes, own in _panels(canvas, rows, "predator", YEAR, Text("Tonnes per year")):
        table = own.pivot(index="year", columns="prey", values="eaten_t")
        _stack(axes, table[own["prey"].unique()], _colours(rows["prey"]), canvas)
    canvas.legend()


def _retrospective(rows: Table, label: Text, canvas: Canvas) -> None:
    for axes, own in _panels(canvas, rows, "species", YEAR, label):
        for peel, series in reversed(list(own.groupby("peel"))):
            colour = colormaps[SEQUENTIAL](0.9 * peel / own["peel"].max()) if peel else INK
            axes.plot(series["time"], series["estimate"], "o-", color=colour, markevery=[-1], linewidth=1)
        _from_zero(axes)


def _per_recruit(tables: Tables, column: str, label: Text, canvas: Canvas) -> None:
    recent = tables["reference_points"].query("name == 'f_recent'").set_index(["species", "model"])["estimate"]
    for axes, own in _panels(canvas, tables["per_recruit"], "species", _F, label):
        for (species, model), curve in own.groupby(["species", "model"]):
            _line(axes, curve["f"], curve[column], model, canvas)
            f = recent[species, model]
            axes.plot(f, np.interp(f, curve["f"], curve[column]), "o", color=_LINES[model][0])
        _from_zero(axes)
    canvas.legend()


def _fans(rows: Table, past: Table, label: Text, canvas: Canvas) -> None:
    for axes, own in _panels(canvas, rows[rows.groupby("species")["value"].transform("any")], "species", YEAR, label):
        before = past[past["species"] == own["species"].iloc[0]]
        for model, draws in own.groupby("model"):
            fan = draws.pivot(index="year", columns="percentile", values="value")
            for low, high in ((5, 95), (25, 75)):
                axes.fill_between(fan.index, fan[low], fan[high], color=_LINES[model][0], alpha=0.17, linewidth=0)
            history = before["single_species" if model == "single_species" else "estimate"]
            _line(axes, [*before["time"], *fan.index], [*history, *fan[50]], model, canvas)
        axes.axvline(before["time"].max() + 0.5, color=GREY, linewidth=0.6, linestyle="-")
        _from_zero(axes)
    canvas.legend()
