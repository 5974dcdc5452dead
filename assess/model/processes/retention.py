"""What becomes of the fish that a fleet meets: it keeps a share r, and a share m of the rest die.

    retained  r        discarded  1 − r        dead discards  (1 − r)·m        dead  r + (1 − r)·m

Both are traits: a part by class times a part by length. 1 − r is no such product, so each share is a sum of traits.
"""

from typing import Literal, NamedTuple

from assess.model.processes.traits import Trait

Fate = Literal["all", "retained", "discarded", "dead_discards", "dead"]


class Discarding(NamedTuple):
    """How a fleet sorts its fish."""

    retention: Trait
    mortality: Trait  # of those that it discards

    def share(self, fate: Fate) -> tuple[Trait, ...]:
        """Traits that add up to the share with this fate. None is negative, so no digits are lost."""
        by_class, by_length, row = self.retention
        discarded = () if by_class is None else (Trait(1 - by_class),)
        discarded += () if by_length is None else (Trait(by_class, 1 - by_length, row),)  # type: ignore[assignment]
        dying = tuple(each.times(self.mortality) for each in discarded)
        shares: dict[Fate, tuple[Trait, ...]] = {
            "all": (Trait(),),
            "retained": (self.retention,),
            "discarded": discarded,
            "dead_discards": dying,
            "dead": (self.retention, *dying),
        }
        return shares[fate]


def selected(selection: Trait, discarding: Discarding | None, fate: Fate) -> tuple[Trait, ...]:
    """Traits that add up to the chance of being selected, and of then having this fate."""
    return (selection,) if discarding is None else tuple(map(selection.times, discarding.share(fate)))
