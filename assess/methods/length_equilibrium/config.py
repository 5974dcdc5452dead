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
    """Von Bertalanffy growth, with a normal spread of lengths at each age, or of linf."""

    linf: Value
    """Asymptotic length, in cm."""
    k: Value | None = None
    """Growth rate, per year. It is needed unless there is an `m_over_k`."""
    linf_cv: Annotated[float, Field(gt=0, le=0.24)] = 0.1
    """For `lbspr`, in place of the next three keys: the cv of linf among fish."""
    first_length: Value = Field(default_factory=Estimate)
    """The mean length of the first age, in cm."""
    sd_intercept: Value | None = None
    """The sd of length at age is `sd_intercept` + `sd_slope` × mean length. One that is left out is 0."""
    sd_slope: Value | None = None


class Weight(Section):
    """Weight in grams: a·L^b, with L in cm."""

    a: Positive | None = None
    """Only yield per recruit in grams needs it."""
    b: Annotated[float, Field(gt=0, lt=6)]


class Population(Biology):
    """The stock's life history."""

    ages: Annotated[int, Field(ge=2, le=200)] | None = None
    """The number of yearly age classes, which `form: ages` needs. The last is a plus group."""
    natural_mortality: NaturalMortality | None = None
    """M, per year. It is needed unless there is an `m_over_k`."""
    m_over_k: Value | None = None
    """For `lbspr`, in place of `growth.k`. With no M either, every F is a multiple of M."""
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
            ("m_over_k",): self.m_over_k,
        }
        for key, setting in traits.items():
            if setting is not None and not (as_estimate(setting).fixed or as_estimate(setting).prior):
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


class LengthLegacy(KeyLegacy):
    """Known errors, kept to give another program's answer."""

    mortality_at_bin_edges: bool = False
    """As in the LBSPR package: a bin's F is that of its lower edge in the fit, and of half a bin lower in the SPR.
    In the fit, the first bin also has no natural mortality."""
    penalised_at_50: bool = False
    """As in that package: the misfit is multiplied by 1 + the Beta(5, 0.01) density at `at_50`/linf."""


class LengthEquilibriumConfig(UncertainConfig):
    """An assessment from the lengths of the catch."""

    form: Literal["ages", "lbspr"] = "ages"
    """Yearly age classes, each with a spread of lengths; or LBSPR's groups of fish, each growing to its own linf."""
    population: Population
    lengths: Lengths
    selectivity: Selectivity = Field(default_factory=Selectivity)
    f: Value = Field(default_factory=Estimate)
    """F per year, of a fully selected fish. It is at most 10 unless `bounds` say otherwise."""
    legacy: LengthLegacy = Field(default_factory=LengthLegacy)
    search: SearchSettings = Field(default_factory=SearchSettings)
    diagnose: Diagnose = Field(default_factory=Diagnose)
    advice: Advice = Field(default_factory=Advice)

    @property
    def f_in_m(self) -> bool:
        """Whether M is unknown, so that F is a multiple of it."""
        return self.population.natural_mortality is None

    @model_validator(mode="after")
    def _keys_fit_form(self) -> Self:
        population, growth, lbspr = self.population, self.population.growth, self.form == "lbspr"
        unused = ["population.m_over_k", "population.growth.linf_cv"]
        unused += ["legacy.mortality_at_bin_edges", "legacy.penalised_at_50"]
        if lbspr:
            unused = [f"population.{key}" for key in ("ages", "spawning_time", "mature_weight")]
            unused += [f"population.growth.{key}" for key in ("first_length", "sd_intercept", "sd_slope")]
            unused += ["selectivity.of"] + ["legacy.cut_length_tails"] * self.legacy.cut_length_tails
        self.refuse_keys(unused, Text("This key does not go with `{form}`.", form=f"form: {self.form}"))
        if population.m_over_k and growth.k:
            problem = Text("This key does not go with `{form}`.", form="m_over_k")
            raise Invalid(problem, Text("Remove it."), "population", "growth", "k")
        needed = {
            ("ages",): lbspr or population.ages,
            ("natural_mortality",): population.m_over_k or population.natural_mortality,
            ("growth", "k"): population.m_over_k or growth.k,
        }
        if keys := next((keys for keys, value in needed.items() if not value), None):
            problem = Text("This key is missing, and {kind} needs it.", kind=f"`form: {self.form}`")
            raise Invalid(problem, Text("Add it."), "population", *keys)
        if not lbspr and growth.sd_intercept is None and growth.sd_slope is None:
            problem = Text("Lengths at age have no spread.")
            fix = Text("Give `sd_slope` or `sd_intercept`. With `{{}}` it is estimated.")
            raise Invalid(problem, fix, "population", "growth", "sd_slope")
        return self
