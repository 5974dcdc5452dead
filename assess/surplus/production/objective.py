"""The joint objective of a production model's states and data, with all its constants.

The states are p = ln(B/K) and, in continuous time, f = ln F, at each of a year's steps. A catch ties all the steps of
its year together, so a year is one block of states. One more block holds the biomass at the end of the last year.
"""

import math
from typing import NamedTuple

import numpy as np

from assess.inference.parameters import Priors
from assess.inference.penalties import prior_penalties
from assess.model.arrays import Array, library
from assess.model.production import LEAST_DEPLETION, growth_rate
from assess.surplus.production.parameters import WIDE_CENTRE, WIDE_SD

HALF_LOG_TAU = 0.5 * math.log(2 * math.pi)
_WALL = 500.0  # times the squared distance of ln(B/K) beyond a soft bound, as in JABBA
# A corner would make the Laplace approximation jump, so each is rounded: a bound over this much of ln(B/K), and
# the floor under the stock over this much of B/K.
_ROUND_WALL, _ROUND_FLOOR = 0.01, 0.001
_DRIFT = 1e-8  # of ln F in each step. It changes no estimate, and SPiCT's objective has it in its sixth decimal
OF_STOCK = 5  # K, r, n, the first B/K and the process error's sd come first


class Data(NamedTuple):
    """What differs between fits."""

    fitted: Array  # (year,) 0 after the end of a peel
    catch: Array  # (year,) tonnes, or 1 where `catch_weight` is 0 in continuous time
    catch_weight: Array  # (year,) a factor on the precision, and 0 where there is no observation
    fished: Array  # (year,) 0 where the fishery was closed
    log_index: Array  # (survey, year)
    index_weight: Array
    known_variance: Array
    timing: Array  # (survey, year, step + 1) the share of each step's biomass in an index, up to the year's end
    relative: Array  # (1 + survey,) 1 where the error of the catch, and of each index, is a ratio
    fixed_sd: Array  # (year + 1,) that of each year's first state if it is not the process error's, and otherwise 0
    walls: Array  # (2,) of ln(B/K)
    impaired_below: Array
    trend: Array  # (year + 1,) these three give the inner search its start; see `Series.trend`
    levels: Array  # (survey,)
    trust: Array  # (year + 1,) 0 at the start, rising to 1 at the first index
    priors: Priors
    other_priors: Array  # (3, parameter) see `parameters.Unknown`


class Outputs(NamedTuple):
    """All that the model gives at one set of parameters and states."""

    values: Array  # (parameter,) logarithms
    biomass: Array  # (year + 1, step) tonnes; the last year has only its first
    f: Array  # (year, step)
    catch: Array  # (year,)
    log_error: Array  # (year,) the sum of its process errors
    index: Array  # (survey, year)
    catch_sd: Array  # (year,)
    index_sd: Array  # (survey, year)
    shocks: dict[str, Array]  # the standardised steps of the states: "biomass" and "f" by (year, step), and "first"
    terms: dict[str, Array]  # "indices" is (survey,), and "priors" is (parameter,)


def _normal(residual: Array, variance: Array) -> Array:
    return residual**2 / (2 * variance) + library(residual, variance).log(variance) / 2 + HALF_LOG_TAU


def _beyond(x: Array, width: float) -> Array:
    """max(x, 0), with its corner rounded."""
    return width * library(x).logaddexp(0.0, x / width)


def joint(steps: int | None, values: Array, data: Data, shared: Array, states: Array) -> tuple[Array, Outputs]:
    """Of (year + 1, state) states. `steps` is None for yearly ones."""
    xp, p = library(values), states[:, : steps or 1]
    process = _continuous(steps, values, data, states) if steps else _yearly(values, data, p[:, 0])
    terms, shocks, f, catch, log_error, catch_sd = process
    biomass, of_surveys = xp.exp(values[0] + p), values[OF_STOCK + (2 if steps else 0) :].reshape(-1, 2)
    through_year = xp.concatenate([biomass[:-1], biomass[1:, :1]], axis=1)
    log_index = of_surveys[:, :1] + xp.log((data.timing * through_year).sum(axis=2))
    variance = data.known_variance + xp.exp(2 * (of_surveys[:, 1] + data.relative[1:] * values[4]))[:, None]
    terms["indices"] = _weighted(data.log_index - log_index, variance, data.index_weight).sum(axis=1)
    power, scale, constant = data.other_priors
    terms["priors"] = prior_penalties(values, data.priors) + power * values + constant
    terms["priors"] += scale * xp.exp(-2 * xp.where(scale > 0, values, 0.0))
    index, index_sd = xp.exp(log_index), xp.sqrt(variance)
    outputs = Outputs(values, biomass, f, catch, log_error, index, catch_sd, index_sd, shocks, terms)
    return sum(each.sum() for each in terms.values()), outputs


def joint_of_point(count: int, point: Array, data: Data, shared: Array) -> tuple[Array, Array]:
    """The same in yearly steps, of so many parameters and then the states, for a sampler that draws them all."""
    objective = joint(None, point[:count], data, shared, point[count:, None])[0]
    return objective, objective


def _weighted(residual: Array, variance: Array, weight: Array) -> Array:
    return (weight > 0) * _normal(residual, variance / library(weight).where(weight > 0, weight, 1.0))


def _continuous(steps: int, values: Array, data: Data, states: Array) -> tuple[Array, ...]:
    xp = library(values)
    capacity, r, shape, _, sd, f_sd, error = xp.exp(values[: OF_STOCK + 2])
    p, log_f = states[:-1, :steps], states[:-1, steps:]
    f, after = xp.exp(log_f) * data.fished[:, None], xp.concatenate([p[:, 1:], states[1:, :1]], axis=1)
    errors = after - p - (growth_rate(p, r, shape) - f - sd**2 / 2) / steps
    walk = xp.repeat(data.fitted, steps)[1:] * _normal(xp.diff(log_f.ravel()) - _DRIFT, f_sd**2 / steps)
    open_catch = capacity * xp.exp(log_f + p).mean(axis=1)
    catch_sd = error * f_sd ** data.relative[0] * xp.ones_like(open_catch)
    terms = {
        "catch": _weighted(xp.log(data.catch / open_catch), catch_sd**2, data.catch_weight).sum(),
        "process": data.fitted @ _normal(errors, sd**2 / steps).sum(axis=1),
        "f.walk": walk.sum() + _normal(log_f[0, 0] - WIDE_CENTRE, WIDE_SD**2),
        "first_state": _normal(p[0, 0] - values[3], data.fixed_sd[0] ** 2),
    }
    shocks = {
        "biomass": errors * math.sqrt(steps) / sd,
        "f": xp.diff(log_f.ravel(), prepend=log_f[0, :1]).reshape(-1, steps) * math.sqrt(steps) / f_sd,
        "first": xp.stack([(p[0, 0] - values[3]) / data.fixed_sd[0], (log_f[0, 0] - WIDE_CENTRE) / WIDE_SD]),
    }
    return terms, shocks, f, open_catch * data.fished, errors.sum(axis=1), catch_sd


def _yearly(values: Array, data: Data, p: Array) -> tuple[Array, ...]:
    xp = library(values)
    capacity, r, shape, _, sd = xp.exp(values[:OF_STOCK])
    left = xp.exp(p[:-1]) * (1 + growth_rate(p[:-1], r, shape, data.impaired_below)) - data.catch / capacity
    errors = p[1:] - xp.log(LEAST_DEPLETION + _beyond(left - LEAST_DEPLETION, _ROUND_FLOOR))
    variance = xp.where(data.fixed_sd > 0, data.fixed_sd, sd) ** 2
    outside = _beyond(data.walls[0] - p[:-1], _ROUND_WALL) + _beyond(p[:-1] - data.walls[1], _ROUND_WALL)
    terms = {
        "process": data.fitted @ _normal(errors, variance[1:]),
        "first_state": _normal(p[0] - values[3], variance[0]),
        "depletion_within": _WALL * data.fitted @ outside**2,
    }
    shocks = {"biomass": (errors / xp.sqrt(variance[1:]))[:, None], "first": (p[:1] - values[3]) / xp.sqrt(variance[0])}
    return terms, shocks, (data.catch / capacity * xp.exp(-p[:-1]))[:, None], data.catch, errors, 0 * errors


def start(steps: int | None, values: Array, data: Data, shared: Array) -> tuple[Array, Array]:
    """Where the search for the states starts, which is the indices' trend, and which of them are in the fit."""
    xp, seen = library(values), data.index_weight.sum(axis=1)
    log_q = values[OF_STOCK + (2 if steps else 0) :: 2]
    level = seen @ (data.levels - log_q) / xp.maximum(seen.sum(), 1e-9) - values[0]
    p = xp.clip(data.trust * (data.trend + level) + (1 - data.trust) * values[3], -3.5, 0.5)
    reached, fitted = xp.concatenate([xp.ones(1), data.fitted]), xp.concatenate([data.fitted, xp.zeros(1)])
    if not steps:  # enough to supply each year's catch
        least = xp.log(xp.concatenate([data.catch, data.catch[-1:]]) / (1 + xp.exp(values[1]) / 2) + 1e-9) - values[0]
        return xp.maximum(p, least + 0.3)[:, None], reached[:, None]
    within = np.arange(steps) / steps
    by_step = p[:, None] + within * xp.diff(p, append=p[-1:])[:, None]
    usual = data.catch_weight @ xp.log(data.catch) / data.catch_weight.sum()
    log_catch = xp.where(data.catch_weight > 0, xp.log(data.catch), usual)
    log_f = xp.concatenate([log_catch, log_catch[-1:]])[:, None] - values[0] - by_step
    present = xp.where(np.arange(2 * steps) == 0, reached[:, None], fitted[:, None])
    return xp.concatenate([by_step, log_f], axis=1), present
