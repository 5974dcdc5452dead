"""The uncertainty of states that were integrated out. It needs no JAX.

A result g(x, θ) has the variance g_x H⁻¹ g_xᵀ + J V Jᵀ. H is the Hessian in the states, V is the covariance of θ, and
J is the result's derivative in θ with the states following. Leaving out either term makes it too small.
"""

from typing import NamedTuple

import numpy as np

from assess.model.arrays import Array

MOST_DIRECTIONS = 1500


class Smoothed(NamedTuple):
    """The states given all the data, at one θ."""

    states: Array  # (time, state) their mode
    inverse: Array  # (time, state, state) H's factor, as in `tridiagonal.Factor`, but zero for absent states
    below: Array

    def departures(self, normal: np.ndarray) -> np.ndarray:
        """(..., time, state) draws of the states less their mode, from standard normal numbers of that shape."""
        found, from_next = np.empty(normal.shape), np.zeros(normal.shape[-1])
        for time in reversed(range(normal.shape[-2])):
            found[..., time, :] = (normal[..., time, :] - from_next) @ self.inverse[time]
            from_next = found[..., time, :] @ self.below[time]
        return found

    def newton_steps(self, slopes: np.ndarray) -> np.ndarray:
        """−H⁻¹ times (..., time, state) gradients."""
        found, before = np.empty(slopes.shape), np.zeros(slopes.shape[-1])
        for time in range(slopes.shape[-2]):
            found[..., time, :] = before = (slopes[..., time, :] - before @ self.below[time].T) @ self.inverse[time].T
        return -self.departures(found)

    def root(self, most: int = MOST_DIRECTIONS) -> np.ndarray:
        """(direction, time, state) the columns of a root of H⁻¹: one for each state, up to `most`.

        With more states than that, those that lie `most` apart share a direction, each with a random sign. So the cost
        stays linear in time. Covariances are then right on average over the signs, and all but exact for times that
        are close, since the data leave a state next to no memory of one so distant.
        """
        present = np.nonzero(np.diagonal(self.inverse, axis1=1, axis2=2))
        count = len(present[0])
        normal = np.zeros((min(count, most), *self.states.shape))
        normal[(np.arange(count) % most, *present)] = np.random.default_rng(0).choice([-1.0, 1.0], count)
        return self.departures(normal)
