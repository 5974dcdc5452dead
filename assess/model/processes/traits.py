"""What a fish has by its length, by its class, or by both: weight, maturity, and the chance of being selected."""

from collections.abc import Iterable
from typing import NamedTuple

from assess.model.arrays import Array, times_matrix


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
