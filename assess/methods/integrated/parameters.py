"""The parameters that a config asks for, in families, with their paths in time."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from assess.config.parameter import BlockValues, Share, Signed, Walking, as_estimate, for_each
from assess.config.timeline import Years, time_label
from assess.inference.parameters import Parameter, held, parameter_from
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.effects import SIGMA, parameter_name
from assess.methods.integrated.config.population import FirstState, MortalityTable, Recruitment
from assess.methods.integrated.config.selectivity import Curve as CurveSettings
from assess.methods.integrated.config.selectivity import Selectivity
from assess.methods.integrated.kinds import datasets_of, kinds
from assess.methods.integrated.state_space.parameters import declare_errors
from assess.model.parameters import Scale
from assess.model.processes.selectivity import forms
from assess.model.structure import Curve, Families, Selection

_GROWTH = ("linf", "k", "spread", "first_length", "sd_intercept", "sd_slope")
_F_BOUNDS = (math.exp(-20), 5.0)
SIGMA_BOUNDS = (0.01, 5.0)
WALK_SD_BOUNDS = (1e-3, 2.0)


@dataclass
class Declared:
    """All parameters, flat and by family, and which equation takes each."""

    years: Years
    parameters: list[Parameter] = field(default_factory=list)
    positions: dict[str, np.ndarray] = field(default_factory=dict)  # with no axis for a family that is one number
    started: set[str] = field(default_factory=set)  # the names whose start the config gives
    # Families that may change with time share sets of periods: see `model.parameters.Values`.
    periods: dict[str, np.ndarray] = field(default_factory=dict)  # by set, (time, period)
    blocks: dict[str, np.ndarray] = field(default_factory=dict)  # by family, (time, member)
    loadings: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)
    varying: dict[str, tuple[str, Walking]] = field(default_factory=dict)  # by family, its set and how it changes
    natural: list[str] = field(default_factory=list)
    growth: list[Families] = field(default_factory=list)
    selections: dict[str, Selection] = field(default_factory=dict)
    derived: dict[str, Scale] = field(default_factory=dict)  # families that have no parameter of their own
    _starts: dict[str, list[float]] = field(default_factory=dict)

    @property
    def scales(self) -> dict[str, Scale]:
        """By family."""
        return self.derived | {each.family: each.scale for each in self.parameters}

    @property
    def walks(self) -> list[str]:
        """The families that have one. Its steps are the family NAME.walk, and their sd is NAME.walk.sd."""
        return [name for name, (_, how) in self.varying.items() if how.walk]

    def at(self, families: Iterable[str]) -> list[int]:
        """The positions of all members of those of these families that the model has."""
        return [at for name in families if name in self.positions for at in self.positions[name].ravel().tolist()]

    def with_changes(self, family: str) -> list[str]:
        """A family, and those by which it changes with time."""
        return [family, *(f"{family}.{key}" for key in ("trend", "covariate.slope", "walk", "walk.sd"))]

    def add_periods(self, name: str, starts: list[float] | None, settings: Iterable[object]) -> None:
        """A set of periods: the blocks that have these starts, split by year if any of the settings varies."""
        self._starts[name] = starts or [self.years.first]
        marks = [self.years.block_of_each_step(self._starts[name])]
        for how in (each for each in settings if isinstance(each, Walking) and each.varies):
            marks.append([step // self.years.steps for step in range(self.years.count)])
            marks += [self.years.spread(how.covariate.values)] if how.covariate else []  # type: ignore[list-item]
        period = np.append(0, np.diff(marks, axis=1).any(axis=0).cumsum())
        self.periods[name] = np.eye(period[-1] + 1)[period]

    def add(
        self,
        name: str,
        setting: BlockValues,
        rough: float,
        bounds: tuple[float, float] | None = None,
        labels: Sequence[str] | None = None,
        periods: str | None = None,
        zero_is_closed: bool = False,
    ) -> str:
        """A family: one number, or one for each label, or one for each block of a set of `periods`.

        Args:
            rough, bounds: stand in for a start and bounds that the config leaves out.
            zero_is_closed: a 0 stays on the log scale, where the family's estimated members must be positive.
        """
        if periods:
            starts = self._starts[periods]
            labels = [time_label(start) for start in starts] if len(starts) > 1 else [""]
            self.blocks[name] = np.eye(len(starts))[self.years.block_of_each_step(starts)]
        specs = for_each(setting, len(labels or [""]))
        signed = not zero_is_closed and any(isinstance(each, Signed) and each.crosses_zero for each in specs)
        scale: Scale = "none" if signed else "logit" if isinstance(specs[0], Share) else "log"
        rough = rough if signed or rough > 0 else 1.0
        members = [
            parameter_from(name, *each, rough, bounds, scale) for each in zip(labels or [""], specs, strict=True)
        ]
        self.started |= {p.name for p, spec in zip(members, specs, strict=True) if spec.start is not None or not p.free}
        self.extend(name, members, scalar=labels is None)
        if periods and self.periods[periods].shape[1] > len(members):
            self.loadings[name] = {name: self.blocks[name][self.periods[periods].argmax(axis=0)]}
        if periods and isinstance(setting, Walking) and setting.varies:
            self.varying[name] = periods, setting
        return name

    def extend(self, name: str, members: list[Parameter], scalar: bool = False) -> None:
        """A family that is already made."""
        positions = len(self.parameters) + np.arange(len(members))
        self.positions[name] = positions.reshape(()) if scalar else positions
        self.parameters += members

    def change(self, families: Iterable[str], **changes: bool) -> None:
        """Mark all their members."""
        for at in self.at(families):
            self.parameters[at] = replace(self.parameters[at], **changes)  # type: ignore[arg-type]


def declare(config: IntegratedConfig, start_values: Mapping[str, float], fixed_values: Mapping[str, float]) -> Declared:
    """Read the parameters from a config. Where it gives no start, a rough one stands in, for `starts` to improve."""
    declared, years = Declared(config.years), config.years
    _biology(declared, config)
    _recruitment(declared, config)
    times, rough_f = [time_label(time) for time in years.times], 0.4 / years.steps / len(config.fleets)
    for name, fleet in config.fleets.items():
        if not (fleet.exact or config.population.process_error):
            declared.add(f"{name}.f", fleet.f, rough_f, _F_BOUNDS, times, zero_is_closed=True)  # type: ignore[arg-type]
    _selections(declared, config)
    for kind in kinds():
        for add in kind.families:
            for named in (each for each in datasets_of(config) if each.kind is kind):
                add(declared, config, named)
    if config.estimated_sigma:
        declared.add(parameter_name(SIGMA), config.estimated_sigma, 0.6, SIGMA_BOUNDS)
    for name, (periods, how) in declared.varying.items():
        _changes_in_time(declared, name, declared.periods[periods].argmax(axis=0), how)
    if config.population.process_error:
        declare_errors(declared, config)
    elif config.estimated_sigma or declared.walks:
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
    for prefix, sex in (("", population), ("males.", population.males)):
        if sex is None:
            continue
        if (natural := sex.natural_mortality) is None:
            declared.natural.append(declared.natural[0])
        else:
            name = f"{prefix}natural_mortality{'.scale' * isinstance(natural, MortalityTable)}"
            setting, start = (natural.scale, 1.0) if isinstance(natural, MortalityTable) else (natural, 0.5)
            if varies := isinstance(setting, Walking) and setting.varies:
                declared.add_periods(name, None, [setting])
            declared.natural.append(declared.add(name, setting, start, periods=name if varies else None))
        own = {
            key: declared.add(f"{prefix}growth.{key}", spec, rough.get(key, 0.05), zero_is_closed=key.startswith("sd"))
            for key in _GROWTH
            if (spec := getattr(sex.growth, key, None)) is not None
        }
        declared.growth.append({**(declared.growth[0] if prefix else {}), **own})
    if population.males:
        share = population.males.share
        declared.add("males.share", Share(fixed=share) if isinstance(share, float) else share, 0.5)


def _recruitment(declared: Declared, config: IntegratedConfig) -> None:
    recruitment, first, top = config.population.recruitment, config.population.first_state, config.population.bins[-1]
    if recruitment.lengths:
        declared.add("recruitment.lengths.mean", recruitment.lengths.mean, top / 3)
        declared.add("recruitment.lengths.sd", recruitment.lengths.sd, top / 10)
    if recruitment.form != "walk":
        declared.add("recruitment.r0", recruitment.r0, 1000.0)
    if recruitment.steepness:
        highest = 1 if recruitment.form == "beverton_holt" else 10
        declared.add("recruitment.steepness", recruitment.steepness, 0.75, (0.201, highest))
    name, times = "recruitment.deviation", [time_label(time) for time in config.recruit_years.times]
    weight = math.sqrt(recruitment.emphasis)
    sigmas = [sigma / weight if weight else math.inf for sigma in config.recruitment_sigmas]
    states = config.population.process_error  # they take the place of all deviations
    declared.extend(name, [] if states else _deviations(name, times, recruitment, sigmas))
    earlier = _deviations("first_state.deviation", _first_labels(config), first, config.first_sigma)
    if not first.plus_group_deviation:
        earlier[-1] = held(earlier[-1], 0.0)
    declared.extend("first_state.deviation", [] if states else earlier)
    if first.recruit_scale:
        declared.add("first_state.recruit_scale", first.recruit_scale, 1.0)
    if first.f is not None:
        declared.add("first_state.f", first.f, 0.2, _F_BOUNDS, zero_is_closed=True)


def _selections(declared: Declared, config: IntegratedConfig) -> None:
    population, own = config.population, dict[str, tuple[Curve | None, Curve | None]]()
    for name, settings in (
        config.selectivities | {name: gear.selectivity for name, gear in config.gears.items()}
    ).items():
        if not settings.same_as:
            declared.add_periods(f"{name}.selectivity", settings.blocks, (each for _, each in settings.sections()))
            own[name] = (
                Curve("", name, (), blocks=tuple(own[each][0] for each in settings.curves))
                if settings.curves
                else _curve(declared, name, "", settings, population.classes),
                _curve(declared, name, "by_length.", settings.by_length, population.midpoints)
                if settings.by_length
                else None,
            )
    for name, gear in config.gears.items():
        owner = gear.selectivity.same_as or name
        by_length = own[owner][1] if owner == name or owner in config.fleets else None
        sorter = (name if name in config.fleets else owner) if config.sorted_by(gear) else None
        declared.selections[name] = Selection(
            own[owner][0], by_length, getattr(gear, "pulse", None), sorter, gear.selectivity.same_as
        )


def _curve(declared: Declared, gear: str, prefix: str, settings: CurveSettings, over: list[float]) -> Curve | None:
    periods, offset = f"{gear}.selectivity", settings.offset if isinstance(settings, Selectivity) else 0.0
    x = np.array(over) + offset

    def families(prefix: str, given: Mapping[str, BlockValues]) -> dict[str, str]:
        found = {}
        for key, setting in given.items():
            each = settings.coefficients.get(key)  # or else it is a height
            start, bounds = (each.start(x), each.bounds(x) if each.bounds else None) if each else (1.0, None)
            found[key] = declared.add(f"{periods}.{prefix}{key}", setting, start, bounds, periods=periods)
        return found

    groups = [families(prefix, settings.settings())]
    for at, values in enumerate(zip(*getattr(settings, "values", None) or (), strict=True)):
        name = f"{periods}.class_{over[at]:g}"
        groups[0][str(at)] = declared.add(name, list(values), 0.5, (1e-6, 1.0), periods=periods, zero_is_closed=True)
    if settings.males:
        groups.append(groups[0] | families(f"{prefix}males.", settings.male_settings()))
    corner = forms()[settings.form].smoothed if settings.form in forms() else None
    smoothed = bool(corner and any(group[corner[0]] in declared.walks for group in groups))
    return Curve(settings.form, gear, tuple(groups), offset, settings.rescale, smoothed) if any(groups) else None


def _changes_in_time(declared: Declared, name: str, first_steps: np.ndarray, how: Walking) -> None:
    """The terms of a path. `first_steps` are those of its periods."""
    years = declared.years
    year, count = first_steps // years.steps, years.last - years.first + 1
    loadings = declared.loadings.setdefault(name, {name: declared.blocks[name][first_steps]})

    def slope(key: str, setting: BlockValues, values: np.ndarray) -> None:
        spec = as_estimate(setting).model_copy(update={"scale": "none"})  # type: ignore[arg-type]
        loadings[declared.add(f"{name}.{key}", Signed.model_construct(**dict(spec)), 0.0)] = 1.0 * values[:, None]

    if how.trend is not None:
        slope("trend", how.trend, year)
    if how.covariate:
        slope("covariate.slope", how.covariate.slope, np.array(years.spread(how.covariate.values))[first_steps])
    if how.walk:
        # A walk starts at its level. Departures from a mean are as large in the first year as in any other.
        kept, sd = how.walk.autocorrelation, declared.add(f"{name}.walk.sd", how.walk.sd, 0.05, WALK_SD_BOUNDS)
        apart, first = year[:, None] - np.arange(count), int(kept is None)
        carried = (apart >= 0) * (1.0 if kept is None else kept) ** np.maximum(apart, 0)
        carried[:, 0] /= math.sqrt(1 - (kept or 0.0) ** 2)
        loadings[f"{name}.walk"] = carried[:, first:]
        steps = [
            Parameter(f"{name}.walk", str(label), 0.0, free=True, scale="none", deviation=True, sd_from=sd)
            for label in range(years.first + first, years.last + 1)
        ]
        declared.extend(f"{name}.walk", steps)


def _mark_integrated(declared: Declared, config: IntegratedConfig) -> None:
    """Every deviation that has a distribution is a random effect, and each F is integrated out with them.

    Given its F, a year's catch all but fixes the biomass. Were F estimated, the deviations would therefore seem
    better known than they are, and their sd would come out too low.
    """
    declared.parameters[:] = [
        replace(p, random=p.deviation and (bool(p.sd_from) or p.prior_sd < math.inf)) for p in declared.parameters
    ]
    declared.change((f"{name}.f" for name in config.fleets), nuisance=True)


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
