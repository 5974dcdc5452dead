"""A balance as tidy tables."""

import numpy as np
import pandas as pd

from assess.core.stages import Table
from assess.methods.food_web.ecopath import network
from assess.methods.food_web.ecopath.balance import Balance
from assess.methods.food_web.ecopath.pedigree import measure_of_fit
from assess.methods.food_web.ecopath.web import pairs


def balance_tables(balance: Balance, area: float, pedigree: Table | None) -> dict[str, Table]:
    """All that `fit` stores about the balance. The area is in km²."""
    web, statistics = balance.web, network.statistics(balance)
    if pedigree is not None:
        index = pedigree["score"].mean()
        statistics |= {"pedigree_index": index, "pedigree_fit": measure_of_fit(index, web.living.sum())}
    everyone = (*web.groups, *web.fleets)
    impacts = pairs(network.mixed_impacts(balance), True, impacting=everyone, impacted=everyone)
    consumption = pairs(balance.eaten.T * area, predator=web.groups, prey=web.prey)
    fleets = {
        "fleet": np.array(web.fleets, dtype=str),
        "trophic_level": network.fleet_levels(web),
        "landings_t": web.landings.sum(axis=1) * area,
        "discards_t": web.discards.sum(axis=1) * area,
    }
    return {
        "balance": _groups(balance, area),
        "mortality": _mortality(balance),
        "consumption": consumption.rename(columns={"value": "consumption_t"}),
        "fleets": pd.DataFrame(fleets),
        "impacts": impacts.rename(columns={"value": "impact"}),
        "statistics": pd.DataFrame({"statistic": list(statistics), "value": list(statistics.values())}),
    }


def _groups(balance: Balance, area: float) -> Table:
    web = balance.web
    unknown = {"biomass": np.isnan(web.biomass), "pb": np.isnan(web.pb) & web.living}
    unknown |= {"qb": np.isnan(web.qb) & web.consumers, "ee": np.isnan(web.ee)}

    def only(mask: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.where(mask, values, np.nan)

    return pd.DataFrame(
        {
            "group": web.groups,
            "type": web.types,
            "biomass": balance.biomass,
            "pb": balance.pb,
            "qb": only(web.consumers, balance.qb),
            "ee": balance.ee,
            "trophic_level": network.trophic_levels(web),
            "pq": only(web.consumers, balance.pq),
            "omnivory": only(web.consumers, network.omnivory(web)),
            "f": only(web.living, balance.f),
            "m2": only(web.living, balance.m2),
            "m0": only(web.living, balance.m0),
            "biomass_t": balance.biomass * area,
            "catch_t": web.catch.sum(axis=0) * area,
            "consumption_t": balance.consumption * area,
            "respiration_t": balance.respiration * area,
            "solved_for": [" ".join(name for name in unknown if unknown[name][at]) for at in range(len(web.groups))],
            "balanced": ~np.isin(web.groups, balance.unbalanced),
        }
    )


def _mortality(balance: Balance) -> Table:
    """Each group's P/B, split by where it goes. For detritus, the same split of its inflow."""
    web = balance.web
    causes = {
        "predation": (balance.eaten[:-1], web.groups),
        "fishing": (web.catch.T, web.fleets),
        "other": ((balance.m0 * balance.biomass)[:, None], ("",)),
        "accumulation": (web.biomass_accumulation[:, None], ("",)),
    }
    parts = [
        pairs(flows / balance.biomass[:, None], group=web.groups, by=np.array(names, dtype=str)).assign(cause=cause)
        for cause, (flows, names) in causes.items()
    ]
    table = pd.concat(parts).rename(columns={"value": "rate"})
    table["share_of_cause"] = table["rate"] / table.groupby(["group", "cause"])["rate"].transform("sum")
    table["order"] = [web.groups.index(group) for group in table["group"]]
    table = table.sort_values(["order", "rate"], ascending=[True, False], ignore_index=True)
    return table[["group", "cause", "by", "rate", "share_of_cause"]]
