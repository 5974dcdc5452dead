"""An integrated model, as its equations take it. `Structure` decides the compiled code, and all else is data.

A gear is a fleet or a survey. Parameters are found by the name of their family, and data sets by their own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from assess.model.arrays import Array
from assess.model.observations import Observation
from assess.model.parameters import Change, Scale
from assess.model.processes.growth import Binning, Increments
from assess.model.processes.length_at_age import AgeCurve, Moments
from assess.model.processes.retention import Discarding
from assess.model.processes.traits import Trait, TraitForm
from assess.model.state import Conditions, Forms, Life

Families = Mapping[str, str]  # from an equation's name for a parameter to that of its family


@dataclass(frozen=True)
class Curve:
    """A selectivity curve."""

    form: str  # one of `selectivity.forms`, "by_class", "penalised" or "log_linear": see `Setting.bases`
    owner: str  # the gear whose periods it has
    groups: tuple[Families, ...]  # one for all, or one for each sex; "height" multiplies a sex's curve
    offset: float = 0.0
    rescaled: bool = False
    smoothed: bool = False
    blocks: tuple["Curve | None", ...] = ()  # in place of a form, another curve for each of its periods
    options: tuple[tuple[str, float], ...] = ()  # see `Form.options`
    within: tuple[float, float] | None = None  # it is 0 elsewhere
    name: str = ""  # of its matrices in `Setting.bases`
    sex_ratio: tuple[int, tuple[str, ...]] | None = None  # a group, and the families of the log factor on its curve


@dataclass(frozen=True)
class Selection:
    """Which fish a fleet or a survey meets. Selection is a curve over the classes, times one over the lengths."""

    by_class: Curve | None
    by_length: Curve | None
    pulse: float | None = None
    sorted_by: str | None = None  # the fleet whose discarding it has
    same_as: str | None = None  # the gear whose curves it has
    fleet: str | None = None  # itself, or the fleet whose selectivity it has
    retention: tuple[Curve | None, Curve | None] = (None, None)  # a fleet's, by class and by length
    discard_mortality: tuple[Curve | None, Curve | None] = (None, None)


@dataclass(frozen=True)
class Growth:
    """The equations of growth."""

    groups: tuple[Families, ...]
    increments: Increments = "normal"
    binning: Binning = "integrated"
    recruit_binning: Binning = "integrated"
    cut_tails: bool = False
    from_midpoints: bool = False
    curve: AgeCurve = field(default_factory=AgeCurve)
    # By gear, or by STARTS, MIDDLES or SPAWNING: the `Setting.moments` of its steps or seasons, or one for all.
    moments: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    by_cohort: bool = False  # it changes with time, so each cohort grows on from its own length
    mixed_plus_group: bool = False  # the plus group's length is then the mean of those that enter it and that stay


@dataclass(frozen=True)
class TraitCurve:
    """A weight, a spawning output or a maturity whose two values are parameters, in place of its table."""

    trait: Literal["weight", "spawning_weight", "maturity"]
    form: TraitForm
    families: tuple[str, str]
    over: Literal["age", "length", "weight"]
    sex: int | None = None  # None for both
    youngest: float = 0.0  # of a curve over ages: it is 0 before this one


STARTS, MIDDLES, SPAWNING = ".starts", ".middles", ".spawning"
GROWTH, TRAITS = ".growth", ".traits"  # sets of `Setting.periods`, where these change with time


@dataclass(frozen=True, eq=False)
class Structure:
    """The choice of equations."""

    forms: Forms
    aged: bool  # the classes are ages
    natural: tuple[str, ...]  # for each group, the family of its M
    growth: Growth | None
    fleets: tuple[str, ...]
    gears: Mapping[str, Selection]  # fleets first
    observations: Mapping[str, Observation]
    scales: Mapping[str, Scale]  # of every family
    first_cohorts: bool  # the first state has no fish older than those with a deviation
    first_includes_recruits: bool
    unfished_cohorts: int | None
    first_year: tuple[int, ...]  # the steps whose biology the first state has
    unfished_year: tuple[int, ...]  # the same of B0
    first_recruits_from_curve: bool
    reported_by: Literal["ages", "numbers", "biomass"]  # what counts equally in the reported mean F
    changes: Mapping[str, tuple[Change, ...]] = field(default_factory=dict)
    older_natural: tuple[tuple[str, ...], ...] = ()  # for each group, the families of M at older ages
    lorenzen: tuple[int | None, ...] = ()  # for each group whose M falls with length, the class that has its level
    first_recruits_settled: bool = False  # earlier cohorts were those of the equilibrium on the curve
    lengths_spare_f: bool = False  # selection by length acts on samples alone
    smooth_pulses: bool = False  # surveys see a pulse's mortality as if it were spread over the step
    regimes: tuple[str, ...] = ()  # where recruits have their own mean: what each regime's families start with
    trait_curves: tuple[TraitCurve, ...] = ()
    waits: tuple[int, ...] = (0,)  # for each settlement, the steps between its entry and the step in which it settles
    settlement_weights: tuple[str, ...] = ()  # their families, if there are several


class Sizes(NamedTuple):
    """All that growth decides."""

    transition: Array | None  # (group, from length, to length), for length classes
    key: Array | None  # (time or season or 1, group, age, length) as a step starts, for ages with lengths
    later_keys: dict[str, Array]  # (time or 1, group, age, length), for those whose fish have grown within the step
    natural: tuple[
        Array | None, ...
    ] = ()  # for each group, (time or season, class) the factor on M that follows from length


class Regimes(NamedTuple):
    """Of recruits that have their own mean. Years start with the run-in."""

    of_year: Array  # (year, regime) 1 or 0
    starts: Array  # (regime, year) 1 in its first
    on_curve: Array  # (year,) the emphasis on its distance from the curve, or 0
    sigma_of: Array  # (year, regime) whose σ it takes
    second_weight: Array  # (year,) 1/sd² of a second penalty on its deviation
    extra_log_sigmas: Array  # (regime,)
    r0_weight: Array  # (regime,) 1/sd² of ln(R0/mean)


class Setting(NamedTuple):
    """What all fits of a model share."""

    classes: Array  # (class,) ages or lengths
    lengths: Array | None  # (length,)
    weight: Trait  # grams
    spawning_weight: Trait
    maturity: Trait  # 0 for males
    own_weight: dict[str, Trait]  # of gears that have their own
    discarding: dict[str, Discarding]  # of fleets that discard, as far as tables give it
    discard_weight: dict[str, Trait]  # of those whose discards have weights of their own
    counted: dict[str, Array]  # (time or 1, 1, class) 1 or 0, of gears that meet only some
    first_numbers: Array | None  # (age,) millions, in place of the equilibrium; the first age's is not used
    natural: tuple[Array | None, ...]  # for each group, (time, class) M per year if it is a table
    moments: Moments | None  # for age classes with lengths
    timing: dict[str, Array]  # (time,) a fraction of the step for each survey, unless it sees the mean over the step
    periods: dict[str, Array]  # (time, period), 1 in the period of each time: see `Values`
    loadings: dict[str, dict[str, Array]]
    spawning_time: Array
    sigma: Array  # σ_R at the last step, unless it is a parameter
    curve_bias: Array  # ln of the factor on the stock-recruit curve, for each unit of σ_R²
    first_bias: Array | None  # (2, age) ln of the first state's factors: a constant, and that for each unit of σ_R²
    early_fishing: Array  # (time,) the weight of each step in the F that earlier cohorts met
    reported_classes: Array  # see `Stock`
    sizes: Sizes | None  # computed once if no growth parameter is estimated, since it is most of a gradient's cost
    edges: Array | None  # (length + 1,), unless they lie halfway between the midpoints
    older_natural: tuple[Array | None, ...]  # for each group, (family, time, class) the weights of M at older ages
    bases: dict[str, Array]  # by curve, (family, x): its log is its families times this; or (x,) shares of its mean
    sampling: dict[str, dict[str, Array]]  # by data set: see `Sampled.own`
    recruit_bias: Array | None  # (recruitment,) ln of the factor on each, for each unit of σ_R²
    next_bias: Array  # the same, of the one after the last
    settling: Array | None  # (settlement,) the fraction of its step that passes first
    settled: dict[str, Array]  # (time, group or 1, class) 1 or 0, of gears that come before some have settled
    added_ssb: Array | None  # the curve adds this to SSB
    regimes: Regimes | None
    before_spawning: Array | None = None  # (time, 2, 1, class): see `Conditions`


class KnownMsy(NamedTuple):
    """The largest sustainable yield of a model that has it in closed form."""

    f: Array
    ssb: Array
    catch: Array  # tonnes a year
    allowed: Array  # (time,) the share of F_target that a stock may take, where a small one is less productive


class Stock(NamedTuple):
    """The population through time. Outside the model, each array has a first axis of points: see `core.delta`."""

    life: Life
    conditions: Conditions  # (time, ...) where a pulse's selectivity is that of its fishing mortality
    numbers: Array  # (time, group, class) millions at the start of each step
    f: Array  # (time, fleet) per step
    ssb: Array  # (time,) tonnes; see `Calendar.ssb_by_step`
    biomass: Array  # (time,) tonnes at the start of each step
    recruitment: Array  # (time,) millions, and 0 where none enter
    catch: Array  # (time, fleet) tonnes
    b0: Array  # tonnes: one year's unfished SSB, on which the stock-recruit curve rests
    sigma: Array  # the sd of log recruitment at the last step
    reported_classes: Array  # (class,) weights of the mean F that is reported; all 0 to report the sum of the fleets' F
    key: Array | None = None  # that of the last year: see `Sizes`
    catch_key: Array | None = None  # (season, fleet, group, age, length) the lengths of the last year's catch
    # Only with process error in the numbers:
    survival_error: Array | None = None  # (time, group, class) the numbers over those that the step before leaves
    survival_covariance: Array | None = None  # (class, class) of a step's new log errors
    survival_memory: Array | None = None  # the part of a log error that comes again a year later
    reported_weights: Array | None = None  # (time, class) `reported_classes`, if the fish in each class weight them
    next_factor: Array | None = None  # on the expected recruits after the last step, if they have a fitted deviation
    at_msy: KnownMsy | None = None
    last_growth: Array | None = None  # (group, class) next year's numbers over the last's, if M and F do not give that
    curves: Array | None = None  # (time, 3) the R0, steepness and B0 of each step's recruits, if they have regimes
