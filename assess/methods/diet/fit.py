"""`fit`: diet indices, rations and stomach contents by age."""

import zlib
from collections import defaultdict

import numpy as np
import pandas as pd

from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.diet import stomachs
from assess.methods.diet.config import DietConfig
from assess.methods.diet.equations import (
    MEASURES,
    diet_indices,
    efficiency,
    ration_from_growth,
    stock_ages,
    weight_at_age,
)

_AMOUNTS = ["weight_g", "number", "occurrences"]
_FEW_STOMACHS = 10
_LOW_EFFICIENCY = 0.1


def fit(given: StageInput) -> StageOutput:
    """Make each table that the config has the means for."""
    config: DietConfig = given.config
    loaded = given.tables["load"]
    parts: dict[str, list[Table]] = defaultdict(list)
    warnings: list[Notice] = []
    for predator in loaded["samples"]["predator"] if "samples" in loaded else ():
        parts["indices"].append(_indices(given, predator, warnings))
    for name in config.species:
        if (rations := _rations(given, name, warnings)) is not None:
            parts["rations"].append(rations)
        if name in config.size_preference:
            parts["size_preference"].append(stomachs.preferred_shares(config, name))
        food = _food(given, name)
        if food is not None and food["predator_length_cm"].notna().any():
            shares, sources, notices = stomachs.observed_shares(config, food, given.place(("records",)))
            parts["stomachs"].append(shares)
            parts["stomach_samples"].append(sources)
            parts["ursin"].append(stomachs.ursin_index(config, food))
            warnings += notices
        elif name in config.size_preference:
            parts["stomachs"].append(stomachs.within_stocks(config, parts["size_preference"][-1]))
    if "records" in loaded:
        measured = loaded["records"].dropna(subset="predator_length_cm")["predator"].unique()
        if unlisted := [name for name in measured if name not in config.species]:
            text = Text("There are no contents by age for {names}, which `species` does not list.", names=unlisted)
            warnings.append(Notice("unlisted_predators", text))
    tables = {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}
    for name in tables.keys() & {"stomachs", "size_preference"}:
        tables[name] = tables[name].astype({"prey_age": "Int64"})
    return StageOutput(tables, warnings)


def _food(given: StageInput, predator: str) -> Table | None:
    records = given.tables["load"].get("records")
    return None if records is None else records[(records["predator"] == predator) & (records["prey"] != "")]


def _indices(given: StageInput, predator: str, warnings: list[Notice]) -> Table:
    loaded, settings = given.tables["load"], given.config.indices
    totals = loaded["totals"][loaded["totals"]["predator"] == predator]
    table = totals.sort_values("weight_g", ascending=False, kind="stable").reset_index(drop=True)
    fed = loaded["samples"].set_index("predator").loc[predator, "stomachs_with_food"]
    if settings.frequency == "stomachs" and np.isnan(fed):
        raise AssessError(
            Text("The totals do not say how many stomachs of {predator} had food.", predator=predator),
            Text("Add the column stomachs_with_food, or write `indices: {{frequency: occurrences}}`."),
            given.place(("totals",)),
        )
    divisor = fed if settings.frequency == "stomachs" else None
    weight, number, occurrences = table[_AMOUNTS].to_numpy(float).T
    estimates = diet_indices(weight, number, occurrences, divisor)
    limits = np.full((2, *estimates.shape), np.nan)
    if (food := _food(given, predator)) is not None and fed > 1:
        random = np.random.default_rng([given.config.seed, zlib.crc32(predator.encode())])
        weight, number, occurrences = _resample(food, table["prey"], settings.bootstrap, random)
        limits = np.nanpercentile(diet_indices(weight, number, occurrences, divisor), [2.5, 97.5], axis=1)
    if fed < _FEW_STOMACHS:
        text = Text("The diet of {predator} rests on {count:.0f} stomach(s) with food.", predator=predator, count=fed)
        warnings.append(Notice(f"few_stomachs:{predator}", text))
    for name, estimate, low, high in zip(MEASURES, estimates, *limits, strict=True):
        table[name], table[f"{name}_low"], table[f"{name}_high"] = estimate, low, high
    return table


def _resample(food: Table, prey: pd.Series, count: int, random: np.random.Generator) -> np.ndarray:
    """(amount, resample, prey) totals. Whole stomachs are drawn, since the prey in one are not independent."""
    sums = food.groupby(["stomach", "prey"])[["weight_g", "number"]].sum().assign(occurrences=1.0)
    wide = np.stack([sums[name].unstack(fill_value=0.0)[list(prey)].to_numpy(float) for name in _AMOUNTS])
    size = wide.shape[1]
    return np.stack([np.bincount(random.integers(size, size=size), minlength=size) @ wide for _ in range(count)], 1)


def _rations(given: StageInput, name: str, warnings: list[Notice]) -> Table | None:
    config: DietConfig = given.config
    species, listed = config.species[name], given.tables["load"].get("given_rations")
    ages = stock_ages(species)
    if listed is not None and (listed["species"] == name).any():
        by_age = listed[listed["species"] == name].set_index("age")["ration_kg"]
        used = np.minimum(ages, by_age.index.max())
        ration, conversion, source = by_age[used].to_numpy(), np.full(len(ages), np.nan), "given"
    elif settings := config.rations.get(name):
        used = ages if settings.last_age is None else np.minimum(ages, settings.last_age)
        conversion, source = efficiency(settings, used), "growth"
        if (conversion <= 0).any():
            raise AssessError(
                Text("The conversion efficiency is 0 or less from age {age}.", age=int(ages[conversion <= 0][0])),
                Text("Give a `floor` above 0, or a `last_age` below that age."),
                given.place(("rations", name)),
            )
        ration = ration_from_growth(species, used, conversion)
        if conversion.min() < _LOW_EFFICIENCY:
            text = Text(
                "The conversion efficiency of {species} falls to {lowest:.3f}, which makes that age's ration "
                "{times:.1f} times what a floor of 0.1 gives.",
                species=name,
                lowest=conversion.min(),
                times=_LOW_EFFICIENCY / conversion.min(),
            )
            warnings.append(Notice(f"low_efficiency:{name}", text))
    else:
        return None
    weight = weight_at_age(species, ages + 0.5) / 1000
    return pd.DataFrame(
        {
            "species": name,
            "age": ages,
            "ration_kg": ration,
            "weight_kg": weight,
            "qb": ration / weight,
            "efficiency": np.where(used == ages, conversion, np.nan),
            "source": np.where(used == ages, source, "repeated"),
        }
    )
