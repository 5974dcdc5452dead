"""Data at age, and the residuals of a state-space model."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from assess.core.stages import Table
from assess.core.text import Text
from assess.report.drawing import BLUE, INK, YEAR, Z95, Canvas, Figure
from assess.report.figures.compositions import bin_label, bubbles
from assess.report.figures.sexes import by_sex, with_sex
from assess.report.result import Result


def fit_figures(result: Result) -> Iterator[Figure]:
    """One for each data set."""
    fitted = result.tables["fit"]["fitted"]
    for name, rows in fitted[fitted["dataset"].str.endswith((".at_age", ".ssb_index"))].groupby("dataset", sort=False):
        caption = Text("{dataset} on a log scale, and the band that should hold 95 % of it.", dataset=name)
        yield Figure(f"fit_{name}", "fit", caption, partial(_fits, rows))


def residual_figures(result: Result) -> Iterator[Figure]:
    """Those of the observations, and those of the states."""
    tables, steps = result.tables["diagnose"], result.config.recruit_years.steps
    for name, key, caption in (
        ("one_step_ahead", "dataset", Text("Each observation against its prediction from all those before it.")),
        ("process_residuals", "process", Text("The standardised process errors of one random draw of the states.")),
    ):
        if name in tables and len(tables[name]):
            yield Figure(name, "diagnostics", caption, partial(_bubbles, tables[name].fillna({"bin": 0}), key, steps))


def _fits(table: Table, canvas: Canvas) -> None:
    ages = list(table.groupby("bin", dropna=False))
    titles = ["" if np.isnan(age) else Text("Age {age:g}", age=age) for age, _ in ages]
    for axes, (_, rows) in zip(canvas.panels(titles, YEAR, "", columns=3, height=1.6, share_x=True), ages, strict=True):
        factor = np.exp(Z95 * rows["log_sd"])
        low, high = rows["predicted"] / factor, rows["predicted"] * factor
        axes.fill_between(rows["time"], low, high, color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(rows["time"], rows["observed"], "o", color=INK, markersize=2, label=canvas.text(Text("Observed")))
        axes.plot(rows["time"], rows["predicted"], color=BLUE, linestyle="-", label=canvas.text(Text("Predicted")))
        axes.set_yscale("log")
    canvas.legend()


def _bubbles(table: Table, key: str, steps: int, canvas: Canvas) -> None:
    parts = list(by_sex(table, key))
    titles = [with_sex(name, sex) for name, sex, _ in parts]
    panels = canvas.panels(titles, YEAR, bin_label(False, steps), columns=1, height=1.5, share_x=True)
    for axes, (_, _, rows) in zip(panels, parts, strict=True):
        bubbles(axes, rows, "residual", canvas)
        axes.set_yticks(ages := np.unique(rows["bin"])[:: 1 + rows["bin"].nunique() // 8])
        axes.set_ylim(ages[0] - 0.7, rows["bin"].max() + 0.7)
    canvas.legend()
