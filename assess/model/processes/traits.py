"""What a fish has by its length, by its class, or by both: weight, maturity, and the chance of being selected."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from assess.model.arrays import Array, library, times_matrix
from assess.model.nests import rows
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
    by_length: Array | None = None  # (time or row, group, length), where the classes are ages
    row: Array | None = None  # (time,) that of `by_length`, where it has only those that differ

    @property
    def at_lengths(self) -> Array | None:
        """(time or 1, group, length) the part by length."""
        return self.by_length if self.row is None else self.by_length[self.row]  # type: ignore[index]

    def times(self, other: "Trait") -> "Trait":
        """The product of two traits, such as mature weight."""
        changing = [each for each in (self, other) if each.by_length is not None and len(each.by_length) > 1]
        if len(changing) == 2 and self.row is not other.row:
            return Trait(_product(self.by_class, other.by_class), _product(self.at_lengths, other.at_lengths))
        parts = _product(self.by_class, other.by_class), _product(self.by_length, other.by_length)
        return Trait(*parts, changing[0].row if changing else None)

    def mean(self, key: Array | None) -> Array:
        """(time, group, class) the mean over each class's lengths, under a (time, group, class, length) key."""
        own = 1.0 if self.by_class is None else self.by_class
        if self.by_length is None:
            return own
        assert key is not None
        if self.row is not None and len(key) == 1:
            return own * times_matrix(self.by_length, key.swapaxes(-1, -2))[self.row]
        return own * times_matrix(self.at_lengths, key.swapaxes(-1, -2))

    def in_steps(self, steps: Array) -> "Trait":
        """That of some steps, which may repeat."""
        if self.row is None:
            return rows(self, steps)
        return Trait(rows(self.by_class, steps), self.by_length, self.row[steps])


def _product(a: Array | None, b: Array | None) -> Array | None:
    return a if b is None else b if a is None else a * b


def summed(traits: Iterable[Trait], key: Array | None) -> Array:
    """(time, group, class) the sum of their means."""
    first, *others = (each.mean(key) for each in traits)
    return sum(others, first)
