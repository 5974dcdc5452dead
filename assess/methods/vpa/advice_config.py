"""The `advice:` section of a VPA's config."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from assess.advice.config import Percentile
from assess.config.schema import Invalid, Name, NonNegative, OpenFraction, Section, either
from assess.core.text import Text


def _rising(pair: tuple[int, int]) -> tuple[int, int]:
    if pair[0] > pair[1]:
        raise Invalid(Text("The range runs backwards."), Text("Write [lowest, highest]."))
    return pair


Span = Annotated[tuple[int, int], AfterValidator(_rising)]
WithinYear = Annotated[float, Field(ge=0, lt=1)]
Factor: Any = either(scalar=NonNegative, mapping=dict[str, NonNegative])


class Recruitment(Section):
    """Future recruits."""

    years: Span | None = None
    """The years that they resemble. By default all but the last, which the catches say least about."""
    draw: Literal["lognormal", "resample", "mean"] = "lognormal"
    """Lognormal with those years' mean and sd of logs, one of those years' values, or always their mean."""
    factor: Factor = 1.0
    """Multiplies them: one number, or one for each species named."""


class Scenario(Section):
    """A future."""

    f_factor: Factor = 1.0
    """Multiplies F: one number, or one for each species named."""
    spr: OpenFraction | None = None
    """Start from the F that leaves this share of spawning biomass per recruit, and not from recent F."""
    recruitment: Recruitment = Field(default_factory=Recruitment)


class Advice(Section):
    """Per-recruit points and forecasts."""

    recent_years: Annotated[int, Field(ge=1)] = 4
    """F at age, weights, maturity and rations are the means of this many last years."""
    spr: Annotated[list[OpenFraction], Field(min_length=1)] = Field(default=[0.1, 0.3, 0.4])
    """The shares of unfished spawning biomass per recruit to find F for."""
    horizon: Annotated[int, Field(ge=1, le=200)] = 20
    """Years to forecast."""
    draws: Annotated[int, Field(ge=1, le=20_000)] = 500
    scenarios: Annotated[dict[Name, Scenario], Field(min_length=1)] = Field(
        default_factory=lambda: {"recent_f": Scenario()}
    )
    percentiles: Annotated[list[Percentile], Field(min_length=1)] = Field(default=[10.0, 20.0, 30.0, 40.0, 50.0])
    """Of the first year's catch. `--percentiles` overrides them."""
    discards: WithinYear = 0.0
    """The share of the catch that is taken off the CBA."""
