"""The acceptable biological catch: the catch at F_target, lowered for risk and for discards."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np
import pandas as pd

from assess.advice.config import CURRENT, Advice
from assess.advice.futures import Futures, simulated
from assess.advice.projection import fleet_shares
from assess.advice.recruits import with_last_recruitment
from assess.advice.spread import PERCENTILES, Results, Spread
from assess.advice.stock import FittedStock
from assess.core.delta import estimate_and_se
from assess.core.errors import AssessError
from assess.model.arrays import Array

Rule = Literal["normal", "lognormal", "annual", "sum_of_steps"]  # the last two are percentiles of draws


@dataclass(frozen=True)
class TargetCatch:
    """The distribution of one year's catch at F_target, in tonnes."""

    scenario: str
    year: int
    kind: Literal["updated", "initial"]
    rule: Rule
    catch: np.ndarray  # (point or draw, season, fleet); a calendar year's seasons are its parts of two model years
    times: np.ndarray  # (season,) at which each starts
    recruits: float  # millions, over a year
    discards: float
    deducted: float  # tonnes of landings that are already spoken for

    def cba(self, total: Array) -> Array:
        """A total less its discards, which are a part of the catch before any landings were deducted."""
        return total * (1 - self.discards) - self.discards * self.deducted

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
        centre, taken = self.typical.sum(), self.deducted * (np.arange(len(self.times)) == 0)
        if self.rule == "sum_of_steps":
            return np.percentile(self.catch.sum(axis=2), percentile, axis=0) - taken
        if self.drawn:
            total = np.percentile(self.catch.sum(axis=(1, 2)), percentile)
        else:
            shift = NormalDist().inv_cdf(percentile / 100) * self.se
            total = centre + shift if self.rule == "normal" else centre * np.exp(shift / centre)
        return total * self.typical.sum(axis=1) / centre - taken


def target_catches(spread: Spread[Futures]) -> list[TargetCatch]:
    """The updated catch, and then the initial one, under each scenario that bears on it."""
    advice = spread.best.advice
    return [
        pooled_catch(spread, name, ahead) for ahead in (0, advice.years_ahead) for name in advice.scenarios_of(ahead)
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
    rule: Rule = advice.simulation_settings.percentiles if simulates else "annual"
    catch = np.exp(found["catch"]) if logged else found["catch"]
    return _described(spread.best, scenario, ahead, rule, catch, float(found["recruits"].mean()))


def target_catch(futures: Futures, scenario: str, ahead: int) -> TargetCatch:
    """The catch `ahead` years after the updated one's."""
    advice = futures.advice
    if ahead and advice.initial_cba == "simulation":
        catch, recruits = drawn_catch(futures, scenario, ahead)
        return _described(futures, scenario, ahead, advice.simulation_settings.percentiles, catch, recruits.mean())
    catches, recruits = model_year_catches(futures, scenario, ahead)
    typical = np.median(recruits) if futures.fitted.drawn else recruits[0]
    return _described(futures, scenario, ahead, advice.distribution, _joined(catches, advice, ahead), typical)


def drawn_catch(
    futures: Futures, scenario: str, ahead: int, with_fit: bool | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """A future CBA year's (draw, season, fleet) catch, and its (draw,) recruits."""
    years = futures.at_target(scenario, with_fit)[ahead - 1 : ahead + bool(futures.advice.calendar_year)]
    return _joined([year.catch for year in years], futures.advice, ahead), years[-1].recruits.sum(axis=1)


def model_year_catches(futures: Futures, scenario: str, ahead: int) -> tuple[list[np.ndarray], np.ndarray]:
    """The (point, season, fleet) catch of each model year that a CBA's year touches, and the last one's recruits."""
    projector, fitted, joining = futures.central(scenario), futures.fitted, futures.advice.calendar_year
    if ahead:
        years = projector.years(ahead + bool(joining))[ahead - 1 :]
    elif joining is None:
        years = [projector.advised(projector.last_year())]
    elif joining.last_year_at == "fitted":
        following = projector.advised(projector.next_year())
        return [fitted.stock.catch[:, -fitted.years.steps :], following.catch], following.recruits.sum(axis=1)
    else:  # much of that year is past, so no multiplier applies to it
        years = [projector.fish(projector.last_year(), futures.outlook.targets.f_target)]
        start = projector.next_year() if fitted.legacy.update_from_fitted_f else years[0].after
        years.append(projector.advised(start))
    return [year.catch for year in years], years[-1].recruits.sum(axis=1)


def _joined(catches: list[np.ndarray], advice: Advice, ahead: int) -> np.ndarray:
    if (joining := advice.calendar_year) is None:
        return catches[0]
    shares = joining.shares if ahead or joining.landed is None else (1.0, joining.shares[1])
    parts = (share * catch.sum(axis=1) for share, catch in zip(shares, catches, strict=True))
    return np.stack(np.broadcast_arrays(*parts), axis=1)


def _described(
    futures: Futures, scenario: str, ahead: int, rule: Rule, catch: np.ndarray, recruits: float
) -> TargetCatch:
    advice, years = futures.advice, futures.fitted.years
    year, joining = advice.updated_year(years) + ahead, advice.calendar_year
    within = np.array([0.0, ((years.year_starts or 1) - 1) / 12]) if joining else np.arange(years.steps) / years.steps
    deducted = (joining.landed or 0.0) + (joining.carried_over or 0.0) if joining and not ahead else 0.0
    kind: Literal["updated", "initial"] = "initial" if ahead else "updated"
    return TargetCatch(
        scenario, year, kind, rule, catch, year + within, float(recruits), advice.discards or 0.0, deducted
    )


def headline_cba(fitted: FittedStock, advice: Advice, abundance: float = 1.0, year: int | None = None) -> float:
    """The one figure by which fits are compared: the milestone's own CBA at the median. NaN if there is no F_target.

    Args:
        abundance: a factor on the last year's numbers.
        year: give it for this year, and not for the milestone's own.
    """
    years, scenario = fitted.years, advice.headline_scenario
    ahead = (year or advice.headline_year(years)) - advice.updated_year(years)
    if ahead and scenario == CURRENT:
        scenario = next(iter(advice.scenarios), CURRENT)
    try:
        fitted = with_last_recruitment(fitted, advice)
        futures = Futures(fitted, advice, years=ahead + bool(advice.calendar_year))
        outlook, factor = futures.outlook, np.where(np.array(years.times) >= years.last, abundance, 1.0)
        # A scenario may take recruits from the last year, so only those that enter its own update are scaled.
        later = np.where(np.array(years.times) > years.last, abundance if not ahead else 1.0, 1.0)
        futures.outlook = outlook._replace(
            numbers=outlook.numbers * abundance, ssb=outlook.ssb * factor, recruitment=outlook.recruitment * later
        )
        catch = target_catch(futures, scenario, ahead)
        return catch.cba(catch.estimate)
    except AssessError:
        return np.nan


def advice_table(catches: Sequence[TargetCatch], advice: Advice, percentiles: Sequence[float]) -> pd.DataFrame:
    """For each scenario and percentile: the total catch, its buffer, the CBA after discards, and the legal range."""
    rows = []
    for catch in catches:
        median = catch.estimate
        for percentile in _labels(percentiles):
            total = max(catch.quantile(percentile), 0.0)
            cba = max(catch.cba(total), 0.0)
            amounts = {
                "total_t": total,
                "cba_t": cba,
                "legal_minimum_t": advice.legal_minimum * cba,
                "buffer": 1 - total / median if median > 0 else np.nan,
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
            totals *= max(catch.quantile(percentile), 0.0) / max(totals.sum(), 1e-300) if catch.deducted else 1.0
            kept = max(catch.cba(totals.sum()), 0.0) / max(totals.sum(), 1e-300)
            for season, total in enumerate(totals):
                keys = catch.scenario, catch.year, percentile, catch.times[season]
                for party, share in (advice.shares or dict(zip(fitted.fleets, by_fleet[season], strict=True))).items():
                    # A fleet's share is of the year, and it takes that in its own seasons.
                    whole = totals.sum() * by_step[season, fitted.fleets.index(party)] if fleets_share else total
                    rows.append((*keys, party, whole * share, whole * share * kept))
    return pd.DataFrame(rows, columns=["scenario", "year", "percentile", "time", "party", "total_t", "cba_t"])


def distribution_table(catches: Sequence[TargetCatch]) -> pd.DataFrame:
    """Each total catch from its 1st percentile to its 99th."""
    rows = [(each.scenario, each.year, p, max(each.quantile(p), 0.0)) for each in catches for p in PERCENTILES]
    return pd.DataFrame(rows, columns=["scenario", "year", "percentile", "total_t"])


def _labels(percentiles: Sequence[float]) -> list[float]:
    whole = all(float(percentile).is_integer() for percentile in percentiles)
    return [int(percentile) if whole else float(percentile) for percentile in sorted(set(percentiles))]
