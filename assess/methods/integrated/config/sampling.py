"""The `fleets:` and `surveys:` sections: what takes fish or counts them, and its data."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.config.parameter import BlockValues, Estimate, Value, Walking, WalkingValues
from assess.config.schema import (
    Fraction,
    Invalid,
    Name,
    NonNegative,
    Positive,
    Section,
    TableSource,
    by_time,
    either,
    under,
)
from assess.core.text import Text
from assess.methods.integrated.config.population import WeightSetting
from assess.methods.integrated.config.raw import Monthly, Samples

SelectivityForm = Literal["full", "logistic", "double_normal", "by_class"]
CURVE_PARAMETERS: dict[str, tuple[str, ...]] = {
    "full": (),
    "logistic": ("at_50", "width"),
    "double_normal": ("peak", "sd_left", "sd_right"),
    "by_class": (),
}
_OTHER_KEYS = {
    "full": (),
    "logistic": ("offset", "rescale"),
    "double_normal": ("offset", "rescale"),
    "by_class": ("values", "rescale"),
}
Blocks = Annotated[list[float], Field(min_length=1)]
_Timing = Annotated[float, Field(ge=-1, le=1)]

if TYPE_CHECKING:
    Cv = float | dict[float, float]
    SampleSize = Cv
    Rate = Cv
    Timing = float | dict[float, float] | Literal["mean"]
    GrowthTiming = float | dict[float, float] | Literal["same"]
    ClassValue = float | Estimate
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
    ClassValue = either(scalar=NonNegative, mapping=Estimate)


class Catch(TableSource):
    """Columns: year, catch in tonnes, and any of step, cv and discard_rate. A catch of 0 is a closed fishery."""

    cv: Cv | None = None
    """Overrides the file's column: one value, or `{2002: 0.2, 2006: 0.1}`."""
    discard_rate: Rate | None = None
    """Raises the file's landings to a total catch. It overrides the file's column, in the same way."""
    discards_of: Literal["landings", "catch"] = "landings"
    """What the rate is a fraction of: the total is landings × (1 + rate), or landings/(1 − rate)."""
    monthly: Monthly | None = None
    """The file has landings by month or by date, which are summed. The cv and any discard rate come from the config."""


class Index(TableSource):
    """Columns: year, index, and any of step, cv and timing. An empty cell or a 0 is missing."""

    cv: Cv | None = None
    """Overrides the file's column: one value, or `{2002: 0.26, 2013: 0.22}`."""


class Composition(TableSource):
    """Counts or proportions: a row for each year and a column for each bin, or one row for each of both."""

    sample_size: SampleSize | None = None
    """The effective sample size. It overrides the file's column."""
    likelihood: Literal["multinomial", "dirichlet_multinomial", "robust_normal"] = "multinomial"
    """The second estimates how much of the sample size is effective. The third gives little weight to outliers."""
    variance_from: Literal["observed", "predicted"] = "observed"
    """Which proportions give the robust normal its variance."""
    theta: Value | None = None
    """Its parameter, estimated by default. The effective sample size is (1 + θn)/(1 + θ)."""
    samples: Samples | None = None
    """For lengths: the file has raw samples, which are grouped. The sample size comes from the config."""

    @property
    def dirichlet(self) -> bool:
        """Whether the likelihood is the Dirichlet-multinomial."""
        return self.likelihood == "dirichlet_multinomial"

    @model_validator(mode="after")
    def _theta_fits_likelihood(self) -> Self:
        if self.samples and self.sample_size is None:
            problem = Text("Raw samples need an effective sample size, which is far below the number of fish.")
            raise Invalid(problem, Text("Add `sample_size`."), "samples")
        if self.theta is not None and not self.dirichlet:
            raise Invalid(
                Text("This key does not go with `{form}`.", form=f"likelihood: {self.likelihood}"),
                Text("Remove it."),
                "theta",
            )
        if "variance_from" in self.model_fields_set and self.likelihood != "robust_normal":
            problem = Text("This key does not go with `{form}`.", form=f"likelihood: {self.likelihood}")
            raise Invalid(problem, Text("Remove it."), "variance_from")
        return self


class LengthCurve(Section):
    """A logistic curve of length, in cm."""

    at_50: WalkingValues = Field(default_factory=Walking)
    width: WalkingValues = Field(default_factory=Walking)


class Selectivity(Section):
    """A curve over the model's classes. Parameters that are left out are estimated, except `sd_right`."""

    form: SelectivityForm = "logistic"
    """`full` is 1 for every class."""
    same_as: Name | None = None
    """Use the curve of this fleet or survey, as a CPUE does its fleet's. Any `by_length` is not borrowed."""
    blocks: Blocks | None = None
    """The first time of each block. A parameter is one setting for all blocks, or a list with one for each."""
    at_50: WalkingValues | None = None
    width: WalkingValues | None = None
    """From 50 % to 95 % selected."""
    peak: WalkingValues | None = None
    sd_left: WalkingValues | None = None
    sd_right: WalkingValues | None = None
    """By default it is fixed at 1000, which makes the right side flat."""
    values: list[list[ClassValue]] | None = None
    """For `by_class`: a list for each block, with an entry for each class. An estimated one is at most 1 by default."""
    offset: float = 0.0
    """Evaluate the curve at the class plus this. With 1, age 0 can lie on any part of it."""
    rescale: bool = False
    """Divide by the largest value over the classes."""
    by_length: LengthCurve | None = None
    """For a survey of age classes: a second selection, by length, in the same blocks."""

    @model_validator(mode="after")
    def _keys_fit_form(self) -> Self:
        allowed = (
            {"same_as"}
            if self.same_as
            else {"form", "blocks", "by_length", *_OTHER_KEYS[self.form], *CURVE_PARAMETERS[self.form]}
        )
        for key in sorted(self.model_fields_set - allowed):
            form = "same_as" if self.same_as else f"form: {self.form}"
            raise Invalid(
                Text("This key does not go with `{form}`.", form=form),
                Text("Remove one or the other. If it comes from a config that this one extends, set it to null."),
                key,
            )
        for key in CURVE_PARAMETERS[self.form]:
            check_count(getattr(self, key), len(self.blocks or [0]), key)
        for key, setting in self.by_length or ():
            with under("by_length"):
                check_count(setting, len(self.blocks or [0]), key)
        if self.form == "by_class":
            check_count(self.values or [], len(self.blocks or [0]), "values")
        return self

    def curve(self) -> dict[str, BlockValues]:
        """The form's parameters, with their defaults."""
        keys = () if self.same_as else CURVE_PARAMETERS[self.form]
        return {key: getattr(self, key) or (1000.0 if key == "sd_right" else Estimate()) for key in keys}


class Sampler(Section):
    """What fleets and surveys have in common."""

    selectivity: Selectivity = Field(default_factory=lambda: Selectivity(form="full"))
    """By default every class is fully selected."""
    lengths: Composition | None = None
    ages: Composition | None = None
    weight: WeightSetting | None = None
    """The weights of the fish that it takes, if they are not the population's."""
    growth_timing: GrowthTiming | None = None
    """For age classes: the fraction of a step that its fish have grown, or `same` as a survey's `timing`. By default
    0. It overrides a column of this name in the catch or index file."""

    def compositions(self) -> dict[str, Composition]:
        """Those that it has, under "lengths" or "ages"."""
        return {key: table for key, table in (("lengths", self.lengths), ("ages", self.ages)) if table}


class EarlyF(Section):
    """A penalty that holds the first F near their mean: weight × Σ (ln F − the mean ln F of all steps)²."""

    steps: Annotated[int, Field(ge=1)]
    weight: Positive


class Fleet(Sampler):
    """A fleet, with an F for each step, or an exact catch that it takes in a pulse."""

    catch: Catch
    f: BlockValues = Field(default_factory=Estimate)
    """F per step: one setting for all steps, or a list with one for each."""
    early_f: EarlyF | None = None
    pulse: Fraction | None = None
    """Take the exact catch at once, after this fraction of each step. There is then no F to estimate, and no cv."""

    @model_validator(mode="after")
    def _pulse_is_exact(self) -> Self:
        given = {("f",): "f" in self.model_fields_set, ("early_f",): self.early_f, ("catch", "cv"): self.catch.cv}
        for key in (key for key, value in given.items() if value and self.pulse is not None):
            raise Invalid(
                Text("This key does not go with `{form}`.", form="pulse"),
                Text("Remove one or the other. If it comes from a config that this one extends, set it to null."),
                *key,
            )
        return self


class Survey(Sampler):
    """An index of abundance: a survey, or a fleet's CPUE."""

    index: Index
    measures: Literal["biomass", "numbers", "spawning_biomass"] = "biomass"
    timing: Timing | None = None
    """The fraction of a step that passes first, or `mean` for the whole step. It overrides the file's column."""
    reverse_survival: bool = False
    """Use e^(+timing·Z) in place of e^(−timing·Z). This is an error, kept only to rerun assessments that made it."""
    catchability: WalkingValues = Field(default_factory=Walking)
    catchability_blocks: Blocks | None = None
    """The first time of each block of catchability."""
    power: Value = 1.0
    """The index is catchability × abundance^power."""

    @model_validator(mode="after")
    def _one_for_each_block(self) -> Self:
        check_count(self.catchability, len(self.catchability_blocks or [0]), "catchability")
        return self


def check_count(values: object, count: int, key: str) -> None:
    """A list must have one entry for each block or step."""
    if isinstance(values, list) and len(values) != count:
        raise Invalid(
            Text("This list has {found} entries, where {count} are needed.", found=len(values), count=count),
            Text("Give one for each block or step, or one setting for all without brackets."),
            key,
        )
