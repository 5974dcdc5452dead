"""How a config states a parameter: a bare number is fixed, and a mapping is estimated."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from assess.config.schema import Invalid, NonNegative, OpenFraction, Positive, Provenance, Section, by_time, either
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
    always_positive: ClassVar[bool] = True

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fixed is not None and (self.start is not None or self.bounds or self.prior):
            raise Invalid(
                Text("A fixed parameter has no start, bounds or prior."),
                Text("Remove one or the other. If it comes from a config that this one extends, set it to null."),
                "fixed",
            )
        if self.bounds and self.bounds[0] >= self.bounds[1]:
            raise Invalid(
                Text("The lower bound is not below the upper one."), Text("Write [lowest, highest]."), "bounds"
            )
        if self.bounds and self.start is not None and not self.bounds[0] <= self.start <= self.bounds[1]:
            raise Invalid(
                Text("The start is outside the bounds."), Text("Move the start, or widen the bounds."), "start"
            )
        if self.always_positive and self.prior and self.prior.centre <= 0:
            raise Invalid(Text("This parameter is always above 0."), Text("Centre its prior above 0."), "prior")
        return self

    @property
    def guess(self) -> float | None:
        """The value that the config suggests, if any."""
        suggested = self.fixed, self.start, self.prior.centre if self.prior else None
        return next((value for value in suggested if value is not None), None)


class Signed(Estimate):
    """A parameter that may be 0 or negative."""

    start: float | None = None
    """Where the search starts. By default, the prior's centre."""
    bounds: tuple[float, float] | None = None
    """The lowest and the highest value allowed."""
    fixed: float | None = None
    """Hold it at this value after all."""
    scale: Literal["log", "none"] | None = None
    """What the search moves: its logarithm, which keeps it above 0, or the value. By default the logarithm, unless a
    value, start, bound or prior's centre is 0 or less."""
    always_positive: ClassVar[bool] = False

    @property
    def crosses_zero(self) -> bool:
        """Whether it cannot be on the log scale."""
        values = self.guess, *(self.bounds or ()), self.prior.centre if self.prior else None
        return self.scale == "none" or any(value is not None and value <= 0 for value in values)

    @model_validator(mode="after")
    def _scale_fits(self) -> Self:
        if self.crosses_zero and (self.scale == "log" or (self.prior and self.prior.log_sd)):
            raise no_logarithm("scale" if self.scale == "log" else "prior")
        return self


def no_logarithm(key: str) -> Invalid:
    """The error for a lognormal prior, or the log scale, where values of 0 or less are allowed."""
    problem = Text("This parameter may be 0 or less, so it has no logarithm.")
    return Invalid(problem, Text("Use a prior with `mean` and `sd` and no `scale`, or keep all values above 0."), key)


class Share(Estimate):
    """A parameter between 0 and 1, estimated on the logit scale."""

    start: OpenFraction | None = None
    """Where the search starts. By default, the prior's centre."""
    bounds: tuple[OpenFraction, OpenFraction] | None = None
    """The lowest and the highest value allowed."""
    fixed: OpenFraction | None = None
    """Hold it at this value after all."""

    @model_validator(mode="after")
    def _normal_prior(self) -> Self:
        if self.prior and (self.prior.log_sd or self.prior.centre >= 1):
            problem = Text("This parameter lies between 0 and 1.")
            raise Invalid(problem, Text("Give its prior a `mean` in that range, and an `sd`."), "prior")
        return self


if TYPE_CHECKING:
    Value = float | Estimate
    BlockValues = float | Estimate | list[float | Estimate]
    ValueOrZero = Value
    SignedValue = Value
    ShareValue = Value
    ByTime = float | dict[float, float]
else:
    Value = either(scalar=Positive, mapping=Estimate)
    BlockValues = either(scalar=Positive, mapping=Estimate, sequence=list[Value])  # one for all blocks, or one each
    ValueOrZero, SignedValue = either(scalar=NonNegative, mapping=Estimate), either(scalar=float, mapping=Signed)
    ShareValue, ByTime = either(scalar=OpenFraction, mapping=Share), by_time(float)


class Walk(Section):
    """Each year a parameter takes a normal step on its scale, which is mostly its logarithm. The steps are integrated
    out."""

    sd: Value = Field(default_factory=Estimate)
    """The sd of a step: 0.1 is about 10 % a year. By default it is estimated."""
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] | None = None
    """Keep only this part of last year's departure, so that it varies about a mean: AR(1), or independent at 0."""


class Covariate(Section):
    """On its scale, a parameter gains `slope` × a known series, such as a temperature."""

    values: ByTime
    """As in `{2002: -0.4, 2003: 1.1}`. Each value holds from its time until the next."""
    slope: SignedValue = Field(default_factory=Signed)


class Walking(Estimate):
    """A parameter that may change with time. Its other keys are then about its level: the first year's, or the mean."""

    walk: Walk | None = None
    trend: SignedValue | None = None
    """The change each year, on its scale: 0.02 is about 2 % a year."""
    covariate: Covariate | None = None

    @property
    def varies(self) -> bool:
        """Whether it is a path in time."""
        return bool(self.walk or self.covariate) or self.trend is not None


class SignedWalking(Signed, Walking):
    """A parameter that may be 0 or negative, and may change with time."""


if TYPE_CHECKING:
    WalkingValue = Value
    WalkingValues = BlockValues
    SignedWalkingValues = BlockValues
else:
    WalkingValue = either(scalar=Positive, mapping=Walking)
    WalkingValues = either(scalar=Positive, mapping=Walking, sequence=list[Value])
    SignedWalkingValues = either(scalar=float, mapping=SignedWalking, sequence=list[SignedValue])


def as_estimate(value: Value) -> Estimate:
    """One form for both."""
    return value if isinstance(value, Estimate) else Estimate(fixed=value) if value > 0 else Signed(fixed=value)


def for_each(values: BlockValues, count: int) -> list[Estimate]:
    """One for each of `count` blocks."""
    return [as_estimate(value) for value in (values if isinstance(values, list) else [values] * count)]
