"""The length bins: those that the samples are fitted in, and the wider range over which the fish live."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.config.parameter import as_estimate
from assess.core.stages import Table
from assess.methods.length_equilibrium.config import LengthEquilibriumConfig
from assess.model.arrays import Array, library

_LONGEST = 1.5  # times linf: five sds above it at a cv of 0.1. The last bin takes the few fish beyond
_MOST_ADDED = 500  # bins at each end; finer ones than that allows are widened


@dataclass(frozen=True)
class OpenBins:
    """How many of the model's lengths lie beyond the samples' first bin, and beyond their last."""

    below: int = 0
    above: int = 0

    def pool(self, at_length: Array) -> Array:
        """(..., bin) sums of a (..., length) quantity."""
        if not (self.below or self.above):
            return at_length
        first, last = self.below + 1, at_length.shape[-1] - self.above - 1
        ends = [part.sum(axis=-1, keepdims=True) for part in (at_length[..., :first], at_length[..., last:])]
        return library(at_length).concatenate([ends[0], at_length[..., first:last], ends[1]], axis=-1)


@dataclass(frozen=True)
class Binned:
    """The samples as they are fitted."""

    samples: Table  # sample, length_cm, proportion and sample_size, with a row for every bin of every sample
    lengths: np.ndarray  # (length,) the model's midpoints, in cm
    open_bins: OpenBins


def binned(config: LengthEquilibriumConfig, loaded: Table) -> Binned:
    """Give `load/lengths` every bin that a fish could be in, so that it does not matter which empty ones were listed.

    A closed end gains empty bins. At an open end only the model gains them, and its fish there count in the open bin.
    """
    columns, listed = ["sample", "length_cm", "proportion", "sample_size"], loaded["length_cm"].unique()
    if config.legacy.cut_length_tails:
        return Binned(loaded[columns], listed, OpenBins())
    low, high = (loaded["length_cm"][loaded["open"] == side].max() for side in ("below", "above"))  # NaN if closed
    loaded = loaded.assign(length_cm=loaded["length_cm"].clip(low, high))
    shares = loaded.pivot_table("proportion", "sample", "length_cm", aggfunc="sum")
    needed = shares.columns[(shares.sum() > 0) | shares.columns.isin([low, high])]
    # One more at each end, if it is listed, keeps the outer edges of uneven bins where they were.
    first, last = np.searchsorted(listed, [needed[0], needed[-1]])
    lengths = _whole_range(listed[max(first - 1, 0) : last + 2], needed[-1], config)
    open_bins = OpenBins(int((lengths < low).sum()), int((lengths > high).sum()))
    fitted = pd.Index(lengths[open_bins.below : len(lengths) - open_bins.above], name="length_cm")
    samples = shares.reindex(columns=fitted, fill_value=0.0).stack().rename("proportion").reset_index()
    samples["sample_size"] = samples["sample"].map(loaded.groupby("sample")["sample_size"].first())
    return Binned(samples[columns], lengths, open_bins)


def _whole_range(lengths: np.ndarray, longest_fish: float, config: LengthEquilibriumConfig) -> np.ndarray:
    """The bins, continued at their outer widths down to 0, and up past both the longest fish and the oldest."""
    top = max(_LONGEST * (as_estimate(config.population.growth.linf).guess or 0.0), longest_fish + 1e-6)

    def further(width: float, span: float) -> np.ndarray:
        count = math.ceil(span / width - 1e-9)
        return np.linspace(width, count * width, min(count, _MOST_ADDED)) if count > 0 else np.zeros(0)

    below = (lengths[0] - further(lengths[1] - lengths[0], lengths[0])[::-1]).round(9)
    above = (lengths[-1] + further(lengths[-1] - lengths[-2], top - lengths[-1])).round(9)
    return np.concatenate([below[below > 0], lengths, above])
