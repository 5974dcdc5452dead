"""Points of a state-space model's outputs: its parameters, and then its states."""

import zlib

import numpy as np

from assess.core.randomness import stream
from assess.methods.integrated.model import Model


def at_mode(model: Model, values: np.ndarray, data: np.ndarray) -> np.ndarray:
    """With the states that best fit the data."""
    return np.append(values, model.program.outputs(values[None], data).states)


def drawn_point(model: Model, values: np.ndarray, data: np.ndarray) -> np.ndarray:
    """With states drawn given the data. The same parameters always get the same draw."""
    rng = stream(model.config.seed, "drawn_states", zlib.crc32(values.tobytes()))
    return model.program.drawn_points(values[None], data, rng)[0]
