"""How well the inputs are known, and two uses of that: the least change that balances, and balanced samples."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from assess.config.schema import Invalid
from assess.methods.food_web.ecopath.balance import Balance, solve
from assess.methods.food_web.ecopath.steps import Change
from assess.methods.food_web.ecopath.web import Web

SCORED = ("biomass", "pb", "qb", "diet", "catch")
_WIDEST, _NARROWEST = 0.8, 0.1  # an input's relative range, either way, at a score of 0 and of 1
_DRAWS_PER_SAMPLE = 100
_DIFFERENCE = 1e-6
_MARGIN = 1e-7  # keeps the answer on the right side of each limit
_LONGEST_STEP = 0.5  # on the log scale
_NO_CHANGE = 1e-9


def measure_of_fit(index: float, living: int) -> float:
    """t* = P·√(n − 2)/√(1 − P²), for the mean score P of a model with n living groups."""
    return index * np.sqrt((living - 2) / (1 - index**2)) if index < 1 and living > 2 else np.nan


def given_inputs(web: Web) -> np.ndarray:
    """(input, group) which of `SCORED` each group has, and is not solved for."""
    values = [web.living & ~np.isnan(column) for column in (web.biomass, web.pb, web.qb)]
    return np.array([*values[:2], values[2] & web.consumers, web.consumers, web.catch.any(axis=0)])


@dataclass(frozen=True)
class Leeway:
    """The inputs that may move: each scored biomass, P/B, Q/B and catch, and each share of a scored diet."""

    web: Web
    ranges: np.ndarray  # (4 + prey, group) relative: biomass, P/B, Q/B, catch, then the diet. 0 holds an input still

    @classmethod
    def of(cls, web: Web, scores: np.ndarray) -> "Leeway":
        """`scores` is (input, group), with NaN for an input that is held still."""
        ranges = np.nan_to_num(_WIDEST + (_NARROWEST - _WIDEST) * scores) * given_inputs(web)
        biomass, pb, qb, diet, catch = ranges
        return cls(web, np.vstack([biomass, pb, qb, catch, diet * ((web.diet > 0) & (web.diet < 1))]))

    @property
    def widths(self) -> np.ndarray:
        """(movable,) the ranges of the inputs that may move."""
        return self.ranges[self.ranges > 0]

    def moved(self, factors: np.ndarray) -> Web:
        """The web with each movable input times its factor, and each diet summing to 1 again."""
        web, by = self.web, np.ones(self.ranges.shape)
        by[self.ranges > 0] = factors
        diet = web.diet * by[4:]
        return replace(
            web,
            biomass=web.biomass * by[0],
            pb=web.pb * by[1],
            qb=web.qb * by[2],
            landings=web.landings * by[3],
            discards=web.discards * by[3],
            diet=diet / np.where(web.consumers, diet.sum(axis=0), 1.0),
        )


def sample(leeway: Leeway, count: int, rng: np.random.Generator) -> tuple[list[Balance], int]:
    """Up to `count` balanced models with inputs uniform in their ranges, and the number of draws that it took."""
    kept, draws, widths = list[Balance](), 0, leeway.widths
    while len(kept) < count and draws < _DRAWS_PER_SAMPLE * count:
        draws += 1
        try:
            balance = solve(leeway.moved(1 + widths * rng.uniform(-1, 1, len(widths))))
        except Invalid:
            continue
        if not balance.unbalanced:
            kept.append(balance)
    return kept, draws


def smallest_change(leeway: Leeway, highest_ee: float) -> Balance | None:
    """The balanced model that minimises Σ (ln(new/old)/range)² over the inputs, or None if none is found.

    Each round takes the shortest point that meets the limits as linearised, which is a small non-negative least
    squares problem with one unknown for each limit. A general optimiser would work with one for each diet share.
    """
    web, widths, start = leeway.web, leeway.widths, solve(leeway.web)
    solved_ee = np.isnan(web.ee)
    limit = np.where(start.ee > 1, highest_ee, np.maximum(start.ee, highest_ee))  # a balanced group need not improve

    def excess(point: np.ndarray) -> np.ndarray:
        balance = solve(leeway.moved(np.exp(widths * point)))
        # Linear where a ratio is small or negative, and logarithmic where it is large, as the inputs are.
        used = np.arcsinh(10 * balance.ee / limit)[solved_ee] - np.arcsinh(10)
        grown = np.log(balance.pq[web.consumers] / (1 - web.unassimilated[web.consumers]))
        return np.concatenate([used, grown]) + _MARGIN

    point = np.zeros(len(widths))
    for done in range(100 if len(point) else 0):
        try:
            now = excess(point)
            slopes = np.array([excess(point + step) - now for step in _DIFFERENCE * np.eye(len(point))]) / _DIFFERENCE
        except Invalid:
            return None
        target = _shortest(slopes, now - point @ slopes)
        if target is None:
            return None
        step = target - point
        reach = np.abs(step * widths).max()
        if reach < 1e-5 and now.max() < _MARGIN:
            balance = solve(leeway.moved(np.exp(widths * point)))
            return None if balance.unbalanced else balance
        point = point + step * min(1.0 if done < 10 else 0.5, _LONGEST_STEP / max(reach, 1e-12))  # halving ends a cycle
    return None


def _shortest(slopes: np.ndarray, offsets: np.ndarray) -> np.ndarray | None:
    """The shortest x with x @ slopes + offsets <= 0, by Lawson and Hanson's least distance programming."""
    system, goal = np.vstack([-slopes, offsets]), np.eye(len(slopes) + 1)[-1]
    residual = system @ nnls(system, goal)[0] - goal
    return -residual[:-1] / residual[-1] if residual[-1] < -1e-9 else None


def differences(old: Web, new: Web) -> list[Change]:
    """Every input that is not the same in two webs."""
    columns = [(name, "", getattr(old, name), getattr(new, name)) for name in ("biomass", "pb", "qb")]
    columns.append(("catch", "", old.catch.sum(axis=0), new.catch.sum(axis=0)))
    columns += [("diet", prey, old.diet[row], new.diet[row]) for row, prey in enumerate(old.prey)]
    return [
        Change(old.groups[at], name, prey, before[at], after[at])
        for name, prey, before, after in columns
        for at in np.flatnonzero(np.abs(after - before) > _NO_CHANGE * before)
    ]
