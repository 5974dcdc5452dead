"""The config of a virtual population analysis."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from assess.config.schema import (
    Config,
    Invalid,
    Name,
    NonNegative,
    Positive,
    Provenance,
    Section,
    TableSource,
    either,
    nearest,
)
from assess.core.text import Text
from assess.diagnostics.config import Limits
from assess.methods.vpa.advice_config import Advice, Span, WithinYear

OTHER = "other"  # the prey that stands for all food outside the model


Rate = Annotated[float, Field(gt=0, le=20)]


class NumbersSource(TableSource):
    """A table of numbers of fish."""

    unit: Literal["fish", "thousands", "millions"]
    """What the numbers count. An integrated model's and a VPA's results are in millions."""


class BiologySource(TableSource):
    """A table of weights, maturity and natural mortality at age."""

    unit: Literal["kg", "g"] = "kg"
    """Of the weights."""


class Survey(TableSource):
    """An index of numbers at age."""

    timing: WithinYear = 0.5
    """The fraction of the year that has passed when it is taken."""
    weight: Positive = 1.0
    """Multiplies its squared residuals."""


class Oldest(Section):
    """F at the oldest true age, from that of younger ages in the same year."""

    ages: Span
    """The ages whose F is averaged."""
    ratio: Positive = 1.0
    """Multiplies that mean."""


GivenF: Any = either(scalar=Rate, mapping=dict[int, NonNegative], table=TableSource)


class Terminal(Section):
    """How cohorts end: in the last year, and at the oldest age."""

    f: GivenF | None = None
    """One F, a mapping by age, or a table. Where F is tuned, this is its start."""
    numbers: NumbersSource | None = None
    """Numbers for the terminal cells that have no catch."""
    no_catch: Literal["refuse", "last_catch"] = "refuse"
    """For a cohort that ends with no catch and no numbers: `last_catch` applies `f` to its last catch."""
    oldest: Oldest | None = None
    """Takes the place of `f` at the oldest true age and in the plus group."""
    reference: NumbersSource | None = None
    """Another model's numbers at age, to tune to."""
    surveys: dict[Name, Survey] = Field(default_factory=dict)
    """Indices at age, to tune the last year's F to."""
    provenance: Provenance = "observed"
    """`reconstructed` marks an `f` that is only a stand-in."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.reference and self.surveys:
            raise Invalid(Text("F is tuned to a reference or to surveys, and not to both."), Text("Keep only one."))
        if self.f is None and not self.reference and not self.surveys:
            raise Invalid(Text("Nothing here sets the terminal F."), Text("Give `f`, `reference` or `surveys`."))
        if self.f is None and self.no_catch == "last_catch":
            raise Invalid(Text("A cohort's last catch needs an F."), Text("Give `f` too."), "no_catch")
        return self


class Residual(Section):
    """Young fish share one residual mortality: M less the mean predation mortality of some ages."""

    young_to: Annotated[int, Field(ge=0)]
    """The last age that shares it."""
    mean_over: Span
    """The ages whose predation mortality is averaged."""


ResidualMortality: Any = either(scalar=Rate, mapping=Residual)


class Ages(Section):
    """The ages to analyse."""

    first: Annotated[int, Field(ge=0)] | None = None
    """Younger ages are left out."""
    last: Annotated[int, Field(ge=0)] | None = None
    """Older ages join it, with their biology averaged by catch. With no plus group, they are left out."""


class Species(Section):
    """One stock."""

    terminal: Terminal
    catch: NumbersSource | None = None
    """Its own table, in place of the shared one."""
    biology: BiologySource | None = None
    """Its own table, in place of the shared one."""
    landings: TableSource | None = None
    """Tonnes by year, only to check the catch at age against."""
    ages: Ages = Field(default_factory=Ages)
    """By default, all that the catches have."""
    plus_group: bool = True
    """Whether the last age holds all older fish."""
    natural_mortality: Rate | None = None
    """M per year, in place of the table's `m`."""
    residual_mortality: ResidualMortality | None = None
    """M1 per year, or a rule, in place of the table's `m1`. With neither, it is M less each age's mean M2."""
    spawning_time: WithinYear | None = None
    """The fraction of the year before spawning, in place of the table's shares. With neither, 0."""
    recruitment_step: Annotated[int, Field(ge=1)] = 1
    """The step in which the first age enters."""
    f_ages: Span | None = None
    """The ages whose mean is the stock's F. By default, F is that of the most fished age."""


class Predator(Section):
    """A species that eats."""

    ages: Span | None = None
    """The ages that eat. By default, all."""
    numbers: NumbersSource | None = None
    """Numbers at age, for a predator that is not under `species`."""


class Predation(Section):
    """Who eats whom."""

    predators: Annotated[dict[Name, Predator], Field(min_length=1)]
    rations: TableSource
    """Kilograms that each predator eats, by age."""
    stomachs: TableSource | None = None
    """Shares of each predator age's food, by weight."""
    stomach_year: int | None = None
    """The year that the stomachs stand for."""
    other_food: list[str] = Field(default_factory=list)
    """Prey in the stomachs that count as other food."""
    suitabilities: TableSource | None = None
    """In place of stomachs."""
    other_food_t: Positive | None = None
    """The biomass of other food. Given suitabilities need it; with stomachs it cancels."""
    numbers: Literal["mean", "start"] = "mean"
    """Whether predators and prey meet at their mean numbers over a step, or at those at its start."""

    @model_validator(mode="after")
    def _one_diet(self) -> Self:
        if bool(self.stomachs) == bool(self.suitabilities):
            raise Invalid(Text("Predation needs either `stomachs` or `suitabilities`."), Text("Give one of the two."))
        if self.stomachs and self.stomach_year is None:
            raise Invalid(Text("The stomachs have no year."), Text("Add `stomach_year`."), "stomachs")
        if self.suitabilities and self.other_food_t is None:
            problem = Text("Given suitabilities need the biomass of other food.")
            raise Invalid(problem, Text("Add `other_food_t`."), "suitabilities")
        for key in ("stomach_year", "other_food"):
            if self.suitabilities and getattr(self, key):
                raise Invalid(Text("This is only for `stomachs`."), Text("Remove it."), key)
        return self


class Iteration(Section):
    """When the search for predation mortality stops."""

    tolerance: Annotated[float, Field(ge=1e-13, le=1e-3)] = 1e-8
    """The largest change that one more round would make to any M2."""
    rounds: Annotated[int, Field(ge=1, le=100_000)] = 1000
    """After this many, the fit has failed."""


class Diagnose(Section):
    """The retrospective analysis."""

    peels: Annotated[int, Field(ge=1, le=1000)] | None = None
    """By default 5, or as many as the data allow. `--peels` overrides it."""
    limits: Limits = Field(default_factory=Limits)
    """Those of Mohn's rho apply."""


class Years(Section):
    """The years to analyse."""

    first: int | None = None
    last: int | None = None


class VpaConfig(Config):
    """Numbers and fishing mortality at age, worked back from the catches."""

    species: Annotated[dict[Name, Species], Field(min_length=1)]
    catch: NumbersSource | None = None
    """Catch in numbers at age. For several species it has a `species` column."""
    biology: BiologySource | None = None
    """Weights, maturity and M at age. For several species it has a `species` column."""
    years: Years = Field(default_factory=Years)
    """By default, all that the catches have."""
    steps: Annotated[int, Field(ge=1, le=12)] = 1
    """In a year: 4 for quarters."""
    equation: Literal["exact", "pope"] = "exact"
    """Baranov's catch equation, or Pope's approximation."""
    predation: Predation | None = None
    """Makes it a multispecies VPA."""
    iteration: Iteration = Field(default_factory=Iteration)
    diagnose: Diagnose = Field(default_factory=Diagnose)
    advice: Advice = Field(default_factory=Advice)

    @model_validator(mode="after")
    def _species_are_whole(self) -> Self:
        for name, species in self.species.items():
            if name == OTHER:
                raise Invalid(Text("This name stands for other food."), Text("Rename it."), "species", name)
            for key in ("catch", "biology"):
                if not (getattr(species, key) or getattr(self, key)):
                    problem = Text("{species} has no `{key}` table.", species=name, key=key)
                    raise Invalid(problem, Text("Give one here, or one for all species."), "species", name)
            if species.recruitment_step > self.steps:
                problem = Text("The year has only {steps} step(s).", steps=self.steps)
                raise Invalid(problem, Text("Lower it, or raise `steps`."), "species", name, "recruitment_step")
        return self

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for name, predator in (self.predation.predators if self.predation else {}).items():
            if name in self.species and predator.numbers:
                problem = Text("The VPA estimates the numbers of {species}.", species=name)
                raise Invalid(problem, Text("Remove it."), "predation", "predators", name, "numbers")
            if name not in self.species and not predator.numbers:
                problem = Text('"{name}" is not under `species`, and has no `numbers`.', name=name)
                raise Invalid(problem, nearest(name, list(self.species)), "predation", "predators", name)
        for name in self.predation.other_food if self.predation else ():
            if name in self.species:
                problem = Text("{species} is in the VPA, so it cannot be other food.", species=name)
                raise Invalid(problem, Text("Remove it."), "predation", "other_food")
        for label, scenario in self.advice.scenarios.items():
            factors = {("f_factor",): scenario.f_factor, ("recruitment", "factor"): scenario.recruitment.factor}
            for keys, factor in factors.items():
                for name in factor if isinstance(factor, dict) else ():
                    if name not in self.species:
                        problem = Text('There is no species "{name}".', name=name)
                        fix = nearest(name, list(self.species))
                        raise Invalid(problem, fix, "advice", "scenarios", label, *keys, name)
        return self
