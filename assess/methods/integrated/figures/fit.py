"""The data, and how the model fits them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from assess.advice.stock import stocks_from_table
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.diagnostics.statistics.compositions import mean_bin, mean_bin_standard_error
from assess.methods.integrated.figures import aged_samples
from assess.methods.integrated.kinds import datasets_of
from assess.report.drawing import BLUE, COLOURS, INK, ORANGE, YEAR, Z95, Canvas, Figure, band
from assess.report.figures.compositions import bin_label, sample_fits
from assess.report.figures.sexes import by_sex, with_sex
from assess.report.result import Result


def data_figures(result: Result) -> Iterator[Figure]:
    """What there is in each year, and the catch against any past quotas."""
    config: Any = result.config
    load = result.tables["load"]
    yield Figure(
        "coverage", "data", Text("The times at which each data set has a value."), partial(_coverage, load, config)
    )
    caption = Text("The landings of each fleet.")
    if config.report.quotas:
        caption = Text("The landings of each fleet, and the quota that was in force.")
    if config.assumed_catches:
        caption = Text("{text} The hatched year is assumed.", text=caption)
    yield Figure("catch", "data", caption, partial(_catch, load["catch"], config.report.quotas))


def figures(result: Result) -> Iterator[Figure]:
    """Series, compositions and rival optima."""
    config: Any = result.config
    tables = result.tables["fit"]
    fitted = tables["fitted"]
    by_step = fitted[fitted["dataset"].isin([named.name for named in datasets_of(config) if not named.kind.samples])]
    series, compositions = by_step[by_step["bin"].isna()], by_step[by_step["sample_size"].notna()]
    units = {
        named.name: Text("{name} ({marks})", name=named.label, marks=config.units[named.gear])
        if named.key == "index" and named.gear in config.units
        else named.label
        for named in datasets_of(config)
        if named.label and not (named.key == "catch" and config.fleets[named.gear].exact)
    }
    if units:
        caption = Text("Catches and indices with their 95 % intervals, and the model's predictions.")
        normal = [named.name for named in datasets_of(config) if getattr(named.source, "errors", None) == "normal"]
        yield Figure("series_fits", "fit", caption, partial(_series_fits, series, units, normal))
    for name, sex, rows in by_sex(compositions):
        caption = Text("The fit to each sample of {dataset}.", dataset=with_sex(name, sex))
        yield Figure(
            f"fit_{name}_{sex}".removesuffix("_"),
            "fit",
            caption,
            partial(sample_fits, rows, bin_label(name.endswith("lengths"), config.recruit_years.steps)),
        )
    if len(compositions):
        caption = Text("Each sample's mean, with the 95 % interval that its sample size implies, and the model's.")
        yield Figure("mean_fits", "fit", caption, partial(_means, compositions, config.recruit_years.steps))
    yield from aged_samples.figures(config, fitted)
    if tables["optima"]["rival"].any():
        caption = Text("SSB at the best optimum, in its 95 % interval, and at the rivals that fit almost as well.")
        yield Figure("rival_optima", "fit", caption, partial(_rivals, tables, config.years))


def _coverage(load: Tables, config: Any, canvas: Canvas) -> None:
    times, keys = {}, {"catch": 0, "index": 1, "lengths": 2, "ages": 3}
    for named in datasets_of(config):
        rows = named.rows(load)
        times[named.name] = rows["time"][rows[named.kind.column] > 0].unique()
    axes = canvas.axes(YEAR, "", height=0.5 + 0.22 * len(times))
    for at, (name, each) in enumerate(times.items()):
        colour = keys.setdefault(name.rpartition(".")[2], len(keys))
        axes.plot(each, np.full(len(each), at), "o", color=COLOURS[colour % len(COLOURS)])
    axes.set_yticks(range(len(times)), [canvas.text(name) for name in times])
    axes.set_ylim(len(times) - 0.5, -0.5)


def _catch(catch: Table, quotas: dict[int, float], canvas: Canvas) -> None:
    by_year = catch.assign(year=catch["time"].astype(int)).pivot_table("landings_t", "year", "fleet", "sum", sort=False)
    axes, below = canvas.axes(YEAR, Text("Landings (t)"), height=2.4), np.zeros(len(by_year))
    for at, fleet in enumerate(by_year):
        bars = axes.bar(
            by_year.index, by_year[fleet], bottom=below, color=COLOURS[at % len(COLOURS)], label=canvas.text(fleet)
        )
        if catch["assumed"].any():
            bars[-1].set(hatch="////", edgecolor="white", linewidth=0)
        below += by_year[fleet].to_numpy()
    if quotas:
        axes.plot(
            list(quotas),
            list(quotas.values()),
            "D",
            color=INK,
            markerfacecolor="white",
            markersize=5,
            label=canvas.text(Text("Quota")),
        )
    axes.set_ylim(0, 1.05 * max(below.max(), *quotas.values(), 0))
    canvas.legend()


def _series_fits(series: Table, units: dict[str, Text], normal: list[str], canvas: Canvas) -> None:
    for axes, name in zip(canvas.panels(list(units), YEAR, list(units.values()), share_x=True), units, strict=True):
        rows = series[series["dataset"] == name]
        apart = Z95 * np.outer([-1, 1], rows["log_sd"])
        ends = rows["observed"].to_numpy() * (1 + apart if name in normal else np.exp(apart))
        axes.vlines(rows["time"], *ends, color=INK, linewidth=0.6)
        axes.plot(rows["time"], rows["observed"], "o", color=INK, markersize=2.5, label=canvas.text(Text("Observed")))
        style = "-" if len(rows) > 1 else "_"  # a line through one point would not show
        axes.plot(rows["time"], rows["predicted"], style, color=BLUE, label=canvas.text(Text("Predicted")))
        axes.set_ylim(bottom=0)
    canvas.legend()


def _means(compositions: Table, steps: int, canvas: Canvas) -> None:
    names = list(compositions["dataset"].unique())
    labels = [bin_label(name.endswith("lengths"), steps) for name in names]
    for axes, name in zip(canvas.panels(names, YEAR, labels, share_x=True), names, strict=True):
        rows = compositions[compositions["dataset"] == name]
        observed, predicted, size = (
            rows.pivot_table(each, "time", "bin", how)  # both sexes together
            for each, how in (("observed", "sum"), ("predicted", "sum"), ("sample_size", "first"))
        )
        mean, spread = (
            mean_bin(observed, observed.columns),
            Z95 * mean_bin_standard_error(predicted, observed.columns, size.iloc[:, 0]),
        )
        axes.vlines(observed.index, mean - spread, mean + spread, color=INK, linewidth=0.6)
        axes.plot(observed.index, mean, "o", color=INK, markersize=2.5, label=canvas.text(Text("Observed")))
        axes.plot(
            observed.index,
            mean_bin(predicted, observed.columns),
            color=BLUE,
            linestyle="-",
            label=canvas.text(Text("Predicted")),
        )
    canvas.legend()


def _rivals(tables: Tables, years: Any, canvas: Canvas) -> None:
    axes, best, optima = (
        canvas.axes(YEAR, Text("SSB (t)")),
        tables["quantities"].query("quantity == 'ssb'"),
        tables["optima"],
    )
    band(axes, best["time"], best["estimate"], best["se"], label=canvas.text(Text("Best optimum")))
    steps = [years.index(time) for time in best["time"]]
    stocks = stocks_from_table(tables["stock"])
    for row, style in zip(optima[optima["rival"]].itertuples(), ("--", ":", "-."), strict=False):
        label = Text(
            "Optimum {number}: {gap:+.2f} in the objective",
            number=row.optimum,
            gap=row.objective - optima["objective"][0],
        )
        axes.plot(
            best["time"],
            stocks[f"optimum_{row.optimum}"].ssb[0, steps],
            color=ORANGE,
            linestyle=style,
            label=canvas.text(label),
        )
    axes.set_ylim(bottom=0)
    canvas.legend(2)
