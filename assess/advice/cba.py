"""The acceptable biological catch: the catch at F_target, lowered for risk and for discards."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import Literal

import numpy as np
import pandas as pd

from assess.advice.conditions import last_seasons
from assess.advice.config import CURRENT, Advice
from assess.advice.futures import Futures, simulated
from assess.advice.projection import Year, fleet_shares
from assess.advice.recruits import with_last_recruitment
from assess.advice.spread import PERCENTILES, Results, Spread
from assess.advice.stock import FittedStock
from assess.core.delta import estimate_and_se
from assess.core.errors import AssessError
from assess.core.stages import Table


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
        """Whether it is made of draws."""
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


def target_catches(spread: Spread[Futures]) -> list[TargetCatch]:
    """The last fitted year's catch, and then that of the initial CBA's year under each scenario."""
    advice = spread.best.advice
    return [
        pooled_catch(spread, CURRENT, 0),
        *(pooled_catch(spread, name, advice.years_ahead) for name in advice.scenarios),
    ]


def pooled_catch(spread: Spread[Futures], scenario: str, ahead: int) -> TargetCatch:
    """`target_catch` under any uncertainty. A part from the delta method keeps its normal or lognormal shape."""
    if not spread.parts:
        return target_catch(spread.best, scenario, ahead)
    advice = spread.best.advice
    simulates = ahead and advice.initial_cba == "simulation"
    logged = advice.distribution == "lognormal" and not simulates

    def results(futures: Futures) -> Results:
        found = target_catch(futures, scenario, ahead)
        catch = np.log(np.maximum(found.catch, 1e-300)) if logged else found.catch
        return {"catch": catch, "recruits": np.full(1, found.recruits)}

    found = simulated(spread, results) if simulates else spread.of(results)
    return TargetCatch(
        scenario,
        spread.best.fitted.years.last + ahead,
        advice.simulation_settings.percentiles if simulates else "annual",
        np.exp(found["catch"]) if logged else found["catch"],
        float(found["recruits"].mean()),
    )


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
    projector, f = futures.central(scenario), futures.outlook.targets.f_target
    year = projector.years(ahead, f)[-1] if ahead else projector.fish(projector.last_year(), f)
    recruits = float(np.median(year.recruits.sum(axis=1)) if futures.fitted.drawn else year.recruits[0].sum())
    return TargetCatch(scenario, calendar, advice.distribution, year.catch, recruits)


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
    rows, fleets_share = [], fleet_shares(fitted, advice) is not None
    for catch in catches:
        by_step, by_fleet = (
            catch.typical / np.maximum(catch.typical.sum(axis=axis, keepdims=True), 1e-300) for axis in (0, 1)
        )
        for percentile in _labels(advice.percentiles):
            totals = np.maximum(catch.by_season(percentile), 0.0)
            for season, total in enumerate(totals):
                keys = catch.scenario, catch.year, percentile, catch.year + season / fitted.years.steps
                for party, share in (advice.shares or dict(zip(fitted.fleets, by_fleet[season], strict=True))).items():
                    # A fleet's share is of the year, and it takes that in its own seasons.
                    whole = totals.sum() * by_step[season, fitted.fleets.index(party)] if fleets_share else total
                    rows.append((*keys, party, whole * share))
    table = pd.DataFrame(rows, columns=["scenario", "year", "percentile", "time", "party", "total_t"])
    return table.assign(cba_t=table["total_t"] * (1 - (advice.discards or 0.0)))


def projection_table(spread: Spread[Futures]) -> pd.DataFrame:
    """Catch and mean SSB by year with no random recruits, under each scenario, at F_target and at each of `other_f`."""
    best, rows = spread.best, []

    def results(futures: Futures, scenario: str, level: float | None) -> Results:
        f = futures.outlook.targets.f_target if level is None else np.full(1, level)
        years = futures.central(scenario).years(best.years, f)
        series = {"catch": [y.catch.sum(axis=(1, 2)) for y in years], "ssb": [y.ssb.mean(axis=1) for y in years]}
        return {"f": f} | {name: np.stack(np.broadcast_arrays(*each), axis=1) for name, each in series.items()}

    for name in best.advice.scenarios:
        for level in (None, *best.advice.other_f):
            found = spread.of(partial(results, scenario=name, level=level))
            f, columns = (
                spread.estimate_and_se(found["f"])[0],
                (spread.estimate_and_se(found[key]) for key in ("catch", "ssb")),
            )
            for ahead, values in enumerate(np.concatenate(list(columns)).T.tolist(), start=1):
                rows.append((name, best.fitted.years.last + ahead, float(f), level is None, *values))
    return pd.DataFrame(
        rows, columns=["scenario", "year", "f", "at_f_target", "catch_t", "catch_t_se", "ssb_t", "ssb_t_se"]
    )


def distribution_table(catches: Sequence[TargetCatch]) -> pd.DataFrame:
    """Each total catch from its 1st percentile to its 99th."""
    rows = [(each.scenario, each.year, p, max(each.quantile(p), 0.0)) for each in catches for p in PERCENTILES]
    return pd.DataFrame(rows, columns=["scenario", "year", "percentile", "total_t"])


def catch_at_length_table(futures: Futures) -> pd.DataFrame:
    """The projected catch at F_target: the mean of the draws if there is a simulation."""
    frames = []
    for name in futures.advice.scenarios:
        years = (
            futures.at_target(name)
            if futures.advice.simulates
            else futures.central(name).years(futures.years, futures.outlook.targets.f_target)
        )
        frames += [_at_length(futures, year, ahead).assign(scenario=name) for ahead, year in enumerate(years, start=1)]
    return pd.concat(frames, ignore_index=True)[["scenario", "time", "fleet", "bin", "catch_millions"]]


def _at_length(futures: Futures, year: Year, ahead: int) -> Table:
    """A year's catch, through the same age-length key as its weights."""
    fitted, stock = futures.fitted, futures.fitted.stock
    if stock.key is None:
        caught = year.caught.sum(axis=2)
    else:
        own = futures.advice.conditions.catch_weight == "fleet"
        keys = last_seasons(np.asarray(stock.catch_key), fitted, futures.advice)[0] if own else stock.key[0, :, None]
        caught = (year.caught[..., None] * keys).sum(axis=(2, 3))
    times = fitted.years.last + ahead + np.arange(fitted.years.steps) / fitted.years.steps
    index = pd.MultiIndex.from_product([times, fitted.fleets, fitted.bins], names=["time", "fleet", "bin"])
    return pd.DataFrame({"catch_millions": caught.ravel()}, index=index).reset_index()


def _labels(percentiles: Sequence[float]) -> list[float]:
    whole = all(float(percentile).is_integer() for percentile in percentiles)
    return [int(percentile) if whole else float(percentile) for percentile in sorted(set(percentiles))]
