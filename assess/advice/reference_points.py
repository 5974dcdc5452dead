"""The targets and limits that a stock is judged against. Every array has a first axis of points."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.advice.conditions import fitted_f
from assess.advice.config import Advice
from assess.advice.equilibria import UNREACHABLE_F, Equilibria, solve_for_f
from assess.advice.stock import FittedStock
from assess.advice.targets_config import EquilibriumTarget, History
from assess.advice.years import chosen_years
from assess.core.delta import STEP
from assess.core.errors import AssessError, Place
from assess.core.randomness import stream
from assess.core.stages import Table
from assess.core.text import Text
from assess.model.arrays import Array
from assess.model.nests import map_leaves
from assess.model.processes.recruitment import RecruitmentForm, settled_depletion, spr_holding
from assess.model.structure import Stock

CURVE_POINTS = 121


class Targets(NamedTuple):
    """(point,) those of the last time: tonnes, and F per step."""

    b0: np.ndarray
    b_target: np.ndarray
    b_limit: np.ndarray
    f_target: np.ndarray


@dataclass(frozen=True)
class ReferencePoints:
    """Those, and their past."""

    last: Targets
    b0_by_step: np.ndarray  # (point, time) the unfished SSB of each step's season
    f_target: np.ndarray  # (point, time): the committee's value if there is one, and otherwise `f_spr`
    f_spr: np.ndarray  # (point, time) the F that the target's rule gives; NaN where there is none
    spr_at_f_target: np.ndarray  # (point,) what the last F_target leaves, over all ages
    others: dict[
        str, np.ndarray
    ]  # (point,) F_limit, MSY and what a historical B0 rests on, where the config asks for them
    msy_by_year: dict[str, np.ndarray]  # (point, year) the same of MSY, under each year's conditions


def with_target_point(stock: Stock, advice: Advice) -> Stock:
    """The stock with one more point of the delta method if the target is uncertain: one at which only it moves."""
    if not advice.target.spr_sd or len(stock.b0) == 1:
        return stock
    return map_leaves(lambda array: np.concatenate([array, array[:1]]), stock)


def reference_points(fitted: FittedStock, advice: Advice, place: Place | None = None) -> ReferencePoints:
    """Solve the target's F for the conditions of each time, and scale B0 to the target and the limit."""
    every, target, years = _equilibria(fitted, advice), advice.target, fitted.years
    last, others, by_year = every.last, {}, {}
    f_spr = _solved_f(every, fitted, advice)[every.period_of_step].T * _allowed(fitted)
    f_target = f_spr if target.f is None else np.broadcast_to(years.spread(target.f), f_spr.shape)
    targets = _targets(last, fitted, advice, f_spr[:, -1], f_target[:, -1], place)
    if target.f_from == "biomass":
        others["f_limit"] = solve_for_f(last.spr(), last.spr_holding(advice.limit.biomass), last.shape)[0]
    if target.f_from == "msy" or advice.msy:
        periods = every.period_of_step[years.steps - 1 :: years.steps]
        by_year = {name: each[periods].T for name, each in every.msy._asdict().items()}
        if np.isnan(by_year["f_msy"][:, -1]).any():
            raise _no_msy(Place(key="advice.msy"))
        others |= {name: each[:, -1] for name, each in by_year.items()}
    if isinstance(advice.b0, History):
        others |= _history(last, fitted, advice, advice.b0)
    by_step = np.tile(last.b0_by_season * (targets.b0 / last.b0)[:, None], years.count // years.steps)
    return ReferencePoints(targets, by_step, f_target, f_spr, last.spr()(targets.f_target[None])[0], others, by_year)


def last_targets(fitted: FittedStock, advice: Advice, place: Place | None = None) -> Targets:
    """What advice is given against."""
    last, target = _equilibria(fitted, advice).last, advice.target
    solved = _solved_f(last, fitted, advice)[0] if target.f is None or target.f_from == "msy" else np.full(1, np.nan)
    fixed = None if target.f is None else np.full(last.shape[1], fitted.years.spread(target.f)[-1])
    f = solved * _allowed(fitted)[:, -1] if fixed is None else fixed
    return _targets(last, fitted, advice, solved, f, place)


def reaches_target(fitted: FittedStock, advice: Advice) -> np.ndarray:
    """(point,) whether there are reference points at the last time."""
    last = Equilibria(fitted, advice).last
    with np.errstate(divide="ignore", invalid="ignore"):
        reaches = (last.b0 > 0) & (_b0(last, fitted, advice) > 0)
        if advice.target.f_from == "msy" or advice.msy:
            reaches = reaches & ~np.isnan(last.f_msy()[0])
        if advice.target.f is None and advice.target.f_from != "msy":
            least = last.spr(advice.target.spr_ages)(np.full((1, 1), UNREACHABLE_F))[0]
            reaches = reaches & (least < _wanted_spr(last, fitted, advice, lowest=True))
    return reaches


def unreachable_target(place: Place | None, fixable: bool = False) -> AssessError:
    """The error for a target that no F reaches. It is `fixable` where the config can give F_target itself."""
    problem = Text("No F takes spawning biomass per recruit down to the target: too few spawners are selected.")
    if fixable:
        fix = Text("Check the fitted selectivity and the maturity, or fix F_target with `advice.target.f`.")
        return AssessError(problem, fix, place)
    return AssessError(problem, Text("Check the fitted selectivity and the maturity."), place)


def target_spr(target: EquilibriumTarget, form: RecruitmentForm, steepness: np.ndarray) -> np.ndarray:
    """(point,) the SPR that F_target leaves, for a stock whose biology is constant."""
    return np.ones_like(steepness) * (
        target.spr if target.f_from == "spr" else spr_holding(form, target.biomass, steepness)
    )


def curve_table(f: np.ndarray, spr: np.ndarray, ypr: np.ndarray, form: RecruitmentForm, steepness: Array) -> Table:
    """Per-recruit curves, and where such a stock settles on its stock-recruit curve. `ypr` is in grams."""
    depletion = settled_depletion(form, spr, steepness)
    return _curves(f, spr, ypr, depletion, depletion / np.maximum(spr, 1e-300))


def per_recruit_table(fitted: FittedStock, advice: Advice, highest: float) -> Table:
    """The stock in equilibrium at each F up to `highest`, under the last conditions."""
    last, f = Equilibria(fitted.estimate_alone(), advice).last, np.linspace(0, highest, CURVE_POINTS)[:, None]
    ssb, catch = last.per_recruit(f)
    columns = f, ssb / ssb[0], catch, *last.settled(ssb / ssb[0])
    return _curves(*(each[:, 0] for each in columns)).assign(yield_t=last.yearly_yield()(f)[:, 0])


def _curves(*columns: np.ndarray) -> Table:
    return pd.DataFrame(dict(zip(("f", "spr", "ypr_g", "depletion", "relative_recruits"), columns, strict=True)))


def _equilibria(fitted: FittedStock, advice: Advice) -> Equilibria:
    found = Equilibria(fitted, advice)
    if not (found.b0 > 0).all():
        problem = Text("With this biology the stock dies out even with no fishing, so it has no B0.")
        fix = Text("Check the latest weights, maturity and M, or choose other years.")
        raise AssessError(problem, fix, Place(key="advice.conditions.biology_years"))
    return found


def _allowed(fitted: FittedStock) -> np.ndarray:
    """(point or 1, time or 1) see `KnownMsy`."""
    return fitted.stock.at_msy.allowed if fitted.stock.at_msy else np.ones((1, 1))


def _solved_f(equilibria: Equilibria, fitted: FittedStock, advice: Advice) -> np.ndarray:
    """(period, point) by the target's rule."""
    if advice.target.f_from == "msy":
        return equilibria.msy.f_msy
    ratio, wanted = equilibria.spr(advice.target.spr_ages), _wanted_spr(equilibria, fitted, advice)
    return solve_for_f(ratio, wanted, equilibria.shape)


def _targets(
    last: Equilibria, fitted: FittedStock, advice: Advice, solved: np.ndarray, f: np.ndarray, place: Place | None
) -> Targets:
    if advice.target.f_from == "msy":
        if np.isnan(solved).any():
            raise _no_msy(place)
        b_msy = last.at_msy(solved[None]).b_msy[0]
        return Targets(last.b0, b_msy, advice.limit.of_target * b_msy, f)
    if np.isnan(f).any():
        raise unreachable_target(place, fixable=True)
    b0, share = _b0(last, fitted, advice), np.full(1, advice.target_share)
    if not (b0 > 0).all():
        problem = Text("The past F leaves no more than the margin, so history gives no B0.")
        raise AssessError(problem, Text("Check `f` and `margin`."), Place(key="advice.b0"))
    if isinstance(advice.b0, History):  # depletion follows the SPR there, so it has any error of the target's
        share = share + _wanted_spr(last, fitted, advice) - advice.target.spr
    return Targets(b0, share * b0, advice.limit_share * b0, f)


def _b0(last: Equilibria, fitted: FittedStock, advice: Advice) -> np.ndarray:
    if not isinstance(advice.b0, History):
        return np.full(last.shape[1], advice.b0_t) if advice.b0_t else last.b0
    past = _history(last, fitted, advice, advice.b0)
    return past["mean_ssb"] / (past["spr_at_past_f"] - advice.b0.margin)


def _history(last: Equilibria, fitted: FittedStock, advice: Advice, rule: History) -> dict[str, np.ndarray]:
    """(point,) the usual past F, with its SPR, and the mean SSB. A year with no fishing has no usual F."""
    years = fitted.years
    chosen = np.array(chosen_years(rule.years, years)) - years.first
    ssb, f = (
        each.reshape(len(each), -1, years.steps).mean(axis=2)[:, chosen]
        for each in (fitted.stock.ssb, fitted_f(fitted, advice))
    )
    if isinstance(rule.f, float) or not f[0].any():
        usual = np.full(len(f), rule.f if isinstance(rule.f, float) else 0.0)
    else:
        usual = np.median(f[:, f[0] > 0], axis=1) if rule.f == "median" else np.exp(np.log(f[:, f[0] > 0]).mean(axis=1))
    return {"past_f": usual, "spr_at_past_f": last.spr()(usual[None])[0], "mean_ssb": ssb.mean(axis=1)}


def _no_msy(place: Place | None) -> AssessError:
    problem = Text("The yield rises with F without end, so there is no MSY.")
    return AssessError(problem, Text("Give the stock a stock-recruit curve, or use a target SPR."), place)


def _wanted_spr(equilibria: Equilibria, fitted: FittedStock, advice: Advice, lowest: bool = False) -> np.ndarray:
    """(point,) the target, with its own error if it has one."""
    target, ones = advice.target, np.ones(len(fitted.stock.b0))
    spr, sd = ones * (target.spr if target.f_from == "spr" else equilibria.spr_holding(target.biomass)), target.spr_sd
    if sd and fitted.drawn:
        noise = stream(fitted.seed, "target").standard_normal(len(spr) - 1)
        spr[1:] = np.clip(spr[1:] + sd * (noise.min() if lowest else noise), 0.01, 0.99)
    elif sd and len(spr) > 1:
        spr[-1] += STEP * sd  # at the point that `with_target_point` adds
    return spr
