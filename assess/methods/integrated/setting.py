"""A config and its loaded tables, as the structure and the arrays that the model's equations take."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np

from assess.core.stages import Tables
from assess.methods.integrated import ageing
from assess.methods.integrated.cohorts import FIRST, NEXT, OWN, cohorts_of
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.population import AgeRange, MortalityTable, WalkingMortality
from assess.methods.integrated.config.selectivity import Sorting
from assess.methods.integrated.data.biology import spawning_seasons, trait_values
from assess.methods.integrated.data.source import by_step
from assess.methods.integrated.declared import Declared
from assess.methods.integrated.kinds import datasets_of
from assess.methods.integrated.regimes import regime_arrays, regime_names
from assess.model.biology import sizes_of
from assess.model.observations import Observation
from assess.model.parameters import Values
from assess.model.processes.retention import Discarding
from assess.model.processes.traits import Trait
from assess.model.settlement import by_group
from assess.model.structure import Growth, Setting, Structure

Item = TypeVar("Item")


def structure_of(
    config: IntegratedConfig, loaded: Tables, declared: Declared, observations: Mapping[str, Observation]
) -> Structure:
    """All that decides the compiled code."""
    population, legacy, steps = config.population, config.legacy, config.years.steps
    forms = config.forms(spawning_seasons(config, loaded))
    growth, recruits = population.growth, population.recruitment.lengths
    first_year = (0,) if legacy.first_step_b0 and len(forms.calendar.spawning) == steps else tuple(range(steps))
    by_cohort = bool(population.changing_growth)
    later = config.years.index(population.recruitment.biology_year or config.years.first)
    settlements = population.recruitment.every_settlement

    def of_groups(by_sex: Iterable[Item]) -> tuple[Item, ...]:
        return tuple(each for each in by_sex for _ in settlements)

    return Structure(
        forms=forms,
        aged=population.ages is not None,
        natural=of_groups(declared.natural),
        growth=None
        if growth is None
        else Growth(
            of_groups(declared.growth),
            growth.increments,
            growth.binning,
            recruits.binning if recruits else "integrated",
            legacy.cut_length_tails,
            legacy.growth_from_midpoints,
            ageing.age_curve(config),
            ageing.moments_of(config, loaded)[0] if population.ages else {},
            by_cohort,
            by_cohort and growth.mixed_plus_group,
        ),
        fleets=tuple(config.fleets),
        gears=declared.selections,
        observations=observations,
        scales=declared.scales,
        first_cohorts=population.first_state.form == "cohorts",
        first_includes_recruits=population.first_state.includes_recruits,
        unfished_cohorts=population.unfished_cohorts,
        first_year=first_year,
        unfished_year=tuple(later + step for step in first_year),
        first_recruits_from_curve=population.first_state.recruits == "curve"
        or (forms.at_once and not forms.calendar.recruiting),
        reported_by=population.reported_f.weighted_by if population.reported_f else "ages",
        changes=declared.changes,
        older_natural=of_groups(declared.older_natural),
        lorenzen=of_groups(
            population.classes.index(each.at_age) if isinstance(each, WalkingMortality) and each.lorenzen else None  # type: ignore[arg-type]
            for each in _mortalities(config)
        ),
        first_recruits_settled=population.first_state.cohorts_from == "equilibrium",
        lengths_spare_f=legacy.lengths_spare_f,
        smooth_pulses=legacy.smooth_pulses,
        regimes=regime_names(config),
        trait_curves=tuple(declared.trait_curves),
        waits=tuple(each.after for each in settlements),
        settlement_weights=tuple(declared.settlement_weights),
    )


def _mortalities(config: IntegratedConfig) -> list[float | WalkingMortality | MortalityTable]:
    """Each sex's setting."""
    own, males = config.population.natural_mortality, config.population.males
    return [own, males.natural_mortality or own] if males else [own]


def setting_of(config: IntegratedConfig, loaded: Tables, structure: Structure, declared: Declared) -> Setting:
    """All that the fits of a model share."""
    population, years, indices = config.population, config.years, loaded["indices"]
    males, timing, cohorts = population.males, {}, cohorts_of(config)
    for name, survey in config.surveys.items():
        sign = -1 if survey.reverse_survival else 1
        if survey.timing is None:
            timing[name] = sign * by_step(years, indices[indices["survey"] == name], "timing")
        elif survey.timing != "mean":
            timing[name] = sign * np.array(years.spread(survey.timing))

    def trait(column: str, of_males: str | float | None = None) -> Trait:
        groups = [trait_values(config, loaded, column)]
        if males and of_males is not None:
            groups.append(trait_values(config, loaded, of_males) if isinstance(of_males, str) else of_males * groups[0])
        through_key = population.ages and population.by_length(column)
        values = by_group(np.stack(groups, axis=1), len(structure.waits))
        return Trait(by_length=values[:1] if (values == values[0]).all() else values) if through_key else Trait(values)

    def shares(fleet: str, key: str) -> Trait:
        return Trait() if isinstance(getattr(config.fleets[fleet], key), Sorting) else trait(f"{fleet}.{key}")

    def mortality_table(family: str) -> np.ndarray | None:
        sex, name = (
            (males, "male_natural_mortality") if family.startswith("males.") else (population, "natural_mortality")
        )
        if not (sex and isinstance(sex.natural_mortality, MortalityTable)):
            return None
        return loaded[name]["natural_mortality"].to_numpy().reshape(years.count, -1)

    early_steps = {"first_year": years.steps, "first_step": 1, "none": 0}[population.first_state.fishing]
    classes, reported = np.array(population.classes), population.reported_f
    averaged, numbers = _within(classes, reported) if reported else 0 * classes, population.first_state.numbers
    first = _first_sigmas(config) if population.first_state.bias_factor == "lower" else None
    first_bias = None if first is None else -0.5 * np.array([np.nan_to_num(first) ** 2, np.isnan(first)])
    bias = cohorts.by_family(-0.5 * cohorts.bias) if cohorts and cohorts.bias.any() else None
    by_age: list[np.ndarray | None] = []
    for each in _mortalities(config):
        if isinstance(each, WalkingMortality) and each.older:
            by_age.extend(ageing.mortality_weights(config, each))
        else:
            by_age.extend([None] * len(structure.waits))
    ranges = {name: each.counted_ages for name, each in config.surveys.items() if each.counted_ages}
    timings = np.array([each.timing for each in population.recruitment.every_settlement])
    mature = Trait(1.0 * (classes >= age)[None, None]) if (age := population.first_mature_age) else Trait()
    setting = Setting(
        classes=classes,
        lengths=np.array(population.midpoints) if population.lengths else None,
        weight=trait("weight_g", "male_weight_g" if males and males.weight else None),
        spawning_weight=trait("spawning_weight_g"),
        maturity=trait("maturity", of_males=0.0).times(mature),
        own_weight={
            name: trait(f"{name}.weight_g", f"{name}.male_weight_g" if gear.male_weight else None)
            for name, gear in config.gears.items()
            if gear.weight
        },
        discarding={
            name: Discarding(shares(name, "retention"), shares(name, "discard_mortality"))
            for name, fleet in config.fleets.items()
            if fleet.retention is not None
        },
        discard_weight={
            name: trait(f"{name}.discard_weight_g") for name, fleet in config.fleets.items() if fleet.discard_weight
        },
        counted={name: _within(classes, ages)[None, None] for name, ages in ranges.items()},
        first_numbers=np.array([0.0, *numbers]) if numbers else None,
        natural=tuple(
            mortality_table(name) if own is None else own[0]
            for name, own in zip(structure.natural, by_age, strict=True)
        ),
        moments=ageing.moments_of(config, loaded)[1] if population.ages and population.lengths else None,
        timing=timing,
        periods=declared.periods,
        loadings=declared.loadings,
        spawning_time=population.spawning_time,
        sigma=np.nan_to_num(config.recruitment_sigmas[-1]),
        curve_bias={"none": 0.0, "lower": -0.5, "raise": 0.5}[population.recruitment.bias_factor],
        first_bias=np.array([0 * classes, np.append(0.0, bias[FIRST])]) if bias else first_bias,
        early_fishing=(np.arange(years.count) < early_steps) / max(early_steps, 1),
        reported_classes=averaged / max(averaged.sum(), 1),
        sizes=None,
        edges=np.array(population.length_edges) if population.length_edges else None,
        older_natural=tuple(None if own is None else own[1:] for own in by_age),
        bases=declared.bases,
        sampling={
            named.name: own for named in datasets_of(config) if (own := named.kind.constants(config, named, loaded))
        },
        recruit_bias=bias[OWN] if bias else None,
        next_bias=bias[NEXT] if bias else np.zeros(1),
        settling=timings if population.recruitment.settles_later else None,
        settled=ageing.settled(config, loaded),
        regimes=regime_arrays(config),
        added_ssb=np.float64(config.legacy.spawning_offset) if config.legacy.spawning_offset else None,
        before_spawning=np.stack(
            [trait_values(config, loaded, f"{each}_before_spawning")[:, None] for each in "mf"], axis=1
        )
        if population.before_spawning
        else None,
    )
    families = [
        name
        for group in declared.growth
        for own in group.values()
        for each in declared.tied(own)
        for name in declared.with_changes(each)
    ]
    if population.changing_growth or any(declared.parameters[at].free for at in declared.at(families)):
        return setting
    start = np.array([parameter.value for parameter in declared.parameters])
    values = Values(
        {name: start[at] for name, at in declared.positions.items()}, structure.scales, {}, structure.changes
    )
    return setting._replace(sizes=sizes_of(structure, values, setting))


def _within(classes: np.ndarray, ages: AgeRange) -> np.ndarray:
    return 1.0 * ((classes >= ages.first) & (classes <= ages.last))


def _first_sigmas(config: IntegratedConfig) -> np.ndarray:
    """(age,) the σ of each age's deviation: 0 for one that has none, and NaN where it is the estimated σ_R."""
    population, first = config.population, config.population.first_state
    sigma = np.full(len(population.classes), 0.0 if first.deviations == "none" else config.first_sigma)
    if not first.includes_recruits:
        sigma[0] = 0.0 if population.recruitment.deviations == "none" else config.recruitment_sigmas[0]
    sigma[-1] = sigma[-1] if first.plus_group_deviation else 0.0
    return sigma
