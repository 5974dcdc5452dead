"""The unfished stock, and the numbers at the first step."""

from typing import NamedTuple

import numpy as np

from assess.model.arrays import Array, constant, library
from assess.model.equilibrium import per_recruit
from assess.model.harvest import mortality, under
from assess.model.nests import rows
from assess.model.parameters import Values
from assess.model.processes.recruitment import settled_depletion
from assess.model.run import run
from assess.model.state import Conditions, Harvest, Life, Mortality, Noise, State
from assess.model.step import from_curve
from assess.model.structure import Setting, Structure

_FEWEST = 1e-4  # of R0, where the earlier F leaves no equilibrium


class First(NamedTuple):
    """The stock at the first step."""

    numbers: Array  # (group, class)
    recruits: Array  # to report for it
    expected: Array | None = None  # (age,) the equilibrium of its expected recruits
    caught: Array | None = None  # (season, fleet, group, age) the millions that earlier fishing landed


def unfished_ssb(structure: Structure, life: Life, conditions: Conditions) -> Array:
    """(season,) the spawning output of R0 recruits that are never fished, with one year's biology."""
    forms, year = structure.forms, rows(conditions, np.array(structure.unfished_year))
    year = year._replace(selectivity=constant(year.selectivity))  # it has no effect, so its derivatives are spared
    dying = mortality(forms.fleets, year, Harvest(np.zeros((1, len(forms.fleets)))))
    spawned = per_recruit(forms, life, year, dying, structure.unfished_cohorts)[1].spawned
    return life.r0 * library(spawned).broadcast_to(spawned, forms.calendar.steps)


def recruit_factors(structure: Structure, values: Values, setting: Setting) -> Array:
    """(recruitment,) what multiplies the expected recruits: a deviation, with any bias factor and any regime."""
    logs, steps = values["recruitment.deviation"], structure.forms.calendar.recruiting_steps(len(setting.early_fishing))
    if setting.recruit_bias is not None:
        logs = logs + setting.recruit_bias * values.get("recruitment.sigma", setting.sigma) ** 2
    regime = "recruitment.regime"
    return library(logs).exp(logs) * (
        setting.periods[regime][steps] @ values[regime] if regime in setting.periods else 1.0
    )


def first_numbers(
    structure: Structure, values: Values, setting: Setting, life: Life, conditions: Conditions, f: Array
) -> First:
    """`f` is (time, fleet)."""
    forms, calendar, xp = structure.forms, structure.forms.calendar, library(life.r0)
    year = rows(conditions, np.array(structure.first_year))
    dying = _earlier_mortality(structure, values, setting, conditions, year, f)
    r0 = life.r0 * values.get("first_state.recruit_scale", 1.0)
    own, earlier = recruit_factors(structure, values, setting)[:1], xp.exp(values["first_state.deviation"])
    starts_with_recruits = not calendar.recruiting
    if structure.aged:
        factors = earlier if structure.first_includes_recruits else xp.concatenate([own, earlier])
        if setting.first_bias is not None:
            sigma = values.get("recruitment.sigma", setting.sigma)
            factors = factors * xp.exp(setting.first_bias[0] + setting.first_bias[1] * sigma**2)
        (survivors, *_), flows = per_recruit(forms, life, year, dying)
        if structure.first_recruits_settled:
            spr = life.r0 * flows.spawned.sum() / (len(calendar.spawning) * year.unfished_ssb.mean())
            r0 = r0 * xp.maximum(settled_depletion(forms.recruitment, spr, *life.curve) / spr, _FEWEST)
        numbers, older, caught = r0 * survivors * factors, np.arange(len(factors)) > 0, r0 * flows.caught
        if setting.first_numbers is not None:
            by_group = survivors[:, :1] / survivors[:, :1].sum()
            numbers = xp.where(older, setting.first_numbers * by_group * factors, numbers)
        if structure.first_recruits_from_curve:
            now = rows(conditions, 0)
            spawned = (older * numbers * mortality(forms.fleets, now, Harvest(f[0])).spawning).sum()
            r0 = from_curve(forms, life, spawned / now.unfished_ssb)
            numbers = xp.where(older, numbers, r0 * survivors * factors)
        return First(numbers, r0 * factors[0] * starts_with_recruits, r0 * survivors.sum(axis=0), caught)
    # Lengths mix cohorts, so each deviation is given to a cohort as it enters, and grows with it. Oldest first.
    if structure.first_cohorts:
        oldest, entering = r0 * own * life.recruit_shares, earlier
    else:
        entering = xp.concatenate([earlier, own]) if starts_with_recruits else earlier
    apart = calendar.steps // calendar.recruitments
    seasons = np.arange(-len(entering) * apart, 0) % len(structure.first_year)
    if not structure.first_cohorts:
        oldest = r0 * per_recruit(forms, life, year, dying)[0][seasons[0]]
    noise = Noise(None, r0 * xp.repeat(entering, apart))
    last = run(forms, life, State(oldest, xp.ones(forms.lag)), rows(year, seasons), rows(dying, seasons), noise)[0]
    return First(last.numbers, r0 * own[0] * starts_with_recruits)


def _earlier_mortality(
    structure: Structure, values: Values, setting: Setting, conditions: Conditions, year: Conditions, f: Array
) -> Mortality:
    """What cohorts met before the first step. Unless fleets have a `first_f`, it is the same in every season."""
    fleets, xp = structure.forms.fleets, library(f, conditions.selectivity)
    if any(f"{fleet}.first_f" in values for fleet in structure.fleets):
        none = np.zeros(structure.forms.calendar.steps)
        own = xp.stack([values.get(f"{fleet}.first_f", none) for fleet in structure.fleets], axis=1)
        return mortality(fleets, year, Harvest(own))
    if "first_state.f" in values:
        level, curve = values["first_state.f"], conditions.selectivity[0, 0]
        fishing = level * curve if fleets[0].pulse is None else -xp.log1p(xp.expm1(-level) * curve)
        fishing = fishing * np.eye(len(fleets))[0, :, None, None]
    else:
        count = structure.forms.calendar.steps
        weights = setting.early_fishing[:count, None] * f[:count]
        fishing = (weights[..., None, None] * conditions.selectivity[:count]).sum(axis=0)
    return under(fleets, year, f[:1], fishing[None])
