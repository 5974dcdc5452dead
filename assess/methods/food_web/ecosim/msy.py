"""Equilibria of the dynamics, and the F that gives a group its highest yield there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from assess.methods.food_web.ecosim.dynamics import Conditions, Dynamics, change, conditions, jacobian
from assess.methods.food_web.ecosim.history import with_f

EXTINCT = 1e-9  # of the balance's biomass
_AT_REST = 1e-10  # per year, of a group's own biomass
_ROUNDS = 400
_SEARCHED = np.concatenate([[0.0], np.geomspace(1e-4, 20, 36)])  # F over P/B; at a large v, F_MSY is near PB/2v
_ZOOMS = 3


class Maximum(NamedTuple):
    """The top of a yield curve. It is NaN if the curve has none."""

    f: float
    y: np.ndarray  # (group,) biomass over the balance's
    stable: bool  # the web returns there after a small push


@dataclass(frozen=True)
class Equilibria:
    """A web under constant fishing, with usual production."""

    dynamics: Dynamics
    vulnerability: np.ndarray  # (link,)
    base: np.ndarray  # (fleet, group) F in the balance

    def _conditions(self, f: np.ndarray) -> Conditions:
        return conditions(self.dynamics, with_f(self.base, f, self.base), np.ones(f.shape))

    def at(self, f: np.ndarray, responding: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
        """(case, group) y at rest, or NaN where the web does not come to rest.

        Implicit steps follow the run from the balance, and lengthen until they are Newton's. So they find the
        equilibrium that a run would reach, with any extinctions, at a small part of its cost.

        Args:
            f: (case, group), with NaN for the balance's F.
            responding: (group,) the others stay at the balance's biomass.
            start: (group,) a nearby equilibrium.
        """
        everywhere, eye = self._conditions(f), np.eye(f.shape[1])
        y = np.ones(f.shape) * (1.0 if start is None else start)
        moving, dt = np.arange(len(f)), 0.1 if start is None else 10.0
        for _ in range(_ROUNDS):
            now, here = Conditions(*(part[moving] for part in everywhere)), y[moving]
            rate = change(self.dynamics, self.vulnerability, now, here) * responding
            growth = rate / here
            unsettled = ~((np.abs(growth) < _AT_REST) | ((here <= EXTINCT) & (growth < 0))).all(axis=1)
            if not unsettled.any():
                return y
            # Turning a growth rate's sign keeps a long step from pulling a rare, growing group to extinction.
            damping = (1 / dt + 2 * np.maximum(growth, 0.0))[:, None] * eye
            slopes = jacobian(self.dynamics, self.vulnerability, now, here) * responding[:, None]
            step = np.linalg.solve(damping - slopes, rate[..., None])[..., 0]
            stepped = np.maximum(np.clip(here + step, here / 5, here * 5), EXTINCT**2)
            moving, dt = moving[unsettled], min(dt * 1.6, 1e9)
            y[moving] = stepped[unsettled]
        y[moving] = np.nan
        return y

    def curve(self, group: int, f: np.ndarray, alone: bool, start: np.ndarray | None = None) -> np.ndarray:
        """(F, group) y at each F of one group, with the other groups held still if it is `alone`."""
        chosen = np.arange(self.base.shape[1]) == group
        return self.at(np.where(chosen, f[:, None], np.nan), chosen | (not alone), start)

    def maximum(self, group: int, pb: float, alone: bool) -> Maximum:
        """The highest yield, up to an F of 20 times the group's P/B."""
        count = self.base.shape[1]
        f, start = pb * _SEARCHED, None
        for zoom in range(_ZOOMS + 1):
            y = self.curve(group, f, alone, start)
            yields = f * y[:, group]
            best = int(np.nan_to_num(yields).argmax())
            best = min(max(best, 1), len(f) - 2) if zoom else best
            if not 0 < best < len(f) - 1 or np.isnan(yields[best - 1 : best + 2]).any() or y[best, group] <= EXTINCT:
                return Maximum(np.nan, np.full(count, np.nan), False)
            peak, start, f = f[best], y[best], np.linspace(f[best - 1], f[best + 1], 15)
        chosen = np.arange(count) == group
        now = self._conditions(np.where(chosen, peak, np.nan))
        slopes, free = jacobian(self.dynamics, self.vulnerability, now, y[best]), chosen | (not alone)
        return Maximum(peak, y[best], bool(np.linalg.eigvals(slopes[np.ix_(free, free)]).real.max() < _AT_REST))
