"""A diet study's results."""

from typing import Any

from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.diet.config import OTHER
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.views.description import show_assumptions

_PREDATOR, _PREY, _AGE = Column(Text("Predator")), Column(Text("Prey")), Column(Text("Age"))
_MEASURES = {
    "weight_pct": Text("% weight"),
    "number_pct": Text("% number"),
    "frequency_pct": Text("% frequency"),
    "iri_log_pct": Text("% IRI, log"),
    "iri_pinkas_pct": Text("% IRI, Pinkas"),
}


def prey_name(name: str) -> Text | str:
    """A prey of the contents by age, as a reader sees it."""
    return Text("Other food") if name == OTHER else name


def by_species(shares: Table) -> Table:
    """(predator age, prey) one predator's shares, summed over the prey's ages, with other food last."""
    wide = shares.pivot_table(index="predator_age", columns="prey", values="share", aggfunc="sum", fill_value=0.0)
    return wide[sorted(wide.columns, key=lambda name: name == OTHER)]


def show_load(result: Result, page: Page) -> None:
    """The stomachs and the species."""
    tables = result.stages["load"].tables
    if "samples" in tables:
        page.table(
            Text("Stomachs examined"),
            [
                _PREDATOR,
                Column(Text("Stomachs"), ",.0f"),
                Column(Text("With food"), ",.0f"),
                Column(Text("Empty"), ",.0f"),
                Column(Text("% empty"), ".1f"),
            ],
            tables["samples"].itertuples(index=False),
        )
    if species := _config(result).species:
        page.table(
            Text("Ages and growth"),
            [Column(Text("Species")), Column(Text("Ages"))]
            + [
                Column(name, spec)
                for name, spec in (("L∞ (cm)", ".1f"), ("k", ".3f"), ("t0", ".3f"), ("a (g)", ".4g"), ("b", ".3f"))
            ],
            [(name, f"{s.first_age}-{s.last_age}+", s.linf, s.k, s.t0, s.a, s.b) for name, s in species.items()],
        )


def show_fit(result: Result, page: Page) -> None:
    """Indices, rations and contents by age."""
    tables = result.stages["fit"].tables
    if "indices" in tables:
        for predator, rows in tables["indices"].groupby("predator", sort=False):
            page.table(
                Text("Diet of {predator}", predator=predator),
                [_PREY, *(Column(heading, "s") for heading in _MEASURES.values())],
                [(row["prey"], *(_percent(row, name) for name in _MEASURES)) for row in rows.to_dict("records")],
            )
        if _config(result).indices.frequency == "occurrences":
            page.say(Text("Frequency is a share of all occurrences, not of the stomachs with food."))
        if _config(result).records:
            page.say(Text("Brackets hold 95 % intervals, from resampling the stomachs."))
        else:
            page.say(Text("Totals give no intervals. Those need a record for each stomach."))
    if "rations" in tables:
        wide = tables["rations"].pivot(index="age", columns="species", values=["ration_kg", "qb"])
        names = list(tables["rations"]["species"].unique())
        page.table(
            Text("Ration in kg a year, with Q/B in brackets"),
            [_AGE, *(Column(name, "s") for name in names)],
            [
                (age, *(_ration(row["ration_kg", name], row["qb", name]) for name in names))
                for age, row in wide.iterrows()
            ],
        )
    if "ursin" in tables:
        page.table(
            Text("Ursin's index, ln(predator weight/prey weight)"),
            [
                _PREDATOR,
                _PREY,
                Column(Text("Prey counted"), ",.0f"),
                Column(Text("Mean"), ".2f"),
                Column(Text("SD"), ".2f"),
            ],
            [(row.predator, prey_name(row.prey), row.number, row.mean, row.sd) for row in tables["ursin"].itertuples()],
        )
    if "stomachs" in tables:
        observed = set(tables["stomach_samples"]["predator"]) if "stomach_samples" in tables else set()
        for predator, rows in tables["stomachs"].groupby("predator", sort=False):
            wide = 100 * by_species(rows)
            source = Text("the stomach records") if predator in observed else Text("the size preference")
            page.table(
                Text("Food of {predator}, % of weight, from {source}", predator=predator, source=source),
                [Column(Text("Predator's age")), *(Column(prey_name(name), ".1f") for name in wide.columns)],
                wide.itertuples(),
            )
        page.say(Text("Other food includes prey below their stock's first age."))


def headline(result: Result) -> list[Text]:
    """Each predator's main prey, and the range of its ration."""
    if "fit" not in result.stages:
        return [Text("The diet data are read and checked.")]
    tables, lines = result.stages["fit"].tables, []
    if "indices" in tables:
        main = [
            Text("{prey} for {predator} ({share:.0f} %)", prey=row.prey, predator=row.predator, share=row.weight_pct)
            for row in tables["indices"].drop_duplicates("predator").itertuples()
        ]
        lines.append(Text("Main prey by weight: {prey}.", prey=main))
    if "rations" in tables:
        most = tables["rations"].groupby("species", sort=False)["ration_kg"].max()
        each = [Text("{species} {ration:,.1f} kg", species=name, ration=ration) for name, ration in most.items()]
        lines.append(Text("Largest yearly ration: {rations}.", rations=each))
    if "stomachs" in tables:
        lines.append(Text("Stomach contents by age for {names}.", names=list(tables["stomachs"]["predator"].unique())))
    return lines


def show_model(result: Result, page: Page) -> None:
    """What is worked out, and for whom."""
    config = result.config
    page.say(
        Text("Stomachs give each predator's diet. Its growth gives its ration, and its prey's sizes their shares.")
    )
    rows = [
        (Text("Rations"), list(config.rations)),
        (Text("Preference for sizes"), list(config.size_preference)),
        (Text("Draws of the bootstrap"), config.records and Text("{value:,.0f}", value=config.indices.bootstrap)),
    ]
    show_assumptions(rows, page)


VIEWS = {"model": show_model, "load": show_load, "fit": show_fit}


def _config(result: Result) -> Any:
    return result.config


def _percent(row: dict[str, float], name: str) -> Text:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    if low != low:
        return Text("{value:.1f}", value=row[name])
    return Text("{value:.1f} ({low:.0f}-{high:.0f})", value=row[name], low=low, high=high)


def _ration(ration: float, qb: float) -> Text | None:
    return Text("{ration:,.2f} ({qb:,.1f})", ration=ration, qb=qb) if ration == ration else None
