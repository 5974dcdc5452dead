"""The parameters that a config asks for, in the engine's order."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from assess.config.parameter import BlockValues, Estimate, Walk, as_estimate, for_each
from assess.config.timeline import time_label
from assess.config.yaml_text import KeyPath
from assess.inference.layout import Layout, leaves, map_leaves
from assess.inference.parameters import Parameter, held, parameter_from
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.effects import SIGMA, parameter_name, walks
from assess.methods.integrated.config.population import MortalityTable
from assess.methods.integrated.config.sampling import Sampler
from assess.methods.integrated.engine.arrays import BY_LENGTH, Values, WalkKey, WalkValues

CLOSED = -1000.0  # the logarithm of a closed fishery's F, or of no selection: its exponential is exactly 0
_GROWTH = ("linf", "k", "spread", "first_length", "sd_intercept", "sd_slope")
_F_BOUNDS = (math.exp(-20), 5.0)
# Of a class. A logistic this narrow is already a knife edge: any narrower only makes the fit harder to finish.
_SHARPEST = 0.1
_FLATTEST = 1e4  # times the span of the classes
_THETA_BOUNDS = (1e-4, 1e3)  # at the upper one, the likelihood is the multinomial to a thousandth
SIGMA_BOUNDS = (0.01, 5.0)
WALK_SD_BOUNDS = (1e-3, 2.0)


@dataclass(frozen=True)
class Family:
    """The parameters that make one of the engine's arrays."""

    members: list[Parameter]
    scalar: bool = False


@dataclass(frozen=True)
class Declared:
    """All parameters, flat and as the engine nests them."""

    parameters: list[Parameter]
    layout: Layout
    started: np.ndarray  # (parameter,) whether the config says where its search starts

    @cached_property
    def positions(self) -> Values:
        """Where each of the engine's arrays lies in the flat vector."""
        return self.layout.unpack(np.arange(len(self.parameters)))


def declare(config: IntegratedConfig, start_values: Mapping[str, float], fixed_values: Mapping[str, float]) -> Declared:
    """Read the parameters from a config. Where it gives no start, a rough one stands in, for `starts` to improve."""
    population, years = config.population, config.years
    recruitment, first_state = population.recruitment, population.first_state
    times = [time_label(time) for time in years.times]
    started: set[str] = set()

    def family(
        name: str,
        setting: BlockValues,
        rough: float,
        labels: list[str] | None = None,
        bounds: tuple[float, float] | None = None,
    ) -> Family:
        members = []
        for label, spec in zip(labels or [""], for_each(setting, len(labels or [""])), strict=True):
            members.append(parameter_from(name, label, spec, rough, bounds))
            if spec.start or spec.fixed:
                started.add(members[-1].name)
        return Family(members, scalar=labels is None)

    def blocks(starts: list[float] | None) -> list[str]:
        return [time_label(start) for start in starts] if starts and len(starts) > 1 else [""]

    def curve(name: str, sampler: Sampler) -> dict[str, Family]:
        selectivity, labels = sampler.selectivity, blocks(sampler.selectivity.blocks)

        def shape(prefix: str, settings: dict[str, BlockValues], over: list[float]) -> dict[str, Family]:
            low, span = over[0] + selectivity.offset * (not prefix), over[-1] - over[0]
            rough, bounds = (
                {"at_50": low + span / 3, "peak": low + span / 2},
                {"width": (_SHARPEST * min(np.diff(over)), _FLATTEST * span)},
            )
            return {
                prefix + key: family(
                    f"{name}.selectivity.{prefix}{key}", setting, rough.get(key, span / 5), labels, bounds.get(key)
                )
                for key, setting in settings.items()
            }

        families = shape("", selectivity.curve(), population.classes)
        families |= shape(BY_LENGTH, dict(selectivity.by_length), population.midpoints) if selectivity.by_length else {}
        for at, values in enumerate(zip(*selectivity.values or (), strict=True)):
            found = family(
                f"{name}.selectivity.class_{population.classes[at]:g}",
                [v or 1.0 for v in values],
                0.5,
                labels,
                (1e-6, 1.0),
            )
            families[f"{at}"] = Family(
                [p if value else held(p, CLOSED) for p, value in zip(found.members, values, strict=True)]
            )
        return families

    top = population.bins[-1]
    rough_growth = {"linf": 0.9 * top, "k": 0.5, "spread": 0.3, "first_length": top / 3, "sd_intercept": top / 20}
    growth = {key: getattr(population.growth, key, None) for key in _GROWTH}
    lengths, natural = recruitment.lengths, population.natural_mortality
    first_deviations = _deviations(
        "first_state.deviation", _first_labels(config), first_state.deviations, config.first_sigma
    )
    if not first_state.plus_group_deviation:
        first_deviations.members[-1] = held(first_deviations.members[-1], 0.0)

    def walk(name: str, setting: Walk) -> WalkValues:
        later = [str(year) for year in range(years.first + 1, years.last + 1)]
        steps = [Parameter(name, year, 0.0, free=True, logged=False, sd_from=f"{name}.sd") for year in later]
        return WalkValues(family(f"{name}.sd", setting.sd, 0.05, bounds=WALK_SD_BOUNDS), Family(steps))

    nest = Values(
        natural_mortality=family("natural_mortality.scale", natural.scale, 1.0)
        if isinstance(natural, MortalityTable)
        else family("natural_mortality", natural, 0.5),
        growth={
            key: family(f"growth.{key}", spec, rough_growth.get(key, 0.05)) for key, spec in growth.items() if spec
        },
        recruit_lengths={
            "mean": family("recruitment.lengths.mean", lengths.mean, top / 3),
            "sd": family("recruitment.lengths.sd", lengths.sd, top / 10),
        }
        if lengths
        else {},
        r0=family("recruitment.r0", recruitment.r0, 1000.0),
        steepness=family(
            "recruitment.steepness",
            recruitment.steepness,
            0.75,
            bounds=(0.201, 1 if recruitment.form == "beverton_holt" else 10),
        )
        if recruitment.steepness
        else None,
        recruit_deviations=_deviations(
            "recruitment.deviation", times, recruitment.deviations, config.recruitment_sigmas
        ),
        first_deviations=first_deviations,
        first_scale=family("first_state.recruit_scale", first_state.recruit_scale, 1.0)
        if first_state.recruit_scale
        else None,
        first_f=family("first_state.f", first_state.f, 0.2, bounds=_F_BOUNDS) if first_state.f else None,
        f=tuple(
            Family([])
            if config.pulses
            else family(f"{name}.f", fleet.f, 0.4 / years.steps / len(config.fleets), times, _F_BOUNDS)
            for name, fleet in config.fleets.items()
        ),
        selectivity=tuple(curve(name, sampler) for name, sampler in config.samplers.items()),
        catchability=tuple(
            family(f"{name}.catchability", survey.catchability, 1.0, blocks(survey.catchability_blocks))
            for name, survey in config.surveys.items()
        ),
        power=tuple(family(f"{name}.power", survey.power, 1.0) for name, survey in config.surveys.items()),
        theta=tuple(
            family(f"{name}.{key}.theta", source.theta or Estimate(), 1.0, bounds=_THETA_BOUNDS)
            if source.dirichlet
            else None
            for name, sampler in config.samplers.items()
            for key, source in sampler.compositions().items()
        ),
        sigma=family(parameter_name(SIGMA), config.estimated_sigma, 0.6, bounds=SIGMA_BOUNDS)
        if config.estimated_sigma
        else None,
        walks={
            walk_key(config, path): walk(f"{parameter_name(path)}.walk", each) for path, each in walks(config).items()
        },
    )
    if nest.sigma or nest.walks:
        _mark_integrated(nest)
    parameters = [member for found in leaves(nest) for member in found.members]
    for at, parameter in enumerate(parameters):
        if (fixed := fixed_values.get(parameter.name)) is not None:
            parameters[at] = held(parameter, fixed if not parameter.logged else math.log(fixed) if fixed else CLOSED)
            started.add(parameter.name)
        elif (
            parameter.free
            and (start := start_values.get(parameter.name)) is not None
            and (start or not parameter.logged)
        ):
            value = math.log(start) if parameter.logged else start
            parameters[at] = replace(parameter, value=min(max(value, parameter.lower), parameter.upper))
            started.add(parameter.name)
    layout = Layout(map_leaves(lambda found: np.zeros(() if found.scalar else len(found.members)), nest))
    return Declared(parameters, layout, np.array([parameter.name in started for parameter in parameters]))


def walk_key(config: IntegratedConfig, path: KeyPath) -> WalkKey:
    """The engine's name for the walk of the parameter at a key of the config."""
    if path[0] == "population":
        return WalkKey("natural_mortality", 0)
    if path[2] == "catchability":
        return WalkKey("catchability", list(config.surveys).index(path[1]))
    return WalkKey(".".join(path[3:]), list(config.samplers).index(path[1]))


def _mark_integrated(nest: Values) -> None:
    """Every deviation that has a distribution is a random effect, and each F is integrated out with them.

    Given its F, a year's catch all but fixes the biomass. Were F estimated, the deviations would therefore seem
    better known than they are, and their sd would come out too low.
    """
    for found in (nest.recruit_deviations, nest.first_deviations, *(walk.steps for walk in nest.walks.values())):
        found.members[:] = [replace(p, random=bool(p.sd_from) or p.prior_sd < math.inf) for p in found.members]
    for found in nest.f:
        found.members[:] = [replace(p, nuisance=True) for p in found.members]


def _deviations(family: str, labels: list[str], kind: str, sigma: float | list[float]) -> Family:
    """Log deviations. Their penalty, ½ Σ (deviation/σ)², is a normal prior, unless σ is NaN: the estimated σ_R."""
    sds = np.broadcast_to(math.inf if kind == "unpenalised" else sigma, len(labels)).tolist()
    members = [
        Parameter(family, label, 0.0, free=True, logged=False, prior_sd=sd, sums_to_zero=kind == "sum_to_zero")
        for label, sd in zip(labels, sds, strict=True)
    ]
    members = [
        replace(p, prior_sd=math.inf, sd_from=parameter_name(SIGMA)) if math.isnan(p.prior_sd) else p for p in members
    ]
    return Family([held(member, 0.0) for member in members] if kind == "none" else members)


def _first_labels(config: IntegratedConfig) -> list[str]:
    """Ages, or for length classes the cohorts' numbers, from the oldest."""
    population = config.population
    if population.ages:
        return [f"{age:g}" for age in population.age_classes[0 if population.first_state.includes_recruits else 1 :]]
    setting = population.natural_mortality
    natural = (
        (None if isinstance(setting, MortalityTable) else as_estimate(setting).guess) or 0.5
    ) / config.years.steps
    count = population.first_state.cohorts or min(math.ceil(math.log(20) / natural), 200)
    return [str(number + 1) for number in range(count)]
