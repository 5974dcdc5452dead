"""How each rule did. Replicates are independent and years are not, so every error is taken over replicates."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.advice.config import Advice
from assess.advice.zones import STATES, state_of
from assess.core.stages import Table

_Z = NormalDist().inv_cdf(0.975)
_FAN = {"p5": 5, "p25": 25, "p50": 50, "p75": 75, "p95": 95}
_FANNED = ("ssb_t", "depletion", "f", "landings_t", "ssb_error")


class _Measure(NamedTuple):
    name: str
    values: np.ndarray  # (replicate,) whose mean is the measure; NaN where a replicate has none
    share: bool = False  # it lies between 0 and 1


def performance_table(trajectories: Table, advice: Advice, fixed_f: float | None) -> Table:
    """Each measure with its Monte Carlo error, and its paired difference from the first rule's.

    Args:
        fixed_f: the F_target that a committee fixed, if any.
    """
    rows = []
    for scenario, of_scenario in trajectories.groupby("scenario", sort=False):
        first: dict[str, np.ndarray] | None = None
        for rule, run in of_scenario.groupby("rule", sort=False):
            measures = [each for each in _measures(run, advice, fixed_f) if not np.isnan(each.values).all()]
            for name, values, share in measures:
                value, se = _mean_and_se(values)
                low, high = _wilson(value, se, len(values)) if share else (value - _Z * se, value + _Z * se)
                paired = _mean_and_se(values - first[name]) if first and name in first else (np.nan, np.nan)
                rows.append((scenario, rule, name, value, se, low, high, *paired))
            first = first or {each.name: each.values for each in measures}
    columns = ["scenario", "rule", "measure", "value", "se", "low", "high", "difference", "difference_se"]
    return pd.DataFrame(rows, columns=columns)


def fan_table(trajectories: Table) -> Table:
    """Percentiles over the replicates, by year."""
    rows = []
    for keys, year in trajectories.groupby(["scenario", "rule", "year"], sort=False):
        for quantity in _FANNED:
            if len(values := year[quantity].dropna().to_numpy()):
                rows.append((*keys, quantity, values.mean(), *np.percentile(values, list(_FAN.values()))))
    return pd.DataFrame(rows, columns=["scenario", "rule", "year", "quantity", "mean", *_FAN])


def risk_table(trajectories: Table, advice: Advice) -> Table:
    """The share of replicates under B_limit, by year."""
    below = trajectories.assign(risk=trajectories["depletion"] < advice.limit_share)
    table = below.groupby(["scenario", "rule", "year"], sort=False)["risk"].agg(risk="mean", risk_se="sem")
    return table.reset_index()


def _measures(run: Table, advice: Advice, fixed_f: float | None) -> Iterator[_Measure]:
    def of(column: str) -> np.ndarray:  # (replicate, year)
        return run[column].to_numpy(float).reshape(run["replicate"].nunique(), -1)

    def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        return top.sum(axis=1) / np.where(bottom.any(axis=1), bottom.sum(axis=1), np.nan)

    depletion, landings, error = of("depletion"), of("landings_t"), of("ssb_error")
    below, states = depletion < advice.limit_share, state_of(depletion / advice.target_share, advice)
    yield _Measure("risk_mean", below.mean(axis=1), share=True)
    yield _Measure("risk_worst_year", 1.0 * below[:, below.mean(axis=0).argmax()], share=True)
    yield _Measure("risk_any_year", 1.0 * (below.sum(axis=1) > 0), share=True)
    shares = {state: states == state for state in STATES} | {
        "below_b_target": depletion < advice.target_share,
        "overfishing": of("f") > advice.zones.overfishing_above * of("f_target"),
        **({} if fixed_f is None else {"above_fixed_f": of("f") > fixed_f * (1 + 1e-6)}),  # F is solved, so not exact
        "closed": of("quota_t") == 0,
        "catch_not_taken": of("catch_not_taken"),
    }
    yield from (_Measure(name, years.mean(axis=1), share=True) for name, years in shares.items())
    yield _Measure("depletion_mean", depletion.mean(axis=1))
    yield _Measure("depletion_last", depletion[:, -1])
    yield _Measure("yield_t", landings.mean(axis=1))
    yield _Measure("yield_variability", ratio(np.abs(np.diff(landings)), (landings[:, 1:] + landings[:, :-1]) / 2))
    yield _Measure("ssb_error", ratio(np.nan_to_num(error), ~np.isnan(error)))
    yield _Measure("ssb_absolute_error", ratio(np.abs(np.nan_to_num(error)), ~np.isnan(error)))
    yield _Measure("failed_refits", ratio(of("failed_refits"), of("refits")), share=True)


def _mean_and_se(values: np.ndarray) -> tuple[float, float]:
    known = pd.Series(values).dropna()
    return float(known.mean()), float(known.sem())


def _wilson(share: float, se: float, replicates: int) -> tuple[float, float]:
    """Wilson's 95 % interval, for as many independent trials as the error implies, and at least the replicates.

    Unlike ± 2 errors, it does not claim that what was never seen cannot happen.
    """
    trials = max(share * (1 - share) / se**2, replicates) if se > 1e-12 else replicates
    pull = _Z**2 / trials
    centre, half = share + pull / 2, np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return max(min((centre - half) / (1 + pull), share), 0.0), min(max((centre + half) / (1 + pull), share), 1.0)
