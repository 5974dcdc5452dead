"""How a config states a parameter: a bare number is fixed, and a mapping is estimated."""

import math
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from assess.config.schema import Invalid, NonNegative, OpenFraction, Positive, Provenance, Section, by_time, either
from assess.core.text import Text

_WAYS = ["value", "shift", "log_factor"]


class Prior(Section):
    """Lognormal, with `median` and `log_sd`. With `mean` and `sd` it is normal, unless it has a `form`."""

    median: Positive | None = None
    log_sd: Positive | None = None
    mean: float | None = None
    sd: Positive | None = None
    form: Literal["beta", "gamma", "symmetric_beta"] | None = None
    """A beta lies between the parameter's bounds. The symmetric one has a `strength` in place of a mean and an sd."""
    strength: Positive | None = None
    """The power of the distance to each bound: 0.01 is almost flat."""
    between: tuple[float, float] | None = None
    """The ends of a beta, if they are not the bounds."""
    of_logarithm: bool = False
    """A prior with a `form` is on the parameter's logarithm, as are its `mean`, `sd` and `between`."""
    provenance: Provenance = "observed"
    """`reconstructed` marks a prior that is only there to steady an example."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {
            name
            for name, value in self
            if name not in ("form", "provenance") and value is not None and value is not False
        }
        given -= {"of_logarithm", *(["between"] if self.is_beta else [])} if self.form else set()
        allowed = [{"strength"}] if self.form == "symmetric_beta" else [{"mean", "sd"}]
        if given not in (allowed if self.form else [*allowed, {"median", "log_sd"}]):
            raise Invalid(
                Text("This prior is incomplete, or mixes two forms."),
                Text("Give `median` and `log_sd` for a lognormal prior, or `mean` and `sd` for a normal one."),
            )
        return self

    @property
    def centre(self) -> float:
        """The median or the mean."""
        return math.exp(self.mean or 0.0) if self.of_logarithm else self.median or self.mean or 0.0

    @property
    def is_beta(self) -> bool:
        """Whether it lies between two ends."""
        return self.form in ("beta", "symmetric_beta")

    def ends(self, bounds: tuple[float, float] | None) -> tuple[float, float]:
        """Those of a beta, on its own scale."""
        low, high = self.between or bounds or (0.0, 0.0)
        return (math.log(low), math.log(high)) if self.of_logarithm and not self.between and low > 0 else (low, high)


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
        if self.prior and self.prior.form:
            self._check_form(self.prior)
        if self.always_positive and self.prior and not self.prior.strength and self.prior.centre <= 0:
            raise Invalid(Text("This parameter is always above 0."), Text("Centre its prior above 0."), "prior")
        return self

    def _check_form(self, prior: Prior) -> None:
        (low, high), mean = prior.ends(self.bounds), prior.mean or 0.0
        if prior.form == "gamma":
            if mean <= 0 or not (prior.of_logarithm or self.always_positive or (self.bounds and self.bounds[0] >= 0)):
                raise Invalid(
                    Text("A gamma prior is for values above 0."), Text("Check its mean and the bounds."), "prior"
                )
        elif not self.bounds or low >= high or (prior.sd and not (mean - low) * (high - mean) > prior.sd**2):
            problem = Text("A beta prior needs `bounds`, a mean between them, and an sd that fits in that range.")
            raise Invalid(problem, Text("Check its mean and the bounds."), "prior")

    @property
    def guess(self) -> float | None:
        """The value that the config suggests, if any."""
        suggested = self.fixed, self.start, self.prior.centre if self.prior and not self.prior.strength else None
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
        values = self.guess, *(self.bounds or ()), self.prior.centre if self.prior and not self.prior.strength else None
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
    acts_as: Literal["shift", "log_factor"] | None = None
    """Add it to the value, or multiply the value by its exponential, whatever the scale."""


class Period(Section):
    """Years in which a parameter has another `value`, a `shift`, or a `log_factor`."""

    first: int
    last: int | None = None
    """By default it lasts to the end, and so follows a new milestone."""
    gaps: list[int] = Field(default_factory=list)
    """Years between those two that are no part of it."""
    value: SignedValue | None = None
    shift: SignedValue | None = None
    """Added to it."""
    log_factor: SignedValue | None = None
    """It is multiplied by the exponential of this."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if sum(each is not None for each in (self.value, self.shift, self.log_factor)) != 1:
            raise Invalid(Text("This needs one of its keys."), Text("Use one of: {names}.", names=_WAYS))
        if self.last is not None and self.last < self.first:
            raise Invalid(Text("The last year is before the first."), Text("Write the earlier year first."), "last")
        return self


class Deviations(Section):
    """Yearly departures, sd × δ. Each δ is a parameter with a standard normal penalty, and is not integrated out."""

    first: int
    last: int
    sd: Value
    acts_as: Literal["shift", "log_factor"] = "log_factor"
    autocorrelation: Annotated[float, Field(gt=-1, le=1)] = 0.0
    """Each keeps this part of the one before: 1 is a random walk."""
    step_autocorrelation: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    """That of the δ themselves, whose variance stays 1."""
    hold_last: bool = False
    """The last one lasts through all later years."""
    emphasis: Positive = 1.0
    """Multiplies their penalty."""


class Transition(Section):
    """From its level in the first year to another value in the `last`, along a normal distribution function."""

    to: SignedValue
    middle: SignedValue
    """The year in which it changes fastest."""
    width: Value
    """The sd of that function, in years."""
    last: int
    in_logits: tuple[float, float] | None = None
    """Two ends that the parameter stays between. `to` then shifts its logit between them, and `middle` is the logit
    of the part of the years that has passed."""


class Walking(Estimate):
    """A parameter that may change with time. Its other keys are then about its level: the first year's, or the mean."""

    walk: Walk | None = None
    trend: SignedValue | None = None
    """The change each year, on its scale: 0.02 is about 2 % a year."""
    covariate: Covariate | None = None
    periods: list[Period] = Field(default_factory=list)
    """They apply first, and then a `transition`, a `covariate` that `acts_as` something, and `deviations`."""
    transition: Transition | None = None
    deviations: Deviations | None = None
    of_logarithm: bool = False
    """Each `shift`, `log_factor` and `transition` then acts on the parameter's logarithm."""

    @property
    def varies(self) -> bool:
        """Whether it is a path in time."""
        ways = self.walk, self.covariate, self.periods, self.transition, self.deviations
        return any(ways) or self.trend is not None


class SignedWalking(Signed, Walking):
    """A parameter that may be 0 or negative, and may change with time."""


if TYPE_CHECKING:
    Offset = Value
else:
    Offset = either(scalar=float, mapping=SignedWalking)


class Related(Estimate):
    """A parameter that may be tied to another."""

    relative_to: str | None = None
    """The name of another parameter, as in `fit/parameters`. This is it, with any `shift` or `log_factor`."""
    shift: Offset | None = None
    log_factor: Offset | None = None
    soft_bounds: tuple[float, float] | None = None
    """The ends that `likelihood.soft_bounds` takes, if they are not its bounds."""

    @model_validator(mode="after")
    def _tied_or_own(self) -> Self:
        ties = self.model_fields_set & {"relative_to", "shift", "log_factor"}
        if ties and not self.relative_to:
            raise Invalid(
                Text("This key is missing, and {kind} needs it.", kind=f"`{min(ties)}`"), Text("Add it."), "relative_to"
            )
        if ties and (own := (self.model_fields_set - ties) & {*Signed.model_fields, *Walking.model_fields}):
            raise Invalid(Text("This key does not go with `{form}`.", form="relative_to"), Text("Remove it."), min(own))
        return self


class Varying(Walking, Related):
    """A parameter that may change with time, or be tied to another."""


class SignedVarying(SignedWalking, Related):
    """The same, where it may be 0 or negative."""


if TYPE_CHECKING:
    WalkingValue = Value
    RelatedValue = Value
    SignedWalkingValue = Value
    WalkingValues = BlockValues
    SignedWalkingValues = BlockValues
else:
    WalkingValue = either(scalar=Positive, mapping=Varying)
    RelatedValue = either(scalar=Positive, mapping=Related)
    SignedWalkingValue = either(scalar=float, mapping=SignedVarying)
    WalkingValues = either(scalar=Positive, mapping=Varying, sequence=list[Value])
    SignedWalkingValues = either(scalar=float, mapping=SignedVarying, sequence=list[SignedValue])


def as_estimate(value: Value) -> Estimate:
    """One form for both."""
    return value if isinstance(value, Estimate) else Estimate(fixed=value) if value > 0 else Signed(fixed=value)


def for_each(values: BlockValues, count: int) -> list[Estimate]:
    """One for each of `count` blocks."""
    return [as_estimate(value) for value in (values if isinstance(values, list) else [values] * count)]
