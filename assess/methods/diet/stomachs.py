"""Stomach contents by predator age, prey species and prey age: from records, or from the size preference."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.methods.diet.config import OTHER, DietConfig
from assess.methods.diet.equations import age_at_length, log_preference, stock_ages, weight_at_age, weight_at_length

_KEYS = ["predator", "predator_age", "prey", "prey_age"]


def preferred_shares(config: DietConfig, predator: str) -> Table:
    """Ursin's shares for all ages that have a weight, from 0. Weights are at whole ages."""

    def sized(name: str) -> tuple[np.ndarray, np.ndarray]:
        ages = np.arange(config.species[name].last_age + 1)
        weight = weight_at_age(config.species[name], ages)
        return ages[weight > 0], weight[weight > 0]

    preference, (ages, weight) = config.size_preference[predator], sized(predator)
    logs, food = [], []
    for prey, curve in preference.prey.items():
        prey_ages, prey_weight = sized(prey)
        logs.append(log_preference(curve, weight, prey_weight))
        food += [(prey, float(age)) for age in prey_ages]
    logs.append(np.full((len(ages), 1), np.log(preference.other) if preference.other else -np.inf))
    keys = [(predator, age, *each) for age in ages for each in (*food, (OTHER, np.nan))]
    return pd.DataFrame(keys, columns=_KEYS).assign(share=softmax(np.hstack(logs), axis=1).ravel())


def within_stocks(config: DietConfig, shares: Table) -> Table:
    """Shares at the stocks' own ages, summing to 1. Prey below a stock's first age become other food."""
    first = {name: species.first_age for name, species in config.species.items()}
    shares = shares[shares["predator_age"] >= shares["predator"].map(first)]
    aged = shares["prey_age"] >= shares["prey"].map(first)
    shares = shares.assign(prey=shares["prey"].where(aged, OTHER), prey_age=shares["prey_age"].where(aged))
    shares = shares.groupby(_KEYS, dropna=False, as_index=False)["share"].sum()
    shares["share"] /= shares.groupby("predator_age")["share"].transform("sum")
    return shares.astype({"predator_age": int})


def observed_shares(config: DietConfig, food: Table, place: Place) -> tuple[Table, Table, list[Notice]]:
    """One predator's pooled shares of weight, and how many stomachs each age has.

    Args:
        food: that predator's records with a prey.
    """
    predator = food["predator"].iloc[0]
    species, warnings = config.species[predator], []
    food = food[food["weight_g"] > 0].assign(share=food["weight_g"], prey_age=np.nan)
    food["predator_age"] = age_at_length(species, food["predator_length_cm"].to_numpy())
    usable = food["predator_age"] >= species.first_age
    if not usable.any():
        problem = Text("No stomach of {predator} with food is from a fish of the stock's ages.", predator=predator)
        raise AssessError(problem, Text("Check the predator's lengths, growth and `first_age`."), place)
    if left := food.loc[~usable, "stomach"].nunique():
        text = Text(
            "Stomachs of {predator} left out of the contents by age, as unmeasured or too young: {count:,d}.",
            predator=predator,
            count=left,
        )
        warnings.append(Notice(f"stomachs_left_out:{predator}", text))
    food = food[usable]
    parts = [food[~food["prey"].isin(list(config.species))]]
    for prey in (name for name in config.species if (food["prey"] == name).any()):
        eaten = food[food["prey"] == prey]
        eaten = eaten.assign(prey_age=age_at_length(config.species[prey], eaten["prey_length_cm"].to_numpy()))
        parts += _share_out_unmeasured(eaten, place, warnings)
    shares = within_stocks(config, pd.concat([part[[*_KEYS, "share"]] for part in parts if len(part)]))

    ages, sampled = stock_ages(species), np.unique(shares["predator_age"])
    nearest = sampled[np.abs(ages[:, None] - sampled).argmin(axis=1)]
    counts = food.groupby("predator_age")["stomach"].nunique().reindex(ages, fill_value=0).to_numpy()
    sources = pd.DataFrame({"predator": predator, "predator_age": ages, "stomachs": counts, "from_age": nearest})
    if borrowed := ages[ages != nearest].tolist():
        text = Text(
            "{predator} has no stomachs with food at ages {ages}. Each takes the diet of the nearest sampled age.",
            predator=predator,
            ages=borrowed,
        )
        warnings.append(Notice(f"borrowed_diet:{predator}", text))
    filled = sources.merge(shares.rename(columns={"predator_age": "from_age"}), on=["predator", "from_age"])
    return filled[[*_KEYS, "share"]], sources, warnings


def _share_out_unmeasured(eaten: Table, place: Place, warnings: list[Notice]) -> list[Table]:
    """A prey with no length takes the ages of those measured in predators of the same age, or else the nearest."""
    measured, unmeasured = eaten[eaten["prey_age"].notna()], eaten[eaten["prey_age"].isna()]
    if unmeasured.empty:
        return [measured]
    predator, prey = eaten["predator"].iloc[0], eaten["prey"].iloc[0]
    if measured.empty:
        problem = Text(
            "No {prey} eaten by {predator} has a length, so its ages are unknown.", prey=prey, predator=predator
        )
        raise AssessError(problem, Text("Add prey lengths, or rename the prey so that it is other food."), place)
    parts = [measured]
    for age, weight in unmeasured.groupby("predator_age")["share"].sum().items():
        gap = (measured["predator_age"] - age).abs()
        like = measured[gap == gap.min()]
        parts.append(like.assign(predator_age=age, share=weight * like["share"] / like["share"].sum()))
    text = Text(
        "{share:.0f} % of the {prey} eaten by {predator} has no length, and takes the ages of those measured.",
        share=100 * unmeasured["share"].sum() / eaten["share"].sum(),
        prey=prey,
        predator=predator,
    )
    warnings.append(Notice(f"unmeasured_prey:{predator}:{prey}", text))
    return parts


def ursin_index(config: DietConfig, food: Table) -> Table:
    """The mean and sd of ln(predator weight/prey weight), over every prey fish or item of one predator.

    A listed species' weight comes from its length, since it is partly digested. Other food is as it was weighed.
    """
    predator = food["predator"].iloc[0]
    food = food[food["number"] > 0]
    weight = food["weight_g"] / food["number"]
    for name, species in config.species.items():
        weight = weight.mask(food["prey"] == name, weight_at_length(species, food["prey_length_cm"]))
    ratio = np.log(weight_at_length(config.species[predator], food["predator_length_cm"]) / weight.where(weight > 0))
    food = food.assign(ratio=ratio, prey=food["prey"].where(food["prey"].isin(list(config.species)), OTHER))
    rows = []
    for prey, found in food.dropna(subset="ratio").groupby("prey"):
        count, mean = found["number"].sum(), np.average(found["ratio"], weights=found["number"])
        squares = (found["number"] * (found["ratio"] - mean) ** 2).sum()
        rows.append((predator, prey, count, mean, np.sqrt(squares / (count - 1)) if count > 1 else np.nan))
    return pd.DataFrame(rows, columns=["predator", "prey", "number", "mean", "sd"])
