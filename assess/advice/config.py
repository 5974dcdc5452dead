"""The `advice:` section of a config. `fit` never reads it, so changing it never refits."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from assess.advice.projection_config import Conditions, RecruitmentSeries, Recruits, Simulation, Source
from assess.config.schema import (
    Invalid,
    Name,
    OpenFraction,
    Positive,
    Section,
    by_time,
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
_HIGHEST_F = 10  # anything higher has lost its decimal point


if TYPE_CHECKING:
    FixedF = float | dict[float, float]
    Scenario = Source | Recruits
else:
    FixedF = by_time(Annotated[float, Field(gt=0, le=_HIGHEST_F)])
    Scenario = either(scalar=Source, mapping=Recruits)


class EquilibriumTarget(Section):
    """The management target."""

    spr: OpenFraction = 0.6
    """F_target leaves this fraction of the unfished spawning biomass per recruit."""
    biomass: OpenFraction = 0.55
    """B_target, as a fraction of B0."""
    f_from: Literal["spr", "biomass"] = "spr"
    """With `biomass`, F_target holds the stock at B_target on its stock-recruit curve, and F_limit at B_limit."""

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        unused = {
            "spr": set(),
            "biomass": {"spr", "spr_sd", "spr_ages"},
            "msy": {"spr", "spr_sd", "spr_ages", "biomass"},
        }
        if given := sorted(unused[self.f_from] & self.model_fields_set):
            raise Invalid(
                Text("This key does not go with `{form}`.", form=f"f_from: {self.f_from}"),
                Text("Remove one or the other. If it comes from a config that this one extends, set it to null."),
                given[0],
            )
        return self


class Target(EquilibriumTarget):
    """The management target of a stock with a history."""

    f_from: Literal["spr", "biomass", "msy"] = "spr"  # type: ignore[assignment]
    """With `biomass`, F_target holds the stock at B_target on its stock-recruit curve, and F_limit at B_limit. With
    `msy`, F_target is the F of the largest yield on that curve, and B_target is the SSB there."""
    spr_sd: Annotated[float, Field(gt=0, le=0.2)] | None = None
    """The sd of that fraction, if the target is itself uncertain. It adds to the error of a solved F_target."""
    spr_ages: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Follow a recruit for only this many steps. By default, for all its life."""
    f: FixedF | None = None
    """F_target per step as a committee fixed it: one value, or `{2002: 0.33, 2010: 0.26}`. It then has no error."""


class Limit(Section):
    """The limit, under which the stock is collapsed."""

    biomass: OpenFraction = 0.275
    """B_limit, as a fraction of B0."""


class StockLimit(Limit):
    """The limit, under which the stock is collapsed."""

    of_target: OpenFraction = 0.5
    """With `f_from: msy`, in place of `biomass`: B_limit as a fraction of B_target."""


class Zones(Section):
    """The zones of the phase diagram."""

    overexploited_below: Positive = 0.9
    """A fraction of B_target."""
    underexploited_above: Positive = 0.75
    """A fraction of B0."""
    overfishing_above: Positive = 1.1
    """A multiple of F_target."""
    past_f_target: Literal["own", "last"] = "own"
    """Whether a past F is set against the F_target of its own time, or against the last one."""


class StockZones(Zones):
    """The zones of the phase diagram."""

    underexploited_above_target: Positive = 1.35
    """With `f_from: msy`, in place of `underexploited_above`: a multiple of B_target."""


class Adopted(Section):
    """What the committee chose."""

    scenario: Name = CURRENT
    percentile: Percentile


class StatusRules(Section):
    """What a stock is judged against."""

    target: EquilibriumTarget = Field(default_factory=EquilibriumTarget)
    limit: Limit = Field(default_factory=Limit)
    zones: Zones = Field(default_factory=Zones)

    @property
    def zone_edges(self) -> tuple[float, float, float]:
        """The values of SSB/B_target that divide the four states."""
        target, zones = self.target.biomass, self.zones
        return self.limit.biomass / target, zones.overexploited_below, zones.underexploited_above / target

    @model_validator(mode="after")
    def _zones_rise(self) -> Self:
        lower = self.zones.overexploited_below * self.target.biomass
        if (
            self.target.f_from in ("spr", "biomass")
            and not self.limit.biomass <= lower < self.zones.underexploited_above
        ):
            raise Invalid(
                Text(
                    "The zones are out of order. As fractions of B0, the limit is {limit:.3g}, "
                    "overexploitation ends at "
                    "{lower:.3g}, and underexploitation starts at {upper:.3g}.",
                    limit=self.limit.biomass,
                    lower=lower,
                    upper=self.zones.underexploited_above,
                ),
                Text("Set `limit.biomass`, `target.biomass` and `zones` so that these rise."),
            )
        return self


class Advice(StatusRules):
    """From a fit to status and catch advice."""

    target: Target = Field(default_factory=Target)
    limit: StockLimit = Field(default_factory=StockLimit)
    zones: StockZones = Field(default_factory=StockZones)
    msy: bool = False
    """Give MSY, with its F and its SSB, even if the target is another."""
    kind: Literal["updated", "initial"] | None = None
    """Which CBA is this milestone's advice: the last fitted year's, or the next year's. Both are always given."""
    scenarios: dict[Name, Scenario] = Field(default={"mean": "curve"})
    """Future recruits: `r0`, `curve` (the stock-recruit curve), `arima`, or a mapping such as `{years: [2012]}`."""
    years_ahead: Annotated[int, Field(ge=1, le=10)] = 1
    """The initial CBA is for this many years after the last fitted one. Years between are fished at F_target."""
    initial_cba: Literal["delta", "simulation"] = "delta"
    """Its percentiles come from the delta method, or from the stochastic projections."""
    simulation: Simulation | None = None
    conditions: Conditions = Field(default_factory=Conditions)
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
    other_f: list[Annotated[float, Field(ge=0, le=_HIGHEST_F)]] = Field(default_factory=list)
    """More values of F, per step, to project beside F_target."""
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
        if self.adopted and self.adopted.scenario not in (names := [CURRENT, *self.scenarios]):
            problem = Text('There is no scenario "{name}".', name=self.adopted.scenario)
            raise Invalid(problem, nearest(self.adopted.scenario, names), "adopted", "scenario")
        if self.adopted and self.kind and (self.kind == "updated") != (self.adopted.scenario == CURRENT):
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
        return next(iter(self.scenarios), CURRENT) if self.kind == "initial" else CURRENT

    def headline_year(self, years: Years) -> int:
        """The year of the milestone's own CBA."""
        return years.last + self.years_ahead * (self.headline_scenario != CURRENT)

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
            for year in self.scenario(name).listed_years:
                with under("scenarios", name, "years"):
                    years.index(year)
        with under("recruitment"):
            self.recruitment.check_years(recruit_years, self.uses_regimes, self.uses_arima)
