"""The config of a food web."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from assess.config.schema import (
    Config,
    Fraction,
    Invalid,
    Name,
    NonNegative,
    Positive,
    Section,
    TableSource,
    either,
)
from assess.config.timeline import Years
from assess.core.text import Text

Vulnerability = Annotated[float, Field(gt=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
STATUS_QUO = "status_quo"
_LACKING = ("stanza", "handling_time", "feeding_time", "switching", "mediation", "migration", "habitat", "ecospace")

if TYPE_CHECKING:
    LinkCount = int | Literal["all"]
    TargetF = float | Literal["msy_single", "msy_multi"]
else:
    LinkCount = either(scalar=Annotated[int, Field(ge=0)], word=Literal["all"])
    TargetF = NonNegative | Literal["msy_single", "msy_multi"]


def refuse_lacking(name: str) -> None:
    """Refuse a key or a column that asks for a part of Ecopath with Ecosim that is not here."""
    if any(part in name.lower().replace(" ", "_") for part in _LACKING):
        raise Invalid(
            Text('"{name}" is not supported.', name=name),
            Text(
                "Remove it. There are no linked age stanzas, migration, habitat areas, feeding or handling time, prey "
                "switching or mediation. Ages can be separate groups."
            ),
            name,
        )


class _NamesWhatIsLacking(Section):
    @model_validator(mode="before")
    @classmethod
    def _supported(cls, content: Any) -> Any:
        for key in content if isinstance(content, dict) else ():
            refuse_lacking(str(key))
        return content


class Inputs(Section):
    """Some of a group's inputs, or factors for them."""

    biomass: Positive | None = None
    pb: Positive | None = None
    qb: Positive | None = None
    ee: Positive | None = None


class BalancingStep(Section):
    """One change to one group: `set`, `scale`, `solve_for` with `ee`, or `prey` with `share`."""

    group: str
    set: Inputs | None = None
    """New values, in the units of the table of groups."""
    scale: Inputs | None = None
    """Factors for the present values."""
    solve_for: Literal["biomass", "pb"] | None = None
    """The input that becomes unknown, at the given `ee`."""
    ee: Efficiency | None = None
    prey: str | None = None
    """The prey whose `share` of this group's diet is set. The other shares are rescaled."""
    share: Fraction | None = None
    why: str | None = None
    """The reason, for the record."""

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        given = {name for name, value in self if value is not None} - {"group", "why"}
        values = self.set or self.scale
        empty = values is not None and not values.model_dump(exclude_none=True)
        if empty or given not in ({"set"}, {"scale"}, {"solve_for", "ee"}, {"prey", "share"}):
            raise Invalid(
                Text("A balancing step does one thing."),
                Text("Give `set`, or `scale`, or `solve_for` with `ee`, or `prey` with `share`."),
            )
        return self


class Diet(TableSource):
    """The share of each prey in each predator's food."""

    layout: Literal["rows", "matrix"] = "rows"
    """`rows` has `predator`, `prey` and `fraction`. A `matrix` has prey down the side and predators across the top."""


class Driver(TableSource):
    """A series that drives the run."""

    scale: Literal["absolute", "relative"] = "absolute"
    """`relative` rescales each group's series to start at its value in the balance."""


class Series(TableSource):
    """Observations to fit: one series for each group in the file."""

    quantity: Literal["biomass", "catch"] = "biomass"
    scale: Literal["absolute", "relative"] = "relative"
    """`absolute` values are tonnes. `relative` ones are an index, in any unit."""
    weight: Positive = 1.0


class Ecosim(_NamesWhatIsLacking):
    """The dynamics, and the history to run them through."""

    years: Years | None = None
    """The years of the history. The balance is the start of the first."""
    vulnerability: Vulnerability = 2.0
    """Of every link: near 1 the prey controls the flow, and at large values the predator does."""
    vulnerabilities: TableSource | None = None
    """Other values for single links: `predator`, `prey`, `vulnerability`."""
    producer_ceiling: Vulnerability = 2.0
    """A producer's highest P/B, over its P/B in the balance."""
    effort: TableSource | None = None
    """`year`, `fleet`, `effort`, where the balance's effort is 1."""
    fishing: Driver | None = None
    """`year`, `group`, `f`. For these groups it replaces the F that effort gives."""
    production: TableSource | None = None
    """`year`, `group`, `production`: a factor for a producer's P/B."""
    forced_biomass: Driver | None = None
    """`year`, `group`, `biomass`: tonnes at the start of the year, which these groups are made to follow."""

    @model_validator(mode="after")
    def _has_years(self) -> Self:
        if self.years is None and (self.effort or self.fishing or self.production or self.forced_biomass):
            raise _needs_years()
        if self.years and self.years.steps != 1:
            raise Invalid(Text("A food web's series are yearly."), Text("Remove this key."), "years", "steps")
        return self


class Estimation(Section):
    """What is estimated from the `series`, and how."""

    vulnerabilities: LinkCount | None = None
    """How many of the most sensitive links, or `all`. By default, one fewer than there are series, and at least 1."""
    bounds: tuple[Vulnerability, Vulnerability] = (1.01, 100.0)
    """The lowest and the highest vulnerability."""
    anomaly_sd: Positive | None = None
    """Also estimate a yearly factor for all primary production, whose logarithm has this sd."""
    variance: Literal["common", "by_series"] = "common"
    """`common` minimises the weighted sum of squares. `by_series` gives each series a variance of its own."""
    starts: Annotated[int, Field(ge=1, le=1000)] = 8

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.bounds[0] >= self.bounds[1]:
            raise Invalid(
                Text("The lower bound is not below the upper one."), Text("Write [lowest, highest]."), "bounds"
            )
        return self


class Diagnose(Section):
    """What `diagnose` does besides its checks."""

    smallest_change: bool = False
    """Find the smallest change to the inputs that balances the model, weighted by their pedigree."""
    highest_ee: Efficiency = 0.99
    """The EE that this change aims for."""
    samples: Annotated[int, Field(ge=0, le=100_000)] = 0
    """How many balanced models to draw from the pedigree."""


class Scenario(Section):
    """Fishing from the end of the history on. The keys apply in this order, to the last year's F."""

    effort: dict[str, NonNegative] = Field(default_factory=dict)
    """A factor for each fleet."""
    scale_f: dict[str, NonNegative] = Field(default_factory=dict)
    """A factor for each group's F."""
    f: dict[str, TargetF] = Field(default_factory=dict)
    """Each group's F: a number, `msy_single` or `msy_multi`."""


class Advice(Section):
    """MSY, and the scenarios."""

    groups: Annotated[list[str], Field(min_length=1)] | None = None
    """The groups to find MSY for. By default, all living groups with landings."""
    years: Annotated[int, Field(ge=1, le=1000)] = 20
    """How long the scenarios run."""
    scenarios: dict[Name, Scenario] = Field(default_factory=dict)
    """Each is compared with the last year's F. By default: no fishing, and every group at each kind of F_MSY."""

    @model_validator(mode="after")
    def _free_names(self) -> Self:
        if STATUS_QUO in self.scenarios:
            problem = Text("The scenario {name} is always run, at the last year's F.", name=STATUS_QUO)
            raise Invalid(problem, Text("Remove this one, or give it another name."), "scenarios", STATUS_QUO)
        return self


class FoodWebConfig(Config, _NamesWhatIsLacking):
    """Ecopath with Ecosim."""

    area_km2: Positive
    """The model's area, which turns t/km² into tonnes."""
    groups: TableSource
    diet: Diet
    catch: TableSource | None = None
    detritus_fate: TableSource | None = None
    """Where each group's waste and each fleet's discards go. With one detritus group, by default all go there."""
    pedigree: TableSource | None = None
    """Scores of the inputs, from 0 for a guess to 1 for a precise local measurement."""
    balancing: list[BalancingStep] = Field(default_factory=list)
    """The analyst's changes to the inputs, in order."""
    ecosim: Ecosim = Field(default_factory=Ecosim)
    series: dict[Name, Series] = Field(default_factory=dict)
    estimate: Estimation = Field(default_factory=Estimation)
    diagnose: Diagnose = Field(default_factory=Diagnose)
    advice: Advice = Field(default_factory=Advice)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.series and self.ecosim.years is None:
            raise _needs_years("series")
        if self.diagnose.samples and self.pedigree is None:
            raise Invalid(
                Text("Models are drawn from the pedigree, and there is none."),
                Text("Add a `pedigree` table, or remove this key."),
                "diagnose",
                "samples",
            )
        return self


def _needs_years(*keys: str) -> Invalid:
    return Invalid(Text("A series needs the years of the run."), Text("Give `ecosim.years`."), *keys)
