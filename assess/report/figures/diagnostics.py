"""The checks of a fit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.report.drawing import BLUE, COLOURS, GREY, INK, ORANGE, YEAR, Canvas, Figure, band
from assess.report.figures.compositions import bin_label, bubbles
from assess.report.figures.sexes import by_sex, with_sex
from assess.report.result import Result
from assess.report.words import SERIES, f_label

_CRITICAL = 1.92  # half of χ² on one degree of freedom, at 95 %
_MOST_COMPONENTS, _MOST_POINTS = 7, 400


def figures(result: Result) -> Iterator[Figure]:
    """Those of the checks that were made."""
    config: Any = result.config
    tables, quantities = result.tables["diagnose"], result.tables["fit"]["quantities"]

    def has(name: str) -> bool:
        return name in tables and len(tables[name]) > 0

    if has("residuals"):
        caption = Text("Standardised residuals through time. For a composition, they are those of its mean.")
        yield Figure("residuals", "diagnostics", caption, partial(_residuals, tables["residuals"]))
    if has("composition_residuals"):
        caption = Text("Pearson residuals of the compositions.")
        yield Figure(
            "bubbles",
            "diagnostics",
            caption,
            partial(_bubbles, tables["composition_residuals"], config.recruit_years.steps),
        )
    if has("residuals"):
        caption = Text(
            "Residuals against normal quantiles: standardised for series, and one step ahead for compositions."
        )
        yield Figure("qq", "diagnostics", caption, partial(_quantiles, tables))
    if has("retrospective"):
        labels = {"ssb": SERIES["ssb"], "recruitment": SERIES["recruitment"], "f": f_label(config.years.steps)}
        labels = {name: label for name, label in labels.items() if name in set(tables["retrospective"]["quantity"])}
        caption = Text("Refits without the last years of data, each ending in a dot, over the fit's 95 % interval.")
        yield Figure("retrospective", "diagnostics", caption, partial(_retrospective, tables, quantities, labels))
    if has("profile"):
        caption = Text(
            "The likelihood profile by component, and the CBA along it. The dashed line bounds the 95 % interval."
        )
        yield Figure("profile", "diagnostics", caption, partial(_profile, tables))
    if has("leave_out"):
        caption = Text("SSB without each data set, over the fit's 95 % interval.")
        yield Figure("leave_out", "diagnostics", caption, partial(_leave_out, tables["leave_out"], quantities))
    if has("self_test"):
        caption = Text("The error in SSB when the model is refitted to data that were simulated from it.")
        yield Figure("self_test", "diagnostics", caption, partial(_self_test, tables["self_test"]))


def _residuals(residuals: Table, canvas: Canvas) -> None:
    groups = residuals.groupby("dataset", sort=False)
    panels = canvas.panels(
        list(groups.groups), YEAR, Text("Residual (sds)"), columns=3, height=1.4, share_x=True, share_y=True
    )
    for axes, name in zip(panels, groups.groups, strict=True):
        rows = groups.get_group(name)
        axes.vlines(
            rows["time"], 0, rows["standardised"], color=np.where(rows["standardised"] > 0, BLUE, ORANGE).tolist()
        )
        axes.axhline(0, color=INK, linewidth=0.6)


def _bubbles(residuals: Table, steps: int, canvas: Canvas) -> None:
    parts = list(by_sex(residuals))
    labels = [bin_label(name.endswith("lengths"), steps) for name, _, _ in parts]
    panels = canvas.panels([with_sex(name, sex) for name, sex, _ in parts], YEAR, labels, columns=1, share_x=True)
    for axes, (_, _, rows) in zip(panels, parts, strict=True):
        cells = rows.groupby(["time", "bin"])["pearson"]  # ages at length have many samples at a time
        bubbles(axes, (cells.sum(min_count=1) / np.sqrt(cells.size())).reset_index(name="pearson"), "pearson", canvas)
    canvas.legend()


def _quantiles(tables: Tables, canvas: Canvas) -> None:
    points = {
        name: rows[["normal_quantile", "standardised"]]
        for name, rows in tables["residuals"].groupby("dataset", sort=False)
    }
    for name, rows in (
        tables["composition_residuals"].groupby("dataset", sort=False) if "composition_residuals" in tables else ()
    ):
        points[name] = rows[["normal_quantile", "one_step_ahead"]]
    panels = canvas.panels(
        list(points), Text("Normal quantile"), Text("Residual (sds)"), columns=3, height=1.6, share_x=True, share_y=True
    )
    for axes, rows in zip(panels, points.values(), strict=True):
        pairs = rows.dropna().sort_values("normal_quantile").to_numpy()
        pairs = pairs[np.unique(np.linspace(0, len(pairs) - 1, min(len(pairs), _MOST_POINTS)).astype(int))]
        axes.plot([-3, 3], [-3, 3], color=GREY, linestyle="-", linewidth=0.8)
        axes.plot(*pairs.T, "o", color=BLUE, markersize=2)


def _retrospective(tables: Tables, quantities: Table, labels: dict[str, Text], canvas: Canvas) -> None:
    rho = tables["mohn_rho"].set_index("quantity")["rho"].dropna() if "mohn_rho" in tables else {}
    titles = [Text("Mohn's rho: {rho:+.2f}", rho=rho[name]) if name in rho else "" for name in labels]
    peels = tables["retrospective"].query("peel > 0 and converged")
    for axes, name in zip(
        canvas.panels(titles, YEAR, list(labels.values()), columns=1, height=1.6, share_x=True), labels, strict=True
    ):
        base = quantities[quantities["quantity"] == name]
        band(axes, base["time"], base["estimate"], base["se"], INK)
        for peel, rows in peels[peels["quantity"] == name].groupby("peel"):
            colour = canvas.shade(peel / (peels["peel"].max() + 0.5))
            axes.plot(rows["time"], rows["estimate"], "o-", color=colour, linewidth=1, markevery=[-1])
        canvas.cap(axes, 3 * base["estimate"].max())


def _profile(tables: Tables, canvas: Canvas) -> None:
    profile, parts = tables["profile"].query("converged").sort_values("value"), tables["profile_components"]
    name = profile["parameter"].iloc[0]
    x_label = Text("R0 (millions)") if name == "recruitment.r0" else name
    left, right = canvas.panels(["", ""], x_label, [Text("Rise in the objective"), Text("Median CBA (t)")], height=2.8)
    left.plot(
        profile["value"], profile["rise"], color=INK, linestyle="-", linewidth=2.2, label=canvas.text(Text("Total"))
    )
    for at, component in enumerate(parts.groupby("component")["rise"].max().nlargest(_MOST_COMPONENTS).index):
        rows = parts[parts["component"] == component].sort_values("value")
        left.plot(
            rows["value"],
            rows["rise"],
            color=COLOURS[at % 6],
            linestyle="-" if at < 6 else ":",
            linewidth=1,
            label=canvas.text(component),
        )
    left.axhline(_CRITICAL, color=GREY, linestyle="--", linewidth=0.8)
    canvas.cap(left, np.clip(profile["rise"].max(), 3, 12), min(0, profile["rise"].min()))
    right.plot(profile["value"], profile["cba_t"], color=INK, linestyle="-")
    right.plot(profile["value"][profile["base"]], profile["cba_t"][profile["base"]], "o", color=INK, markersize=5)
    right.set_ylim(bottom=0)
    for axes in (left, right):
        axes.locator_params(axis="x", nbins=4)
    canvas.legend(3)


def _leave_out(table: Table, quantities: Table, canvas: Canvas) -> None:
    axes, base = canvas.axes(YEAR, SERIES["ssb"]), quantities.query("quantity == 'ssb'")
    band(axes, base["time"], base["estimate"], base["se"], INK, canvas.text(Text("All data")))
    for name, rows in table[table["converged"]].groupby("dataset", sort=False):
        axes.plot(
            rows["time"], rows["ssb_t"], linewidth=1.1, label=canvas.text(Text("Without {dataset}", dataset=name))
        )
    canvas.cap(axes, 4 * base["estimate"].max())
    canvas.legend(3)


def _self_test(table: Table, canvas: Canvas) -> None:
    axes, rows = canvas.axes(YEAR, Text("Error in SSB (%)"), height=2.2), table.query("quantity == 'ssb'")
    axes.plot(rows["time"], 100 * rows["median_error"], label=canvas.text(Text("Median, with noise")))
    axes.plot(rows["time"], 100 * rows["noise_free_error"], linestyle="--", label=canvas.text(Text("With no noise")))
    axes.axhline(0, color=INK, linewidth=0.6)
    canvas.legend()
