"""The `fleets:` and `surveys:` sections: what takes fish or counts them, and its data."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.config.parameter import (
    BlockValues,
    Estimate,
    Prior,
    RelatedValue,
    SignedValue,
    Value,
    ValueOrZero,
    Varying,
    WalkingValue,
)
from assess.config.schema import (
    Fraction,
    Invalid,
    NonNegative,
    Positive,
    Section,
    TableSource,
    by_time,
    either,
)
from assess.core.text import Text
from assess.methods.integrated.config.population import AgeRange, WeightSetting
from assess.methods.integrated.config.process_error import AgeGroup, ByAge, CorrelationByAge, GearErrors, Multiplier
from assess.methods.integrated.config.raw import Monthly, Samples
from assess.methods.integrated.config.selectivity import Blocks, ChangeSds, Selectivity, Sorting, check_count

_Timing = Annotated[float, Field(ge=-1, le=1)]
_NEGLIGIBLE = 1e-3
Measure = Literal[
    "biomass",
    "numbers",
    "spawning_biomass",
    "f",
    "ssb",
    "depletion",
    "recruitment",
    "recruitment_deviation",
    "ssb_times_deviation",
]

if TYPE_CHECKING:
    Cv = float | dict[float, float]
    SampleSize = Cv
    Rate = Cv
    Timing = float | dict[float, float] | Literal["mean"]
    Shares = float | list[float] | TableSource | Sorting
    FirstF = BlockValues
    FirstTonnes = float | list[float]
    GrowthTiming = float | dict[float, float] | Literal["same"]
    FSetting = BlockValues | Literal["from_catch"]
    Catchability = BlockValues | Literal["solved", "solved_mean"]
else:
    Cv, SampleSize, Rate = (
        by_time(Annotated[float, Field(gt=0, lt=5)]),
        by_time(NonNegative),
        by_time(Annotated[float, Field(ge=0, lt=1)]),
    )
    Timing = either(scalar=_Timing, word=Literal["mean"], mapping=Annotated[dict[float, _Timing], Field(min_length=1)])
    GrowthTiming = either(
        scalar=Fraction, word=Literal["same"], mapping=Annotated[dict[float, Fraction], Field(min_length=1)]
    )
    Shares = either(scalar=Fraction, table=TableSource, sequence=list[Fraction], mapping=Sorting)
    FirstF = either(scalar=NonNegative, mapping=Estimate, sequence=list[ValueOrZero])
    FirstTonnes = either(scalar=Positive, sequence=list[NonNegative])
    FSetting = either(scalar=Positive, mapping=Estimate, sequence=list[ValueOrZero], word=Literal["from_catch"])
    Catchability = either(scalar=Positive, mapping=Varying, sequence=list[Value], word=Literal["solved", "solved_mean"])


class DataSource(TableSource):
    """A data set that the model is fitted to."""

    emphasis: NonNegative = 1.0
    """Multiplies its term of the objective. With 0 it is shown beside its prediction, and not fitted."""

    @property
    def only_shown(self) -> bool:
        """Whether it counts too little to shape the fit. Checks and reweighting then leave it out."""
        return self.emphasis <= _NEGLIGIBLE


class Catch(DataSource):
    """Columns: year, catch in tonnes, and any of step, cv and discard_rate. A catch of 0 is a closed fishery."""

    cv: Cv | None = None
    """Overrides the file's column: one value, or `{2002: 0.2, 2006: 0.1}`."""
    discard_rate: Rate | None = None
    """Raises the file's landings to a total catch. It overrides the file's column, in the same way."""
    discards_of: Literal["landings", "catch"] = "landings"
    """What the rate is a fraction of: the total is landings × (1 + rate), or landings/(1 − rate)."""
    monthly: Monthly | None = None
    """The file has landings by month or by date, which are summed. The cv and any discard rate come from the config."""
    measures: Literal["biomass", "numbers"] = "biomass"
    """With `numbers` it is in millions of fish, as are its rows in `load/catch` and `fit/fitted`."""
    reported_share: WalkingValue | None = None
    """The file has this part of the true catch."""
    softening: NonNegative = 0.0
    """This part of each catch is added to it and to its prediction, so that a great shortfall costs less."""
    added: NonNegative = 0.0
    """This amount is added to each catch and to its prediction."""


class Sample(DataSource):
    """A data set that may be of some of the fish that a fleet meets."""

    fish: Literal["retained", "discarded", "dead_discards", "all"] | None = None
    """Which fish, where a fleet has `retention`. By default a fleet's data are of the retained, its data on discards
    of the discarded, and a survey's of all."""


class Series(Sample):
    """Columns: year, the value, and any of step and cv. An empty cell or a 0 is missing."""

    cv: Cv | None = None
    """Overrides the file's column: one value, or `{2002: 0.2, 2006: 0.1}`."""
    errors: Literal["lognormal", "lognormal_mean", "normal"] = "lognormal"
    """The prediction is the median of a lognormal, or its mean. A normal has the cv times the observation as its sd."""
    degrees_of_freedom: Positive | None = None
    """Makes the errors Student's t, which gives outliers less weight."""


class Index(Series):
    """Columns: year, index, and any of step, cv and timing. An empty cell or a 0 is missing."""


class DiscardSeries(Series):
    """Columns: year, discards, and any of step and cv. An empty cell or a 0 is missing."""

    measures: Literal["biomass", "numbers", "fraction"] = "biomass"
    """Tonnes, millions, or the part of all that the fleet takes."""


class SizeAtAge(Sample):
    """Columns: year, age, mean, count, and any of step, sex and reading. Each mean has the model's own sd/√count."""

    measures: Literal["length", "weight"] = "length"
    """In cm, or in grams."""
    bins: list[NonNegative] | None = None
    """The lower edges of the ages that were read. By default, the model's ages."""


class Composition(Sample):
    """Counts or proportions: a row for each year and a column for each bin, or one row for each of both. With two
    sexes, a column `sex` makes the proportions of females and males one sample."""

    sample_size: SampleSize | None = None
    """The effective sample size. It overrides the file's column."""
    measures: Literal["numbers", "biomass"] = "numbers"
    """What the proportions are of."""
    likelihood: Literal["multinomial", "dirichlet_multinomial", "robust_normal"] = "multinomial"
    """The second estimates how much of the sample size is effective. The third gives little weight to outliers."""
    variance_from: Literal["observed", "predicted"] = "observed"
    """Which proportions give the robust normal its variance."""
    theta: RelatedValue | None = None
    """Its parameter, estimated by default. The effective sample size is (1 + θn)/(1 + θ)."""
    saturating: bool = False
    """Its concentration is θ and not θn, so the effective sample size never passes θ + 1."""
    bins: Literal["model", "lower_edges"] = "model"
    """With `lower_edges`, the file has bins of its own, and its end bins take all fish beyond them."""
    pool_tails: Annotated[float, Field(ge=0, lt=0.5)] | None = None
    """In each sample and sex, pool each tail inwards while it holds no more than this share."""
    pool_sexes: Annotated[int, Field(ge=0)] = 0
    """In this many of the first bins, males count as females."""
    added: Annotated[float, Field(ge=0, le=0.1)] = 0.0
    """Added to each observed and predicted proportion that is left, before they are scaled to sum to 1 again."""
    samples: Samples | None = None
    """For lengths: the file has raw samples, which are grouped. The sample size comes from the config."""

    @property
    def dirichlet(self) -> bool:
        """Whether the likelihood is the Dirichlet-multinomial."""
        return self.likelihood == "dirichlet_multinomial"

    @property
    def pools(self) -> bool:
        """Whether samples are prepared before they are compared."""
        return self.pool_tails is not None or bool(self.pool_sexes or self.added)

    @model_validator(mode="after")
    def _theta_fits_likelihood(self) -> Self:
        if self.samples and self.sample_size is None:
            problem = Text("Raw samples need an effective sample size, which is far below the number of fish.")
            raise Invalid(problem, Text("Add `sample_size`."), "samples")
        if self.likelihood == "robust_normal" and self.pools:
            raise Invalid(
                Text("This key does not go with `{form}`.", form="pool_tails, pool_sexes, added"),
                Text("Remove it."),
                "likelihood",
            )
        if (self.theta is not None or self.saturating) and not self.dirichlet:
            raise Invalid(
                Text("This key does not go with `{form}`.", form=f"likelihood: {self.likelihood}"),
                Text("Remove it."),
                "theta",
            )
        if "variance_from" in self.model_fields_set and self.likelihood != "robust_normal":
            problem = Text("This key does not go with `{form}`.", form=f"likelihood: {self.likelihood}")
            raise Invalid(problem, Text("Remove it."), "variance_from")
        return self


class AgesAtLength(Composition):
    """A sample of ages for each range of lengths, in the columns `from_cm` and `to_cm`, and for each `sex`."""

    joint_sexes: bool = False
    """The females and males of a range are one sample, whose sex ratio is fitted too."""


class WithEstimatedSd(DataSource):
    """A data set whose errors are lognormal, with sds that are parameters. It needs `population.process_error`."""

    sd: ByAge = Field(default_factory=AgeGroup)
    """Of the logarithm: one parameter, `each` for one at each age, or groups: `[{ages: [1]}, {ages: [2, 3, 4]}]`."""
    catchability: ByAge = "each"
    """For a survey, in the same way."""
    weights: Literal["inverse_variance", "variance"] = "inverse_variance"
    """What a column `weight` holds: a divisor of the value's variance, or the variance itself."""


class AtAge(WithEstimatedSd, Sample):
    """Numbers: a row for each year and a column for each age, or one row for each of both. An empty cell, a 0 or a
    negative value is missing."""

    ages: AgeRange | None = None
    """Those that it has. By default, all of the model's."""
    plus_group: bool = False
    """For a survey: its last age has all older fish too."""
    counted_in: Literal["units", "thousands", "millions"] = "thousands"
    """The unit of a catch, or that of the numbers which a survey's catchability multiplies."""
    correlation: CorrelationByAge | None = None
    """Of the errors of neighbouring ages in one step. In groups, each pair goes under its younger age."""
    power: ByAge | None = None
    """For a survey: the index is catchability × numbers^power."""
    variance_power: ByAge | None = None
    """The variance of a value is then `sd` × its prediction to this power. With 2, the cv is constant."""
    missing: Literal["dropped", "integrated"] = "dropped"
    """Under `variance_power`, `integrated` lets the sds of missing values bear on the states, as they do in SAM."""
    multiplier: list[Multiplier] | None = None
    """For a catch: one parameter for each entry, as in `[{years: [1993]}, {years: [1994, 1995], ages: [1]}]`."""


class SsbIndex(WithEstimatedSd):
    """An index of SSB itself. Columns: year, index, and any of step and weight."""


class Gear(Section):
    """What fleets and surveys have in common."""

    selectivity: Selectivity = Field(default_factory=lambda: Selectivity(form="full"))
    """By default every class is fully selected."""
    lengths: Composition | None = None
    ages: Composition | None = None
    at_age: AtAge | None = None
    process_error: GearErrors | None = None
    mean_weight: Series | None = None
    """Of the fish that it takes, in grams."""
    mean_length: Series | None = None
    """The same, in cm."""
    ages_at_length: AgesAtLength | None = None
    size_at_age: SizeAtAge | None = None
    weight: WeightSetting | None = None
    """The weights of the fish that it takes, if they are not the population's."""
    male_weight: WeightSetting | None = None
    """Those of its males, if they differ."""
    growth_timing: GrowthTiming | None = None
    """For age classes: the fraction of a step that its fish have grown, or `same` as a survey's `timing`. By default
    0. It overrides a column of this name in the catch or index file."""

    def datasets(self) -> dict[str, DataSource]:
        """All that it has, by their keys."""
        return {key: source for key, source in self if isinstance(source, DataSource)}

    def compositions(self) -> dict[str, Composition]:
        """Those that it has, under keys that end in "lengths" or "ages"."""
        return {key: each for key, each in self if isinstance(each, Composition) and key != "ages_at_length"}


class EarlyF(Section):
    """A penalty that holds the first F near their mean: weight × Σ (ln F − the mean ln F of all steps)²."""

    steps: Annotated[int, Field(ge=1)]
    weight: Positive


class FPenalty(Section):
    """The same penalty, in chosen years."""

    years: Annotated[list[int], Field(min_length=1)]
    weight: Positive


class FAtAgePrior(Section):
    """A normal prior on a fleet's fishing mortality, in every class and step."""

    mean: NonNegative
    sd: Positive


class Tuning(Section):
    """The hybrid way to an F: a harvest rate, tuned a few times towards the catch. That keeps its cv and likelihood."""

    rounds: Annotated[int, Field(ge=1, le=50)] = 4
    highest: Positive = 3.0
    """F per year, towards which it bends."""


class FirstCatch(Section):
    """The usual catch before the model's first year, which `first_f` is fitted to."""

    catch: FirstTonnes
    """In the fleet's unit: for each step of the year, or one for all."""
    log_sd: FirstTonnes
    emphasis: NonNegative = 1.0


class Fleet(Gear):
    """A fleet. Its F is a parameter for each step, or follows from an exact catch."""

    catch: Catch
    f: FSetting = Field(default_factory=Estimate)
    """F per step: one setting for all steps, or a list with one for each. With `from_catch` it is no parameter, but the
    F that gives each step's exact catch, which then has no cv."""
    tuning: Tuning | None = None
    """With `f: from_catch`. All fleets that have it must have the same."""
    first_f: FirstF | None = None
    """For age classes: the F per step that earlier cohorts met. A list has one for each step of the year."""
    first_catch: FirstCatch | None = None
    f_change_sd: Positive | None = None
    """Penalises each change in ln F from one fished step to the next, as a normal with this sd."""
    early_f: EarlyF | None = None
    f_penalty: FPenalty | None = None
    f_at_age_prior: FAtAgePrior | None = None
    pulse: Fraction | None = None
    """Take the exact catch at once, after this fraction of each step. There is then no F to estimate, and no cv."""
    retention: Shares | None = None
    """The share of the selected fish that it keeps: one value, a list by class, or a table of `retention` by `age` or
    `length` and perhaps by `year`, or curves. The catch is then the retained fish."""
    discard_mortality: Shares = 1.0
    """The share of the other fish that die, in the same way."""
    discard_weight: WeightSetting | None = None
    """The weights of discarded fish, if they are not those of its catch."""
    discards: DiscardSeries | None = None
    discard_lengths: Composition | None = None
    discard_ages: Composition | None = None

    @model_validator(mode="after")
    def _discards_need_retention(self) -> Self:
        given = [key for key, value in self if key.startswith("discard") and value not in (None, 1.0)]
        if given and self.retention is None:
            problem = Text("This key is missing, and {kind} needs it.", kind=f"`{given[0]}`")
            raise Invalid(problem, Text("Add it."), "retention")
        if self.retention is not None and self.catch.discard_rate is not None:
            problem = Text("This key does not go with `{form}`.", form="retention")
            raise Invalid(problem, Text("Remove it."), "catch", "discard_rate")
        for key in given:
            if getattr(getattr(self, key), "fish", None) in ("retained", "all"):
                problem = Text("This key does not go with `{form}`.", form=key)
                raise Invalid(problem, Text("Use one of: {names}.", names=["discarded", "dead_discards"]), key, "fish")
        return self

    @property
    def exact(self) -> bool:
        """Whether the model takes its catch as known."""
        return self.pulse is not None or self.f == "from_catch"

    @model_validator(mode="after")
    def _exact_has_no_f(self) -> Self:
        own_f = "f" in self.model_fields_set and self.pulse is not None
        given = {
            ("f",): own_f,
            ("f_change_sd",): self.f_change_sd,
            ("early_f",): self.early_f,
            ("f_penalty",): self.f_penalty,
        }
        given |= {} if self.tuning else {("catch", "cv"): self.catch.cv}  # type: ignore[dict-item]
        for own, needs, has in (("tuning", "f", self.f == "from_catch"), ("first_catch", "first_f", self.first_f)):
            if getattr(self, own) and not has:
                raise Invalid(
                    Text("This key is missing, and {kind} needs it.", kind=f"`{own}`"), Text("Add it."), needs
                )
        if self.catch.only_shown and not (self.at_age and not self.at_age.only_shown):
            problem = Text("A catch must be fitted, since F follows from it.")
            raise Invalid(problem, Text("Remove it."), "catch", "emphasis")
        if self.exact and (key := next((key for key, value in given.items() if value), None)):
            raise Invalid(
                Text("This key does not go with `{form}`.", form="f: from_catch" if self.pulse is None else "pulse"),
                Text("Remove one or the other. If it comes from a config that this one extends, set it to null."),
                *key,
            )
        return self


class Survey(Gear):
    """An index of abundance: a survey, or a fleet's CPUE. With no index, it is one more set of samples."""

    index: Index | None = None
    """It may be left out if there are other data."""
    ssb_index: SsbIndex | None = None
    measures: Measure = "biomass"
    """The first three are of the fish that it meets. `f` is the yearly rate of the fleet whose selectivity it has, and
    the others are of the whole stock."""
    timing: Timing | None = None
    """The fraction of a step that passes first, or `mean` for the whole step. It overrides the file's column."""
    reverse_survival: bool = False
    """Use e^(+timing·Z) in place of e^(−timing·Z). This is an error, kept only to rerun assessments that made it."""
    catchability: Catchability = Field(default_factory=Varying)
    """With `solved` it is no parameter, but the value that fits best, by its formula. That is the default for an index
    that is not fitted. `solved_mean` takes the index as a lognormal's mean."""
    solved_prior: Prior | None = None
    """A lognormal prior on a solved catchability."""
    extra_sd: ValueOrZero | None = None
    """Added to the log sd of each value of the index."""
    catchability_blocks: Blocks | None = None
    """The first time of each block of catchability."""
    catchability_change_sd: ChangeSds | None = None
    """Penalises each change in ln catchability from one block to the next, as a normal with this sd, or one each."""
    counted_ages: AgeRange | None = None
    """It sees no other ages, whatever its curve."""
    power: SignedValue = 1.0
    """The index is catchability × abundance^power."""
    power_about: Positive = 1.0
    """That power is of the abundance in units of this many tonnes or millions, which it so leaves as it is."""

    @property
    def solves_catchability(self) -> bool:
        """Whether it follows from the data and the stock."""
        unfitted = self.index is not None and self.index.only_shown and "catchability" not in self.model_fields_set
        return isinstance(self.catchability, str) or unfitted

    @model_validator(mode="after")
    def _one_for_each_block(self) -> Self:
        of_index = {"catchability", "catchability_blocks", "measures", "power", "extra_sd"} & self.model_fields_set
        if self.index is None and (of_index or (self.timing is None and self.datasets().keys() != {"ssb_index"})):
            problem = Text("A survey needs an `index`, or else a `timing` and no keys of an index.")
            raise Invalid(problem, Text("Add it."), "timing" if self.datasets() and not of_index else "index")
        if self.solved_prior and not (self.solves_catchability and self.solved_prior.log_sd):
            problem = Text("This key needs a solved catchability, and has `median` and `log_sd`.")
            raise Invalid(problem, Text("Remove it."), "solved_prior")
        check_count(self.catchability, len(self.catchability_blocks or [0]), "catchability")
        check_count(self.catchability_change_sd, len(self.catchability_blocks or [0]) - 1, "catchability_change_sd")
        if self.catchability_change_sd and (self.solves_catchability or not self.catchability_blocks):
            problem = Text("This key needs `catchability_blocks`, and a catchability that is a parameter.")
            raise Invalid(problem, Text("Remove it."), "catchability_change_sd")
        return self
