"""`fit`: numbers and mortality at age, who ate what, and the same stocks without predation."""

from typing import Any

import numpy as np
import pandas as pd

from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.vpa.model import LEAST_M1, Analysis, Multispecies, analyse, inputs
from assess.methods.vpa.predation import OTHER_FOOD_T, Diet, prey_labels
from assess.methods.vpa.stocks import History, Stocks

UNITS = {
    "recruitment": "millions",
    "ssb": "t",
    "biomass": "t",
    "f": "per year",
    "exploitation_rate": "fraction",
    "catch": "t",
    "eaten": "t",
}
_POOR_REFERENCE = 0.3  # root mean square of log residuals
_POOR_CV = 1.0
_HIGH_MORTALITY = 5.0  # per year; under 1 % survive


def fit(given: StageInput) -> StageOutput:
    """Run the VPA."""
    stocks, diet = inputs(given)
    found = analyse(given, stocks, diet)
    tables = {
        "at_age": _at_age(stocks, found.history),
        "quantities": _quantities(stocks, found),
        "parameters": pd.concat([each.parameters for each in found.tuned], ignore_index=True),
        "fitted": pd.concat([each.fitted for each in found.tuned], ignore_index=True),
    }
    squares = np.log(tables["fitted"]["observed"] / tables["fitted"]["predicted"]) ** 2
    groups = tables["fitted"].assign(square=squares).groupby(["species", "dataset"], sort=False, as_index=False)
    tables["tuning"] = groups.agg(values=("square", "size"), rmse=("square", lambda each: np.sqrt(each.mean())))
    facts: dict[str, Any] = {"multispecies": bool(found.multi)}
    if found.multi:
        tables["at_age_single_species"] = _at_age(stocks, found.single)
        tables |= _predation(stocks, found.multi)
        other_food = given.config.predation.other_food_t or OTHER_FOOD_T
        tables["suitabilities"] = _suitabilities(stocks, found.multi.diet, other_food)
        facts |= {"rounds": found.multi.rounds, "change": found.multi.change}
    return StageOutput(tables, _cautions(given, stocks, found, tables), facts)


def _at_age(stocks: Stocks, history: History) -> Table:
    at, year, step = np.nonzero(stocks.present.transpose(2, 0, 1))
    keys = {
        "species": stocks.classes.species[at],
        "time": stocks.years[year] + step / stocks.steps,
        "age": stocks.classes.ages[at],
    }
    table = pd.DataFrame(keys | {key: getattr(history, key)[year, step, at] for key in ("numbers", "f", "m2", "m1")})
    order = np.lexsort((at, step, year, stocks.classes.members.argmax(axis=1)[at]))
    return table.assign(m=table["m1"] + table["m2"]).iloc[order].reset_index(drop=True)


def _quantities(stocks: Stocks, found: Analysis) -> Table:
    own, single = (history.series(stocks, stocks.catch) for history in (found.history, found.single))
    names = stocks.classes.names
    parts = (
        {
            "quantity": quantity,
            "time": np.tile(stocks.years, len(names)).astype(float),
            "estimate": own[quantity].T.ravel(),
            "se": np.nan,
            "unit": unit,
            "species": np.repeat(names, len(stocks.years)),
            "single_species": single[quantity].T.ravel(),
        }
        for quantity, unit in UNITS.items()
    )
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def _predation(stocks: Stocks, multi: Multispecies) -> dict[str, Table]:
    history, diet, prey = multi.history, multi.diet, stocks.classes
    met = history.numbers if diet.at_start else history.mean_numbers
    pressure = diet.pressure(met, met * stocks.prey_weight)
    partial = diet.suitability * pressure[:, :, None, :] * stocks.present[..., None]  # (year, step, prey, predator)
    exposed, predators = history.mean_numbers * stocks.prey_weight, np.array(diet.predators.names)

    def long(m2: np.ndarray, eaters: dict[str, np.ndarray]) -> Table:
        year, step, at, eater = cells = np.nonzero(m2)
        year = year + len(stocks.years) - len(m2)
        keys = {"prey": prey.species[at], "prey_age": prey.ages[at], "time": stocks.years[year] + step / stocks.steps}
        values = {"m2": m2[cells], "eaten_t": m2[cells] * exposed[year, step, at]}
        return pd.DataFrame({name: labels[eater] for name, labels in eaters.items()} | keys | values)

    by_species = partial @ diet.predators.members
    eaten = np.einsum("yscp,ysc,cq->pqy", by_species, exposed, prey.members, optimize=True)
    other = ((pressure * diet.other).sum(axis=1) @ diet.predators.members).T[:, None]
    eaten = np.concatenate([eaten, other], axis=1)
    eater, food, year = cells = np.nonzero(eaten.any(axis=2, keepdims=True) & np.ones(eaten.shape, bool))
    foods = np.append(prey.names, prey_labels(prey)[0][-1])
    consumption = {
        "predator": predators[eater],
        "prey": foods[food],
        "year": stocks.years[year],
        "eaten_t": eaten[cells],
    }
    return {
        "predation": long(by_species, {"predator": predators}),
        "predation_last_year": long(
            partial[-1:], {"predator": diet.predators.species, "predator_age": diet.predators.ages}
        ),
        "consumption": pd.DataFrame(consumption),
    }


def _suitabilities(stocks: Stocks, diet: Diet, other_food_t: float) -> Table:
    """Those of the last year, scaled to add up to 1 for each predator age and step."""
    values = np.concatenate([diet.suitability[-1], diet.other[-1, :, None] / other_food_t], axis=1).swapaxes(1, 2)
    step, eater, food = cells = np.nonzero(values)
    species, ages = prey_labels(stocks.classes)
    return pd.DataFrame(
        {
            "predator": diet.predators.species[eater],
            "predator_age": diet.predators.ages[eater],
            "prey": species[food],
            "prey_age": pd.array(ages[food], dtype="Int64"),
            "step": step + 1,
            "suitability": values[cells] / values.sum(axis=2)[step, eater],
        }
    )


def _cautions(given: StageInput, stocks: Stocks, found: Analysis, tables: dict[str, Table]) -> list[Notice]:
    warnings, classes = [], stocks.classes
    for row in tables["tuning"].itertuples():
        if given.config.species[row.species].terminal.reference and row.rmse > _POOR_REFERENCE:
            text = Text(
                "The numbers of {species} stay far from their reference (RMSE {rmse:.2f} in logs). "
                "Check both units and M.",
                species=row.species,
                rmse=row.rmse,
            )
            warnings.append(Notice(f"reference_far:{row.species}", text))
    for name, tuned in zip(classes.names, found.tuned, strict=True):
        if tuned.carried:
            text = Text(
                "{count} cohort(s) of {species} end with no catch. `terminal.f` applies to their last catch, and any "
                "that was never caught has the mean numbers of its age.",
                count=tuned.carried,
                species=name,
            )
            warnings.append(Notice(f"ends_without_catch:{name}", text))
    parameters = tables["parameters"]
    for name, loose in parameters[parameters["se"] > _POOR_CV * parameters["estimate"]].groupby("species"):
        text = Text(
            "The surveys say little about the last year of {species} at ages {ages}: the CV is over {limit:.0%}.",
            species=name,
            ages=loose["age"].tolist(),
            limit=_POOR_CV,
        )
        warnings.append(Notice(f"terminal_uncertain:{name}", text))
    total = found.history.total.sum(axis=1)
    for name in classes.names:
        own = classes.species == name
        if found.multi and (ages := classes.ages[own & found.multi.floored].tolist()):
            text = Text(
                "Predation on {species} takes more than its M leaves room for at ages {ages}. "
                "M1 is held at {floor:g} there.",
                species=name,
                ages=ages,
                floor=LEAST_M1,
            )
            warnings.append(Notice(f"residual_floored:{name}", text))
        year, at = np.unravel_index((total * own).argmax(), total.shape)
        if total[year, at] > _HIGH_MORTALITY:
            text = Text(
                "Total mortality of {species} reaches {z:.1f} per year at age {age} in {year}. "
                "Check the data behind it.",
                species=name,
                z=total[year, at],
                age=int(classes.ages[at]),
                year=int(stocks.years[year]),
            )
            warnings.append(Notice(f"high_mortality:{name}", text))
    return warnings
