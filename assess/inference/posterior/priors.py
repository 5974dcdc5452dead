"""Weak priors for the parameters that a fit leaves flat, and how far they move the advice."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from assess.core.stages import Table
from assess.inference.parameters import Parameter
from assess.inference.posterior.mixing import effective_draws

_ON_BOUND = 1e-3


def with_weak_priors(
    parameters: Sequence[Parameter], estimate: np.ndarray, log_sd: float, series: Collection[str] = ()
) -> list[Parameter]:
    """Centre one on the estimate of each free parameter that has no prior, so that the optimum stays where it is.

    Args:
        series: families, such as a fleet's F, whose n members rise and fall together. Each member's sd is then √n
            times as large, or between them they would pin their common level, and with it the size of the stock.
    """
    members = Counter(each.family for each in parameters if each.free and each.family in series)

    def weak(each: Parameter, value: float) -> Parameter:
        sd = log_sd * math.sqrt(members[each.family] or 1)
        if each.scale == "none" and not each.deviation:  # it has a unit, so the same relative width takes its size
            sd *= max(abs(value), 1.0)
        if min(value - each.lower, each.upper - value) < _ON_BOUND:  # where it stopped says nothing of its scale
            sd = max(sd, (each.upper - each.lower) / 2)
        return replace(each, prior_centre=value, prior_sd=sd)

    return [
        weak(each, value) if each.free and not each.has_prior and not each.sd_from else each
        for each, value in zip(parameters, estimate.tolist(), strict=True)
    ]


def prior_table(
    own: Sequence[Parameter], weak: Sequence[Parameter], values: np.ndarray, advice: np.ndarray, weights: np.ndarray
) -> Table:
    """Each weak prior, and then all together, with the relative change in the advice if its sd were twice as large.

    The slope of a posterior mean in the logarithm of a prior's sd is its covariance with that prior's z². So the
    change is of first order, and needs no other run.

    Args:
        values: (chain, draw, parameter).
        advice: (chain, draw) above 0, or NaN.
        weights: (chain,) adding up to 1.
    """

    def mean(each: np.ndarray) -> float:
        return float(weights @ each.mean(axis=1))

    logged = np.log(np.maximum(advice, 1e-300))
    centred = np.nan_to_num(logged - np.nanmedian(logged))
    centred -= mean(centred)

    def change(squares: np.ndarray) -> tuple[float, float]:
        terms = math.log(2) * centred * (squares - mean(squares))
        variances = [each.var() / effective_draws(each[None, :, None])[0] for each in terms]
        return math.expm1(mean(terms)), math.sqrt(weights**2 @ np.nan_to_num(variances))

    rows, total = [], np.zeros(advice.shape)
    for at, prior in ((at, prior) for at, prior in enumerate(weak) if prior != own[at]):
        draws, squares = values[..., at], ((values[..., at] - prior.prior_centre) / prior.prior_sd) ** 2
        centre = prior.own(prior.prior_centre)
        rows.append((prior.name, centre, prior.prior_sd, math.sqrt(mean((draws - mean(draws)) ** 2)), *change(squares)))
        total += squares
    rows += [("all", np.nan, np.nan, np.nan, *change(total))] if rows else []
    return pd.DataFrame(rows, columns=["name", "median", "log_sd", "posterior_log_sd", "change", "change_se"])
