"""A food web's figures."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from assess.core.stages import Tables
from assess.core.text import Text
from assess.methods.food_web.views.words import CAUSES, KINDS, scenario_name
from assess.report import drawing
from assess.report.drawing import BLUE, COLOURS, GREEN, GREY, INK, ORANGE, RED, YEAR, Canvas, Figure, band
from assess.report.result import Result

_MOST_PANELS = 15
_NAMED_PREDATORS = 6
_SAME_ROW = 0.3  # groups within this of a trophic level are spread across the page


def figures(result: Result) -> Iterator[Figure]:
    """What the stages that have run can show."""
    if "fit" not in result.tables:
        return
    fit, status, cba = (result.tables.get(stage, {}) for stage in ("fit", "status", "cba"))
    caption = Text("The web by trophic level. Larger circles have more biomass, and thicker lines carry more food.")
    yield Figure("flows", "population", caption, partial(_flows, fit))
    caption = Text("Mixed trophic impacts: what more of each row's group does to each column's, by all paths.")
    yield Figure("impacts", "population", caption, partial(_impacts, fit["impacts"]))
    caption = Text("The share of each group's production that is used. Above 1, the group is not balanced.")
    yield Figure("ee", "diagnostics", caption, partial(_efficiencies, fit["balance"]))
    caption = Text("What each group dies of, and which predators cause its predation mortality.")
    yield Figure("mortality", "population", caption, partial(_mortality, fit))
    if "fitted" in fit:
        caption = Text("Ecosim against the series, before and after the fit.")
        for name, part in _pages("series", fit["fitted"], "dataset"):
            yield Figure(name, "fit", caption, partial(_series, part))
        anomaly = fit["parameters"].query("name.str.startswith('anomaly') and not fixed")
        if len(anomaly):
            caption = Text("The estimated factor for primary production, with its 95 % interval.")
            yield Figure("anomaly", "fit", caption, partial(_anomaly, anomaly, fit["history"]["year"].unique()))
    if "history" in fit:
        caption = Text("Each group's biomass over that of the balance. A band is the fit's 95 % interval.")
        for name, part in _pages("history", fit["history"], "group"):
            yield Figure(name, "population", caption, partial(_history, part))
    if "curves" in status:
        caption = Text("Equilibrium yield. Dots mark MSY, and the dotted line is the F of the balance.")
        for name, part in _pages("yield", status["curves"], "group"):
            yield Figure(name, "reference_points", caption, partial(_yields, part, status["msy"]))
    if "trajectories" in cba:
        caption = Text("Each group's biomass in each scenario, over that of the balance.")
        for name, part in _pages("scenarios", cba["trajectories"], "group"):
            yield Figure(name, "projections", caption, partial(_trajectories, part))
        if (effects := cba["effects"].query("scenario != 'status_quo'")).size:
            caption = Text("What each scenario does to each group's biomass by its last year. Bars stop at 100-fold.")
            yield Figure("effects", "projections", caption, partial(_effects, effects))


def _pages(name: str, table: pd.DataFrame, key: str) -> Iterator[tuple[str, pd.DataFrame]]:
    labels = table[key].unique()
    for page, first in enumerate(range(0, len(labels), _MOST_PANELS), start=1):
        yield name if page == 1 else f"{name}_{page}", table[table[key].isin(labels[first : first + _MOST_PANELS])]


def _each(canvas: Canvas, table: pd.DataFrame, key: str, x: Text, y: Text) -> Iterator[tuple[Axes, pd.DataFrame]]:
    parts = dict(list(table.groupby(key, sort=False)))
    panels = canvas.panels(
        list(parts), x, y, columns=2 if len(parts) <= 4 else 3, height=1.9 if len(parts) <= 6 else 1.4
    )
    return zip(panels, parts.values(), strict=True)


def _name_rows(canvas: Canvas, axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), [canvas.text(name) for name in names], fontsize=_type_size(len(names)))
    axes.set_ylim(len(names) - 0.5, -0.5)


def _type_size(count: int) -> float:
    return 7.5 if count <= 30 else 5.5


def _flows(fit: Tables, canvas: Canvas) -> None:
    groups = fit["balance"].sort_values("trophic_level", kind="stable").set_index("group")
    axes, level = (
        canvas.axes("", Text("Trophic level"), height=4.4 if len(groups) <= 30 else 7.5),
        groups["trophic_level"],
    )
    rows = (level / _SAME_ROW).round()
    among = level.groupby(rows)
    x = (among.cumcount() + 0.5 + 0.25 * (rows % 3 - 1)) / among.transform("size")
    flows = fit["consumption"].query("prey != 'import' and prey != predator")
    weights = np.log10(flows["consumption_t"] / flows["consumption_t"].max()).clip(lower=-5) / 5 + 1
    faintest = 0.35 if len(flows) < 200 else 0.05
    for row, weight in zip(flows.itertuples(), weights, strict=True):
        start, end = (np.array([x[name], level[name]]) for name in (row.prey, row.predator))
        along = np.linspace(0, 1, 12)
        bow = 0.12 * along * (1 - along) * (end[1] - start[1])  # or a line could seem to end at a group that it passes
        curve = start[:, None] + np.outer(end - start, along) + [bow, 0 * bow]
        axes.plot(*curve, "-", color=GREY, linewidth=0.3 + 2.5 * weight**2, alpha=faintest + 0.4 * weight)
    logs = np.log(groups["biomass"] / groups["biomass"].min())
    sizes = 20 + 500 * (logs / max(logs.max(), 1)) ** 2
    kinds = {"producer": (GREEN, Text("Producer")), "consumer": (BLUE, Text("Consumer"))}
    for kind, (colour, label) in (kinds | {"detritus": (ORANGE, Text("Detritus"))}).items():
        if (chosen := groups["type"] == kind).any():
            axes.scatter(x[chosen], level[chosen], sizes[chosen], colour, zorder=3, edgecolors="white")
            axes.plot([], [], "o", color=colour, linestyle="", markersize=6, label=canvas.text(label))
    box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}
    tiers = (among.cumcount() % 3).where(
        among.transform("size") > 5, 0
    )  # in a crowded row, neighbours' names take turns
    for name in groups.index:
        gap = 2 + np.sqrt(sizes[name]) / 2
        offset, side = ((-gap, "top"), (gap, "bottom"), (-gap - 7, "top"))[tiers[name]]
        where: dict[str, Any] = {"xytext": (0, offset), "textcoords": "offset points", "ha": "center", "va": side}
        axes.annotate(canvas.text(name), (x[name], level[name]), fontsize=_type_size(len(x)), bbox=box, **where)
    axes.set(xticks=[], xlim=(-0.05, 1.05), ylim=(0.65, level.max() + 0.2))
    axes.spines["bottom"].set_visible(False)
    canvas.legend()


def _impacts(impacts: pd.DataFrame, canvas: Canvas) -> None:
    names = impacts["impacting"].unique().tolist()
    values = impacts["impact"].to_numpy().reshape(len(names), -1)
    axes = canvas.axes(Text("Impacted"), Text("Impacting"), height=5.0)
    reach = np.abs(values).max()
    image = axes.imshow(values, cmap=drawing.DIVERGING, vmin=-reach, vmax=reach, aspect="auto", interpolation="none")
    _name_rows(canvas, axes, names)
    axes.set_xticks(range(len(names)), [canvas.text(name) for name in names], rotation=90, size=_type_size(len(names)))
    canvas.figure.colorbar(image, ax=axes, label=canvas.text(Text("Net impact")))


def _efficiencies(groups: pd.DataFrame, canvas: Canvas) -> None:
    axes = canvas.axes(Text("Ecotrophic efficiency, EE"), "", height=0.8 + 0.18 * len(groups))
    solved, impossible = groups["solved_for"].str.contains("ee"), ~groups["balanced"] & ~groups["ee"].between(0, 1)
    kinds = [
        (~solved, GREY, Text("Given")),
        (solved & ~impossible, BLUE, Text("Solved for")),
        (impossible, RED, Text("Not balanced")),
    ]
    for chosen, colour, label in kinds:
        if chosen.any():
            bars = axes.barh(np.flatnonzero(chosen), groups["ee"][chosen], color=colour, label=canvas.text(label))
            axes.bar_label(bars, [canvas.number(ee, ".2f") for ee in groups["ee"][chosen]], padding=4, fontsize=6.5)
    axes.axvline(1, color=INK, linewidth=0.8, linestyle=":")
    _name_rows(canvas, axes, groups["group"].tolist())
    canvas.legend()


def _mortality(fit: Tables, canvas: Canvas) -> None:
    names = fit["balance"].query("type != 'detritus'")["group"].tolist()
    deaths = fit["mortality"].query("cause != 'accumulation' and rate > 0 and group in @names")
    eaten = deaths.query("cause == 'predation'")
    main = eaten.groupby("by")["share_of_cause"].sum().nlargest(_NAMED_PREDATORS).index
    by_predator = eaten.assign(cause=eaten["by"].where(eaten["by"].isin(main), ""))
    labels = [Text("Share of all deaths"), Text("Share of predation")]
    panels = canvas.panels(["", ""], labels, ["", ""], height=1.5 + 0.18 * len(names), share_y=True)
    styles = [
        {
            cause: (colour, CAUSES[cause])
            for cause, colour in (("predation", INK), ("fishing", drawing.YELLOW), ("other", "0.8"))
        },
        {name: (colour, name) for name, colour in zip(main, COLOURS, strict=False)} | {"": (GREY, Text("Others"))},
    ]
    for axes, table, style in zip(panels, (deaths, by_predator), styles, strict=True):
        rates = table.groupby(["group", "cause"])["rate"].sum().unstack().reindex(names).fillna(0.0)
        shares, left = rates.div(rates.sum(axis=1), axis=0).fillna(0.0), np.zeros(len(names))
        for key, (colour, label) in style.items():
            if key in shares:
                axes.barh(range(len(names)), shares[key], left=left, color=colour, label=canvas.text(label))
                left += shares[key].to_numpy()
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize=6.5, columnspacing=0.8, handlelength=1)
        axes.set_xlim(0, 1)
    _name_rows(canvas, panels[0], names)


def _series(fitted: pd.DataFrame, canvas: Canvas) -> None:
    for axes, rows in _each(canvas, fitted, "dataset", YEAR, Text("Tonnes, or the index's own unit")):
        rows = rows.sort_values("time")
        axes.plot(rows["time"], rows["observed"], "o", color=INK, linestyle="", label=canvas.text(Text("Observed")))
        before = canvas.text(Text("Before the fit"))
        axes.plot(rows["time"], rows["predicted_at_start"], "--", color=GREY, label=before)
        axes.plot(rows["time"], rows["predicted"], "-", color=BLUE, label=canvas.text(Text("Fitted")))
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    canvas.legend()


def _anomaly(anomaly: pd.DataFrame, years: np.ndarray, canvas: Canvas) -> None:
    axes = canvas.axes(YEAR, Text("Factor for primary production"), height=2.4)
    band(axes, years, anomaly["estimate"], anomaly["se"])
    axes.axhline(1, color=INK, linewidth=0.8, linestyle=":")


def _history(history: pd.DataFrame, canvas: Canvas) -> None:
    for axes, rows in _each(canvas, history, "group", YEAR, Text("Biomass over the balance's")):
        relative = rows["relative_biomass"]
        band(axes, rows["year"], relative, relative * rows["biomass_t_se"] / rows["biomass_t"])
        axes.axhline(1, color=INK, linewidth=0.8, linestyle=":")
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])


def _yields(curves: pd.DataFrame, msy: pd.DataFrame, canvas: Canvas) -> None:
    for axes, rows in _each(canvas, curves, "group", Text("F (per year)"), Text("Yield (t)")):
        tops = msy[msy["group"] == rows["group"].iloc[0]].set_index("kind")
        for (kind, words), colour, line in zip(KINDS.items(), (ORANGE, BLUE), ("--", "-"), strict=True):
            curve = rows[rows["kind"] == kind]
            axes.plot(curve["f"], curve["yield_t"], line, color=colour, label=canvas.text(words))
            axes.plot(tops["f_msy"][kind], tops["msy_t"][kind], "o", color=colour, markersize=5)
        axes.axvline(tops["f_balance"].iloc[0], color=INK, linewidth=0.8, linestyle=":")
        axes.set_ylim(bottom=0)
    canvas.legend()


def _trajectories(trajectories: pd.DataFrame, canvas: Canvas) -> None:
    for axes, rows in _each(canvas, trajectories, "group", YEAR, Text("Biomass over the balance's")):
        for name, run in rows.groupby("scenario", sort=False):
            style = {"color": INK, "linestyle": "--", "zorder": 3} if name == "status_quo" else {}
            axes.plot(run["year"], run["relative_biomass"], label=canvas.text(scenario_name(name)), **style)  # type: ignore[arg-type]
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    canvas.legend(columns=5)


def _effects(effects: pd.DataFrame, canvas: Canvas) -> None:
    names, groups = effects["scenario"].unique().tolist(), effects["group"].unique().tolist()
    label, height = Text("Biomass over the status quo's"), 0.6 + 0.17 * len(groups)
    panels = canvas.panels(names, label, "", columns=4, height=height, share_x=True, share_y=True)
    for axes, name in zip(panels, names, strict=True):
        change = effects["biomass_change"][effects["scenario"] == name].clip(-0.99, 99)
        axes.barh(range(len(groups)), change, left=1, color=np.where(change < 0, RED, BLUE))
        axes.axvline(1, color=INK, linewidth=0.8)
        axes.set_xscale("log")
    low, high = panels[0].get_xlim()
    step = next((step for step in (1.01, 1.05, 1.25, 2, 4) if high / low < step**4), 10)
    ticks = [tick for tick in float(step) ** np.arange(-4, 5) if low <= tick <= high]
    panels[0].set_xticks(ticks, [canvas.number(tick, ".3g") for tick in ticks])
    panels[0].minorticks_off()
    _name_rows(canvas, panels[0], groups)
