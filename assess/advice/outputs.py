"""The tables and warnings of the `status` and `cba` stages."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from assess.advice.calendar_year import calendar_tables
from assess.advice.cba import (
    TargetCatch,
    advice_table,
    distribution_table,
    pooled_catch,
    split_table,
    target_catch,
    target_catches,
)
from assess.advice.conditions import unheeded_closures
from assess.advice.config import Advice
from assess.advice.futures import Futures, futures_of
from assess.advice.projection_config import ControlRule
from assess.advice.projection_tables import catch_at_length_table, projection_tables
from assess.advice.recruitment_tables import recruitment_tables
from assess.advice.reference_points import Targets
from assess.advice.risk import simulation_tables, with_risks
from assess.advice.spread import PERCENTILES, Results, Spread, labelled
from assess.advice.standing import below_limit, standing_table
from assess.advice.status import Judged, section, status_results, status_tables
from assess.advice.stock import FittedStock
from assess.advice.zones import standing
from assess.config.timeline import time_label
from assess.core.errors import Place
from assess.core.stages import Notice, StageOutput
from assess.core.text import Text

_QUOTA_SLIP = 100.0
_RIVAL_MATTERS = 0.05  # a rival optimum that moves the catch by more than this


def status_output(spread: Spread[Judged]) -> StageOutput:
    """Reference points and status."""
    tables, warnings = status_tables(spread), list(spread.warnings)
    steps = tables.get("steps", tables["years"].rename(columns={"year": "time"}))
    if times := [time_label(time) for time in steps["time"][steps["f_target"].isna()]]:
        text = Text("With the selectivity of {times}, no F reaches the target, so there is no F/F_target.", times=times)
        warnings.append(Notice("no_f_target", text))
    facts = standing(tables["years"].iloc[-1], spread.best.fitted.years.last) | {"uncertainty": spread.method}
    return StageOutput(labelled(tables, spread, but=("per_recruit",)), warnings, facts)


def cba_output(
    spread: Spread[Judged],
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

    fitted, advice, target = spread.best

    def catches_of(other: FittedStock) -> list[TargetCatch]:
        return target_catches(futures_of(Spread(Judged(other, advice, target))))

    pooled = futures_of(spread)
    futures, catches = pooled.best, target_catches(pooled)
    f_target = float(pooled.estimate_and_se(pooled.of(lambda each: {"f": each.outlook.targets.f_target})["f"])[0])
    listed = [(each.scenario, each.year, each.estimate, each.se, each.recruits, f_target) for each in catches]
    tables = {
        "advice": advice_table(catches, advice, advice.percentiles),
        "catch": pd.DataFrame(listed, columns=["scenario", "year", "total_t", "total_t_se", "recruits", "f_target"]),
        "distribution": distribution_table(catches),
        **projection_tables(pooled),
        **(calendar_tables(pooled) if advice.calendar_year else {}),
    }
    of_best = dict(recruitment_tables(futures, fitted))  # whatever the uncertainty, these describe the best fit
    if advice.scenarios:
        of_best["catch_at_length"] = catch_at_length_table(futures)
    warnings = spread.warnings + _about_negatives(catches, advice) + _about_closures(fitted, advice)
    tables["standing"] = standing_table(pooled, pooled.of(_last_ratios), advice, fitted.years.last)
    if tables["standing"]["state"][0] == "collapsed":
        warnings.insert(
            0,
            below_limit(
                tables["standing"], None if advice.control_rule else _offer_rule(spread, futures.outlook.targets)
            ),
        )
    if fitted.years.steps > 1 or len(fitted.fleets) > 1 or advice.shares:
        tables["split"] = split_table(catches, fitted, advice)
    if advice.simulates:
        tables["advice"] = with_risks(tables["advice"], pooled)
        simulated, notices = simulation_tables(pooled, place)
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
        own = advice.adopted.scenario, advice.headline_year(fitted.years)
        chosen = [catch for catch in catches if (catch.scenario, catch.year) == own]
        tables["adopted"] = advice_table(chosen, advice, [advice.adopted.percentile])
    if len(assumed) > 1:
        frames = [
            advice_table(catches_of(other), advice, advice.percentiles).assign(
                assumed_catch_t=catch, ssb_last=other.stock.ssb[0, -1]
            )
            for catch, other in assumed.items()
        ]
        of_best["assumed_catch"] = pd.concat(frames, ignore_index=True).assign(uncertainty="delta")
    if advice.quota and not 1 / _QUOTA_SLIP < advice.quota / catches[0].typical.sum() < _QUOTA_SLIP:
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
        of_best["rivals"] = pd.concat(frames, ignore_index=True)
        # A rival has no covariance, so it is set against the best fit without one.
        alike = catches_of(fitted.estimate_alone())
        of_best["rivals"]["change"] = (
            of_best["rivals"]["total_t"] / ([each.estimate for each in alike] * len(rivals)) - 1
        )
        warnings += [] if any(part.drawn for part in spread.parts) else _about_rivals(of_best["rivals"], alike, advice)
    return StageOutput(labelled(tables, spread) | of_best, warnings, {"uncertainty": spread.method})


def watched_results(judged: Judged) -> Results:
    """The last year's SSB and ratios, and the milestone's own CBA with no random recruits."""
    fitted, advice, place = judged
    futures = futures_of(Spread(Judged(fitted, advice.model_copy(update={"initial_cba": "delta"}), place))).best
    catch = target_catch(futures, advice.headline_scenario, advice.headline_ahead)
    return _last_year(judged) | {"cba_t": catch.cba(catch.catch.sum(axis=(1, 2)) - catch.deducted)}


def compared_results(spread: Spread[Judged]) -> Results:
    """The percentiles of the same, with the CBA as `cba` gives it."""
    advice, found = spread.best.advice, spread.of(_last_year)
    catch = pooled_catch(futures_of(spread), advice.headline_scenario, advice.headline_ahead)
    cba = advice_table([catch], advice, PERCENTILES)["cba_t"].to_numpy()
    return {name: spread.percentiles(values) for name, values in found.items()} | {"cba_t": cba}


def _last_ratios(futures: Futures) -> Results:
    ssb, targets = futures.fitted.stock.ssb[:, -futures.fitted.years.steps :].mean(axis=1), futures.outlook.targets
    return {"b_ratio": ssb / targets.b_target, "depletion": ssb / targets.b0}


def _offer_rule(spread: Spread[Judged], targets: Targets) -> Text:
    """What the CBA would be if F fell in a line with SSB, from B_target to nothing."""
    advice = spread.best.advice
    rule = ControlRule(full_above=min(round(float(np.median(targets.b_target / targets.b0)), 3), 2.0))
    ruled = spread.map(lambda each: each._replace(advice=each.advice.model_copy(update={"control_rule": rule})))
    catch = pooled_catch(futures_of(ruled), advice.headline_scenario, advice.headline_ahead)
    return Text(
        "The CBA's F takes no account of that. With `advice.control_rule: {{full_above: {share}}}`, F falls with SSB, "
        "and the median CBA is {cba:,.0f} t.",
        share=rule.full_above,
        cba=max(catch.cba(catch.estimate), 0.0),
    )


def _last_year(judged: Judged) -> dict[str, np.ndarray]:
    yearly = section(status_results(judged), "year")
    return {name: yearly[name][:, -1] for name in ("ssb_t", "b_ratio", "f_ratio")}


def _about_negatives(catches: list[TargetCatch], advice: Advice) -> list[Notice]:
    lowest = min(*advice.percentiles, advice.adopted.percentile if advice.adopted else 100)
    negative = [catch.scenario for catch in catches if catch.quantile(lowest) < 0]
    text = Text(
        "The catch is so uncertain that a percentile is negative, and is given as 0, for: {scenarios}. "
        "Consider `advice.distribution: lognormal`.",
        scenarios=negative,
    )
    return [Notice("negative_percentile", text)] if negative else []


def _about_closures(fitted: FittedStock, advice: Advice) -> list[Notice]:
    return [
        Notice(
            "closed_season_fished",
            Text(
                "Projections have {fleet} fish in step(s) {steps} of the year, where it has lately had no catch. "
                "If it is closed then, say so in `advice.conditions.closed`.",
                fleet=fleet,
                steps=steps,
            ),
        )
        for fleet, steps in unheeded_closures(fitted, advice).items()
    ]


def _about_rivals(rivals: pd.DataFrame, best: list[TargetCatch], advice: Advice) -> list[Notice]:
    """Speak of the milestone's own CBA, and of the rival that moves it most."""
    updated = rivals["year"] == rivals["year"].min()
    relevant = rivals[~updated if advice.kind == "initial" else updated]
    if not (relevant["change"].abs() > _RIVAL_MATTERS).any():
        return []
    rival = relevant.loc[relevant["change"].abs().idxmax()]
    base = next(each.cba(each.estimate) for each in best if (each.scenario, each.year) == (rival.scenario, rival.year))
    change = float(rival.cba_t / base - 1 if base > 0 else rival.change)
    text = Text(
        "A rival optimum gives a median CBA of {cba:,.0f} t for {year}, in scenario {scenario}, against {base:,.0f} t "
        "({change:+.1%}). The percentiles do not allow for this.",
        cba=rival.cba_t,
        base=base,
        scenario=rival.scenario,
        year=rival.year,
        change=change,
    )
    return [Notice("rival_changes_advice", text, change=change)]
