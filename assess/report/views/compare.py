"""Runs side by side."""

import json

from assess.config.timeline import time_label
from assess.core.stages import Table, Tables
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.words import STATES, amount, state_of

_POINTS = {
    "b0": Text("B0 (t)"),
    "b_target": Text("B_target (t)"),
    "b_limit": Text("B_limit (t)"),
    "f_target": Text("F_target"),
}
_YEARS_SHOWN = 10


def headline(tables: Tables) -> list[Text]:
    """Each run's last status."""
    return [
        Text(
            "{run}: {state} in {year}, with an SSB of {ssb:,.0f} t.",
            run=row.run,
            state=state_of(row.state, row.overfishing),
            year=row.year,
            ssb=row.ssb_t,
        )
        for row in tables["status"].itertuples()
    ]


def show_comparison(tables: Tables, page: Page) -> None:
    """Runs are lettered, since their names are too long for headings."""
    runs = tables["runs"]
    letters = {label: chr(ord("A") + at) if at < 26 else str(at + 1) for at, label in enumerate(runs["run"])}
    for row in runs.itertuples():
        marks = [
            *([Text("ILLUSTRATIVE")] if row.illustrative else []),
            *([] if row.converged else [Text("did not converge")]),
        ]
        name = Text("{letter}  {run}", letter=letters[row.run], run=row.run)
        page.say(Text("{name} ({marks})", name=name, marks=marks) if marks else name, "bold")

    def wide(table: Table, keys: str | list[str], value: str) -> Table:
        order = table.drop_duplicates(keys).set_index(keys).index
        return table.pivot(index=keys, columns="run", values=value).reindex(index=order, columns=table["run"].unique())

    def headings(table: Table, spec: str) -> list[Column]:
        return [Column(letters[label], spec) for label in table.columns]

    ssb = wide(tables["series"].query("quantity == 'ssb'"), "time", "estimate").sort_index().tail(_YEARS_SHOWN)
    page.table(
        Text("SSB (t)"),
        [Column(""), *headings(ssb, ",.0f")],
        [(time_label(time), *row) for time, *row in ssb.itertuples()],
    )

    points, status = wide(tables["reference_points"], "name", "estimate"), tables["status"]
    page.table(
        Text("Reference points, and the last year's status"),
        [Column(""), *headings(points, "s")],
        [
            *((label, *map(amount, points.loc[name])) for name, label in _POINTS.items()),
            (Text("Year"), *map(str, status["year"])),
            (Text("SSB/B_target"), *map(amount, status["b_ratio"])),
            (Text("F/F_target"), *map(amount, status["f_ratio"])),
            (Text("State"), *(STATES[state] for state in status["state"])),
            ("", *(Text("preliminary") if preliminary else None for preliminary in status["preliminary"])),
        ],
    )
    advice = tables["advice"]
    ends = advice.groupby("run")["percentile"]
    advice = advice[(advice["percentile"] == ends.transform("min")) | (advice["percentile"] == ends.transform("max"))]
    cba = wide(advice, ["year", "scenario", "percentile"], "cba_t").sort_index(
        level="year", sort_remaining=False, kind="stable"
    )
    page.table(
        Text("CBA (t)"),
        [Column(Text("Year")), Column(Text("Scenario")), Column(Text("Percentile"), "g"), *headings(cba, ",.0f")],
        [(*keys, *row) for keys, *row in cba.itertuples()],
    )
    if len(tables["likelihood"]):
        _show_objectives(wide(tables["likelihood"], "component", "value"), runs, letters, page)
    if "bridge" in tables:
        _show_bridge(tables["bridge"], page)


def _show_objectives(parts: Table, runs: Table, letters: dict[str, str], page: Page) -> None:
    page.table(
        Text("Objective"),
        [Column(Text("Component")), *(Column(letters[label], ",.2f") for label in parts.columns)],
        [*parts.itertuples(), (Text("total"), *parts.sum())],
    )
    if others := [letters[row.run] for row in runs.itertuples() if row.run in parts and not row.same_data]:
        page.say(
            Text("Do not rank the objectives of {runs} against A's: the data or their weights differ.", runs=others)
        )
    penalties = parts[parts.index.str.contains(r"\.(?:prior|deviation|early_f|f_penalty)$")].notna()
    if others := [letters[run] for run in parts if not penalties[run].equals(penalties.iloc[:, 0])]:
        page.say(Text("The totals of {runs} hold other priors or penalties than A's does.", runs=others))


def _show_bridge(bridge: Table, page: Page) -> None:
    page.table(
        Text("The bridge, one change at a time"),
        [
            Column(Text("Step"), "d"),
            Column(Text("Change")),
            Column(Text("SSB {time} (t)", time=time_label(bridge["ssb_time"][0])), ",.0f"),
            Column("", "+z.1%"),
            Column(Text("CBA {year} (t)", year=bridge["cba_year"][0]), ",.0f"),
            Column("", "+z.1%"),
            Column(""),
        ],
        [
            (
                row.step,
                Text.from_json(json.loads(row.change_parts)),
                row.ssb_t,
                row.ssb_change,
                row.cba_t,
                row.cba_change,
                None if row.converged else Text("did not converge"),
            )
            for row in bridge.itertuples()
        ],
    )
    page.say(Text("The CBA is at the median. Before the model reaches its year, it is projected."))
    page.say(Text("Each percentage is against the step before."))
