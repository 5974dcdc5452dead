"""Random numbers. Each use of a config's seed has a stream of its own, so no two uses share any."""

from typing import Literal

import numpy as np

Use = Literal[
    "starts",
    "future_recruits",
    "drawn_fit",
    "pooled_draws",
    "bootstrap_priors",
    "chains",
    "optimum_weights",
    "target",
    "simulated_data",
    "refit_starts",
    "residuals",
    "closed_loop",
    "balanced_webs",
    "future_survival",
    "drawn_states",
    "catch_only_paths",
]
# Stored results depend on these, so a number is never changed or used again. NumPy pads a short seed with zeros, so
# `starts` is the seed alone: the stream of a method that has only one.
_NUMBERS: dict[Use, int] = {
    "starts": 0,
    "future_recruits": 1,
    "drawn_fit": 2,
    "pooled_draws": 3,
    "bootstrap_priors": 4,
    "chains": 5,
    "optimum_weights": 6,
    "target": 7,
    "simulated_data": 8,
    "refit_starts": 9,
    "residuals": 10,
    "closed_loop": 11,
    "balanced_webs": 12,
    "future_survival": 20,
    "drawn_states": 21,
    "catch_only_paths": 30,
}


def entropy(seed: int, use: Use, *keys: int) -> tuple[int, ...]:
    """What seeds a stream. Each use must always give the same number of keys."""
    return seed, _NUMBERS[use], *keys


def stream(seed: int, use: Use, *keys: int) -> np.random.Generator:
    """The generator for one use."""
    return np.random.default_rng(entropy(seed, use, *keys))
