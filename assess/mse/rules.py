"""From what is known of a stock to a quota, in tonnes of landings. Rules here are completed: see `Rule.completed`."""

from dataclasses import replace

import numpy as np

from assess.advice.cba import target_catch
from assess.advice.config import CURRENT, Advice
from assess.advice.futures import Futures
from assess.advice.recruits import with_last_recruitment
from assess.advice.stock import FittedStock
from assess.core.errors import AssessError
from assess.mse.config import Rule

_CURVE = "the curve"  # no scenario can have this name, and one that the config lacks takes the stock-recruit curve


def cba_quota(rule: Rule, fitted: FittedStock, advice: Advice, ahead: int) -> float | None:
    """The CBA for `ahead` years after the stock's last, as `assess cba` gives it. None if that would give none."""
    assert rule.percentile is not None
    try:
        futures = Futures(with_last_recruitment(fitted, advice), advice)
        targets = futures.outlook.targets
        depletion = last_ssb(fitted) / float(targets.b0[0])
        if not (multiplier := rule.f_multiplier * (ramp(rule, depletion) if rule.form == "ramp" else 1.0)):
            return 0.0
        futures.outlook = futures.outlook._replace(targets=targets._replace(f_target=multiplier * targets.f_target))
        catch = target_catch(futures, (rule.recruits or _CURVE) if ahead or advice.calendar_year else CURRENT, ahead)
        catch = replace(catch, rule="annual", catch=catch.catch[1:]) if fitted.drawn else catch
        quota = catch.cba(catch.quantile(rule.percentile))
    except AssessError:
        return None
    return max(quota, 0.0) if np.isfinite(quota) else None


def last_ssb(fitted: FittedStock) -> float:
    """Tonnes: the mean over the last year's steps."""
    return float(fitted.stock.ssb[0, -fitted.years.steps :].mean())


def ramp(rule: Rule, depletion: float) -> float:
    """The fraction of F_target that a ramp allows."""
    assert rule.closed_below is not None
    assert rule.full_above is not None
    return float(np.interp(depletion, [rule.closed_below, rule.full_above], [0.0, 1.0]))


def index_quota(rule: Rule, index: np.ndarray, last: float) -> float:
    """Last year's quota, moved by the trend of an index."""
    recent, earlier = index[-rule.recent :], index[-rule.recent - rule.earlier : -rule.recent]
    return last * float(recent.mean() / earlier.mean()) ** rule.gain


def limited(rule: Rule, quota: float, last: float) -> float:
    """A quota within the limits on change from last year's. There are none after a closure, or it would never end."""
    if not last:
        return quota
    lowest = 0.0 if rule.max_cut is None else last * (1 - rule.max_cut)
    return min(max(quota, lowest), np.inf if rule.max_rise is None else last * (1 + rule.max_rise))


def updated_quota(rule: Rule, initial: float, updated: float) -> float:
    """The quota after its update, which cannot take back what has been landed."""
    return max(updated, initial * (1.0 if rule.update == "raise_only" else rule.update_at))
