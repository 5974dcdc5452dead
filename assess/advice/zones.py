"""The zones of the phase diagram and of the Kobe plot, and the chance that a stock is in each."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from assess.advice.spread import Results, Spread
from assess.advice.targets_config import StatusRules

STATES = ("collapsed", "overexploited", "fully_exploited", "underexploited")


def state_of(b_ratio: np.ndarray, advice: StatusRules) -> np.ndarray:
    """The state at each SSB/B_target. Both edges of the fully exploited zone belong to it."""
    collapse, lower, upper = advice.zone_edges
    return np.array(STATES)[(b_ratio >= collapse).astype(int) + (b_ratio >= lower) + (b_ratio > upper)]


def probability_table(rows: pd.DataFrame, advice: StatusRules, draws: Results | None = None) -> pd.DataFrame:
    """Normal tails of the two ratios, or shares of their (draw, row) `draws`.

    As in Chile's reports, `overexploited` includes `collapsed`.
    """

    def below(ratio: str, edge: float) -> np.ndarray:
        if draws:
            return np.where(rows[ratio].isna(), np.nan, (draws[ratio] < edge).mean(axis=0))
        pairs = zip(rows[ratio], rows[f"{ratio}_se"], strict=True)
        return np.array([_below(*_as_normal(mean, se, edge, advice.lognormal_ratios)) for mean, se in pairs])

    collapse, lower, upper = advice.zone_edges
    chances = {
        "collapsed": below("b_ratio", collapse),
        "overexploited": below("b_ratio", lower),
        "fully_exploited": below("b_ratio", upper) - below("b_ratio", lower),
        "underexploited": 1 - below("b_ratio", upper),
        **({"overfishing": 1 - below("f_ratio", advice.zones.overfishing_above)} if "f_ratio" in rows else {}),
        "below_b_target": below("b_ratio", 1.0),
        **({"above_f_target": 1 - below("f_ratio", 1.0)} if "f_ratio" in rows else {}),
    }
    frames = [pd.DataFrame({"state": state, "time": rows["time"], "probability": p}) for state, p in chances.items()]
    return pd.concat(frames, ignore_index=True)


def ratio_correlation(b_ratio: np.ndarray, f_ratio: np.ndarray, spread: Spread[Any]) -> np.ndarray:
    """The correlation of two results from `spread.of`. It is 0 if one is exact."""
    sds = [spread.estimate_and_se(each)[1] for each in (b_ratio, f_ratio, b_ratio + f_ratio)]
    product = 2 * sds[0] * sds[1]
    return np.clip((sds[2] ** 2 - sds[0] ** 2 - sds[1] ** 2) / np.where(product > 0, product, np.inf), -1, 1)


def kobe_table(row: Any, time: float, draws: Results | None = None, lognormal: bool = False) -> pd.DataFrame:
    """The chance of each quadrant, from the joint normal of a row's `b_ratio` and `f_ratio`, or the last of `draws`."""
    of_b = _as_normal(row.b_ratio, row.b_ratio_se, 1.0, lognormal)
    of_f = _as_normal(row.f_ratio, row.f_ratio_se, 1.0, lognormal)
    low, calm = _below(*of_b), _below(*of_f)
    both = low * calm  # low biomass, and F below its target
    if draws:
        under = np.array([draws[ratio].reshape(len(draws[ratio]), -1)[:, -1] < 1 for ratio in ("b_ratio", "f_ratio")])
        (low, calm), both = under.mean(axis=1), under.all(axis=0).mean()
    elif row.b_ratio_se > 0 and row.f_ratio_se > 0:
        # The joint probability's slope in the correlation is the density, and an angle takes out its singularity.
        b, f = ((edge - mean) / se for mean, se, edge in (of_b, of_f))
        nodes, weights = np.polynomial.legendre.leggauss(48)
        end = np.arcsin(row.ratio_correlation)
        angle = end * (nodes + 1) / 2
        both += (
            end
            / (4 * np.pi)
            * weights
            @ np.exp(-(b * b + f * f - 2 * b * f * np.sin(angle)) / (2 * np.cos(angle) ** 2))
        )
    chances = {"green": calm - both, "yellow": both, "orange": 1 - low - calm + both, "red": low - both}
    return pd.DataFrame({"quadrant": list(chances), "time": time, "probability": np.clip(list(chances.values()), 0, 1)})


def standing(row: Any, year: int | None) -> dict[str, Any]:
    """A status row as the facts that a set's summary lists."""
    ratios = {name: float(getattr(row, name)) for name in ("depletion", "b_ratio", "f_ratio")}
    return {"standing": {"year": year, **ratios, "state": str(row.state), "overfishing": bool(row.overfishing)}}


def _as_normal(mean: float, se: float, edge: float, lognormal: bool) -> tuple[float, float, float]:
    return (np.log(mean), se / mean, np.log(edge)) if lognormal and mean > 0 else (mean, se, edge)


def _below(mean: float, se: float, edge: float) -> float:
    return float(mean < edge) if se == 0 else NormalDist().cdf((edge - mean) / se)
