"""Figures of several runs together: a set's members, or a comparison."""

import json
import textwrap
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.report.drawing import BLUE, COLOURS, GREY, INK, ORANGE, YEAR, Canvas, Figure, band
from assess.report.figures.zones import B_RATIO, F_RATIO, STATE_COLOURS
from assess.report.views.opinions import METHODS
from assess.report.words import SERIES, STATES

_MOST_ROWS = 48  # in one figure


def set_figures(summary: Table) -> Iterator[Figure]:
    """Every stock against its targets."""
    judged = summary[summary["state"].notna()]
    for first in range(0, len(judged) if len(judged) > 1 else 0, _MOST_ROWS):
        caption = Text("Each stock's latest SSB and F against its own targets. The scale of F is logarithmic.")
        name = f"status_{first // _MOST_ROWS + 1}" if first else "status"
        yield Figure(name, "reference_points", caption, partial(_members, judged[first : first + _MOST_ROWS]))


def comparison_figures(tables: Tables) -> Iterator[Figure]:
    """The series, the advice, and any bridge."""
    yield Figure(
        "series",
        "population",
        Text("Each run's series. The band is the first run's 95 % interval."),
        partial(_series, tables["series"]),
    )
    caption = Text("Each run's CBA, from its lowest to its highest percentile, by year and scenario.")
    yield Figure("advice", "projections", caption, partial(_advice, tables["advice"]))
    if "bridge" in tables:
        caption = Text("From one milestone to the next: what each change does to SSB, and to the median CBA.")
        yield Figure("bridge", "projections", caption, partial(_bridge, tables["bridge"]))


def milestone_figure(series: Table) -> Figure:
    """`series` is as a comparison's, with this milestone first."""
    caption = Text("This assessment, in its 95 % interval, and what earlier ones estimated.")
    return Figure("milestones", "population", caption, partial(_series, series, columns=5))


def opinion_figures(tables: Tables) -> Iterator[Figure]:
    """The status through time, by each method."""
    caption = Text("The stock and its fishing against their targets, by each method, with 95 % intervals.")
    yield Figure("opinions", "reference_points", caption, partial(_opinions, tables["years"]))


def _opinions(years: Table, canvas: Canvas) -> None:
    panels = canvas.panels(["", ""], YEAR, [Text("B/B_target"), F_RATIO], columns=1, share_x=True)
    for axes, name in zip(panels, ("b_ratio", "f_ratio"), strict=True):
        for colour, (run, rows) in zip(COLOURS, years.groupby("run", sort=False), strict=False):
            band(axes, rows["year"], rows[name], rows[f"{name}_se"], colour, canvas.text(METHODS[run]))
        axes.axhline(1, color=INK, linestyle="--", linewidth=0.8)
        canvas.cap(axes, 2 * years[name].max())
    canvas.legend()


def _members(rows: Table, canvas: Canvas) -> None:
    left, right = canvas.panels(["", ""], [B_RATIO, F_RATIO], "", height=0.8 + 0.16 * len(rows), share_y=True)
    at = np.arange(len(rows))
    for (state, colour), marker in zip(STATE_COLOURS.items(), "Xvo^", strict=True):
        if (chosen := (rows["state"] == state).to_numpy()).any():
            style: Any = {"color": colour, "markersize": 5, "clip_on": False}
            left.plot(
                rows["b_ratio"][chosen], at[chosen], marker, label=canvas.text(STATES[state]).capitalize(), **style
            )
            right.plot(rows["f_ratio"][chosen], at[chosen], marker, **style)
    for axes in (left, right):
        axes.axvline(1, color=INK, linewidth=0.8)
        axes.grid(axis="y", color="#EEEEEE")
    left.set_yticks(at, [canvas.text(name) for name in rows["member"]])
    left.set(xlim=(0, None), ylim=(len(rows) - 0.3, -0.7))
    right.set_xscale("log", base=2)
    canvas.legend()


def _series(series: Table, canvas: Canvas, columns: int = 2) -> None:
    quantities = [name for name in SERIES if name in set(series["quantity"])]
    panels = canvas.panels([""] * len(quantities), YEAR, [SERIES[name] for name in quantities])
    for axes, quantity in zip(panels, quantities, strict=True):
        for at, run in enumerate(series["run"].unique()):
            rows = series[(series["run"] == run) & (series["quantity"] == quantity)]
            label, colour = textwrap.shorten(canvas.text(run), 90), COLOURS[at % len(COLOURS)]
            if at:
                axes.plot(
                    rows["time"], rows["estimate"], color=colour, linestyle=("--", "-.", ":")[at % 3 - 1], label=label
                )
            else:
                band(axes, rows["time"], rows["estimate"], rows["se"], colour, label)
        axes.set_ylim(bottom=0)
    canvas.legend(columns)


def _advice(advice: Table, canvas: Canvas) -> None:
    ranges = advice.groupby(["year", "scenario", "run"], sort=False)["cba_t"].agg(["min", "max"]).reset_index()
    cases, runs = (
        ranges[["year", "scenario"]].drop_duplicates().sort_values("year", kind="stable"),
        ranges["run"].unique(),
    )
    place = {(row.year, row.scenario): at for at, row in enumerate(cases.itertuples())}
    axes = canvas.axes(Text("CBA (t)"), "", height=0.9 + 0.13 * len(cases) * (len(runs) + 1))
    for at, run in enumerate(runs):
        rows = ranges[ranges["run"] == run]
        y = np.array([place[key] for key in zip(rows["year"], rows["scenario"], strict=True)]) + (
            at - (len(runs) - 1) / 2
        ) / (len(runs) + 1)
        colour = COLOURS[at % len(COLOURS)]
        axes.hlines(
            y, rows["min"], rows["max"], color=colour, linewidth=3, label=textwrap.shorten(canvas.text(run), 90)
        )
        axes.plot(rows["max"], y, "o", color=colour, markersize=5)
    axes.set_yticks(list(place.values()), [canvas.text([year, scenario]) for year, scenario in place])
    axes.set(xlim=(0, None), ylim=(len(cases) - 0.5, -0.5))
    canvas.legend(2)


def _bridge(bridge: Table, canvas: Canvas) -> None:
    labels = [
        textwrap.fill(canvas.text(Text.from_json(json.loads(parts))), 44, max_lines=2)
        for parts in bridge["change_parts"]
    ]
    panels = canvas.panels(
        ["", ""], [Text("SSB (t)"), Text("CBA (t)")], "", height=0.7 + 0.3 * len(bridge), share_y=True
    )
    for axes, column in zip(panels, ("ssb_t", "cba_t"), strict=True):
        values = bridge[column].ffill().to_numpy()
        before = np.append(0, values[:-1])
        colours = [GREY, *(BLUE if change > 0 else ORANGE for change in np.diff(values))]
        axes.barh(range(len(bridge)), values - before, left=before, color=colours)
        axes.plot(values, range(len(bridge)), "|", color=INK, markersize=12)
        axes.set_xlim(0, 1.08 * np.nanmax(values))
        axes.locator_params(axis="x", nbins=4)
    panels[0].set_yticks(range(len(bridge)), labels)
    panels[0].invert_yaxis()
