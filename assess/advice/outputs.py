"""The tables and warnings of the `status` and `cba` stages."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from assess.advice.cba import (
    TargetCatch,
    advice_table,
    catch_at_length_table,
    distribution_table,
    projection_table,
    split_table,
    target_catches,
)
from assess.advice.config import Advice
from assess.advice.futures import Futures
from assess.advice.recruitment_tables import recruitment_tables
from assess.advice.recruits import with_last_recruitment
from assess.advice.reference_points import reference_points
from assess.advice.risk import simulation_tables, with_risks
from assess.advice.status import status_tables
from assess.advice.stock import FittedStock, Stock
from assess.advice.zones import standing
from assess.config.timeline import time_label
from assess.core.errors import Place
from assess.core.stages import Notice, StageOutput
from assess.core.text import Text

_QUOTA_SLIP = 100.0
_RIVAL_MATTERS = 0.05  # a rival optimum that moves the catch by more than this


def status_output(fitted: FittedStock, advice: Advice, place: Place) -> StageOutput:
    """Reference points and status. `place` is where the config sets the target."""
    points = reference_points(fitted, advice, place)
    warnings = []
    if (unreached := np.isnan(points.f_target[0])).any():
        times = [time_label(time) for time in np.array(fitted.years.times)[unreached]]
        text = Text("With the selectivity of {times}, no F reaches the target, so there is no F/F_target.", times=times)
        warnings.append(Notice("no_f_target", text))
    tables = status_tables(fitted, advice, points)
    return StageOutput(tables, warnings, standing(tables["years"].iloc[-1], fitted.years.last))


def cba_output(
    fitted: FittedStock,
    advice: Advice,
    rivals: Mapping[tuple[int, float], FittedStock],
    assumed: Mapping[float, FittedStock],
    place: Callable[..., Place],
) -> StageOutput:
    """Catch advice.

    Args:
        rivals: the rival optima, by their number and objective.
        assumed: the fits under each assumed catch of the last year, by that catch.
        place: gives where a key of `advice` was written.
    """

    def futures_of(other: FittedStock) -> Futures:
        return Futures(with_last_recruitment(other, advice), advice, place("target"))

    def catches_of(other: FittedStock) -> list[TargetCatch]:
        return target_catches(futures_of(other))

    futures = futures_of(fitted)
    catches, f_target = target_catches(futures), futures.outlook.f_target[0]
    listed = [(each.scenario, each.year, each.estimate, each.se, each.recruits, f_target) for each in catches]
    tables = {
        "advice": advice_table(catches, advice, advice.percentiles),
        "catch": pd.DataFrame(listed, columns=["scenario", "year", "total_t", "total_t_se", "recruits", "f_target"]),
        "distribution": distribution_table(catches),
        "projection": projection_table(futures),
        **recruitment_tables(futures, fitted),
    }
    if advice.scenarios:
        tables["catch_at_length"] = catch_at_length_table(futures)
    warnings = _about_negatives(catches, advice)
    if fitted.years.steps > 1 or len(fitted.fleets) > 1 or advice.shares:
        tables["split"] = split_table(catches, fitted, advice)
    if advice.simulates:
        tables["advice"] = with_risks(tables["advice"], futures)
        simulated, notices = simulation_tables(futures, place)
        tables, warnings = tables | simulated, warnings + notices
    for scenario, share in futures.history.floored.items():
        text = Text(
            "In scenario {scenario}, up to {share:.1%} of a step's forecasts of recruits are negative. "
            "They count as 0.",
            scenario=scenario,
            share=share,
        )
        warnings += [Notice("negative_recruits", text)] if share else []
    if advice.quota:
        tables["advice"]["over_quota"] = tables["advice"]["cba_t"] / advice.quota
    if advice.adopted:
        chosen = [catch for catch in catches if catch.scenario == advice.adopted.scenario]
        tables["adopted"] = advice_table(chosen, advice, [advice.adopted.percentile])
    if len(assumed) > 1:
        frames = [
            advice_table(catches_of(other), advice, advice.percentiles).assign(
                assumed_catch_t=catch, ssb_last=other.stock.ssb[0, -1]
            )
            for catch, other in assumed.items()
        ]
        tables["assumed_catch"] = pd.concat(frames, ignore_index=True)
    if advice.quota and not 1 / _QUOTA_SLIP < advice.quota / catches[0].estimate < _QUOTA_SLIP:
        text = Text(
            "The quota, {quota:,.1f} t, is far from the advice. Check that it is in tonnes, with no thousands mark.",
            quota=advice.quota,
        )
        warnings.append(Notice("quota_unusual", text))
    if rivals:
        frames = [
            advice_table(catches_of(rival), advice, [50])[["scenario", "year", "total_t", "cba_t"]].assign(
                optimum=number, objective=objective, ssb_last=rival.stock.ssb[0, -1]
            )
            for (number, objective), rival in rivals.items()
        ]
        tables["rivals"] = pd.concat(frames, ignore_index=True)
        # A rival has no covariance, so it is set against the best fit without one.
        alike = catches_of(replace(fitted, stock=Stock(*(array[:1] for array in fitted.stock))))
        tables["rivals"]["change"] = tables["rivals"]["total_t"] / ([each.estimate for each in alike] * len(rivals)) - 1
        warnings += _about_rivals(tables["rivals"], advice)
    return StageOutput(tables, warnings)


def _about_negatives(catches: list[TargetCatch], advice: Advice) -> list[Notice]:
    lowest = min(*advice.percentiles, advice.adopted.percentile if advice.adopted else 100)
    negative = [catch.scenario for catch in catches if catch.quantile(lowest) < 0]
    text = Text(
        "The catch is so uncertain that a percentile is negative, and is given as 0, for: {scenarios}. "
        "Consider `advice.distribution: lognormal`.",
        scenarios=negative,
    )
    return [Notice("negative_percentile", text)] if negative else []


def _about_rivals(rivals: pd.DataFrame, advice: Advice) -> list[Notice]:
    """Speak of the milestone's own CBA, and of the best-fitting rival that moves it."""
    updated = rivals["year"] == rivals["year"].min()
    relevant = rivals[~updated if advice.kind == "initial" else updated]
    for rival in relevant[relevant["change"].abs() > _RIVAL_MATTERS].itertuples():
        text = Text(
            "A rival optimum gives a catch of {catch:,.0f} t for {year} ({change:+.1%}). "
            "The percentiles do not allow for this.",
            catch=rival.total_t,
            year=rival.year,
            change=rival.change,
        )
        return [Notice("rival_changes_advice", text)]
    return []
