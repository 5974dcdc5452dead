"""Occupied cells, their patches and areas, and the overlap of two species."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage


@dataclass(frozen=True)
class Grid:
    """Cells that cover a survey. Every pair of numbers is east and north."""

    origin: np.ndarray  # (2,) km, the south-west corner
    cell: np.ndarray  # (2,) km
    shape: tuple[int, ...]

    @classmethod
    def around(cls, points: np.ndarray, cell: np.ndarray) -> "Grid":
        """The grid whose cells' middles are nearest to the samples, so that a transect does not run along an edge."""
        edge = (np.angle(np.exp(2j * np.pi * points / cell).sum(axis=0)) / (2 * np.pi) - 0.5) * cell
        origin = edge + np.floor((points.min(axis=0) - edge) / cell - 1e-6) * cell
        return cls(origin, cell, tuple(int(count) + 1 for count in np.floor((points.max(axis=0) - origin) / cell)))

    @property
    def cell_area(self) -> float:
        """km²."""
        return float(self.cell.prod())

    def holding(self, points: np.ndarray) -> np.ndarray:
        """(east, north) whether each cell has any of these (sample, 2) points."""
        held = np.zeros(self.shape, bool)
        held.flat[self.cell_of(points)] = True
        return held

    def cell_of(self, points: np.ndarray) -> np.ndarray:
        """(sample,) the number of each point's cell."""
        return np.ravel_multi_index(tuple(np.floor((points - self.origin) / self.cell).astype(int).T), self.shape)

    def nodes(self, cells: np.ndarray, split: np.ndarray) -> np.ndarray:
        """(cell, node, 2) the middles of equal parts of the marked cells, each cut (2,) `split` ways."""
        within = (np.indices(tuple(split)).reshape(2, -1).T + 0.5) / split
        return self.origin + (np.argwhere(cells)[:, None] + within) * self.cell


def patches(occupied: np.ndarray) -> np.ndarray:
    """(east, north) each cell's patch, from 1 for the largest, or 0. Cells join by a side or a corner."""
    labels = ndimage.label(occupied, np.ones((3, 3)))[0]
    order = np.argsort(-np.bincount(labels.ravel())[1:], kind="stable")
    return np.concatenate([[0], np.argsort(order) + 1])[labels]


def area_and_se(occupied: np.ndarray, cell_area: float) -> tuple[float, float]:
    """The area, and its standard error by Matheron's variance, cell area²·(n2/6 + 0.061·n1²/n2).

    The boundary has 2·n1 cell sides in one direction and 2·n2 in the other, with n1 ≥ n2.
    """
    if not occupied.any():
        return 0.0, np.nan
    fewer, more = sorted(np.diff(np.pad(occupied, 1), axis=axis).sum() / 2 for axis in (0, 1))
    return cell_area * occupied.sum(), cell_area * np.sqrt(fewer / 6 + 0.061 * more**2 / fewer)


def overlap_index(shared_area: float, prey_area: float) -> float:
    """The share of the prey's area where the predator is too. NaN if there is no prey."""
    return shared_area / prey_area if prey_area else np.nan
