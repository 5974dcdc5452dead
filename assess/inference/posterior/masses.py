"""How much of the posterior lies around each optimum, when no chain travels between them."""

from collections.abc import Sequence

import numpy as np

from assess.inference.posterior.density import Density
from assess.inference.posterior.nuts import Chain

_PROPOSALS = 4000


def optimum_weights(density: Density, groups: Sequence[Sequence[Chain]], rng: np.random.Generator) -> np.ndarray:
    """(group,) shares that add up to 1."""
    masses = np.array([_log_mass(density, chains, rng) for chains in groups])
    return np.exp(masses - np.logaddexp.reduce(masses))


def _log_mass(density: Density, chains: Sequence[Chain], rng: np.random.Generator) -> float:
    """Meng and Wong's bridge sampling, less a constant, between a group's draws and a normal like them.

    The normal is fitted to the first half of each chain, and the bridge is built from the second.
    """
    half = len(chains[0].positions) // 2
    first, second = (np.vstack([c.positions[part] for c in chains]) for part in (slice(half), slice(half, None)))
    centre, covariance = first.mean(axis=0), np.atleast_2d(np.cov(first.T))
    share = len(centre) / (len(centre) + len(first))  # few draws give poor correlations
    root = np.linalg.cholesky((1 - share) * covariance + share * np.diag(covariance.diagonal() + 1e-300))
    normals = rng.standard_normal((_PROPOSALS, len(centre)))

    def log_ratio(log_density: np.ndarray, standard: np.ndarray) -> np.ndarray:
        return log_density + 0.5 * (standard**2).sum(axis=1) + np.log(root.diagonal()).sum()

    heights = np.concatenate([chain.log_density[half:] for chain in chains])
    own = log_ratio(heights, np.linalg.solve(root, (second - centre).T).T)
    proposed = log_ratio(density.at(centre + normals @ root.T)[0], normals)
    mass, odds = float(np.median(own)), np.log(len(own) / len(proposed))
    for _ in range(1000):
        above = np.logaddexp.reduce(proposed - np.logaddexp(odds + proposed, mass))
        below = np.logaddexp.reduce(-np.logaddexp(odds + own, mass))
        earlier, mass = mass, float(above - below + odds)
        if not abs(mass - earlier) > 1e-8:
            break
    return mass
