"""The `population:` section: classes, biology, recruitment and the first state."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from assess.advice.years import ChosenYears
from assess.config.biology import Biology, Mortality, Weight
from assess.config.parameter import (
    Estimate,
    ShareValue,
    SignedValue,
    SignedWalkingValue,
    Value,
    ValueOrZero,
    Varying,
    Walking,
    WalkingValue,
    as_estimate,
)
from assess.config.schema import Fraction, Invalid, NonNegative, Positive, Section, TableSource, either, under
from assess.config.yaml_text import KeyPath
from assess.core.text import Text
from assess.methods.integrated.config.growth import AGE_KEYS, Growth, MaleGrowth
from assess.methods.integrated.config.own_mean import OwnMean
from assess.methods.integrated.config.process_error import PopulationErrors
from assess.methods.integrated.config.raw import WeightTable
from assess.methods.integrated.config.selectivity import check_count
from assess.methods.integrated.config.traits import Fecundity, MaturityCurve, WeightCurve
from assess.model.processes.recruitment import RecruitmentForm

Binning = Literal["integrated", "midpoint"]
_MOST_CLASSES = 500


def _shape_of_sigma(value: Any) -> str:
    """A mapping is by time if all its keys start as numbers do."""
    if isinstance(value, dict) and value and all(str(key)[:1].isdecimal() for key in value):
        return "<times>"
    return "<mapping>" if isinstance(value, dict | Estimate) else "<scalar>"


if TYPE_CHECKING:
    Sigma = float | Estimate | dict[float, float]
else:
    Sigma = Annotated[
        Annotated[Positive, Tag("<scalar>")]
        | Annotated[Estimate, Tag("<mapping>")]
        | Annotated[dict[float, Positive], Tag("<times>")],
        Discriminator(_shape_of_sigma),
    ]


class LengthRange(Section):
    """Evenly spaced bin midpoints, in cm."""

    first: Positive = Field(alias="from")
    last: Positive = Field(alias="to")
    step: Positive

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        steps = (self.last - self.first) / self.step
        if not 0.999 <= steps < _MOST_CLASSES or abs(steps - round(steps)) > 1e-6:
            raise Invalid(
                Text(
                    "Steps of {step} do not lead from {first} to {last} in 2 to {most} bins.",
                    step=self.step,
                    first=self.first,
                    last=self.last,
                    most=_MOST_CLASSES,
                ),
                Text("`from` and `to` are the midpoints of the first and the last bin."),
            )
        return self


class AgeRange(Section):
    """Ages, counted in time steps, or in years if there is a `spawning_step`."""

    first: Annotated[int, Field(ge=0)]
    last: Annotated[int, Field(ge=0, le=_MOST_CLASSES)]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.last < self.first + isinstance(self, Ages):
            raise Invalid(Text("The last age is not above the first."), Text("Write the younger age first."), "last")
        return self


class Ages(AgeRange):
    """Two or more age classes, of which the last is a plus group. They count steps, or years with a `spawning_step`."""

    plus_group: bool = True
    """With `false`, fish leave the stock after the last age."""


class ReportedAges(AgeRange):
    """The ages of the reported F."""

    weighted_by: Literal["ages", "numbers", "biomass"] = "ages"
    """Each age counts equally, or as its fish at the start of the step. F_target takes the same weights."""


class RecruitLengths(Section):
    """The normal distribution that spreads recruits over length classes, in cm."""

    mean: Value
    sd: Value
    binning: Binning = "integrated"


class Settlement(Section):
    """A part of each cohort that settles at its own time, and grows from then."""

    after: Annotated[int, Field(ge=0, le=23)] = 0
    """The steps between the one in which recruits enter and the one in which these settle."""
    timing: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The fraction of that step that passes first."""
    log_weight: SignedWalkingValue = 0.0
    """Shares are in proportion to its exponential, so at least one must be fixed."""


class Recruitment(Section):
    """Recruits are an expected number times a lognormal deviation. They enter at every step, or once a year if there is
    a `spawning_step`."""

    form: Literal[RecruitmentForm, "walk"] = "mean"
    """Under `walk`, which needs `process_error`, recruits are expected to be as many as the last."""
    r0: Value = Field(default_factory=Estimate)
    """Unfished recruits each time that they enter, in millions."""
    steepness: Value | None = None
    """The fraction of R0 that a fifth of B0 gives."""
    compensation: Value | None = None
    """For the form `survival`, in place of `steepness`: the part of the young's mortality that is lifted as the stock
    vanishes. SSB must then count thousands of young, and recruits never outnumber them."""
    shape: SignedValue | None = None
    """The power of the forms `ricker_power` and `survival`."""
    sigma: Sigma = 0.6
    """The sd of the log deviations: a parameter, or fixed values by time, as in `{1931: 0.5, 1963: 0.8}`, of which
    `bias_factor` takes the last. If it is estimated, the deviations are integrated out."""
    deviations: Literal["sum_to_zero", "free", "none"] = "sum_to_zero"
    deviations_within: Positive | None = None
    """Bounds each `free` deviation to this far from 0."""
    emphasis: NonNegative = 1.0
    """Multiplies the deviations' penalty, and leaves `sigma` to projections. With 0 they are what the data say."""
    biology_year: int | None = None
    """The year whose weights, maturity and M give the B0 on which the curve rests. By default the first."""
    lag: Annotated[int, Field(ge=0, le=100)] | None = None
    """Steps from spawning to recruitment: by default the first age, or 1. Before any spawning, R0 is expected.
    With 0, fish spawn as a step starts and their recruits enter at once."""
    step: Annotated[int, Field(ge=1, le=12)] | None = None
    """With a `spawning_step`: the step of the year at whose start recruits enter. By default the one after spawning,
    or the first if they are a year old or more."""
    bias_factor: Literal["none", "lower", "raise"] = "none"
    """Multiply the stock-recruit curve by exp(−σ²/2) (`lower`) or exp(σ²/2) (`raise`)."""
    lengths: RecruitLengths | None = None
    regimes: list[int] | None = None
    """With `process_error` and `form: mean`: the years in which the mean changes. R0 is that of the last regime."""
    same_step: bool = False
    """With `process_error`: fit the curve to the SSB of the step in which recruits enter. Projections still take that
    of the step before."""
    timing: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """For age classes: the fraction of their first step that passes before recruits settle, and are counted."""
    settlements: Annotated[list[Settlement], Field(min_length=2, max_length=12)] | None = None
    """For age classes, in place of `timing`: several times at which they settle, in order."""
    deviation_years: ChosenYears | None = None
    """For age classes: only cohorts that recruit in these years have a deviation. Years before the model's first give
    the first state its deviations."""
    centred_years: ChosenYears | None = None
    """Those of them that sum to zero. By default all."""
    late_from: int | None = None
    """From this year, deviations have `late_emphasis` in place of `emphasis`, and no autocorrelation."""
    late_emphasis: Positive = 1.0
    bias_ramp: Annotated[dict[float, Annotated[float, Field(ge=0, le=2)]], Field(min_length=1)] | None = None
    """b by year, with lines between them. A cohort with a deviation is multiplied by exp(−b·σ²/2), so the curve is
    the mean, where the data have seen only a part b of the variance."""
    autocorrelation: SignedValue | None = None
    """Of each deviation with the one before."""
    integrated: bool = True
    """With `false`, an estimated `sigma` is fitted together with the deviations, under Σb·ln σ."""
    regime: WalkingValue | None = None
    """Multiplies the recruits of the model's years. It is meant to have `periods` or a `covariate`."""
    own_mean: OwnMean | None = None

    @property
    def every_settlement(self) -> list[Settlement]:
        """The `settlements`, or the only one."""
        return self.settlements or [Settlement(timing=self.timing)]

    @property
    def settles_later(self) -> bool:
        """Whether recruits do more than enter as a step starts."""
        return bool(self.settlements or self.timing)

    @model_validator(mode="after")
    def _steepness_fits_form(self) -> Self:
        if self.compensation is not None and (self.form != "survival" or self.steepness is not None):
            form = "steepness" if self.form == "survival" else f"form: {self.form}"
            raise Invalid(Text("This key does not go with `{form}`.", form=form), Text("Remove it."), "compensation")
        if (self.form in ("mean", "walk")) != (self.steepness is None and self.compensation is None):
            raise Invalid(
                Text("`steepness` goes with the forms beverton_holt and ricker, and they need it."),
                Text("Give both `form` and `steepness`, or leave `steepness` out (null) for recruits around a mean."),
                "steepness",
            )
        if (self.form in ("ricker_power", "survival")) != (self.shape is not None):
            problem = Text("`shape` goes with the forms ricker_power and survival, and they need it.")
            raise Invalid(problem, Text("Give both, or neither."), "shape")
        dated = self.model_fields_set & {"centred_years", "late_from", "bias_ramp", "autocorrelation", "integrated"}
        if dated and self.deviation_years is None:
            problem = Text("This key is missing, and {kind} needs it.", kind=f"`{min(dated)}`")
            raise Invalid(problem, Text("Add it."), "deviation_years")
        if self.bias_ramp and self.bias_factor != "none":
            raise Invalid(
                Text("This key does not go with `{form}`.", form="bias_ramp"), Text("Remove it."), "bias_factor"
            )
        if self.steepness is not None:
            spec = as_estimate(self.steepness)
            values = [value for value in (spec.guess, *(spec.bounds or ())) if value]
            if any(value <= 0.2 or (value > 1 and self.form.endswith("beverton_holt")) for value in values):
                problem = Text("Steepness must be above 0.2, and for Beverton-Holt at most 1.")
                raise Invalid(problem, Text("Correct its value, start or bounds."), "steepness")
        return self


if TYPE_CHECKING:
    FirstMedian = Literal["equilibrium"] | list[float]
else:
    FirstMedian = either(word=Literal["equilibrium"], sequence=list[Positive])


class FirstPrior(Section):
    """A lognormal prior on the first numbers at every age, the recruits' too."""

    median: FirstMedian = "equilibrium"
    """That of the first step's expected recruits, or millions at each age."""
    log_sd: Positive


class FirstState(Section):
    """The numbers at the model's start."""

    form: Literal["equilibrium", "cohorts"] = "equilibrium"
    """`cohorts` starts from the first recruits alone, and adds `cohorts` younger ones: it has no older fish."""
    fishing: Literal["first_year", "first_step", "none"] = "first_year"
    """The F that earlier cohorts met: the mean over the first year's steps, that of the first step, or none."""
    deviations: Literal["free", "sum_to_zero", "unpenalised", "none"] = "free"
    """With `unpenalised`, the first numbers are whatever the data say."""
    deviations_within: Positive | None = None
    """Bounds each `free` or `unpenalised` deviation to this far from 0."""
    sigma: Positive | None = None
    """The sd of the log deviations. By default, that of recruitment."""
    cohorts: Annotated[int, Field(ge=1, le=200)] | None = None
    """For length classes: how many earlier cohorts have a deviation. By default, until M leaves 5 % alive."""
    includes_recruits: bool = False
    """For age classes: the first age too takes one of these deviations, and not the first recruitment deviation."""
    f: ValueOrZero | None = None
    """The F that earlier cohorts met, as a parameter in place of `fishing`, on the first fleet's selectivity."""
    recruit_scale: Value | None = None
    """Earlier cohorts recruited at this multiple of R0."""
    numbers: list[Positive] | None = None
    """For age classes: millions at each age after the first, in place of the equilibrium. Deviations multiply them."""
    recruit_scale_emphasis: NonNegative = 0.0
    """Weights a penalty that takes that multiple as the mean of 1/M − ½ cohorts: ½(ln scale·(1/M − ½)/σ)²."""
    cohorts_from: Literal["r0", "equilibrium"] = "r0"
    """For age classes: earlier cohorts were R0, or what the curve settles at under the earlier F."""
    recruits: Literal["r0", "curve"] = "r0"
    """For age classes: the first recruits vary about R0, or about what the curve gives for that step's older fish."""
    prior: FirstPrior | None = None
    plus_group_deviation: bool = True
    """For age classes: whether the plus group, which is many cohorts, has a deviation."""
    bias_factor: Literal["none", "lower"] = "none"
    """For age classes: multiply each age that has a deviation by exp(−σ²/2)."""


class WalkingMortality(Mortality, Varying):
    """M, per year: as any parameter, or from the life history. With a `walk`, that is M in the first year."""

    at_age: NonNegative | None = None
    """The age in years that has this M, where it differs between ages."""
    older: dict[float, WalkingValue] = Field(default_factory=dict)
    """M at older ages, with lines between them. It is flat outside them."""
    lorenzen: bool = False
    """M falls in proportion to 1/length."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.at_age is None) == bool(self.older or self.lorenzen) or (self.older and self.lorenzen):
            raise Invalid(
                Text("`at_age` goes with one of `older` and `lorenzen`."), Text("Give both, or neither."), "at_age"
            )
        if self.older and min(self.older) <= (self.at_age or 0.0):
            raise Invalid(Text("The last age is not above the first."), Text("Write the younger age first."), "older")
        return self


class FPrior(Section):
    """A lognormal prior on one year's F, which steadies the stock's scale."""

    year: int
    median: Positive
    log_sd: Positive = 1.0
    ages: AgeRange
    weighted_by: Literal["ages", "survivors"] = "ages"
    """The mean F of those ages, or ln(survivors with no fishing/survivors) of them together."""


class MortalityTable(TableSource):
    """M by class and perhaps by year, such as a multispecies VPA gives."""

    per: Literal["year", "step"] | None = None
    """What the table's rates are per. It must be given if a year has several steps."""
    scale: WalkingValue = 1.0
    """Multiplies the whole table."""


if TYPE_CHECKING:
    NaturalMortality = float | WalkingMortality | MortalityTable
    Lengths = LengthRange | list[float]
    WeightSetting = Weight | WeightTable | list[float]
    OwnWeight = WeightCurve | WeightTable | list[float]
    Shares = float | list[float] | TableSource
    MaturitySetting = MaturityCurve | TableSource | list[float]
else:
    NaturalMortality = either(scalar=Positive, mapping=WalkingMortality, table=MortalityTable)
    Lengths = either(
        mapping=LengthRange, sequence=Annotated[list[Positive], Field(min_length=2, max_length=_MOST_CLASSES)]
    )
    WeightSetting = either(mapping=Weight, table=WeightTable, sequence=list[NonNegative])
    OwnWeight = either(mapping=WeightCurve, table=WeightTable, sequence=list[NonNegative])
    Shares = either(scalar=Fraction, table=TableSource, sequence=list[Fraction])
    MaturitySetting = either(mapping=MaturityCurve, table=TableSource, sequence=list[Fraction])


class BeforeSpawning(Section):
    """The shares of a step's mortality that come before spawning: one value, a list by class, or a table by class and
    perhaps by year, with the columns `m_before_spawning` and `f_before_spawning`."""

    natural: Shares
    fishing: Shares


class Males(Section):
    """How males differ from the females that the rest of `population` describes. SSB is that of females alone."""

    share: ShareValue = 0.5
    """Of the recruits."""
    natural_mortality: NaturalMortality | None = None
    growth: MaleGrowth | None = None
    weight: OwnWeight | None = None


class Population(Biology):
    """The stock. With `ages` its classes are ages, and otherwise they are the `lengths`."""

    lengths: Lengths | None = None
    """Bin midpoints in cm: `{from: 5.5, to: 20, step: 0.5}`, or a list."""
    length_edges: list[NonNegative] | None = None
    """For age classes: the edges of uneven bins, one more than the `lengths`. By default they lie halfway."""
    ages: Ages | None = None
    natural_mortality: NaturalMortality
    """M, per year: a parameter, or a table."""
    growth: Growth | None = None
    weight: OwnWeight
    """In grams: a curve, a list or a file."""
    weight_by: Literal["length", "age"] | None = None
    """What all weights are given by, the fleets' and surveys' too. By default length, if the model has lengths."""
    spawning_weight: OwnWeight | None = None
    """The weights of spawners, if they are not those at the start of the step."""
    spawning_weight_by: Literal["length", "age"] | None = None
    """By default, as `weight_by`."""
    fecundity: Fecundity | None = None
    maturity: MaturitySetting
    """The mature fraction, in the same way."""
    maturity_by: Literal["length", "age"] | None = None
    """By default, as `weight_by`."""
    first_mature_age: Annotated[int, Field(ge=0)] | None = None
    """No younger fish spawn, however long they are."""
    males: Males | None = None
    """With this key there are two sexes. `{}` makes them alike."""
    spawning_step: Annotated[int, Field(ge=1, le=12)] | None = None
    """Fish spawn in only this step of each year. Recruits then enter once a year, and ages count years."""
    spawning_time: Fraction = 0.0
    """The fraction of a step that passes before spawning."""
    before_spawning: BeforeSpawning | None = None
    """In place of `spawning_time`, where M and F differ in their seasons."""
    process_error: PopulationErrors | None = None
    spawning_growth_timing: Fraction = 0.0
    """For age classes: the fraction of that step that spawners have grown."""
    step_lengths: list[Positive] | None = None
    """With a `spawning_step`: the months, or any parts, of steps that are not equally long. Times still count steps."""
    recruitment: Recruitment = Field(default_factory=Recruitment)
    first_state: FirstState = Field(default_factory=FirstState)
    reported_f: ReportedAges | None = None
    """Report F, and state F_target, as the mean over these ages. By default it is the sum of the fleets' F."""
    f_prior: FPrior | None = None
    unfished_cohorts: Annotated[int, Field(ge=2, le=2000)] | None = None
    """Count only this many cohorts in B0. By default there is no oldest age."""

    @property
    def midpoints(self) -> list[float]:
        """The length bins, or none."""
        if isinstance(self.lengths, LengthRange):
            count = round((self.lengths.last - self.lengths.first) / self.lengths.step) + 1
            return [round(self.lengths.first + index * self.lengths.step, 9) for index in range(count)]
        return self.lengths or []

    @property
    def age_classes(self) -> list[float]:
        """The ages, or none."""
        return [float(age) for age in range(self.ages.first, self.ages.last + 1)] if self.ages else []

    @property
    def classes(self) -> list[float]:
        """The ages or lengths that the recursion runs over."""
        return self.age_classes or self.midpoints

    @property
    def bins(self) -> list[float]:
        """The lengths if the model has any, and otherwise the ages."""
        return self.midpoints or self.age_classes

    @property
    def changing_growth(self) -> list[KeyPath]:
        """The keys of the parameters of growth that change with time."""
        return [
            keys for keys, each in self.sections() if "growth" in keys and isinstance(each, Walking) and each.varies
        ]

    def by_length(self, trait: str) -> bool:
        """Whether "maturity", any weight, or a fleet's retention or discard mortality is given by length."""
        if trait.endswith(("retention", "discard_mortality", "before_spawning")):
            return not self.ages
        own = {"maturity": self.maturity_by, "spawning_weight": self.spawning_weight_by}
        given = own.get(trait.removesuffix("_g")) or self.weight_by
        return given == "length" if given else bool(self.lengths)

    def bins_of(self, trait: str) -> list[float]:
        """The lengths or ages at which it is given."""
        return self.midpoints if self.by_length(trait) else self.age_classes

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.classes:
            raise Invalid(Text("The population has no classes."), Text("Give `lengths`, `ages`, or both."))
        if self.midpoints != sorted(set(self.midpoints)):
            raise Invalid(Text("The lengths do not rise."), Text("List each bin's midpoint once, in order."), "lengths")
        for trait in ("weight", "maturity"):
            if not self.bins_of(trait):
                problem = Text("The population has no {key}.", key="lengths" if self.by_length(trait) else "ages")
                raise Invalid(problem, Text("Remove it."), f"{trait}_by")
        for key in ("weight", "spawning_weight", "maturity"):
            self.check_bins(getattr(self, key), key)
        for key, shares in self.before_spawning or ():
            if self.spawning_time:
                problem = Text("This key does not go with `{form}`.", form="before_spawning")
                raise Invalid(problem, Text("Remove it."), "spawning_time")
            if isinstance(shares, list) and len(shares) != len(self.classes):
                problem = Text("There are {count} values for {bins} bins.", count=len(shares), bins=len(self.classes))
                raise Invalid(problem, Text("Give one value for each bin."), "before_spawning", key)
        with under("males"):
            self.check_bins(self.males and self.males.weight, "weight")
        for key in ("recruitment", "first_state"):
            if (
                getattr(self, key).deviations_within
                and getattr(self, key).deviations == "sum_to_zero"
                and not self.recruitment.centred_years
            ):
                problem = Text("This key does not go with `{form}`.", form="deviations: sum_to_zero")
                raise Invalid(problem, Text("Remove it."), key, "deviations_within")
        if self.reported_f and not {self.reported_f.first, self.reported_f.last} <= set(self.age_classes):
            raise Invalid(
                Text("These are not ages of the model."), Text("Choose among `population.ages`."), "reported_f"
            )
        if not self.ages:
            kind = Text("a model with length classes")
            needed = ["growth", "growth.spread", "recruitment.lengths"]
            unused = ["growth.first_length", "growth.sd_intercept", "growth.sd_slope"]
            unused += [f"first_state.{key}" for key in ("includes_recruits", "plus_group_deviation", "bias_factor")]
            unused += [f"first_state.{key}" for key in ("numbers", "recruits", "prior", "cohorts_from")]
            unused += [f"growth.{key}" for key in AGE_KEYS] + ["recruitment.timing", "recruitment.deviation_years"]
            unused += ["length_edges", "first_mature_age", "spawning_growth_timing", "f_prior"]
            unused += ["recruitment.settlements"]
        elif self.lengths:
            kind = Text("a model with age classes and lengths")
            needed = [
                "growth",
                "growth.first_length",
                "growth.sd_intercept"
                if not (self._has("growth.sd_slope") or self._has("growth.old_spread"))
                else "growth",
            ]
            unused = [
                "growth.spread",
                "growth.increments",
                "growth.binning",
                "recruitment.lengths",
                "first_state.cohorts",
            ]
        else:
            kind = Text("a model with age classes and no lengths")
            needed, unused = [], ["growth", "recruitment.lengths", "first_state.cohorts", "length_edges"]
        unused += [f"males.{key}" for key in unused if key.startswith("growth")]
        for key in needed:
            if not self._has(key):
                raise Invalid(
                    Text("This key is missing, and {kind} needs it.", kind=kind), Text("Add it."), *key.split(".")
                )
        for key in unused:
            if self._has(key):
                raise Invalid(
                    Text("This key has no meaning in {kind}.", kind=kind), Text("Remove it."), *key.split(".")
                )
        if self.ages and self.first_state.form == "cohorts":
            problem = Text("This key has no meaning in {kind}.", kind=kind)
            raise Invalid(problem, Text("Remove it."), "first_state", "form")
        if self.growth and self.growth.increments == "gamma" and self.growth.binning == "midpoint":
            problem = Text("Gamma increments are always integrated over the bins.")
            raise Invalid(problem, Text("Set `binning: integrated`."), "growth", "binning")
        first = self.first_state
        with under("first_state"):
            check_count(first.numbers, len(self.classes) - 1, "numbers")
            check_count(first.prior and first.prior.median, len(self.classes), "prior")
        self._check_by_age()
        if self.ages and self.growth:
            self._check_spread(self.growth)
        return self

    def _check_by_age(self) -> None:
        edges, middles = self.length_edges or [], self.midpoints
        check_count(self.length_edges, len(middles) + 1, "length_edges")
        if not all(low < middle < high for low, middle, high in zip(edges, middles, edges[1:], strict=False)):
            problem = Text("Each length must lie between its two edges.")
            raise Invalid(problem, Text("List each bin's midpoint once, in order."), "length_edges")
        if self.spawning_weight_by and not (self.spawning_weight and self.bins_of("spawning_weight")):
            problem = Text("This key is missing, and {kind} needs it.", kind="`spawning_weight_by`")
            raise Invalid(problem, Text("Add it."), "spawning_weight")
        if self.fecundity and (self.spawning_weight or not self.by_length("weight")):
            form = "spawning_weight" if self.spawning_weight else "weight_by: age"
            raise Invalid(Text("This key does not go with `{form}`.", form=form), Text("Remove it."), "fecundity")
        if changing := self.changing_growth:
            clashes: dict[str, object] = {"ages: null": not self.ages, "process_error": self.process_error}
            clashes["form: cessation"] = self.growth and self.growth.form == "cessation"
            if form := next((form for form, clash in clashes.items() if clash), ""):
                problem = Text("Growth that changes with time does not go with `{form}`.", form=form)
                raise Invalid(problem, Text("Give this parameter one value for all years."), *changing[0])
        if self.f_prior and not {self.f_prior.ages.first, self.f_prior.ages.last} <= set(self.age_classes):
            raise Invalid(
                Text("These are not ages of the model."), Text("Choose among `population.ages`."), "f_prior", "ages"
            )
        for keys, sex in (((), self), (("males",), self.males)):
            natural = sex and sex.natural_mortality
            if not isinstance(natural, WalkingMortality) or natural.at_age is None:
                continue
            if not self.ages or (natural.lorenzen and not (self.growth and natural.at_age in self.age_classes)):
                problem = Text("This key needs age classes. Under `lorenzen` it is one of them, and needs `growth`.")
                raise Invalid(problem, Text("Remove it."), *keys, "natural_mortality", "at_age")

    def _check_spread(self, growth: Growth) -> None:
        of_males = {key: value for key, value in (self.males and self.males.growth) or () if value is not None}
        for keys, own in ((("growth",), dict(growth)), (("males", "growth"), dict(growth) | of_males)):
            if not (own["sd_intercept"] or own["young_spread"]) and not (
                own["sd_slope"] and (as_estimate(own["first_length"]).guess or 0) >= 0 and own["first_length"]
            ):
                problem = Text("The sd of length must be above 0 at every age.")
                raise Invalid(problem, Text("Give `sd_intercept` a value above 0."), *keys, "sd_intercept")

    def check_bins(self, values: object, key: str) -> None:
        """A list must have a value for each bin."""
        bins = self.bins_of(key)
        if isinstance(values, list) and len(values) != len(bins):
            problem = Text("There are {count} values for {bins} bins.", count=len(values), bins=len(bins))
            raise Invalid(problem, Text("Give one value for each bin."), key)
        if isinstance(values, WeightTable) and values.samples and not self.by_length(key):
            problem = Text("A length-weight curve needs lengths, and the model has none.")
            raise Invalid(problem, Text("Give a list or a file of weights at age."), key, "samples")

    def _has(self, key: str) -> bool:
        section: Section = self
        for part in key.split("."):
            if part not in section.model_fields_set:
                return False
            section = getattr(section, part)
        return True
