"""A VPA's per-recruit points and forecasts."""

from typing import Any

from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.vpa.views.words import (
    MODELS,
    SPECIES,
    SPECIES_ACROSS,
    caution_on_last_recruits,
    config_of,
    outlook,
)
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.words import amount


def show_status(result: Result, page: Page) -> None:
    """The per-recruit points of each model."""
    config = config_of(result)
    labels = {"spr0": Text("Unfished spawners per recruit (g)"), "ypr_max": Text("Highest yield per recruit (g)")}
    for share in sorted(config.advice.spr):
        labels[f"f_spr{100 * share:g}"] = Text("F at {spr:.0%} SPR", spr=share)
    labels |= {
        "f_0.1": Text("F0.1"),
        "f_max": Text("F at the highest yield"),
        "f_recent": Text("F of the last {count} year(s)", count=config.advice.recent_years),
        "spr_recent": Text("SPR at that F, over the unfished"),
    }
    points = result.tables["status"]["reference_points"]
    for name, own in points.groupby("species", sort=False):
        values = own.pivot(index="name", columns="model", values="estimate")
        page.table(
            Text("{species}: per recruit", species=name),
            [Column(""), *(Column(MODELS[model], "s") for model in values)],
            [(label, *map(amount, values.loc[point])) for point, label in labels.items()],
        )
    page.say()
    if points["estimate"].isna().any():
        page.say(Text("A blank is a point that no F reaches, as when yield has no maximum."))
    if config.predation:
        page.say(Text("With predation, M2 is held at its mean. Each recruit gives less, but there are more of them."))


def show_cba(result: Result, page: Page) -> None:
    """The first year's catch, and where each scenario leads."""
    tables, config = result.tables["cba"], config_of(result)
    advice, forecast = tables["advice"], tables["forecast"]
    own, last = "multispecies" if config.predation else "single_species", forecast["year"].max()
    end = forecast[forecast["year"] == last].set_index(["scenario", "species", "model", "quantity", "percentile"])[
        "value"
    ]
    for scenario, rows in advice.groupby("scenario", sort=False):
        names = list(rows["species"].unique())
        _show_catches(scenario, rows, page)
        f = tables["scenarios"].set_index(["scenario", "species", "model"])["f"]
        cells: list[Any] = [(Text("SSB (t)"), own, "ssb", 50), ("5 %", own, "ssb", 5), ("95 %", own, "ssb", 95)]
        cells += [(Text("alone"), "single_species", "ssb", 50)] * bool(config.predation)
        cells += [(Text("Catch (t)"), own, "catch", 50)]
        cells += [(Text("alone"), "single_species", "catch", 50)] * bool(config.predation)
        page.table(
            Text("{scenario}: medians in {year}", scenario=scenario, year=int(last)),
            [SPECIES, Column(Text("F"), ".2f"), *(Column(cell[0], ",.0f") for cell in cells)],
            [(name, f[scenario, name, own], *(end[scenario, name, *cell[1:]] for cell in cells)) for name in names],
        )
    page.say()
    if config.predation:
        page.say(Text('"alone" is the forecast of the single-species VPA.'))
    page.say(Text("Percentiles carry only the chance in future recruits. They take the VPA's numbers as exact."))
    page.say(Text("Recruits do not depend on spawners, so no scenario can show a collapse."))
    caution_on_last_recruits(result, page)
    page.say(outlook(result), "bold")


def _show_catches(scenario: str, rows: Table, page: Page) -> None:
    """A row for each percentile, since there may be many; a species that predation changes has a second column."""
    names = list(rows["species"].unique())
    own, alone = (
        rows.pivot(index="percentile", columns="species", values=key) for key in ("cba_t", "single_species_cba_t")
    )
    for first in range(0, len(names), SPECIES_ACROSS):
        series = []
        for name in names[first : first + SPECIES_ACROSS]:
            series.append((name, own[name]))
            if not own[name].round().equals(alone[name].round()):
                series.append((Text("alone"), alone[name]))
        page.table(
            Text("{scenario}: catch in {year} (t)", scenario=scenario, year=int(rows["year"].iloc[0])),
            [Column(Text("Percentile"), "g"), *(Column(heading, ",.0f") for heading, _ in series)],
            zip(own.index, *(values for _, values in series), strict=True),
        )
