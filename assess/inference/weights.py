"""The weight that a composition really has in the likelihood."""

import numpy as np


def effective_size(sample_size: np.ndarray, theta: float | None) -> np.ndarray:
    """n for a multinomial, and (1 + θn)/(1 + θ) for a Dirichlet-multinomial."""
    return sample_size if theta is None else (1 + theta * sample_size) / (1 + theta)
