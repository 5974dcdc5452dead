"""The acceptable biological catch: the catch at F_target, lowered for risk and for discards."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
import pandas as pd

from assess.advice.config import CURRENT, Advice
from assess.advice.projection import project, scenario_recruits
from assess.advice.reference_points import last_f_target
from assess.advice.stock import FittedStock
from assess.core.delta import estimate_and_se
from assess.core.errors import AssessError


@dataclass(frozen=True)
class TargetCatch:
    """One year's catch at F_target, in tonnes."""

    scenario: str
    year: int
    estimate: float
    se: float
    recruits: float  # millions, over the year

    @property
    def kind(self) -> str:
        """Which milestone's CBA it is."""
        return "updated" if self.scenario == CURRENT else "initial"


def target_catches(fitted: FittedStock, advice: Advice, f_target: np.ndarray) -> list[TargetCatch]:
    """The last fitted year's catch, and then the next year's under each scenario, at (point,) F."""
    last = fitted.years.last
    return [
        target_catch(fitted, advice, f_target, name, last + (name != CURRENT)) for name in (CURRENT, *advice.scenarios)
    ]


def target_catch(fitted: FittedStock, advice: Advice, f_target: np.ndarray, scenario: str, year: int) -> TargetCatch:
    """The catch of the last fitted year or a later one. Any years between are fished at F_target too."""
    steps, ahead = fitted.years.steps, year - fitted.years.last
    recruits = scenario_recruits(fitted, advice.scenarios.get(scenario, "curve"))
    path = project(fitted, fitted.years.count - (0 if ahead else steps), steps * max(ahead, 1), f_target, recruits)
    estimate, se = estimate_and_se(path.catch[:, -steps:].sum(axis=(1, 2)))
    return TargetCatch(scenario, year, float(estimate), float(se), float(path.recruits[0, -steps:].sum()))


def headline_cba(fitted: FittedStock, advice: Advice, abundance: float = 1.0, year: int | None = None) -> float:
    """The one figure by which fits are compared: the milestone's own CBA at the median. NaN if there is no F_target.

    Args:
        abundance: a factor on the last year's numbers.
        year: give it for this year, and not for the milestone's own.
    """
    stock, years, scenario = fitted.stock, fitted.years, advice.headline_scenario
    year = year or years.last + (scenario != CURRENT)
    if year > years.last and scenario == CURRENT:
        scenario = next(iter(advice.scenarios), CURRENT)
    factor = np.where(np.array(years.times) >= years.last, abundance, 1.0)
    later = np.where(np.array(years.times) > years.last, abundance, 1.0)  # the first step's recruits are in its numbers
    scaled = stock._replace(
        numbers=stock.numbers * factor[:, None], ssb=stock.ssb * factor, recruitment=stock.recruitment * later
    )
    try:
        f_target = last_f_target(fitted, advice)
    except AssessError:
        return np.nan
    return target_catch(replace(fitted, stock=scaled), advice, f_target, scenario, year).estimate * (
        1 - (advice.discards or 0.0)
    )


def quantile(catch: TargetCatch, percentile: float, distribution: str) -> float:
    """The catch that has this chance of exceeding F_target. A normal one may be negative."""
    shift = NormalDist().inv_cdf(percentile / 100) * catch.se
    return (
        catch.estimate + shift if distribution == "normal" else catch.estimate * float(np.exp(shift / catch.estimate))
    )


def advice_table(catches: Sequence[TargetCatch], advice: Advice, percentiles: Sequence[float]) -> pd.DataFrame:
    """For each scenario and percentile: the total catch, its buffer, the CBA after discards, and the legal range."""
    whole = all(float(percentile).is_integer() for percentile in percentiles)
    rows = []
    for catch in catches:
        for percentile in sorted(set(percentiles)):
            total = max(quantile(catch, percentile, advice.distribution), 0.0)
            cba = total * (1 - (advice.discards or 0.0))
            rows.append(
                {
                    "scenario": catch.scenario,
                    "year": catch.year,
                    "percentile": int(percentile) if whole else float(percentile),
                    "total_t": total,
                    "cba_t": cba,
                    "legal_minimum_t": advice.legal_minimum * cba,
                    "buffer": 1 - total / catch.estimate,
                    "kind": catch.kind,
                }
            )
    return pd.DataFrame(rows)


def projection_table(fitted: FittedStock, advice: Advice, f_target: np.ndarray) -> pd.DataFrame:
    """Catch and mean SSB by year, under each scenario, at F_target and at each of `other_f`."""
    years, rows = fitted.years, []
    levels = [(True, f_target), *((False, np.full_like(f_target, f)) for f in advice.other_f)]
    for name, scenario in advice.scenarios.items():
        for is_target, f in levels:
            path = project(
                fitted, years.count, years.steps * advice.projection_years, f, scenario_recruits(fitted, scenario)
            )
            catch, catch_se = estimate_and_se(path.catch.sum(axis=2).reshape(len(f), -1, years.steps).sum(axis=2))
            ssb, ssb_se = estimate_and_se(path.ssb.reshape(len(f), -1, years.steps).mean(axis=2))
            for ahead, results in enumerate(zip(catch, catch_se, ssb, ssb_se, strict=True)):
                rows.append((name, years.last + 1 + ahead, float(f[0]), is_target, *results))
    return pd.DataFrame(
        rows, columns=["scenario", "year", "f", "at_f_target", "catch_t", "catch_t_se", "ssb_t", "ssb_t_se"]
    )
