"""The engine's arguments. `Structure` decides the compiled code; everything else is data, and compiles nothing.

A sampler is a fleet or a survey, and fleets come first. Bins are the lengths if the model has any, or else the ages.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from assess.advice.stock import Stock
from assess.inference.layout import Layout
from assess.inference.parameters import Priors
from assess.model.arrays import Array
from assess.model.fishing import Pulses
from assess.model.processes.growth import Binning
from assess.model.processes.recruitment import RecruitmentForm

BY_LENGTH = "by_length."  # starts the names of the parameters of a second selection, by length


@dataclass(frozen=True)
class SelectivityForm:
    """A curve of its own, or the curve of the sampler at position `same_as`."""

    curve: str
    same_as: int | None
    rescaled: bool
    smooth: bool = False  # a double normal's two sides are blended, since its peak walks


@dataclass(frozen=True)
class SurveyForm:
    """What an index is proportional to."""

    measures: Literal["biomass", "numbers", "spawning_biomass"]
    mean_over_step: bool


@dataclass(frozen=True)
class CompositionForm:
    """Whose composition a data set is, and whether its classes must be turned into lengths."""

    sampler: int
    through_key: bool
    robust: Literal["observed", "predicted"] | None  # for the robust normal, whose proportions give its variance


@dataclass(frozen=True)
class Structure:
    """The choice of equations."""

    steps_per_year: int
    aged: bool  # the classes are ages
    increments: Literal["normal", "gamma"]
    growth_binning: Binning
    recruit_binning: Binning
    recruitment: RecruitmentForm
    lag: int
    first_state: Literal["equilibrium", "cohorts"]
    first_state_includes_recruits: bool
    unfished_cohorts: int | None
    pulses: Pulses
    selectivities: tuple[SelectivityForm, ...]
    surveys: tuple[SurveyForm, ...]
    compositions: tuple[CompositionForm, ...]
    values: Layout
    effects: tuple[tuple[int, int, int], ...] = ()  # positions: the start and the end of some effects, and their sd


class WalkKey(NamedTuple):
    """What walks."""

    of: str  # "natural_mortality", "catchability", or a parameter of a selectivity
    position: int  # among the surveys for a catchability, and among the samplers for a selectivity


class WalkValues(NamedTuple):
    """The parameters of a random walk."""

    sd: Array
    steps: Array  # (year − 1,) into each year after the first


class Values(NamedTuple):
    """The parameters, each on its natural scale. A deviation is a multiplier."""

    natural_mortality: Array  # per year, or the factor on a table of it
    growth: dict[str, Array]
    recruit_lengths: dict[str, Array]
    r0: Array
    steepness: Array | None
    recruit_deviations: Array  # (time,)
    first_deviations: Array  # (age or cohort,)
    first_scale: Array | None  # on the recruits of earlier cohorts
    first_f: Array | None
    f: tuple[Array, ...]  # for each fleet, (time,), or (0,) under pulses
    selectivity: tuple[dict[str, Array], ...]  # for each sampler, (block,) values of its curve
    catchability: tuple[Array, ...]  # for each survey, (block,)
    power: tuple[Array, ...]  # for each survey
    theta: tuple[Array | None, ...]  # for each composition, if it is Dirichlet-multinomial
    sigma: Array | None  # σ_R, if it is estimated
    walks: dict[WalkKey, WalkValues]


class Sizes(NamedTuple):
    """All that growth decides."""

    transition: Array  # (from class, to class)
    key: Array | None  # (class, length), for age classes with lengths
    later_keys: tuple[
        Array | None, ...
    ]  # for each sampler, (time, class, length) if its fish have grown within the step


class Setting(NamedTuple):
    """What all fits of a model share."""

    classes: Array  # (class,) ages or lengths
    lengths: Array | None  # (length,)
    weight: Array  # (time, bin) grams
    spawning_weight: Array  # (time, bin) grams
    own_weight: tuple[Array | None, ...]  # for each sampler that has its own, (time, bin) grams
    maturity: Array  # (time, bin)
    natural: Array | None  # (time, class) per year, if M is a table
    first_factor: Array | None  # (age,) the bias factors of the first state
    growth_timing: tuple[Array | None, ...]  # for each sampler, (time,) unless it is always 0
    spawning_time: Array
    curve_factor: Array
    sigma: Array  # σ_R at the last step. If it is estimated, both are NaN until `effects.with_sigma` sets them from:
    curve_bias: Array | None  # ln `curve_factor` for each unit of σ_R²
    first_bias: Array | None  # (age,) the same, for what `first_factor` lacks
    early_fishing: Array  # (time,) the weight of each step in the F that earlier cohorts met
    reported_classes: Array  # (class,) see `Stock`
    composition_floor: Array
    selectivity_blocks: tuple[Array, ...]  # for each sampler, (time, block): 1 in the block of each time
    selectivity_offset: Array  # (sampler,)
    catchability_blocks: tuple[Array, ...]  # the same for each survey
    timing: tuple[Array, ...]  # for each survey, (time,)
    sizes: Sizes | None  # computed once if no growth parameter is estimated, since it is most of a gradient's cost


class Composition(NamedTuple):
    """One data set of compositions. A time with no sample has a sample size of 0."""

    proportions: Array  # (time, length or age)
    sample_size: Array  # (time,)


class Observations(NamedTuple):
    """What differs between the fits of a model: data, their weights, and priors."""

    log_series: Array  # (sampler, time) the logarithm of each fleet's catch and each survey's index
    precision: Array  # (sampler, time) 1/σ, or 0 where there is no observation
    compositions: tuple[Composition, ...]
    priors: Priors
    early_f_weight: Array  # (fleet, time) on the squared distance of ln F from its mean


class Outputs(NamedTuple):
    """All that the model gives at one set of parameters."""

    stock: Stock
    selectivity: Array  # (sampler, time, class)
    series: Array  # (sampler, time) predicted catches and indices
    compositions: tuple[Array, ...]  # predicted proportions
    misfit: Array  # (data set,) negative log-likelihoods: the series, then the compositions
    highest_rate: Array | None  # (time,) the harvest rate that pulses ask of any class
    early_f_penalty: Array  # (fleet,)
    penalties: Array  # (parameter,) from priors, and from the densities of deviations and walks
    walks: dict[WalkKey, Array]  # (year,) the values of each parameter that walks
