"""Priors in a biologist's terms."""

import math
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from assess.config.life_history import Empirical
from assess.config.parameter import Estimate
from assess.config.schema import Invalid, Positive, Provenance, Section, either
from assess.core.text import Text

RANGE_SDS = 2.0  # a range reaches this far on each side of the median, on the log scale
Resilience = Literal["very_low", "low", "medium", "high"]
_RESILIENCE = {"very_low": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}  # Froese's r
# Zhou's r of bony fish: its median over M, and its log sd.
_R_OVER_M, _R_LOG_SD = 1.732, 1.732 * math.sqrt(0.2312)


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise Invalid(Text("The lower bound is not below the upper one."), Text("Write [lowest, highest]."))
    return pair


Range = Annotated[tuple[Positive, Positive], AfterValidator(_rising)]
_Depletion = Annotated[float, Field(gt=0, le=1)]
DepletionRange = Annotated[tuple[_Depletion, _Depletion], AfterValidator(_rising)]


class LognormalBelief(Section):
    """A lognormal prior: a `range`, or a `median` with a `log_sd` or a `cv`."""

    range: Range | None = None
    """It holds about 95 % of the prior: two sds on each side, on the log scale."""
    median: Positive | None = None
    log_sd: Positive | None = None
    cv: Positive | None = None
    provenance: Provenance = "observed"
    """`reconstructed` marks a prior that is only there to steady an example."""
    # `Estimate` asks any prior whether it is a beta or a gamma.
    form: ClassVar[None] = None
    strength: ClassVar[None] = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {key for key, value in self if value is not None} - {"provenance"}
        others = [key for key in type(self).model_fields if key not in ("median", "log_sd", "cv", "provenance")]
        if given not in ({"median", "log_sd"}, {"median", "cv"}, *({key} for key in others)):
            fix = Text("Give `median` with `log_sd` or `cv`, or else one of: {names}.", names=others)
            raise Invalid(Text("This prior is incomplete, or mixes two forms."), fix)
        return self

    @property
    def lognormal(self) -> tuple[float, float]:
        """The median and the log sd."""
        if self.range:
            return of_range(*self.range)
        return self.median or math.nan, self.log_sd or math.sqrt(math.log1p((self.cv or math.inf) ** 2))

    @property
    def centre(self) -> float:
        """Where a search starts."""
        return self.lognormal[0]

    @property
    def ends(self) -> tuple[float, float]:
        """The range that it stands for."""
        median, sd = self.lognormal
        return self.range or (median * math.exp(-RANGE_SDS * sd), median * math.exp(RANGE_SDS * sd))


def of_range(low: float, high: float) -> tuple[float, float]:
    """The median and the log sd that a range stands for."""
    return math.sqrt(low * high), math.log(high / low) / (2 * RANGE_SDS)


class RateBelief(LognormalBelief):
    """A prior on r. The last three forms are of Schaefer's r, or twice F_MSY, so another shape rescales them."""

    resilience: Resilience | None = None
    """As in FishBase: the range 0.015 to 0.1, 0.05 to 0.5, 0.2 to 0.8, or 0.6 to 1.5."""
    natural_mortality: Annotated[float, Field(gt=0, le=5)] | None = None
    """M per year of a bony fish. The median of r is 1.732·M, with a log sd of 0.83."""
    life_history: Empirical | None = None
    """The same, with M from empirical estimators."""

    @property
    def lognormal(self) -> tuple[float, float]:
        if self.resilience:
            return of_range(*_RESILIENCE[self.resilience])
        if natural := self.natural_mortality or (self.life_history and self.life_history.mean):
            return _R_OVER_M * natural, _R_LOG_SD
        return super().lognormal

    @property
    def of_schaefer(self) -> bool:
        """Whether it holds for a shape of 2."""
        return bool(self.resilience or self.natural_mortality or self.life_history)

    @model_validator(mode="after")
    def _per_year(self) -> Self:
        if self.life_history and self.life_history.mean <= 0:
            raise Invalid(Text("These estimators give no M above 0."), Text("Choose others."), "life_history")
        if self.lognormal[0] > HIGHEST_R:
            raise Invalid(Text("No stock grows that fast."), Text("Give r per year, such as 0.4."))
        return self


HIGHEST_R = 20.0


class InverseGamma(Section):
    """On the variance, which is the square of the sd."""

    shape: Positive
    scale: Positive


class Belief(LognormalBelief):
    """A lognormal prior, or one of JABBA's two other forms."""

    uniform: tuple[Annotated[float, Field(ge=0)], Positive] | None = None
    """Flat between these values, on their own scale."""
    inverse_gamma: InverseGamma | None = None

    @property
    def centre(self) -> float:
        if self.inverse_gamma:
            return math.sqrt(self.inverse_gamma.scale / self.inverse_gamma.shape)
        return sum(self.uniform) / 2 if self.uniform else super().centre

    @model_validator(mode="after")
    def _uniform_rises(self) -> Self:
        if self.uniform:
            _rising(self.uniform)
        return self


class Believed(Estimate):
    """A parameter to estimate. With `{}` it has no prior."""

    prior: LognormalBelief | None = None  # type: ignore[assignment]


class BelievedRate(Estimate):
    """r, to estimate. With `{}` it has no prior."""

    prior: RateBelief | None = None  # type: ignore[assignment]


class BelievedScale(Estimate):
    """A catchability or an sd, to estimate. With `{}` it has no prior."""

    prior: Belief | None = None  # type: ignore[assignment]


if TYPE_CHECKING:
    Quantity = float | Believed
    Rate = float | BelievedRate
    Scale = float | BelievedScale
else:
    Quantity, Scale = either(scalar=Positive, mapping=Believed), either(scalar=Positive, mapping=BelievedScale)
    Rate = either(scalar=Annotated[float, Field(gt=0, le=HIGHEST_R)], mapping=BelievedRate)
