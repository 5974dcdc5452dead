"""The `diagnose:` section of a config."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from assess.config.schema import Invalid, OpenFraction, Positive, Section
from assess.core.text import Text

Family = Literal[
    "residuals", "retrospective", "hindcast", "profile", "production_model", "leave_out", "priors", "jitter",
    "self_test",
]  # fmt: skip
FAMILIES: tuple[Family, ...] = get_args(Family)


class Profile(Section):
    """The likelihood profile."""

    parameter: str | None = None
    """A name from `fit/parameters`, or the end of one. By default R0. `--profile` overrides it."""
    points: Annotated[int, Field(ge=3, le=500)] = 20
    width: Positive = 3.0
    """The grid spans this many standard errors on each side of the estimate."""
    values: Annotated[list[float], Field(min_length=1, max_length=500)] | None = None
    """A grid of your own, in the parameter's own unit."""


class Limits(Section):
    """Where a check warns or fails."""

    rho_short_lived: tuple[float, float] = (-0.22, 0.30)
    rho_long_lived: tuple[float, float] = (-0.15, 0.20)
    short_lived_from: Positive = 0.4
    """A stock is short-lived if its M per year is at least this."""
    peel_error: Positive = 0.30
    """The mean absolute error of the peels' last SSB."""
    runs_warn: OpenFraction = 0.05
    runs_fail: OpenFraction = 0.01
    rmse: Positive = 0.30
    spread_warn: OpenFraction = 0.95
    """The chi-square level for the standardised RMSE, and for the sd of composition residuals."""
    spread_fail: OpenFraction = 0.999
    mase: Positive = 1.0
    francis: tuple[float, float] = (0.5, 2.0)
    prior_conflict: Positive = 1.96
    """The distance between a prior and the data's own estimate, in standard deviations."""
    rival_change: Positive = 0.05
    """The change in the CBA at a rival optimum."""
    self_test_warn: Positive = 0.10
    """The median error of the last SSB."""
    self_test_fail: Positive = 0.20
    failed_refits: OpenFraction = 0.2
    """The self-test fails if this share of its refits does."""

    @model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        for key, value in self:
            if isinstance(value, tuple) and value[0] >= value[1]:
                raise Invalid(
                    Text("The lower bound is not below the upper one."), Text("Write [lowest, highest]."), key
                )
        return self


class Diagnose(Section):
    """The checks of a fit."""

    checks: Annotated[list[Family], Field(min_length=1)] = Field(default=list(FAMILIES))
    """Which to run. `--only` overrides it."""
    peels: Annotated[int, Field(ge=1, le=1000)] | None = None
    """By default 5, or as many as the data allow. `--peels` overrides it."""
    peel_by: Literal["year", "step"] = "year"
    starts: Annotated[int, Field(ge=0, le=1000)] = 16
    """Noisy starts for each peel, besides the base fit's optima. Other refits take a share of this."""
    replicates: Annotated[int, Field(ge=1, le=10_000)] = 40
    """Simulated data sets in the self-test."""
    profile: Profile = Field(default_factory=Profile)
    limits: Limits = Field(default_factory=Limits)
