"""The data, and how the model fits them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from assess.advice.stock import stocks_from_table
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.diagnostics.statistics.compositions import mean_bin, mean_bin_standard_error
from assess.report.drawing import BLUE, COLOURS, INK, ORANGE, YEAR, Z95, Canvas, Figure, band
from assess.report.figures.compositions import bin_label, sample_fits
from assess.report.result import Result


def data_figures(result: Result) -> Iterator[Figure]:
    """What there is in each year, and the catch against any past quotas."""
    config: Any = result.config
    load = result.tables["load"]
    yield Figure("coverage", "data", Text("The times at which each data set has a value."), partial(_coverage, load))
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
    series, compositions = fitted[fitted["bin"].isna()], fitted[fitted["bin"].notna()]
    units = {f"{name}.catch": Text("Catch (t)") for name in config.fleets if not config.pulses}
    units |= {f"{name}.index": Text("Index (in the file's unit)") for name in config.surveys}
    if units:
        caption = Text("Catches and indices with their 95 % intervals, and the model's predictions.")
        yield Figure("series_fits", "fit", caption, partial(_series_fits, series, units))
    for name, rows in compositions.groupby("dataset", sort=False):
        caption = Text("The fit to each sample of {dataset}.", dataset=name)
        yield Figure(
            f"fit_{name}",
            "fit",
            caption,
            partial(sample_fits, rows, bin_label(name.endswith(".lengths"), config.years.steps)),
        )
    if len(compositions):
        caption = Text("Each sample's mean, with the 95 % interval that its sample size implies, and the model's.")
        yield Figure("mean_fits", "fit", caption, partial(_means, compositions, config.years.steps))
    if tables["optima"]["rival"].any():
        caption = Text("SSB at the best optimum, in its 95 % interval, and at the rivals that fit almost as well.")
        yield Figure("rival_optima", "fit", caption, partial(_rivals, tables))


def _coverage(load: Tables, canvas: Canvas) -> None:
    times = {
        f"{name}.catch": rows["time"] for name, rows in load["catch"].query("catch_t > 0").groupby("fleet", sort=False)
    }
    indices = load["indices"].dropna(subset="index").groupby("survey", sort=False)
    times |= {f"{name}.index": rows["time"] for name, rows in indices}
    times |= {name: rows["time"].unique() for name, rows in load["compositions"].groupby("dataset", sort=False)}
    axes, kinds = canvas.axes(YEAR, "", height=0.5 + 0.22 * len(times)), ["catch", "index", "lengths", "ages"]
    for at, (name, each) in enumerate(times.items()):
        axes.plot(each, np.full(len(each), at), "o", color=COLOURS[kinds.index(name.rpartition(".")[2])])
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


def _series_fits(series: Table, units: dict[str, Text], canvas: Canvas) -> None:
    for axes, name in zip(canvas.panels(list(units), YEAR, list(units.values()), share_x=True), units, strict=True):
        rows = series[series["dataset"] == name]
        factor = np.exp(Z95 * rows["log_sd"])
        axes.vlines(rows["time"], rows["observed"] / factor, rows["observed"] * factor, color=INK, linewidth=0.6)
        axes.plot(rows["time"], rows["observed"], "o", color=INK, markersize=2.5, label=canvas.text(Text("Observed")))
        axes.plot(rows["time"], rows["predicted"], color=BLUE, linestyle="-", label=canvas.text(Text("Predicted")))
        axes.set_ylim(bottom=0)
    canvas.legend()


def _means(compositions: Table, steps: int, canvas: Canvas) -> None:
    names = list(compositions["dataset"].unique())
    labels = [bin_label(name.endswith(".lengths"), steps) for name in names]
    for axes, name in zip(canvas.panels(names, YEAR, labels, share_x=True), names, strict=True):
        rows = compositions[compositions["dataset"] == name]
        observed, predicted, size = (
            rows.pivot(index="time", columns="bin", values=each) for each in ("observed", "predicted", "sample_size")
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


def _rivals(tables: Tables, canvas: Canvas) -> None:
    axes, best, optima = (
        canvas.axes(YEAR, Text("SSB (t)")),
        tables["quantities"].query("quantity == 'ssb'"),
        tables["optima"],
    )
    band(axes, best["time"], best["estimate"], best["se"], label=canvas.text(Text("Best optimum")))
    stocks = stocks_from_table(tables["stock"])
    for row, style in zip(optima[optima["rival"]].itertuples(), ("--", ":", "-."), strict=False):
        label = Text(
            "Optimum {number}: {gap:+.2f} in the objective",
            number=row.optimum,
            gap=row.objective - optima["objective"][0],
        )
        axes.plot(
            best["time"],
            stocks[f"optimum_{row.optimum}"].ssb[0],
            color=ORANGE,
            linestyle=style,
            label=canvas.text(label),
        )
    axes.set_ylim(bottom=0)
    canvas.legend(2)
