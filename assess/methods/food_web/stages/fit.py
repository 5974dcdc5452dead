"""`fit`: the balance, and for a balanced model with a history, the run through it and the fit to its series."""

from typing import Any

import numpy as np
import pandas as pd

from assess.core.delta import estimate_and_se
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.food_web.config import FoodWebConfig
from assess.methods.food_web.ecopath.balance import Balance
from assess.methods.food_web.ecosim.dynamics import dynamics_of
from assess.methods.food_web.ecosim.history import history_of, years_of
from assess.methods.food_web.ecosim.run import History, Run, checked_run
from assess.methods.food_web.stages.balance_tables import balance_tables
from assess.methods.food_web.stages.stored import balance_of


def fit(given: StageInput) -> StageOutput:
    """An unbalanced model is a result here, and has no dynamics."""
    config: FoodWebConfig = given.config
    loaded, balance = given.tables["load"], balance_of(given)
    tables = balance_tables(balance, config.area_km2, loaded.get("pedigree"))
    facts: dict[str, Any] = {"balanced": not balance.unbalanced}
    if balance.unbalanced:
        text = Text("The model is not balanced, so Ecosim cannot run. See: {groups}.", groups=balance.unbalanced)
        return StageOutput(tables, [Notice("unbalanced", text)], facts)
    tables["vulnerabilities"] = loaded["links"].assign(estimated=False)
    if config.ecosim.years is None:
        return StageOutput(tables, [], facts)
    dynamics = dynamics_of(balance, config.ecosim.producer_ceiling)
    history = history_of(config, balance, loaded["drivers"])
    if config.series:
        from assess.methods.food_web.stages.series_fit import fit_to_series  # the only part that needs JAX

        fitted, points = fit_to_series(given, balance, dynamics, history)
    else:
        result, steps, error = checked_run(dynamics, loaded["links"]["vulnerability"].to_numpy(), history)
        fitted = StageOutput({}, [], {"steps_per_year": steps, "step_error": error})
        points = Run(result.end[None], result.mean[None])
    tables |= {**fitted.tables, "history": _history(config, balance, history, points)}
    return StageOutput(tables, fitted.warnings, facts | fitted.facts)


def _history(config: FoodWebConfig, balance: Balance, history: History, points: Run) -> Table:
    """`points` is the run at each point of the delta method."""
    years, groups, tonnes = years_of(config), balance.web.groups, balance.biomass * config.area_km2
    (mean, se), f = estimate_and_se(points.mean), history.fishing.sum(axis=1)
    columns = {
        "biomass_t": mean * tonnes,
        "biomass_t_se": se * tonnes if len(points.mean) > 1 else se * np.nan,
        "relative_biomass": mean,
        "end_biomass_t": points.end[0] * tonnes,
        "f": f,
        "catch_t": f * mean * tonnes,
    }
    labels = {"year": np.repeat(years, len(groups)), "group": np.tile(groups, len(years))}
    return pd.DataFrame(labels | {name: values.ravel() for name, values in columns.items()})
