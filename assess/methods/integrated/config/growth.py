"""The `growth:` section, of the population and of its males."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import model_validator

from assess.config.parameter import SignedWalkingValue, ValueOrZero, WalkingValue
from assess.config.schema import Invalid, NonNegative, Positive, Section, either
from assess.core.text import Text

if TYPE_CHECKING:
    PlusGroup = float | Literal["linear"]
else:
    PlusGroup = either(scalar=Positive, word=Literal["linear"])

AGE_KEYS = ("form", "last_length", "shape", "young_spread", "old_spread", "young_age", "old_age", "settling_length")
AGE_KEYS += ("plus_group", "mixed_plus_group", "spread_is", "spread_by")  # type: ignore[assignment]


class MaleGrowth(Section):
    """The parameters of growth in which males differ. They share any that is left out."""

    linf: WalkingValue | None = None
    """Asymptotic length, in cm."""
    k: WalkingValue | None = None
    spread: WalkingValue | None = None
    """Of a step's increment: its cv if it is normal, its scale in cm if it is gamma."""
    first_length: SignedWalkingValue | None = None
    """Mean length on entering the first age class, or at `young_age`, in cm."""
    sd_intercept: ValueOrZero | None = None
    """The sd of length at age is `sd_intercept` + `sd_slope` × mean length. One that is left out is 0."""
    sd_slope: ValueOrZero | None = None
    last_length: WalkingValue | None = None
    """In place of `linf`: the mean length at `old_age`."""
    shape: SignedWalkingValue | None = None
    """Richards's power of the length, or how sharply growth ceases."""
    young_spread: WalkingValue | None = None
    """A further spread of length at age, which runs in a line from this at `young_age` to `old_spread` at `old_age`."""
    old_spread: WalkingValue | None = None


class Growth(MaleGrowth):
    """By default von Bertalanffy's. Length classes need `spread`; age classes need `first_length` and an sd."""

    k: WalkingValue
    """Growth rate, per year. Under `cessation` it is in cm a year."""
    increments: Literal["normal", "gamma"] = "normal"
    binning: Literal["integrated", "midpoint"] = "integrated"
    """Whether a normal increment is integrated over each bin, or taken as its density at the midpoints."""
    form: Literal["von_bertalanffy", "richards", "cessation"] = "von_bertalanffy"
    """For age classes, as are the keys below."""
    young_age: NonNegative = 0.0
    """Years after recruits settle. Until then they grow in a line, from `settling_length` to `first_length`."""
    old_age: Positive | None = None
    """Years after they settle. Without it, `old_spread` is that of the plus group."""
    settling_length: NonNegative = 0.0
    plus_group: PlusGroup | None = None
    """The plus group is longer than its youngest fish: a mean along the curve under this mortality per year, or with
    `linear`, along a line to L∞."""
    mixed_plus_group: bool = True
    """Where growth changes with time, `plus_group` gives only its first length. After that it is the mean, by numbers,
    of the fish that enter it and of those that stay."""
    spread_is: Literal["cv", "sd", "log_sd"] = "cv"
    spread_by: Literal["length", "age"] = "length"
    """What that line runs over."""

    @model_validator(mode="after")
    def _whole(self) -> Self:
        needs = {
            "last_length": "old_age",
            "old_age": "last_length",
            "young_spread": "old_spread",
            "old_spread": "young_spread",
        }
        wanted = {other: key for key, other in needs.items() if getattr(self, key) is not None}
        wanted |= {} if self.last_length is not None else {"linf": "growth"}
        wanted |= {} if self.form == "von_bertalanffy" else {"shape": f"form: {self.form}"}
        for key, by in wanted.items():
            if getattr(self, key) is None:
                raise Invalid(Text("This key is missing, and {kind} needs it.", kind=f"`{by}`"), Text("Add it."), key)
        for key, other in (("linf", "last_length"), ("shape", f"form: {self.form}")):
            if key not in wanted and getattr(self, key) is not None:
                raise Invalid(Text("This key does not go with `{form}`.", form=other), Text("Remove it."), key)
        if self.old_age is not None and self.old_age <= self.young_age:
            raise Invalid(Text("The last age is not above the first."), Text("Write the younger age first."), "old_age")
        return self
