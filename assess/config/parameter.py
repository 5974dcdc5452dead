"""How a config states a parameter: a bare number is fixed, and a mapping is estimated."""

from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from assess.config.schema import Invalid, Positive, Provenance, Section, either
from assess.core.text import Text


class Prior(Section):
    """Lognormal, with `median` and `log_sd`, or normal, with `mean` and `sd`."""

    median: Positive | None = None
    log_sd: Positive | None = None
    mean: float | None = None
    sd: Positive | None = None
    provenance: Provenance = "observed"
    """`reconstructed` marks a prior that is only there to steady an example."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {name for name in ("median", "log_sd", "mean", "sd") if getattr(self, name) is not None}
        if given not in ({"median", "log_sd"}, {"mean", "sd"}):
            raise Invalid(
                Text("This prior is incomplete, or mixes two forms."),
                Text("Give `median` and `log_sd` for a lognormal prior, or `mean` and `sd` for a normal one."),
            )
        return self

    @property
    def centre(self) -> float:
        """The median or the mean."""
        return self.median or self.mean or 0.0


class Estimate(Section):
    """A parameter to estimate. `{}` will do where the model can choose a start."""

    start: Positive | None = None
    """Where the search starts. By default, the prior's centre."""
    bounds: tuple[Positive, Positive] | None = None
    """The lowest and the highest value allowed."""
    prior: Prior | None = None
    fixed: Positive | None = None
    """Hold it at this value after all. Unlike a bare number, this can carry a `provenance`."""
    provenance: Provenance = "observed"
    """`reconstructed` marks a value that is only there to steady an example."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fixed is not None and (self.start or self.bounds or self.prior):
            raise Invalid(
                Text("A fixed parameter has no start, bounds or prior."),
                Text("Remove one or the other. If it comes from a config that this one extends, set it to null."),
                "fixed",
            )
        if self.bounds and self.bounds[0] >= self.bounds[1]:
            raise Invalid(
                Text("The lower bound is not below the upper one."), Text("Write [lowest, highest]."), "bounds"
            )
        if self.bounds and self.start and not self.bounds[0] <= self.start <= self.bounds[1]:
            raise Invalid(
                Text("The start is outside the bounds."), Text("Move the start, or widen the bounds."), "start"
            )
        if self.prior and self.prior.centre <= 0:
            raise Invalid(Text("This parameter is always above 0."), Text("Centre its prior above 0."), "prior")
        return self

    @property
    def guess(self) -> float | None:
        """The value that the config suggests, if any."""
        return self.fixed or self.start or (self.prior.centre if self.prior else None)


if TYPE_CHECKING:
    Value = float | Estimate
    BlockValues = float | Estimate | list[float | Estimate]
else:
    Value = either(scalar=Positive, mapping=Estimate)
    BlockValues = either(scalar=Positive, mapping=Estimate, sequence=list[Value])  # one for all blocks, or one each


class Walk(Section):
    """From each year to the next, a parameter's logarithm takes a normal step. The steps are integrated out."""

    sd: Value = Field(default_factory=Estimate)
    """The sd of a step: 0.1 is about 10 % a year. By default it is estimated."""


class Walking(Estimate):
    """A parameter that may follow a random walk. Its other keys are then about its value in the first year."""

    walk: Walk | None = None


if TYPE_CHECKING:
    WalkingValue = Value
    WalkingValues = BlockValues
else:
    WalkingValue = either(scalar=Positive, mapping=Walking)
    WalkingValues = either(scalar=Positive, mapping=Walking, sequence=list[Value])


def as_estimate(value: Value) -> Estimate:
    """One form for both."""
    return value if isinstance(value, Estimate) else Estimate(fixed=value)


def for_each(values: BlockValues, count: int) -> list[Estimate]:
    """One for each of `count` blocks."""
    return [as_estimate(value) for value in (values if isinstance(values, list) else [values] * count)]
