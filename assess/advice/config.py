"""The `advice:` section of a config. `fit` never reads it, so changing it never refits."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from assess.advice.projection_config import (
    Averaged,
    CalendarYear,
    Conditions,
    ControlRule,
    Interim,
    RecruitmentSeries,
    Recruits,
    Simulation,
    Source,
)
from assess.advice.targets_config import (
    HIGHEST_STATED_F,
    B0Setting,
    History,
    StatusRules,
    StockLimit,
    StockZones,
    Target,
)
from assess.advice.years import ChosenYears, Recent, YearRange, check_chosen
from assess.config.schema import (
    Invalid,
    Name,
    Positive,
    Section,
    either,
    nearest,
    under,
)
from assess.config.timeline import Years
from assess.core.text import Text

CURRENT = "current"  # the scenario of the update, which projects nothing
# The keys that can move the CBA at the median.
MEDIAN_CBA_KEYS = (
    "target",
    "b0",
    "f",
    "highest_f",
    "f_multiplier",
    "control_rule",
    "projected_conditions",
    "interim",
    "calendar_year",
    "conditions",
    "scenarios",
    "recruitment",
    "years_ahead",
    "initial_cba",
    "simulation",
    "discards",
    "shares",
)


def _not_a_fraction(percentile: float) -> float:
    if percentile < 1:
        problem = Text("{value} looks like a fraction, and a percentile is in per cent.", value=percentile)
        raise Invalid(problem, Text("Write 30 for the 30th percentile. The lowest allowed is 1."))
    return percentile


Percentile = Annotated[float, Field(gt=0, lt=100), AfterValidator(_not_a_fraction)]


if TYPE_CHECKING:
    Scenario = Source | Recruits
else:
    Scenario = either(scalar=Source, mapping=Recruits)


class Adopted(Section):
    """What the committee chose."""

    scenario: Name = CURRENT
    percentile: Percentile


if TYPE_CHECKING:
    OtherF = float | Literal["msy"] | YearRange | Recent
else:
    OtherF = either(scalar=Annotated[float, Field(ge=0, le=HIGHEST_STATED_F)], word=Literal["msy"], mapping=ChosenYears)


class Advice(StatusRules):
    """From a fit to status and catch advice."""

    target: Target = Field(default_factory=Target)
    limit: StockLimit = Field(default_factory=StockLimit)
    zones: StockZones = Field(default_factory=StockZones)
    b0: B0Setting | None = None
    """In tonnes, or from the stock's history. By default it is the model's unfished SSB."""
    msy: bool = False
    """Give MSY, with its F and its SSB, even if the target is another."""
    dynamic_b0: Literal["recruits", "curve"] = "recruits"
    """The history with no fishing has the same `recruits`, or the same deviations from the stock-recruit `curve`."""
    kind: Literal["updated", "initial"] | None = None
    """Which CBA is this milestone's advice: the last fitted year's, or the next year's. Both are always given."""
    scenarios: dict[Name, Scenario] = Field(default={"mean": "curve"})
    """Future recruits: `r0`, `curve` (the stock-recruit curve), `arima`, or a mapping such as `{years: [2012]}`."""
    years_ahead: Annotated[int, Field(ge=1, le=10)] = 1
    """The initial CBA is for this many years after the last fitted one. Years between are fished as the CBA's is,
    unless there is an `interim`."""
    interim: Interim | None = None
    f: OtherF | None = None
    """The CBA is at this F per step and not at F_target, at the mean fitted F of these years, or at that of `msy`."""
    highest_f: Positive | None = None
    """The CBA's F per step is at most this, before any control rule."""
    control_rule: ControlRule | None = None
    f_multiplier: Annotated[float, Field(gt=0, le=20)] = 1.0
    """The CBA is the catch at this multiple of F_target."""
    calendar_year: CalendarYear | None = None
    initial_cba: Literal["delta", "simulation"] = "delta"
    """Its percentiles come from the delta method, or from the stochastic projections."""
    simulation: Simulation | None = None
    conditions: Conditions = Field(default_factory=Conditions)
    projected_conditions: Averaged | None = None
    """Those in which projections differ from the reference points. F_target stays as those have it."""
    recruitment: RecruitmentSeries = Field(default_factory=RecruitmentSeries)
    shares: dict[Name, Annotated[float, Field(ge=0, le=1)]] = Field(default_factory=dict)
    """Each fleet's or country's part of the CBA. If all are fleets, projections fish to these shares. By default,
    fleets share F as they did in the last year."""
    percentiles: Annotated[list[Percentile], Field(min_length=1)] = Field(default=[10.0, 20.0, 30.0, 40.0, 50.0])
    """`--percentiles` overrides them."""
    distribution: Literal["normal", "lognormal"] = "normal"
    """The distribution of the catch at F_target."""
    discards: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The fraction of the total catch that is deducted for discards."""
    legal_minimum: Annotated[float, Field(gt=0, le=1)] = 0.8
    """The legal range runs from this fraction of the CBA up to the CBA."""
    projection_years: Annotated[int, Field(ge=1, le=100)] = 1
    """Years to project, if more than `years_ahead`."""
    other_f: list[Annotated[float, Field(ge=0, le=HIGHEST_STATED_F)]] = Field(default_factory=list)
    """More values of F, per step, to project beside F_target."""
    last_f_multiples: list[Annotated[float, Field(ge=0, le=20)]] = Field(default_factory=list)
    """The same, as multiples of the last fitted year's F."""
    adopted: Adopted | None = None
    quota: Positive | None = None
    """The quota in force, in tonnes."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.shares and abs(sum(self.shares.values()) - 1) > 1e-6:
            problem = Text("The shares add up to {total:.6g}.", total=sum(self.shares.values()))
            raise Invalid(problem, Text("Make them add up to 1."), "shares")
        if self.simulates and not self.scenarios:
            raise Invalid(
                Text("A simulation needs a scenario of recruitment."),
                Text("Give at least {count}.", count=1),
                "scenarios",
            )
        if CURRENT in self.scenarios:
            problem = Text('"{name}" is the name of the updated CBA.', name=CURRENT)
            raise Invalid(problem, Text("Give this scenario another name."), "scenarios", CURRENT)
        if self.calendar_year and not self.scenarios:
            problem = Text("A calendar year needs a scenario of recruitment.")
            raise Invalid(problem, Text("Give at least {count}.", count=1), "scenarios")
        if self.interim and self.years_ahead == 1:
            problem = Text("There is no year between the last fitted one and the CBA's.")
            raise Invalid(problem, Text("Raise `years_ahead`, or remove this."), "interim")
        names = list(dict.fromkeys([*self.scenarios_of(0), *self.scenarios]))
        if self.adopted and self.adopted.scenario not in names:
            problem = Text('There is no scenario "{name}".', name=self.adopted.scenario)
            raise Invalid(problem, nearest(self.adopted.scenario, names), "adopted", "scenario")
        if self.adopted and self.calendar_year and not self.kind:
            problem = Text("This key is missing, and {kind} needs it.", kind="`adopted`")
            raise Invalid(problem, Text("Add it."), "kind")
        if self.adopted and self.kind and self.adopted.scenario not in self.scenarios_of(self.kind == "initial"):
            raise Invalid(
                Text(
                    'The scenario "{name}" does not belong to the {kind} CBA.',
                    name=self.adopted.scenario,
                    kind=self.kind,
                ),
                Text('The updated CBA has the scenario "current", and the initial one has those under `scenarios`.'),
                "adopted",
            )
        return self

    @model_validator(mode="after")
    def _zones_fit_target(self) -> Self:
        of_b0, of_target = ("biomass", "underexploited_above"), ("of_target", "underexploited_above_target")
        for section, key in zip(("limit", "zones"), of_b0 if self.target.f_from == "msy" else of_target, strict=True):
            if key in getattr(self, section).model_fields_set:
                problem = Text("This key does not go with `{form}`.", form=f"f_from: {self.target.f_from}")
                fix = Text("Remove one or the other. If it comes from a config that this one extends, set it to null.")
                raise Invalid(problem, fix, section, key)
        if self.target.f_from == "msy" and not self.zone_edges[0] <= self.zone_edges[1] < self.zone_edges[2]:
            problem = Text(
                "The zones are out of order. As multiples of B_target, their edges are {edges}.",
                edges=list(self.zone_edges),
            )
            raise Invalid(problem, Text("Set `limit.of_target` and `zones` so that these rise."), "zones")
        return self

    @model_validator(mode="after")
    def _tonnes_fit(self) -> Self:
        given: dict[tuple[str, ...], object] = {("b0",): self.b0}
        given |= {(key, "biomass_t"): getattr(self, key).biomass_t for key in ("target", "limit")}
        for keys in (keys for keys, value in given.items() if value):
            section, clash = getattr(self, keys[0]), f"f_from: {self.target.f_from}" * (self.target.f_from != "spr")
            if keys[1:] and "biomass" in section.model_fields_set and (keys[0] == "limit" or self.b0):
                clash = "biomass"
            if keys[1:] and isinstance(self.b0, History):
                clash = "b0: {}"
            if clash:
                fix = Text("Remove one or the other. If it comes from a config that this one extends, set it to null.")
                raise Invalid(Text("This key does not go with `{form}`.", form=clash), fix, *keys)
        if self.limit.biomass_t and not self.b0_t:
            problem = Text("This key is missing, and {kind} needs it.", kind="`limit.biomass_t`")
            raise Invalid(problem, Text("Add it."), "target", "biomass_t")
        return self

    @property
    def in_projections(self) -> Self:
        """The same, with the conditions that projections have."""
        own = {key: value for key, value in self.projected_conditions or () if value is not None}
        own = {"effort": None} | own if "effort_years" in own else own
        return self.model_copy(update={"conditions": self.conditions.model_copy(update=own)}) if own else self

    @property
    def b0_t(self) -> float | None:
        """B0, if the config states it or implies it."""
        if isinstance(self.b0, float):
            return self.b0
        return self.target.biomass_t and self.target.biomass_t / self.target.biomass

    @property
    def target_share(self) -> float:
        return self.target.biomass_t / self.b0_t if self.target.biomass_t and self.b0_t else self.target.biomass

    @property
    def limit_share(self) -> float:
        return self.limit.biomass_t / self.b0_t if self.limit.biomass_t and self.b0_t else self.limit.biomass

    @property
    def zone_edges(self) -> tuple[float, float, float]:
        """The values of SSB/B_target that divide the four states."""
        if self.target.f_from != "msy":
            return super().zone_edges
        return self.limit.of_target, self.zones.overexploited_below, self.zones.underexploited_above_target

    def with_target_at(self, depletion: float) -> Self:
        """With B_target and B_limit as fractions of B0, for a target that only a fit can place."""
        target = self.target.model_copy(update={"biomass": depletion})
        limit = self.limit.model_copy(update={"biomass": depletion * self.zone_edges[0]})
        return self.model_copy(update={"target": target, "limit": limit}) if self.target.f_from == "msy" else self

    @property
    def headline_scenario(self) -> str:
        """The scenario of the milestone's own CBA."""
        if self.adopted:
            return self.adopted.scenario
        return next(iter(self.scenarios_of(self.kind == "initial")), CURRENT)

    @property
    def headline_ahead(self) -> int:
        """How many years after the updated CBA the milestone's own is."""
        return self.years_ahead * (self.kind == "initial" if self.calendar_year else self.headline_scenario != CURRENT)

    def headline_year(self, years: Years) -> int:
        """The year of the milestone's own CBA."""
        return self.updated_year(years) + self.headline_ahead

    def updated_year(self, years: Years) -> int:
        """The year of the updated CBA: the last fitted one, or the calendar year in which that ends."""
        return years.last + bool(self.calendar_year and years.named_by == "start")

    def scenarios_of(self, ahead: int) -> list[str]:
        """Those of the CBA so many years after the update. An update needs no recruits, unless it spans two years."""
        return list(self.scenarios) if ahead or self.calendar_year else [CURRENT]

    @property
    def years_needed(self) -> int:
        """How many future years the initial CBA takes."""
        return self.years_ahead + bool(self.calendar_year)

    def scenario(self, name: str) -> Recruits:
        """A scenario, in its long form. The update has none of its own, and takes the curve."""
        given = self.scenarios.get(name, "curve")
        return given if isinstance(given, Recruits) else Recruits(source=given)

    @property
    def simulates(self) -> bool:
        """Whether there are stochastic projections."""
        return self.simulation is not None or self.initial_cba == "simulation"

    @property
    def simulation_settings(self) -> Simulation:
        """With defaults."""
        return self.simulation or Simulation()

    def drawing_the_fit(self, draws: int | None = None) -> Self:
        """As it applies under any uncertainty but the delta method's, whose point is to draw the fit."""
        changes = {"uncertainty": "fit_and_recruitment", "draws": draws or self.simulation_settings.draws}
        own = self.simulation_settings.model_copy(update=changes)
        return self.model_copy(update={"simulation": own}) if self.simulates else self

    @property
    def uses_regimes(self) -> bool:
        """Whether regimes are asked for, or a scenario needs them."""
        return self.recruitment.regimes is not None or any(self.scenario(name).regime for name in self.scenarios)

    @property
    def uses_arima(self) -> bool:
        """The same, for the autoregression."""
        return self.recruitment.arima is not None or any(
            self.scenario(name).source == "arima" for name in self.scenarios
        )

    def check_years(self, years: Years, recruit_years: Years) -> None:
        """Refuse a time that the model does not have. `recruit_years` has a step for each recruitment."""
        if self.target.f is not None:
            with under("target", "f"):
                years.spread(self.target.f)
        for name in self.scenarios:
            with under("scenarios", name, "years"):
                check_chosen(self.scenario(name).years, years)
        if isinstance(self.b0, History):
            with under("b0", "years"):
                check_chosen(self.b0.years, years)
        if self.calendar_year and not years.named_by:
            problem = Text("The model's years are calendar years already.")
            raise Invalid(
                problem, Text("Set `years.year_starts` and `years.named_by`, or remove this."), "calendar_year"
            )
        with under("recruitment"):
            self.recruitment.check_years(recruit_years, self.uses_regimes, self.uses_arima)
