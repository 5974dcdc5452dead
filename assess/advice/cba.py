"""The acceptable biological catch: the catch at F_target, lowered for risk and for discards."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np
import pandas as pd

from assess.advice.config import CURRENT, Advice
from assess.advice.futures import Futures
from assess.advice.projection import Year, seasons_of
from assess.advice.recruits import with_last_recruitment
from assess.advice.stock import FittedStock
from assess.core.delta import estimate_and_se
from assess.core.errors import AssessError
from assess.core.stages import Table

_SPREAD = (1, 2, *range(5, 100, 5), 98, 99)


@dataclass(frozen=True)
class TargetCatch:
    """The distribution of one year's catch at F_target, in tonnes."""

    scenario: str
    year: int
    rule: Literal["normal", "lognormal", "annual", "sum_of_steps"]  # the last two are percentiles of draws
    catch: np.ndarray  # (point or draw, season, fleet)
    recruits: float  # millions, over the year

    @property
    def kind(self) -> str:
        """Which milestone's CBA it is."""
        return "updated" if self.scenario == CURRENT else "initial"

    @property
    def drawn(self) -> bool:
        """Whether it comes from a simulation."""
        return self.rule in ("annual", "sum_of_steps")

    @property
    def typical(self) -> np.ndarray:
        """(season, fleet) the estimate, or the mean of the draws."""
        return self.catch.mean(axis=0) if self.drawn else self.catch[0]

    @property
    def estimate(self) -> float:
        """The catch at the 50th percentile."""
        return self.quantile(50)

    @property
    def se(self) -> float:
        """The standard error. Steps whose percentiles are added have their sds added too."""
        if self.rule == "sum_of_steps":
            return float(self.catch.sum(axis=2).std(axis=0).sum())
        totals = self.catch.sum(axis=(1, 2))
        return float(totals.std() if self.drawn else estimate_and_se(totals)[1])

    def quantile(self, percentile: float) -> float:
        """The year's catch at a percentile. A normal one may be negative."""
        return float(self.by_season(percentile).sum())

    def by_season(self, percentile: float) -> np.ndarray:
        """(season,) parts that add up to the year's catch at a percentile."""
        if self.rule == "sum_of_steps":
            return np.percentile(self.catch.sum(axis=2), percentile, axis=0)
        centre = self.typical.sum()
        if self.drawn:
            total = np.percentile(self.catch.sum(axis=(1, 2)), percentile)
        else:
            shift = NormalDist().inv_cdf(percentile / 100) * self.se
            total = centre + shift if self.rule == "normal" else centre * np.exp(shift / centre)
        return total * self.typical.sum(axis=1) / centre


def target_catches(futures: Futures) -> list[TargetCatch]:
    """The last fitted year's catch, and then that of the initial CBA's year under each scenario."""
    ahead = futures.advice.years_ahead
    return [
        target_catch(futures, CURRENT, 0),
        *(target_catch(futures, name, ahead) for name in futures.advice.scenarios),
    ]


def target_catch(futures: Futures, scenario: str, ahead: int) -> TargetCatch:
    """The catch `ahead` years after the last fitted one. Any years between are fished at F_target too."""
    advice, calendar = futures.advice, futures.fitted.years.last + ahead
    if ahead and advice.initial_cba == "simulation":
        year = futures.at_target(scenario)[ahead - 1]
        return TargetCatch(
            scenario,
            calendar,
            advice.simulation_settings.percentiles,
            year.catch,
            float(year.recruits.sum(axis=1).mean()),
        )
    projector, f = futures.central(scenario), futures.outlook.f_target
    year = projector.years(ahead, f)[-1] if ahead else projector.fish(projector.last_year(), f)
    return TargetCatch(scenario, calendar, advice.distribution, year.catch, float(year.recruits[0].sum()))


def headline_cba(fitted: FittedStock, advice: Advice, abundance: float = 1.0, year: int | None = None) -> float:
    """The one figure by which fits are compared: the milestone's own CBA at the median. NaN if there is no F_target.

    Args:
        abundance: a factor on the last year's numbers.
        year: give it for this year, and not for the milestone's own.
    """
    years, scenario = fitted.years, advice.headline_scenario
    ahead = (year or advice.headline_year(years)) - years.last
    if ahead and scenario == CURRENT:
        scenario = next(iter(advice.scenarios), CURRENT)
    try:
        fitted = with_last_recruitment(fitted, advice)
        futures = Futures(fitted, advice, years=ahead)
        outlook, factor = futures.outlook, np.where(np.array(years.times) >= years.last, abundance, 1.0)
        # A scenario may take recruits from the last year, so only those that enter its own update are scaled.
        later = np.where(np.array(years.times) > years.last, abundance if not ahead else 1.0, 1.0)
        futures.outlook = outlook._replace(
            numbers=outlook.numbers * abundance, ssb=outlook.ssb * factor, recruitment=outlook.recruitment * later
        )
        return target_catch(futures, scenario, ahead).estimate * (1 - (advice.discards or 0.0))
    except AssessError:
        return np.nan


def advice_table(catches: Sequence[TargetCatch], advice: Advice, percentiles: Sequence[float]) -> pd.DataFrame:
    """For each scenario and percentile: the total catch, its buffer, the CBA after discards, and the legal range."""
    rows = []
    for catch in catches:
        median = catch.estimate
        for percentile in _labels(percentiles):
            total = max(catch.quantile(percentile), 0.0)
            cba = total * (1 - (advice.discards or 0.0))
            amounts = {
                "total_t": total,
                "cba_t": cba,
                "legal_minimum_t": advice.legal_minimum * cba,
                "buffer": 1 - total / median,
            }
            rows.append(
                {
                    "scenario": catch.scenario,
                    "year": catch.year,
                    "percentile": percentile,
                    **amounts,
                    "kind": catch.kind,
                    "rule": catch.rule,
                }
            )
    return pd.DataFrame(rows)


def split_table(catches: Sequence[TargetCatch], fitted: FittedStock, advice: Advice) -> pd.DataFrame:
    """The CBA by step and by party: the config's `shares`, or else the fleets, as they share the projected catch."""
    rows = []
    for catch in catches:
        by_fleet = catch.typical / np.maximum(catch.typical.sum(axis=1, keepdims=True), 1e-300)
        for percentile in _labels(advice.percentiles):
            for season, total in enumerate(np.maximum(catch.by_season(percentile), 0.0)):
                for party, share in (advice.shares or dict(zip(fitted.fleets, by_fleet[season], strict=True))).items():
                    rows.append(
                        (
                            catch.scenario,
                            catch.year,
                            percentile,
                            catch.year + season / fitted.years.steps,
                            party,
                            total * share,
                        )
                    )
    table = pd.DataFrame(rows, columns=["scenario", "year", "percentile", "time", "party", "total_t"])
    return table.assign(cba_t=table["total_t"] * (1 - (advice.discards or 0.0)))


def projection_table(futures: Futures) -> pd.DataFrame:
    """Catch and mean SSB by year with no random recruits, under each scenario, at F_target and at each of `other_f`."""
    advice, rows = futures.advice, []
    levels = [(True, futures.outlook.f_target), *((False, np.full(1, f)) for f in advice.other_f)]
    for name in advice.scenarios:
        for is_target, f in levels:
            for ahead, year in enumerate(futures.central(name).years(futures.years, f), start=1):
                results = (*estimate_and_se(year.catch.sum(axis=(1, 2))), *estimate_and_se(year.ssb.mean(axis=1)))
                rows.append((name, futures.fitted.years.last + ahead, float(f[0]), is_target, *map(float, results)))
    return pd.DataFrame(
        rows, columns=["scenario", "year", "f", "at_f_target", "catch_t", "catch_t_se", "ssb_t", "ssb_t_se"]
    )


def distribution_table(catches: Sequence[TargetCatch]) -> pd.DataFrame:
    """Each total catch from its 1st percentile to its 99th."""
    rows = [(each.scenario, each.year, p, max(each.quantile(p), 0.0)) for each in catches for p in _SPREAD]
    return pd.DataFrame(rows, columns=["scenario", "year", "percentile", "total_t"])


def catch_at_length_table(futures: Futures) -> pd.DataFrame:
    """The projected catch at F_target: the mean of the draws if there is a simulation."""
    frames = []
    for name in futures.advice.scenarios:
        years = (
            futures.at_target(name)
            if futures.advice.simulates
            else futures.central(name).years(futures.years, futures.outlook.f_target)
        )
        frames += [_at_length(futures, year, ahead).assign(scenario=name) for ahead, year in enumerate(years, start=1)]
    return pd.concat(frames, ignore_index=True)[["scenario", "time", "fleet", "bin", "catch_millions"]]


def _at_length(futures: Futures, year: Year, ahead: int) -> Table:
    """A year's catch, through the same age-length key as its weights."""
    fitted, stock = futures.fitted, futures.fitted.stock
    keys = (
        seasons_of(stock.catch_key, fitted, futures.advice)[0]
        if futures.advice.conditions.catch_weight == "fleet"
        else stock.key[0]
    )
    caught = (year.caught[..., None] * keys).sum(axis=2)
    times = fitted.years.last + ahead + np.arange(fitted.years.steps) / fitted.years.steps
    index = pd.MultiIndex.from_product([times, fitted.fleets, fitted.bins], names=["time", "fleet", "bin"])
    return pd.DataFrame({"catch_millions": caught.ravel()}, index=index).reset_index()


def _labels(percentiles: Sequence[float]) -> list[float]:
    whole = all(float(percentile).is_integer() for percentile in percentiles)
    return [int(percentile) if whole else float(percentile) for percentile in sorted(set(percentiles))]
