"""The keys of a state-space model: process errors, and data by age."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from assess.config.parameter import Estimate, Signed, Value
from assess.config.schema import Invalid, Positive, Section, either
from assess.core.text import Text

Ages = Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1)]
_Correlation = Annotated[float, Field(gt=-1, lt=1)]


class Shared(Section):
    """A parameter that several ages have."""

    ages: Ages | None = None
    """By default, all."""
    same_as: str | None = None
    """Use another parameter, named as in `fit/parameters`, such as `recruitment.sigma` or `acoustic.at_age.sd[1]`."""

    @model_validator(mode="after")
    def _only_one_source(self) -> Self:
        if self.same_as and (others := sorted(self.model_fields_set - {"ages", "years", "same_as"})):
            raise Invalid(Text("This key does not go with `{form}`.", form="same_as"), Text("Remove it."), others[0])
        return self


class AgeGroup(Shared, Estimate):
    """A positive parameter that several ages have."""


class CorrelationGroup(Shared, Signed):
    """A correlation, between −1 and 1."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.scale == "log" or any(abs(value) >= 1 for value in (self.guess or 0, *(self.bounds or ()))):
            raise Invalid(Text("A correlation lies between −1 and 1."), Text("Correct its value, start or bounds."))
        return self


class Multiplier(AgeGroup):
    """The true catch over the reported one, in some years."""

    years: Annotated[list[int], Field(min_length=1)]


if TYPE_CHECKING:
    ByAge = float | AgeGroup | list[AgeGroup] | Literal["each"]
    CorrelationValue = float | CorrelationGroup
    CorrelationByAge = CorrelationValue | list[CorrelationGroup]
    YearCorrelation = CorrelationValue | Literal["walk"]
    Groups = list[list[int]] | Literal["each", "all"]
else:
    ByAge = either(scalar=Positive, mapping=AgeGroup, sequence=list[AgeGroup], word=Literal["each"])
    CorrelationValue = either(scalar=_Correlation, mapping=CorrelationGroup)
    CorrelationByAge = either(scalar=_Correlation, mapping=CorrelationGroup, sequence=list[CorrelationGroup])
    YearCorrelation = either(scalar=_Correlation, mapping=CorrelationGroup, word=Literal["walk"])
    Groups = either(word=Literal["each", "all"], sequence=Annotated[list[Ages], Field(min_length=1)])


class ErrorsByAge(Section):
    """Normal errors on the log scale."""

    sd: ByAge = Field(default_factory=AgeGroup)
    """One parameter for all ages, `each` for one each, or a list of groups: `[{ages: [1]}, {ages: [2, 3, 4]}]`."""
    age_correlation: CorrelationValue | None = None
    """`{}` estimates it. By default the ages are independent."""
    over_ages: Literal["ar1", "uniform"] = "ar1"
    """Whether that is the correlation of neighbours, and fades with distance, or is that of every pair."""


class SurvivalErrors(ErrorsByAge):
    """The numbers of each age but the recruits depart from last step's survivors. The sd is that of a whole year."""

    year_correlation: CorrelationValue | None = None
    """The part of an age's error that comes again a year later. By default the years are independent."""


class FishingWalk(ErrorsByAge):
    """F at age takes a random walk, each step of the year from its own value of the year before."""

    groups: Groups = "each"
    """The ages that have one F, as in `[[1], [2], [3, 4]]`. An age that is left out is not fished."""


class YearlyErrors(ErrorsByAge):
    """Each year, a factor on each age."""

    groups: Groups = "each"
    """The ages that have one error, as in `[[1], [2], [3, 4]]`. An age that is left out has none."""
    year_correlation: YearCorrelation | None = None
    """The part of an error that is kept a year later, or `walk` for a random walk from 0. By default none is."""


class CatchabilityErrors(Section):
    """Each year, one factor on all that a survey sees."""

    sd: Value = Field(default_factory=Estimate)
    year_correlation: YearCorrelation | None = None
    """As for selectivity."""


class PopulationErrors(Section):
    """With this key the model is a state-space one. Its numbers at age and its F are integrated out."""

    numbers: SurvivalErrors = Field(default_factory=SurvivalErrors)
    natural_mortality: YearlyErrors | None = None


class GearErrors(Section):
    """A fleet's or a survey's process errors. They need `population.process_error`."""

    f: FishingWalk | None = None
    """For a fleet. It multiplies any selectivity. Without it, each step has one F, which has no prior."""
    selectivity: YearlyErrors | None = None
    catchability: CatchabilityErrors | None = None
    """For a survey."""


def groups_of(setting: Any, ages: list[int]) -> list[Shared]:
    """One form for a parameter by age, in which each group has its ages."""
    if setting == "each":
        return [AgeGroup(ages=[age]) for age in ages]
    if isinstance(setting, float):
        return [AgeGroup(ages=ages, fixed=setting) if setting > 0 else CorrelationGroup(ages=ages, fixed=setting)]
    given = setting if isinstance(setting, list) else [setting]
    given = [each if isinstance(each, Shared) else AgeGroup(**dict(each)) for each in given]
    return [each.model_copy(update={"ages": each.ages or ages}) for each in given]


def states_of(groups: Groups, ages: list[int]) -> list[list[int]]:
    """The ages of each state."""
    return [[age] for age in ages] if groups == "each" else [ages] if groups == "all" else list(groups)


def cells_of(groups: list[Shared]) -> Iterator[tuple[int | None, int]]:
    """The year, if it has any, and the age of each cell of each group."""
    return ((year, age) for each in groups for year in getattr(each, "years", [None]) for age in each.ages or ())
