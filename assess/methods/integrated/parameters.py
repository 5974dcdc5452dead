"""The parameters that a config asks for, in families, with their paths in time."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from assess.config.parameter import BlockValues, Share, as_estimate
from assess.config.timeline import time_label
from assess.inference.parameters import Parameter, held
from assess.methods.integrated.cohorts import cohorts_of, deviations_of
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.effects import SIGMA, parameter_name
from assess.methods.integrated.config.population import FirstState, MortalityTable, Recruitment
from assess.methods.integrated.curves import add_selections
from assess.methods.integrated.declared import Declared, unbounded
from assess.methods.integrated.kinds import datasets_of, kinds
from assess.methods.integrated.paths import add_path, check_ties
from assess.methods.integrated.regimes import add_regimes
from assess.methods.integrated.state_space.parameters import declare_errors
from assess.methods.integrated.trait_curves import add_trait_curves
from assess.model.structure import GROWTH

_GROWTH = (
    "linf",
    "k",
    "spread",
    "first_length",
    "sd_intercept",
    "sd_slope",
    "last_length",
    "shape",
    "young_spread",
    "old_spread",
)
_F_BOUNDS = (math.exp(-20), 5.0)
SIGMA_BOUNDS = (0.01, 5.0)


def declare(config: IntegratedConfig, start_values: Mapping[str, float], fixed_values: Mapping[str, float]) -> Declared:
    """Read the parameters from a config. Where it gives no start, a rough one stands in, for `starts` to improve."""
    declared, years = Declared(config.years), config.years
    _biology(declared, config)
    add_trait_curves(declared, config.population)
    _recruitment(declared, config)
    times, rough_f = [time_label(time) for time in years.times], 0.4 / years.steps / len(config.fleets)
    for name, fleet in config.fleets.items():
        if not (fleet.exact or config.population.process_error):
            declared.add(f"{name}.f", fleet.f, rough_f, _F_BOUNDS, times, zero_is_closed=True)  # type: ignore[arg-type]
        if fleet.first_f is not None:
            seasons = [str(season + 1) for season in range(years.steps)] if years.steps > 1 else [""]
            declared.add(f"{name}.first_f", fleet.first_f, rough_f / 2, _F_BOUNDS, seasons, zero_is_closed=True)
        if fleet.catch.reported_share is not None:
            family, share = f"{name}.reported_share", fleet.catch.reported_share
            declared.add(family, share, 1.0, periods=declared.periods_if_varying(family, [share]))
    add_selections(declared, config)
    for kind in kinds():
        for add in kind.families:
            for named in (each for each in datasets_of(config) if each.kind is kind):
                add(declared, config, named)
    if config.estimated_sigma:
        declared.add(parameter_name(SIGMA), config.estimated_sigma, 0.6, SIGMA_BOUNDS)
    for name, (periods, how) in declared.varying.items():
        add_path(declared, name, declared.periods[periods].argmax(axis=0), how)
    check_ties(declared)
    if config.population.process_error:
        declare_errors(declared, config)
    elif config.integrates_sigma or declared.walks:
        _mark_integrated(declared, config)
    for at, parameter in enumerate(declared.parameters):
        fixed, start = fixed_values.get(parameter.name), start_values.get(parameter.name)
        if fixed is not None:
            declared.parameters[at] = held(parameter, parameter.working(fixed))
            declared.started.add(parameter.name)
        elif parameter.free and start is not None and (start or parameter.scale == "none"):
            value = min(max(parameter.working(start), parameter.lower), parameter.upper)
            declared.parameters[at] = replace(parameter, value=value)
            declared.started.add(parameter.name)
    return declared


def _biology(declared: Declared, config: IntegratedConfig) -> None:
    """M and growth of each sex. Males share the females' families where they have none of their own."""
    population, top = config.population, config.population.bins[-1]
    rough = {"linf": 0.9 * top, "k": 0.5, "spread": 0.3, "first_length": top / 3, "sd_intercept": top / 20}
    rough |= {"last_length": 0.85 * top, "shape": 1.0, "young_spread": 0.1, "old_spread": 0.1}
    # All families of M have the same periods, so that one may be tied to another.
    of_m = [each for keys, each in population.sections() if "natural_mortality" in keys]
    of_growth = declared.periods_if_varying(GROWTH, [each for keys, each in population.sections() if "growth" in keys])

    def add_m(name: str, setting: BlockValues, start: float) -> str:
        return declared.add(name, setting, start, periods=declared.periods_if_varying(name, of_m))

    for prefix, sex in (("", population), ("males.", population.males)):
        if sex is None:
            continue
        if (natural := sex.natural_mortality) is None:
            declared.natural.append(declared.natural[0])
            declared.older_natural.append(declared.older_natural[0])
        else:
            name = f"{prefix}natural_mortality{'.scale' * isinstance(natural, MortalityTable)}"
            setting, start = (natural.scale, 1.0) if isinstance(natural, MortalityTable) else (natural, 0.5)
            declared.natural.append(add_m(name, setting, start))
            older = sorted(getattr(natural, "older", {}).items())
            declared.older_natural.append(tuple(add_m(older_name(name, age), each, start) for age, each in older))
        own = {
            key: declared.add(
                f"{prefix}growth.{key}",
                spec,
                rough.get(key, 0.05),
                periods=of_growth,
                zero_is_closed=key.startswith("sd"),
            )
            for key in _GROWTH
            if (spec := getattr(sex.growth, key, None)) is not None
        }
        declared.growth.append({**(declared.growth[0] if prefix else {}), **own})
    if population.males:
        share = population.males.share
        declared.add("males.share", Share(fixed=share) if isinstance(share, float) else share, 0.5)


def older_name(family: str, age: float) -> str:
    """That of M at an older age."""
    return f"{family}_at_{age:g}".replace(".", "_").replace("males_", "males.")


def _recruitment(declared: Declared, config: IntegratedConfig) -> None:
    recruitment, first, top = config.population.recruitment, config.population.first_state, config.population.bins[-1]
    if recruitment.lengths:
        declared.add("recruitment.lengths.mean", recruitment.lengths.mean, top / 3)
        declared.add("recruitment.lengths.sd", recruitment.lengths.sd, top / 10)
    if recruitment.form != "walk":
        declared.add("recruitment.r0", recruitment.r0, 1000.0)
    steepness_bounds = 0.201, 1 if recruitment.form.endswith("beverton_holt") else 10
    if recruitment.steepness:
        declared.add("recruitment.steepness", recruitment.steepness, 0.75, steepness_bounds)
    if recruitment.compensation:
        declared.add("recruitment.compensation", recruitment.compensation, 0.5, (1e-3, 1.0))
    if recruitment.shape is not None:
        declared.add("recruitment.shape", recruitment.shape, 1.0)
    if recruitment.autocorrelation is not None:
        declared.add("recruitment.autocorrelation", unbounded(recruitment.autocorrelation), 0.0, (-0.99, 0.99))
    if recruitment.regime is not None:
        declared.add_periods("recruitment.regime", None, [recruitment.regime])
        declared.add("recruitment.regime", recruitment.regime, 1.0, periods="recruitment.regime")
    for number, each in enumerate(recruitment.settlements or (), start=1):
        name, weight = f"recruitment.settlement_{number}.log_weight", unbounded(each.log_weight)
        periods = declared.periods_if_varying(name, [weight])
        declared.settlement_weights.append(declared.add(name, weight, 0.0, periods=periods))
    if recruitment.own_mean:
        add_regimes(declared, config, {"steepness": steepness_bounds, "sigma": SIGMA_BOUNDS})
        return
    cohorts = cohorts_of(config)
    for family, members in (deviations_of(config, cohorts) if cohorts else _all_deviations(config)).items():
        declared.extend(family, [] if config.population.process_error else members)  # states take their place
    if first.recruit_scale:
        declared.add("first_state.recruit_scale", first.recruit_scale, 1.0)
    if first.f is not None:
        declared.add("first_state.f", first.f, 0.2, _F_BOUNDS, zero_is_closed=True)


def _mark_integrated(declared: Declared, config: IntegratedConfig) -> None:
    """Every deviation that has a distribution is a random effect, and each F is integrated out with them.

    Given its F, a year's catch all but fixes the biomass. Were F estimated, the deviations would therefore seem
    better known than they are, and their sd would come out too low.
    """
    declared.parameters[:] = [
        replace(p, random=p.deviation and (bool(p.sd_from) or p.has_prior)) for p in declared.parameters
    ]
    declared.change((f"{name}.f" for name in config.fleets), nuisance=True)


def _all_deviations(config: IntegratedConfig) -> dict[str, list[Parameter]]:
    """Those of every recruitment, and of the first state."""
    recruitment, first = config.population.recruitment, config.population.first_state
    name, times = "recruitment.deviation", [time_label(time) for time in config.recruit_years.times]
    weight = math.sqrt(recruitment.emphasis)
    sigmas = [sigma / weight if weight else math.inf for sigma in config.recruitment_sigmas]
    earlier = _deviations("first_state.deviation", _first_labels(config), first, config.first_sigma)
    if not first.plus_group_deviation:
        earlier[-1] = held(earlier[-1], 0.0)
    return {name: _deviations(name, times, recruitment, sigmas), "first_state.deviation": earlier}


def _deviations(
    family: str, labels: list[str], section: Recruitment | FirstState, sigma: float | list[float]
) -> list[Parameter]:
    """Log deviations. Their penalty, ½ Σ (deviation/σ)², is a normal prior, unless σ is NaN: the estimated σ_R."""
    kind, limit = section.deviations, section.deviations_within or math.inf
    sds = np.broadcast_to(math.inf if kind == "unpenalised" else sigma, len(labels)).tolist()
    members = [
        Parameter(
            family, label, 0.0, True, "none", -limit, limit, 0.0, sd, deviation=True, sums_to_zero=kind == "sum_to_zero"
        )
        for label, sd in zip(labels, sds, strict=True)
    ]
    members = [
        replace(p, prior_sd=math.inf, sd_from=parameter_name(SIGMA)) if math.isnan(p.prior_sd) else p for p in members
    ]
    return [held(member, 0.0) for member in members] if kind == "none" else members


def _first_labels(config: IntegratedConfig) -> list[str]:
    """Ages, or for length classes the cohorts' numbers, from the oldest."""
    population = config.population
    if population.ages:
        return [f"{age:g}" for age in population.age_classes[0 if population.first_state.includes_recruits else 1 :]]
    setting = population.natural_mortality
    yearly = (None if isinstance(setting, MortalityTable) else as_estimate(setting).guess) or 0.5
    count = population.first_state.cohorts or min(math.ceil(math.log(20) / (yearly / config.recruit_years.steps)), 200)
    return [str(number + 1) for number in range(count)]
