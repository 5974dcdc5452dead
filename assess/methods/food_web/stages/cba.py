"""`cba`: fishing scenarios, and what each does to every group."""

from functools import partial
from typing import Any

import numpy as np

from assess.config.schema import Invalid
from assess.core.stages import StageInput, StageOutput, Table, Tables
from assess.core.text import Text
from assess.methods.food_web.config import STATUS_QUO, FoodWebConfig, Scenario
from assess.methods.food_web.data.reader import in_config
from assess.methods.food_web.ecopath.balance import Balance
from assess.methods.food_web.ecopath.steps import position
from assess.methods.food_web.ecopath.web import pairs
from assess.methods.food_web.ecosim.history import base_fishing, history_of, steady, with_f, years_of
from assess.methods.food_web.ecosim.run import checked_run
from assess.methods.food_web.stages.stored import fitted_dynamics
from assess.screening.advice import Figure


def cba(given: StageInput) -> StageOutput:
    """Each scenario starts where the history ends, or else at the balance."""
    config: FoodWebConfig = given.config
    balance, dynamics, vulnerability = fitted_dynamics(given)
    web, tonnes = balance.web, balance.biomass * config.area_km2
    start, latest, first = np.ones(len(tonnes)), base_fishing(balance), 1
    if config.ecosim.years:
        start = given.tables["fit"]["history"]["end_biomass_t"].to_numpy()[-len(tonnes) :] / tonnes
        latest, first = (
            history_of(config, balance, given.tables["load"]["drivers"]).fishing[-1],
            years_of(config)[-1] + 1,
        )
    msy = given.tables["status"].get("msy")
    targets = {} if msy is None else msy.dropna(subset="f_msy").set_index(["kind", "group"])["f_msy"].to_dict()
    scenarios = {STATUS_QUO: Scenario(), **(config.advice.scenarios or _usual(balance, targets))}
    patterns = []
    for name, scenario in scenarios.items():
        with in_config(given, "advice", "scenarios", name):
            patterns.append(_fishing(scenario, balance, latest, targets))
    fishing = np.array(patterns)
    given.progress.begin(Text("Running {count} scenarios", count=len(scenarios)))
    result, steps, error = checked_run(dynamics, vulnerability, steady(start, fishing, config.advice.years))
    mean, years = np.swapaxes(result.mean, 0, 1), first + np.arange(config.advice.years)
    f, landed = fishing.sum(axis=1)[:, None], (fishing * (1 - dynamics.discarded)).sum(axis=1)[:, None]
    table = pairs(mean, True, scenario=list(scenarios), year=years, group=web.groups)
    table = table.rename(columns={"value": "relative_biomass"}).assign(
        biomass_t=(mean * tonnes).ravel(),
        f=(f + 0 * mean).ravel(),
        catch_t=(f * mean * tonnes).ravel(),
        landings_t=(landed * mean * tonnes).ravel(),
    )
    tables = {"trajectories": table, "effects": _effects(table)}
    return StageOutput(tables, facts={"steps_per_year": steps, "step_error": error})


def figures(config: Any, tables: Tables) -> dict[Any, Figure]:
    """Each fished group's last catch in each scenario, the largest first."""

    def against(row: Any, other: float) -> Text:
        name = Text("the catch of {group} in scenario {scenario}", group=row.group, scenario=row.scenario)
        return Text("{name} is {other:,.0f} t, and not {cba:,.0f} t", name=name, other=other, cba=row.catch_t)

    rows = (
        tables["effects"].query("catch_t > 0").sort_values("catch_t", ascending=False) if "effects" in tables else None
    )
    listed = () if rows is None else rows.itertuples()
    return {(row.scenario, row.group): Figure(row.catch_t, partial(against, row)) for row in listed}


def _usual(balance: Balance, targets: dict[tuple[str, str], float]) -> dict[str, Scenario]:
    scenarios = {"no_fishing": Scenario(f=dict.fromkeys(balance.web.named(balance.web.living), 0.0))}
    for kind in dict.fromkeys(kind for kind, _ in targets):
        scenarios[f"msy_{kind}"] = Scenario(f={group: f for (of, group), f in targets.items() if of == kind})
    return scenarios


def _fishing(
    scenario: Scenario, balance: Balance, latest: np.ndarray, targets: dict[tuple[str, str], float]
) -> np.ndarray:
    """(fleet, group) F."""
    web, fishing, f = balance.web, latest.copy(), np.full(latest.shape[1], np.nan)

    def living(group: str, key: str) -> int:
        position(group, tuple(web.named(web.living)), key, group)
        return web.groups.index(group)

    for fleet, factor in scenario.effort.items():
        fishing[position(fleet, web.fleets, "effort", fleet)] *= factor
    for group, factor in scenario.scale_f.items():
        if not latest[:, living(group, "scale_f")].any():
            problem = Text("{group} is not fished in the last year, so there is no F to scale.", group=group)
            raise Invalid(problem, Text("Give its F under `f`."), "scale_f", group)
        fishing[:, living(group, "scale_f")] *= factor
    for group, value in scenario.f.items():
        at = living(group, "f")
        f[at] = targets.get((value.removeprefix("msy_"), group), np.nan) if isinstance(value, str) else value
        if np.isnan(f[at]):
            problem = Text("{group} has no such F_MSY.", group=group)
            raise Invalid(problem, Text("Add the group to `advice.groups`, or give a number."), "f", group)
    return with_f(fishing, f, base_fishing(balance))


def _effects(trajectories: Table) -> Table:
    """The last year of each scenario, against that of the status quo."""
    last = trajectories[trajectories["year"] == trajectories["year"].max()].reset_index(drop=True)
    usual = last[last["scenario"] == STATUS_QUO].set_index("group").loc[last["group"]].reset_index()
    return last.assign(
        biomass_change=last["biomass_t"] / usual["biomass_t"] - 1,
        catch_change=last["catch_t"] / usual["catch_t"].where(usual["catch_t"] > 0) - 1,
    )
