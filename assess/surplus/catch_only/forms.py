"""From a config to the stocks of its form."""

import numpy as np

from assess.core.randomness import stream
from assess.surplus.catch_only import cmsy, ocom, zhou
from assess.surplus.catch_only.config import CatchOnlyConfig
from assess.surplus.catch_only.paths import Found

_FORMS = {"cmsy": cmsy.find, "zhou": zhou.find, "ocom": ocom.find}


def find(config: CatchOnlyConfig, catch: np.ndarray, first_year: int) -> Found:
    """The catches may end early, as a peel's do. The prior on the last depletion is then of their own last year."""
    ranges, middle = {len(catch) - 1: config.depletion.last}, config.depletion.middle
    if middle and middle.year - first_year < len(catch) - 1:
        ranges[middle.year - first_year] = middle.range
    return _FORMS[config.form](config, catch, ranges, stream(config.seed, "catch_only_paths", 0))


def impaired_below(config: CatchOnlyConfig) -> float:
    """See `Productivity`."""
    return cmsy.IMPAIRED_BELOW if config.form == "cmsy" else 0.0
