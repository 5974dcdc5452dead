"""How a sample and its prediction are made ready for a likelihood: bins with few fish are pooled, and none is empty."""

from dataclasses import dataclass

import numpy as np

from assess.model.arrays import Array, library


@dataclass(frozen=True)
class Pooling:
    """The steps, in the order in which they are taken."""

    groups: int = 1  # the sexes whose bins follow one another
    sexes_pooled: int = 0  # in this many of the first bins, males count as females
    tails: float | None = None  # each tail is pooled inwards while it holds no more than this share of the sample
    added: float = 0.0  # to each bin that is left, before they are scaled to sum to 1

    def applied(self, observed: Array, predicted: Array) -> tuple[Array, Array, Array]:
        """(sample, cell) both as they are compared, and 1 in the cells that are left."""
        xp, shape = library(observed, predicted), observed.shape
        both, bins = (
            [each.reshape(len(each), self.groups, -1) for each in (observed, predicted)],
            shape[1] // self.groups,
        )
        left = np.ones((1, self.groups, bins))
        if self.sexes_pooled and self.groups > 1:
            moved = np.array([[1.0], [-1.0]]) * (np.arange(bins) < self.sexes_pooled)
            both, left = [each + moved * each[:, 1:] for each in both], left * (moved >= 0)
        if self.tails is not None:
            rising, falling = xp.cumsum(both[0], axis=2), xp.cumsum(both[0][..., ::-1], axis=2)[..., ::-1]
            enough = (both[0] > 0).sum(axis=2, keepdims=True) > 1
            first = xp.where(enough, xp.minimum((rising <= self.tails).sum(axis=2, keepdims=True), bins - 1), 0)
            last = xp.where(enough, xp.maximum((falling > self.tails).sum(axis=2, keepdims=True) - 1, first), bins - 1)
            at = np.arange(bins)

            def pooled(each: Array) -> Array:
                below, above = ((each * beyond).sum(axis=2, keepdims=True) for beyond in (at < first, at > last))
                return each + (at == first) * below + (at == last) * above

            both, left = [pooled(each) for each in both], left * (at >= first) * (at <= last)
        scale = left / (1 + self.added * left.sum(axis=(1, 2), keepdims=True))
        observed, predicted = (((each + self.added) * scale).reshape(shape) for each in both)
        return observed, predicted, left.reshape(len(left), -1)
