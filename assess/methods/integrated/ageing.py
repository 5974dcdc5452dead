"""How old the fish of each class are within a year, and what follows from that: keys, M at age, and who has settled."""

import numpy as np

from assess.core.stages import Tables
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.population import WalkingMortality
from assess.methods.integrated.data.source import steps_at
from assess.model.processes.length_at_age import AgeCurve, Moments
from assess.model.structure import MIDDLES, SPAWNING, STARTS


def growth_timings(config: IntegratedConfig, loaded: Tables) -> dict[str, np.ndarray]:
    """(time,) the fraction of each step that a gear's fish have grown. With no sample it is that of the first."""
    found = {}
    for name in config.gears:
        table, key = ("catch", "fleet") if name in config.fleets else ("indices", "survey")
        rows = loaded[table][loaded[table][key] == name].dropna(subset="growth_timing")
        found[name] = np.full(config.years.count, rows["growth_timing"].iloc[0] if len(rows) else 0.0)
        found[name][steps_at(config.years, rows)] = rows["growth_timing"]
    return found


def since_settling(config: IntegratedConfig, seasons: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    """(settlement, moment, class) years, at fractions of some seasons. They are below 0 until recruits settle."""
    calendar, population = config.calendar(), config.population
    durations, elapsed = np.array(calendar.durations), calendar.time_since_recruiting(len(population.classes))
    waited = [
        np.resize(np.roll(durations, -(calendar.recruiting or 0)), each.after + 1) @ [*[1] * each.after, each.timing]
        for each in population.recruitment.every_settlement
    ]
    since_entering = elapsed[seasons % len(elapsed)] + (fractions * durations[seasons])[:, None]
    return since_entering - np.array(waited)[:, None, None]


def _of_groups(config: IntegratedConfig, by_settlement: np.ndarray) -> np.ndarray:
    """(group or 1, ...) from (settlement, ...)."""
    return np.concatenate([by_settlement] * 2) if config.population.males and len(by_settlement) > 1 else by_settlement


def moments_of(config: IntegratedConfig, loaded: Tables) -> tuple[dict[str, tuple[int, ...]], Moments]:
    """`Growth.moments`, and the distinct moments that they count."""
    calendar, population, known = config.calendar(), config.population, dict[tuple[int, float], int]()
    cycle = 1 if calendar.recruiting is None else calendar.steps
    wanted = {name: each for name, each in growth_timings(config, loaded).items() if each.any()}
    wanted = {STARTS: np.zeros(cycle)} | wanted
    wanted |= (
        {MIDDLES: np.full(cycle, 0.5)} if any(getattr(each, "lorenzen", 0) for _, each in population.sections()) else {}
    )
    wanted |= {SPAWNING: np.full(cycle, timing)} if (timing := population.spawning_growth_timing) else {}
    found = {
        name: tuple(
            known.setdefault((step % cycle, fraction), len(known))
            for step, fraction in enumerate((each[:cycle] if (each == each[0]).all() else each).tolist())
        )
        for name, each in wanted.items()
    }
    seasons, fractions = (np.array(each) for each in zip(*known, strict=True))
    since_birthday = np.cumsum([0.0, *calendar.durations])[seasons] + fractions * np.array(calendar.durations)[seasons]
    return found, Moments(_of_groups(config, since_settling(config, seasons, fractions).clip(0.0)), since_birthday)


def age_curve(config: IntegratedConfig) -> AgeCurve:
    """The equations of length at age."""
    growth, ages = config.population.growth, config.population.ages
    if not (growth and ages):
        return AgeCurve()
    ends = growth.young_age, growth.old_age, growth.settling_length, ages.last / config.recruit_years.steps
    return AgeCurve(
        growth.form, *ends, growth.plus_group, growth.spread_is, growth.spread_by, config.legacy.rough_normal
    )


def settled(config: IntegratedConfig, loaded: Tables) -> dict[str, np.ndarray]:
    """(time, group or 1, class) 1 or 0, for gears that come before recruits have settled."""
    seasons, found = np.arange(config.years.count) % config.years.steps, {}
    for name, timing in growth_timings(config, loaded).items() if config.population.recruitment.settles_later else ():
        since = since_settling(config, seasons, timing.clip(max=1 - 1e-6))
        found[name] = 1.0 * (_of_groups(config, since) > -1e-9).swapaxes(0, 1)
    return {name: each for name, each in found.items() if not each.all()}


def mortality_weights(config: IntegratedConfig, natural: WalkingMortality) -> np.ndarray:
    """(settlement, age given, time, class) how M at each given age counts, as a step starts."""
    seasons, ages = np.arange(config.years.count) % config.years.steps, [natural.at_age, *sorted(natural.older)]
    waits = np.array([each.after for each in config.population.recruitment.every_settlement])
    settling = np.array(config.population.classes)[config.calendar().class_after(waits)] / config.recruit_years.steps
    age = settling[:, None, None] + since_settling(config, seasons, 0 * seasons)
    return np.array([np.interp(age, np.array(ages), unit) for unit in np.eye(len(ages))]).swapaxes(0, 1)
