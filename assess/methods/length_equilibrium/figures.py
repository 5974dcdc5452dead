"""The figures of a length-equilibrium model."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.methods.length_equilibrium.views import TRAITS
from assess.report.drawing import BLUE, GREEN, INK, ORANGE, Canvas, Figure, band, interval_factor
from assess.report.figures.compositions import LENGTH, sample_fits
from assess.report.figures.zones import kobe_quadrants, mark_estimate, per_recruit
from assess.report.result import Result

_CASES = {
    "unfished": (Text("Unfished"), GREEN),
    "target": (Text("At F_target"), BLUE),
    "current": (Text("Now"), ORANGE),
}


def figures(result: Result) -> Iterator[Figure]:
    """The fit, the life history, the sensitivity, and the status."""
    tables = result.tables
    if "fit" in tables:
        caption = Text("The lengths of the catch, and the model's.")
        yield Figure("lengths", "fit", caption, partial(_lengths, tables["fit"]["fitted"]))
    if "at_length" in tables.get("fit", ()):
        caption = Text("Selectivity, with its 95 % interval, and maturity.")
        yield Figure("at_length", "population", caption, partial(_at_length, tables["fit"]["at_length"]))
    if "samples" in tables.get("fit", ()):
        caption = Text("Each sample fitted alone, with its 95 % interval, and the smoothed series.")
        yield Figure("samples", "fit", caption, partial(_samples, tables["fit"]["samples"]))
    if "at_age" in tables.get("fit", ()):
        caption = Text("Selectivity, with its 95 % interval, and maturity; and length at age, within two sds.")
        yield Figure("at_age", "population", caption, partial(_at_age, tables["fit"]["at_age"]))
    if "diagnose" in tables and len(tables["diagnose"]["sensitivity"]) > 1:
        caption = Text("The status when one trait of the life history is lower or higher. The line is the fit's own.")
        yield Figure("sensitivity", "diagnostics", caption, partial(_sensitivity, tables["diagnose"]["sensitivity"]))
    if "status" in tables:
        status = tables["status"]
        caption = Text(
            "The fish that the gear selects, by length: unfished, at F_target and now. Shading is the immature."
        )
        yield Figure("compositions", "reference_points", caption, partial(_compositions, status["compositions"]))
        points = status["reference_points"].set_index("name")["estimate"]
        marks = {Text("F_target"): points["f_target"], Text("Present F"): status["stock"]["f"][0]}
        draw = partial(
            per_recruit,
            status["per_recruit"],
            "relative_yield",
            Text("Yield, over that at F_target"),
            marks,
            Text("F/M") if result.config.f_in_m else Text("F (per year)"),
        )
        yield Figure(
            "per_recruit", "reference_points", Text("The stock and its yield in equilibrium, at each F."), draw
        )
        caption = Text("The Kobe plot. The ellipses hold 50 % and 95 % of the estimate's distribution.")
        yield Figure("kobe", "decision", caption, partial(_kobe, status))


def _lengths(fitted: Table, canvas: Canvas) -> None:
    """Without the outer bins in which no fish is seen, and next to none is expected."""
    seen = fitted["bin"][(fitted["observed"] > 0) | (fitted["predicted"] > 1e-4 * fitted["predicted"].max())]
    sample_fits(fitted[fitted["bin"].between(seen.min(), seen.max())], LENGTH, canvas)


def _at_length(table: Table, canvas: Canvas) -> None:
    axes, lengths = canvas.axes(LENGTH, Text("Proportion"), height=2.4), table["length_cm"]
    band(axes, lengths, table["selectivity"], table["selectivity_se"], label=canvas.text(Text("Selectivity")))
    axes.plot(lengths, table["maturity"], color=ORANGE, linestyle="--", label=canvas.text(Text("Maturity")))
    axes.set_ylim(0, 1.05)
    canvas.legend()


def _samples(table: Table, canvas: Canvas) -> None:
    labels = {"at_50_cm": Text("50 % selected (cm)"), "f_over_m": Text("F/M"), "spr": Text("SPR")}
    for axes, name in zip(canvas.panels([""] * 3, Text("Sample"), list(labels.values()), 3), labels, strict=True):
        factor = interval_factor(table[name], table[f"{name}_se"])
        axes.vlines(table["sample"], table[name] / factor, table[name] * factor, color=BLUE, linewidth=0.8)
        axes.plot(table["sample"], table[name], "o", color=BLUE)
        axes.plot(table["sample"], table[f"smooth_{name}"], color=INK, linestyle="-")
        canvas.cap(axes, 3 * table[name].max())
        canvas.years(axes.xaxis)


def _at_age(at_age: Table, canvas: Canvas) -> None:
    left, right = canvas.panels(["", ""], Text("Age (years)"), [Text("Proportion"), LENGTH], height=2.4)
    band(left, at_age["age"], at_age["selectivity"], at_age["selectivity_se"], label=canvas.text(Text("Selectivity")))
    left.plot(at_age["age"], at_age["maturity"], color=ORANGE, linestyle="--", label=canvas.text(Text("Maturity")))
    left.set_ylim(0, 1.05)
    right.errorbar(
        at_age["age"], at_age["length_cm"], 2 * at_age["length_sd_cm"], fmt="o-", color=GREEN, elinewidth=0.8
    )
    right.set_ylim(bottom=0)
    canvas.legend()


def _sensitivity(cases: Table, canvas: Canvas) -> None:
    base, others = cases.iloc[0], cases[1:].reset_index(drop=True)
    labels = [
        canvas.text(Text("{what} {change:+.0%}", what=TRAITS[row.trait], change=row.change))
        for row in others.itertuples()
    ]
    panels = canvas.panels(
        ["", ""], [Text("SSB/B0"), Text("F/F_target")], "", height=0.6 + 0.2 * len(others), share_y=True
    )
    for axes, column in zip(panels, ("depletion", "f_ratio"), strict=True):
        axes.hlines(others.index, base[column], others[column], color=BLUE)
        axes.plot(others[column], others.index, "o", color=BLUE)
        axes.axvline(base[column], color=INK, linewidth=0.8)
    panels[0].set_yticks(others.index, labels)
    panels[0].invert_yaxis()


def _compositions(table: Table, canvas: Canvas) -> None:
    left, right = canvas.panels(
        ["", ""], LENGTH, [Text("Fish per recruit"), Text("Proportion of the catch")], height=2.5
    )
    for case, (label, colour) in _CASES.items():
        rows = table[table["case"] == case]
        left.plot(
            rows["length_cm"], rows["selected_per_recruit"], color=colour, linestyle="-", label=canvas.text(label)
        )
        right.plot(rows["length_cm"], rows["proportion"], color=colour, linestyle="-")
    right.fill_between(
        rows["length_cm"], rows["proportion"] * (1 - rows["maturity"]), color=ORANGE, alpha=0.25, linewidth=0
    )
    seen = table["length_cm"][table["proportion"] > 1e-4 * np.nanmax(table["proportion"])]
    for axes in (left, right):
        axes.set(xlim=(seen.min(), seen.max()), ylim=(0, None))
    canvas.legend()


def _kobe(status: Tables, canvas: Canvas) -> None:
    mark_estimate(
        kobe_quadrants(canvas, status["kobe"], small=True), status["stock"].iloc[0], canvas.text(Text("Estimate"))
    )
    canvas.legend(1)
