"""What the flows of a balance say about the web as a whole."""

import numpy as np

from assess.config.schema import Invalid
from assess.core.text import Text
from assess.methods.food_web.ecopath.balance import Balance
from assess.methods.food_web.ecopath.web import Web


def _shares(flows: np.ndarray, axis: int) -> np.ndarray:
    total = flows.sum(axis=axis, keepdims=True)
    return np.divide(flows, total, out=np.zeros(flows.shape), where=total != 0)


def trophic_levels(web: Web) -> np.ndarray:
    """(group,) 1 plus the mean level of the food from within the area. A consumer of imports alone is at level 2."""
    diet = _shares(web.diet[:-1], axis=0)
    grounded = diet.sum(axis=0) == 0
    base = 1.0 + (grounded & web.consumers)
    while (reached := ~grounded & diet[grounded].any(axis=0)).any():
        grounded |= reached
    if not grounded.all():
        raise Invalid(
            Text("No food chain leads from a producer or detritus to {groups}.", groups=web.named(~grounded)),
            Text("Check their diets."),
        )
    return np.linalg.solve(np.eye(len(diet)) - diet.T, base)


def fleet_levels(web: Web) -> np.ndarray:
    """(fleet,) 1 plus the mean level of the catch."""
    return 1 + _shares(web.catch, axis=1) @ trophic_levels(web)


def omnivory(web: Web) -> np.ndarray:
    """(group,) the variance of the trophic level of a group's food."""
    levels = trophic_levels(web)
    return (_shares(web.diet[:-1], axis=0) * (levels[:, None] - (levels - 1)) ** 2).sum(axis=0)


def mixed_impacts(balance: Balance) -> np.ndarray:
    """(impacting, impacted) over the groups and then the fleets, by all paths (Ulanowicz and Puccia).

    The direct impact of i on j is i's share of j's food, less i's share of all that is eaten or caught of j.
    """
    web, count = balance.web, len(balance.biomass)
    size = count + len(web.fleets)
    food, taken = np.zeros((2, size, size))
    food[:count] = np.hstack([web.diet[:-1], _shares(web.catch, axis=1).T])
    taken[:count] = _shares(np.hstack([balance.eaten[:-1], web.catch.T]), axis=1)
    return np.linalg.inv(np.eye(size) - (food - taken.T)) - np.eye(size)


def cycling_index(balance: Balance) -> float:
    """Finn's index: the share of the flow through all groups that has been through the same group before."""
    web, count = balance.web, len(balance.biomass)
    flows = balance.eaten[:-1] + balance.waste[:, None] * web.fate[:count] + web.discards.T @ web.fate[count:]
    through = np.where(web.consumers, balance.consumption, balance.production)
    visits = np.linalg.inv(np.eye(count) - flows / through).diagonal()
    return float(through @ (1 - 1 / visits) / through.sum())


def statistics(balance: Balance) -> dict[str, float]:
    """The system's totals, in t/km² and t/km² a year, and their ratios. A ratio to nothing is NaN."""
    web, living = balance.web, balance.web.living
    leaving = np.concatenate([balance.waste, web.discards.sum(axis=1)]) @ (1 - web.fate.sum(axis=1))
    flows = {
        "consumption": balance.consumption.sum(),
        "exports": web.landings.sum() + leaving,
        "respiration": balance.respiration.sum(),
        "flow_to_detritus": balance.production[~living].sum(),
    }
    primary, biomass, catch = balance.production[web.producers].sum(), balance.biomass[living].sum(), web.catch.sum()

    def ratio(above: float, below: float) -> float:
        return above / below if below else np.nan

    return flows | {
        "throughput": sum(flows.values()),
        "production": balance.production[living].sum(),
        "primary_production": primary,
        "imports": balance.eaten[-1].sum() + web.detritus_import.sum(),
        "biomass": biomass,
        "catch": catch,
        "primary_production_over_respiration": ratio(primary, flows["respiration"]),
        "primary_production_over_biomass": ratio(primary, biomass),
        "catch_over_primary_production": ratio(catch, primary),
        "catch_trophic_level": ratio(web.catch.sum(axis=0) @ trophic_levels(web), catch),
        "connectance": np.count_nonzero(web.diet[:-1][living]) / living.sum() ** 2,
        "mean_omnivory": ratio(omnivory(web).sum(), web.consumers.sum()),
        "cycling_index": np.nan if balance.unbalanced else cycling_index(balance),  # it needs flows above 0
    }
