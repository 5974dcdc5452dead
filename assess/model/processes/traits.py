"""What a fish has by its length, by its class, or by both: weight, maturity, and the chance of being selected."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from assess.model.arrays import Array, library, times_matrix
from assess.model.parameters import natural
from assess.model.processes.selectivity.logistic import logistic

TraitForm = Literal["power", "line", "relative", "logistic", "logit_line"]
GRAMS_IN_KG = 1e3


def trait_at(form: TraitForm, x: Array, a: Array, b: Array) -> Array:
    """a·x^b, a + b·x or x·(a + b·x), and never below 0; or a logistic that is 0.5 at a, with a width or slope b."""
    if form == "logit_line":
        return natural("logit", b * (x - a))
    if form == "logistic":
        return logistic(x, a, b)
    if form == "power":
        return a * x**b
    return library(x, a, b).maximum(a + b * x, 0.0) * (x if form == "relative" else 1.0)


class Trait(NamedTuple):
    """The product of two parts, of which a missing one is 1."""

    by_class: Array | None = None  # (time, group, class)
    by_length: Array | None = None  # (time, group, length), where the classes are ages

    def times(self, other: "Trait") -> "Trait":
        """The product of two traits, such as mature weight."""
        return Trait(*(a if b is None else b if a is None else a * b for a, b in zip(self, other, strict=True)))

    def mean(self, key: Array | None) -> Array:
        """(time, group, class) the mean over each class's lengths, under a (time, group, class, length) key."""
        own = 1.0 if self.by_class is None else self.by_class
        return own if self.by_length is None else own * times_matrix(self.by_length, key.swapaxes(-1, -2))  # type: ignore[union-attr]


def summed(traits: Iterable[Trait], key: Array | None) -> Array:
    """(time, group, class) the sum of their means."""
    first, *others = (each.mean(key) for each in traits)
    return sum(others, first)
