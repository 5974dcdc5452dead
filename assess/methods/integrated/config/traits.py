"""Curves of weight, fecundity and maturity. Each has two values, which may be estimated or change with time."""

from typing import Literal, Self

from pydantic import model_validator

from assess.config.parameter import Estimate, SignedWalkingValue, Value, WalkingValue, as_estimate
from assess.config.schema import Invalid, Section
from assess.core.text import Text
from assess.model.processes.traits import TraitForm


class TraitSection(Section):
    """What they have in common."""

    @property
    def values(self) -> dict[str, Value]:
        """By key."""
        return {key: getattr(self, key) for key in ("a", "b")}

    @property
    def starts(self) -> list[float]:
        """The values, or where their search starts."""
        return [as_estimate(each).guess or 0.0 for each in self.values.values()]

    @property
    def has_parameters(self) -> bool:
        """Whether either is more than a bare number."""
        return any(isinstance(each, Estimate) for each in self.values.values())

    @model_validator(mode="after")
    def _started(self) -> Self:
        for key, value in self.values.items():
            if as_estimate(value).guess is None:
                raise Invalid(Text("This needs one of its keys."), Text("Give it a value, a start or a prior."), key)
        return self


class WeightCurve(TraitSection):
    """Weight in grams: a·L^b, with L in cm."""

    a: WalkingValue
    b: WalkingValue


class Fecundity(TraitSection):
    """A mature female's spawning output, in place of her weight. SSB is then in millions of its unit."""

    of: Literal["length", "weight"] = "weight"
    """What x is: her length in cm, or her weight in kg."""
    form: Literal["power", "line", "relative"] = "power"
    """a·x^b, a + b·x, or x·(a + b·x). None goes below 0."""
    a: SignedWalkingValue
    b: SignedWalkingValue


class MaturityCurve(TraitSection):
    """Logistic maturity, in length or in age: see `maturity_by`."""

    at_50: SignedWalkingValue
    """In length, it may be `beverton_holt` or `froese_binohlan`: a rule that gives it from `growth.linf`."""
    width: WalkingValue | None = None
    """From 50 % to 95 % mature."""
    slope: SignedWalkingValue | None = None
    """In place of that: the rise of its logit for each cm or age, which is ln 19 over the width."""

    @property
    def values(self) -> dict[str, Value]:
        """By key."""
        return {key: value for key, value in self if value is not None}

    @property
    def form(self) -> TraitForm:
        """Its equation."""
        return "logistic" if self.slope is None else "logit_line"

    @model_validator(mode="after")
    def _one_steepness(self) -> Self:
        if self.width is None and self.slope is None:
            raise Invalid(Text("This key is missing, and {kind} needs it.", kind="`at_50`"), Text("Add it."), "width")
        if len(self.values) > 2:
            raise Invalid(Text("This key does not go with `{form}`.", form="width"), Text("Remove it."), "slope")
        return self
