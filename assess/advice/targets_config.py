"""The parts of `advice:` that say what a stock is judged against."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from assess.advice.years import ChosenYears, YearRange
from assess.config.schema import Invalid, OpenFraction, Positive, Section, by_time, either
from assess.core.text import Text

HIGHEST_STATED_F = 10  # anything higher has lost its decimal point
_F = Annotated[float, Field(gt=0, le=HIGHEST_STATED_F)]

if TYPE_CHECKING:
    FixedF = float | dict[float, float]
    PastF = float | Literal["geometric_mean", "median"]
else:
    FixedF, PastF = by_time(_F), either(scalar=_F, word=Literal["geometric_mean", "median"])


class History(Section):
    """B0 is the mean past SSB over what the usual past F leaves: mean SSB/(SPR(f) − margin)."""

    f: PastF = "geometric_mean"
    """Per step, or that summary of the fitted F, whose error then counts."""
    margin: Annotated[float, Field(ge=0, lt=0.5)] = 0.0
    """How far the fraction of B0 lies below the SPR. Chile's small pelagics have 0.05."""
    years: ChosenYears = Field(default_factory=YearRange)
    """Of both means. By default, all."""


if TYPE_CHECKING:
    B0Setting = float | History
else:
    B0Setting = either(scalar=Positive, mapping=History)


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
    biomass_t: Positive | None = None
    """B_target in tonnes, as a committee fixed it. Without `advice.b0`, B0 is this over `biomass`."""


class Limit(Section):
    """The limit, under which the stock is collapsed."""

    biomass: OpenFraction = 0.275
    """B_limit, as a fraction of B0."""


class StockLimit(Limit):
    """The limit, under which the stock is collapsed."""

    of_target: OpenFraction = 0.5
    """With `f_from: msy`, in place of `biomass`: B_limit as a fraction of B_target."""
    biomass_t: Positive | None = None
    """B_limit in tonnes, in place of `biomass`. B_target or B0 must then be in tonnes too."""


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


class StatusRules(Section):
    """What a stock is judged against."""

    target: EquilibriumTarget = Field(default_factory=EquilibriumTarget)
    limit: Limit = Field(default_factory=Limit)
    zones: Zones = Field(default_factory=Zones)
    lognormal_ratios: ClassVar[bool] = False  # the delta method's chances then take the ratios' logarithms as normal

    @property
    def target_share(self) -> float:
        """B_target over B0."""
        return self.target.biomass

    @property
    def limit_share(self) -> float:
        """B_limit over B0."""
        return self.limit.biomass

    @property
    def zone_edges(self) -> tuple[float, float, float]:
        """The values of SSB/B_target that divide the four states."""
        target, zones = self.target_share, self.zones
        return self.limit_share / target, zones.overexploited_below, zones.underexploited_above / target

    @model_validator(mode="after")
    def _zones_rise(self) -> Self:
        lower = self.zones.overexploited_below * self.target_share
        if self.target.f_from in ("spr", "biomass") and not self.limit_share <= lower < self.zones.underexploited_above:
            raise Invalid(
                Text(
                    "The zones are out of order. As fractions of B0, the limit is {limit:.3g}, "
                    "overexploitation ends at "
                    "{lower:.3g}, and underexploitation starts at {upper:.3g}.",
                    limit=self.limit_share,
                    lower=lower,
                    upper=self.zones.underexploited_above,
                ),
                Text("Set `limit.biomass`, `target.biomass` and `zones` so that these rise."),
            )
        return self
