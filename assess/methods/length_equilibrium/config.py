"""The config of a length-equilibrium model. Importing it does not import JAX."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.advice.config import Percentile
from assess.advice.targets_config import StatusRules
from assess.config.biology import Biology, Maturity, Mortality
from assess.config.legacy import KeyLegacy
from assess.config.parameter import Estimate, Value, as_estimate
from assess.config.schema import Fraction, Invalid, NonNegative, Positive, Section, TableSource, either
from assess.config.search import SearchSettings
from assess.config.uncertainty import UncertainConfig
from assess.core.text import Text

Trait = Literal["natural_mortality", "k", "linf", "maturity", "steepness"]
SelectivityBasis = Literal["length", "mean_length", "age"]

if TYPE_CHECKING:
    SampleSize = float | dict[float, float]
    NaturalMortality = float | Mortality
else:
    NaturalMortality = either(scalar=Positive, mapping=Mortality)
    SampleSize = either(scalar=Positive, mapping=dict[float, NonNegative])


class Growth(Section):
    """Von Bertalanffy growth, with a normal spread of lengths at each age."""

    linf: Value
    """Asymptotic length, in cm."""
    k: Value
    """Growth rate, per year."""
    first_length: Value = Field(default_factory=Estimate)
    """The mean length of the first age, in cm."""
    sd_intercept: Value | None = None
    """The sd of length at age is `sd_intercept` + `sd_slope` × mean length. One that is left out is 0."""
    sd_slope: Value | None = None

    @model_validator(mode="after")
    def _has_a_spread(self) -> Self:
        if self.sd_intercept is None and self.sd_slope is None:
            problem = Text("Lengths at age have no spread.")
            raise Invalid(problem, Text("Give `sd_slope` or `sd_intercept`. With `{{}}` it is estimated."), "sd_slope")
        return self


class Weight(Section):
    """Weight in grams: a·L^b, with L in cm."""

    a: Positive | None = None
    """Only yield per recruit in grams needs it."""
    b: Annotated[float, Field(gt=0, lt=6)]


class Population(Biology):
    """The stock's life history."""

    ages: Annotated[int, Field(ge=2, le=200)]
    """The number of yearly age classes. The last is a plus group."""
    natural_mortality: NaturalMortality
    """M, per year."""
    growth: Growth
    weight: Weight
    maturity: Maturity
    spawning_time: Fraction = 0.0
    """The fraction of the year that passes before spawning."""
    steepness: Annotated[float, Field(gt=0.2, le=1)] = 1.0
    """Of Beverton and Holt's curve. At 1, SSB/B0 is the spawning potential ratio."""
    mature_weight: Literal["over_lengths", "at_mean_length"] = "over_lengths"
    """Whether an age's mature weight is the mean over its lengths, or that of its mean length."""

    @model_validator(mode="after")
    def _can_be_known(self) -> Self:
        traits = {
            ("natural_mortality",): self.natural_mortality,
            ("growth", "linf"): self.growth.linf,
            ("growth", "k"): self.growth.k,
        }
        for key, setting in traits.items():
            if not (as_estimate(setting).fixed or as_estimate(setting).prior):
                problem = Text("Lengths alone cannot tell this apart from F.")
                raise Invalid(problem, Text("Give it a value or a prior."), *key)
        linf = as_estimate(self.growth.linf).guess or 0.0
        lengths = {
            ("maturity", "at_50"): self.maturity.at_50,
            ("growth", "first_length"): as_estimate(self.growth.first_length).guess,
        }
        for key, length in lengths.items():
            if length and length >= linf:
                problem = Text("This length is not below linf, {linf:.4g} cm.", linf=linf)
                raise Invalid(problem, Text("Give both in cm."), *key)
        return self


class Lengths(TableSource):
    """Counts at the midpoints of length bins: one sample as `length` and `count`, or a row for each year or sample."""

    sample_size: SampleSize | None = None
    """Each sample's effective size, or one for each, as in `{2016: 50, 2017: 100}`. It overrides the file's column."""
    pool: bool = False
    """The samples together count as one, of their mean size."""


class Selectivity(Section):
    """A logistic curve."""

    of: SelectivityBasis = "length"
    """`length` is averaged over each age's lengths, `mean_length` is read at its mean length, and `age` at its age."""
    at_50: Value = Field(default_factory=Estimate)
    """In cm, or for `age` in years, where the first age is 1."""
    width: Value = Field(default_factory=Estimate)
    """From 50 % to 95 % selected."""


class Diagnose(Section):
    """The checks of a fit."""

    changes: dict[Trait, Annotated[float, Field(gt=0, lt=0.8)]] = Field(
        default={"natural_mortality": 0.2, "k": 0.2, "linf": 0.05, "maturity": 0.1, "steepness": 0.2}
    )
    """Refit with each of these lower and higher by this fraction."""


class Advice(StatusRules):
    """From a fit to status and catch advice."""

    recent_catch: Positive | None = None
    """The yearly catch while the lengths were sampled, in tonnes. With it, `cba` gives tonnes."""
    year: Annotated[int, Field(ge=1, le=9999)] | None = None
    """The year that the advice is for."""
    percentiles: Annotated[list[Percentile], Field(min_length=1)] = Field(default=[10.0, 20.0, 30.0, 40.0, 50.0])
    """`--percentiles` overrides them."""
    discards: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The fraction of the total catch that is deducted for discards."""


class LengthEquilibriumConfig(UncertainConfig):
    """An assessment from the lengths of the catch."""

    population: Population
    lengths: Lengths
    selectivity: Selectivity = Field(default_factory=Selectivity)
    f: Value = Field(default_factory=Estimate)
    """F per year, of a fully selected fish. It is at most 10 unless `bounds` say otherwise."""
    legacy: KeyLegacy = Field(default_factory=KeyLegacy)
    search: SearchSettings = Field(default_factory=SearchSettings)
    diagnose: Diagnose = Field(default_factory=Diagnose)
    advice: Advice = Field(default_factory=Advice)
