"""Status, the CBA, and projections."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from assess.advice.config import CURRENT
from assess.advice.reference_points import last_targets
from assess.advice.stock import FittedStock
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.report.drawing import BLUE, COLOURS, GREEN, GREY, INK, RED, YEAR, Canvas, Figure, band, interval_factor
from assess.report.figures.compositions import bin_label
from assess.report.figures.zones import kobe_quadrants, mark_estimate, per_recruit, phase_zones
from assess.report.result import Result
from assess.report.views.projections import action_name
from assess.report.words import SERIES, f_label

_RECENT = 10  # years of history before a projection
_MOST_PANELS = 12


def status_figures(result: Result) -> Iterator[Figure]:
    """The per-recruit curves, the stock against its reference points, and both diagrams."""
    config: Any = result.config
    tables = result.tables["status"]
    points, years = tables["reference_points"].set_index("name")["estimate"], tables["years"]
    last = config.years.label(config.years.last)
    marks = {
        Text("F_target"): points["f_target"],
        Text("F in {year}", year=last): years["f"].iloc[-1],
    }
    draw = partial(
        per_recruit, tables["per_recruit"], "yield_t", Text("Yield (t a year)"), marks, f_label(config.years.steps)
    )
    yield Figure("per_recruit", "reference_points", Text("The stock and its yield in equilibrium, at each F."), draw)
    caption = Text(
        "SSB and F against their reference points, with 95 % intervals. "
        "The dynamic B0 is the same recruits, never fished."
    )
    if result.stages["status"].manifest.facts.get("one_biomass"):
        caption = Text(
            "The biomass and F against their reference points, with 95 % intervals. "
            "The dynamic B0 has the same process errors, and no fishing."
        )
    yield Figure("against_targets", "reference_points", caption, partial(_against_targets, years, points))
    caption = Text("The phase diagram. The ellipses hold 50 % and 95 % of the last year's distribution.")
    yield Figure(
        "phase_diagram",
        "decision",
        caption,
        lambda canvas: _path(phase_zones(canvas, config.advice), years, last, canvas),
    )
    caption = Text("The Kobe plot, with the last year's chance of being in each quadrant.")
    yield Figure(
        "kobe",
        "reference_points",
        caption,
        lambda canvas: _path(kobe_quadrants(canvas, tables["kobe"]), years, last, canvas),
    )


def cba_figures(result: Result, best: Callable[[Result], FittedStock]) -> Iterator[Figure]:
    """The CBA's distribution, the projections, and the catch by size. `best` gives the method's best fit."""
    config: Any = result.config
    tables = result.tables["cba"]
    caption = Text(
        "The distribution of the total catch at F_target: the chance that each total needs a higher F. "
        "Dots are the percentiles of the advice."
    )
    if (tables["advice"]["rule"] == "sum_of_steps").any():
        caption = Text(
            "The total catch at F_target, by percentile. A future year's adds up those of its steps, so it is "
            "not the true risk."
        )
    yield Figure("cba_distribution", "projections", caption, partial(_distribution, tables))
    if config.advice.scenarios:
        history = result.tables["fit"]["quantities"]
        targets = last_targets(best(result).estimate_alone(), config.advice)  # `cba` may have run without `status`
        references = [float(targets.b_target[0]), float(targets.b_limit[0])]
        if "fan" in tables:
            actions = config.advice.simulation_settings.actions
            action = next((each for each in actions if each.f_multiplier == 1), actions[0])
            fan = tables["fan"][(tables["fan"]["action"] == action.label) & (tables["fan"]["quantity"] == "ssb")]
            caption = Text(
                "Projected SSB in each scenario, under {action}: the median, and 80 % and 95 % of the draws.",
                action=action_name(action),
            )
            yield Figure("projections", "projections", caption, partial(_fans, fan, history, references))
        else:
            caption = Text(
                "SSB and catch as fitted, and then projected at F_target in each scenario, with 95 % intervals."
            )
            yield Figure(
                "projections", "projections", caption, partial(_projections, tables["projection"], history, references)
            )
    if "catch_at_length" in tables:
        caption = Text("The catch at F_target in the first projected year, in numbers, under each scenario.")
        yield Figure(
            "projected_catch",
            "projections",
            caption,
            partial(
                _at_length,
                tables["catch_at_length"],
                bin_label(bool(config.population.lengths), config.recruit_years.steps),
            ),
        )


def _against_targets(years: Table, points: Any, canvas: Canvas) -> None:
    top, bottom = canvas.panels(
        ["", ""], YEAR, [SERIES["ssb"], Text("F/F_target")], columns=1, height=1.9, share_x=True
    )
    band(top, years["year"], years["ssb_t"], years["ssb_t_se"])
    top.plot(
        years["year"],
        years["dynamic_b0_t"],
        color=GREY,
        linestyle="-",
        linewidth=1,
        label=canvas.text(Text("Dynamic B0")),
    )
    _references(top, [points["b_target"], points["b_limit"]], canvas)
    band(bottom, years["year"], years["f_ratio"], years["f_ratio_se"])
    bottom.axhline(1, color=GREEN, linestyle="--", linewidth=1)
    canvas.cap(bottom, 2.5 * max(years["f_ratio"].max(), 1))
    canvas.legend()


def _references(axes: Axes, levels: list[float], canvas: Canvas) -> None:
    axes.axhline(levels[0], color=GREEN, linestyle="--", linewidth=1, label=canvas.text(Text("B_target")))
    axes.axhline(levels[1], color=RED, linestyle=":", linewidth=1.2, label=canvas.text(Text("B_limit")))
    axes.set_ylim(bottom=0)


def _path(axes: Axes, years: Table, name: str, canvas: Canvas) -> None:
    axes.plot(years["b_ratio"], years["f_ratio"], "o-", color=BLUE, linewidth=0.8, markersize=2.5)
    last, every = years.iloc[-1], 5 if len(years) <= 30 else 10
    for row in years[:-1].dropna(subset="f_ratio").itertuples():
        if row.Index == 0 or (row.year % every == 0 and row.year < last["year"] - 1):
            axes.annotate(
                str(row.year), (row.b_ratio, row.f_ratio), xytext=(3, 3), textcoords="offset points", fontsize=7
            )
    label = Text("{time} (preliminary)", time=name) if last["preliminary"] else name
    mark_estimate(axes, last, canvas.text(label), years["b_ratio"].max(), years["f_ratio"].max())
    canvas.legend(3)


def _distribution(tables: Tables, canvas: Canvas) -> None:
    axes = canvas.axes(Text("Total catch (t)"), Text("Percentile (%)"))
    for at, ((scenario, year), rows) in enumerate(tables["distribution"].groupby(["scenario", "year"], sort=False)):
        label = Text("{year}, updated", year=year) if scenario == CURRENT else [year, scenario]
        style: Any = {
            "color": INK if scenario == CURRENT else COLOURS[(at - 1) % 6],
            "linestyle": ("-", "--", ":")[max(at - 1, 0) // 6 % 3],
        }
        axes.plot(rows["total_t"], rows["percentile"], label=canvas.text(label), **style)
        given = tables["advice"][(tables["advice"]["scenario"] == scenario) & (tables["advice"]["year"] == year)]
        axes.plot(given["total_t"], given["percentile"], "o", color=style["color"])
    axes.set(xlim=(0, None), ylim=(0, 100))
    canvas.legend(3 if tables["catch"]["scenario"].str.len().max() > 12 else 4)


def _recent(history: Table, quantity: str) -> Table:
    rows = history[history["quantity"] == quantity]
    return rows[rows["time"] > rows["time"].max() - _RECENT]


def _fans(fan: Table, history: Table, references: list[float], canvas: Canvas) -> None:
    past = _recent(history, "ssb")
    names = list(fan["scenario"].unique())[:_MOST_PANELS]
    panels = canvas.panels(
        names, YEAR, SERIES["ssb"], columns=3 if len(names) > 4 else 2, height=1.7, share_x=True, share_y=True
    )
    for axes, name in zip(panels, names, strict=True):
        rows = fan[fan["scenario"] == name]
        joined = {
            key: np.append(past["time" if key == "time" else "estimate"].iloc[-1], rows[key])
            for key in ("time", "p2_5", "p10", "p50", "p90", "p97_5")
        }
        axes.plot(past["time"], past["estimate"], color=INK, linestyle="-", linewidth=1)
        for low, high in (("p2_5", "p97_5"), ("p10", "p90")):
            axes.fill_between(joined["time"], joined[low], joined[high], color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(joined["time"], joined["p50"], color=BLUE, linestyle="-")
    for axes in panels:
        _references(axes, references, canvas)
    canvas.legend()


def _projections(projection: Table, history: Table, references: list[float], canvas: Canvas) -> None:
    panels = canvas.panels(["", ""], YEAR, [SERIES["ssb"], Text("Catch (t)")], height=2.6)
    scenarios = projection[projection["at_f_target"]].groupby("scenario", sort=False)
    for axes, quantity in zip(panels, ("ssb", "catch"), strict=True):
        past = _recent(history, quantity)
        by_year = (
            past.groupby(past["time"].astype(int))["estimate"].agg("mean" if quantity == "ssb" else "sum").iloc[1:]
        )
        axes.plot(by_year.index, by_year, color=INK, linestyle="-")
        for at, (name, rows) in enumerate(scenarios):
            x, y = rows["year"] + 0.5 * ((at + 0.5) / len(scenarios) - 0.5), rows[f"{quantity}_t"]
            factor, colour = interval_factor(y, rows[f"{quantity}_t_se"]), COLOURS[at % 6]
            axes.vlines(x, y / factor, y * factor, color=colour, linewidth=1)
            axes.plot(
                [by_year.index[-1], *x],
                [by_year.iloc[-1], *y],
                "o-",
                color=colour,
                linewidth=1,
                markevery=slice(1, None),
                label=canvas.text(name),
            )
        axes.set_ylim(bottom=0)
    _references(panels[0], references, canvas)
    canvas.legend(5)


def _at_length(table: Table, x_label: Text, canvas: Canvas) -> None:
    axes = canvas.axes(x_label, Text("Catch (millions)"), height=2.4)
    for name, rows in table[table["time"] < table["time"].min() + 1].groupby("scenario", sort=False):
        axes.plot(rows.groupby("bin")["catch_millions"].sum(), label=canvas.text(name))
    axes.set_ylim(bottom=0)
    canvas.legend(3 if table["scenario"].str.len().max() > 16 else 5)
