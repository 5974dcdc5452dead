"""The words and sentences that a VPA's screens share."""

from typing import Any

from assess.core.text import Text
from assess.methods.vpa.config import OTHER
from assess.report.page import Column, Page
from assess.report.result import Result

MODELS = {"multispecies": Text("With predation"), "single_species": Text("Single species")}
QUANTITIES = {"ssb": Text("SSB"), "recruitment": Text("recruitment"), "f": Text("F")}
OTHER_FOOD = Text("other food")
SPECIES = Column(Text("Species"))
SPECIES_ACROSS = 4  # that a screen holds


def config_of(result: Result) -> Any:
    """The run's config."""
    return result.config


def surveyed(config: Any, name: str) -> bool:
    """Whether a species is tuned to surveys."""
    return bool(config.species[name].terminal.surveys)


def food(prey: str) -> Text | str:
    """A prey's name."""
    return OTHER_FOOD if prey == OTHER else prey


def _tonnes(values: Any) -> list[Text]:
    return [Text("{species} {tonnes:,.0f} t", species=name, tonnes=value) for name, value in values.items()]


def scope(result: Result) -> Text:
    """What was read."""
    facts = result.stages["load"].manifest.facts
    count, first, last = len(config_of(result).species), facts["first_year"], facts["last_year"]
    return Text("Catches at age of {count} species, from {first} to {last}.", count=count, first=first, last=last)


def findings(result: Result) -> list[Text]:
    """The last SSB, and what predation changes."""
    rows = result.tables["fit"]["quantities"].set_index("species")
    last = rows[(rows["time"] == rows["time"].max()) & (rows["quantity"] == "ssb")]
    found = [Text("SSB in {year}: {stocks}.", year=int(last["time"].iloc[0]), stocks=_tonnes(last["estimate"]))]
    means = rows.groupby(["quantity", "species"], sort=False)[["estimate", "single_species"]].mean()
    eaten, recruits = means.loc["eaten"]["estimate"], means.loc["recruitment"]
    prey = [
        Text("{species} {tonnes:,.0f} t (×{ratio:.2f})", species=name, tonnes=tonnes, ratio=ratio)
        for (name, tonnes), ratio in zip(eaten.items(), recruits["estimate"] / recruits["single_species"], strict=True)
        if tonnes > 0
    ]
    if prey:
        found.append(Text("Eaten in a mean year, with recruits against the single-species VPA's: {prey}.", prey=prey))
    return found


def outlook(result: Result) -> Text:
    """The first scenario's first catch."""
    forecast = result.tables["cba"]["forecast"]
    scenario, year = forecast["scenario"].iloc[0], int(forecast["year"].min())
    first = forecast.query("scenario == @scenario and year == @year and quantity == 'catch' and percentile == 50")
    stocks = _tonnes(first.groupby("species", sort=False)["value"].last())  # the last model is the assessment's own
    return Text("Median catch in {year} under {scenario}: {stocks}.", year=year, scenario=scenario, stocks=stocks)


def caution_on_last_recruits(result: Result, page: Page) -> None:
    """Say which prey have a terminal F that knows nothing of predation."""
    config = config_of(result)
    prey = result.tables["fit"]["predation"]["prey"].unique() if config.predation else []
    if names := [name for name in prey if config.species[name].terminal.reference]:
        page.say(
            Text(
                "The terminal F of {species} was tuned without predation, which tends to leave too few young "
                "fish in the last years.",
                species=names,
            )
        )
