"""How far a run is from the series. The parameters are ln(v − 1) for each link, and then ln(anomaly) for each year."""

from typing import NamedTuple

from assess.methods.food_web.ecosim.dynamics import Dynamics
from assess.methods.food_web.ecosim.run import History, Run, run
from assess.model.arrays import Array, library

LEAST_SD = 0.01  # on the log scale. Without it, a series that can be fitted exactly has an infinite likelihood


class Observations(NamedTuple):
    """The series, and how they are weighed."""

    logs: Array  # (year, series) ln of t/km² or of an index, and 0 where there is none
    seen: Array  # (year, series) 1 or 0
    group: Array  # (group, series) 1 for the series' group
    is_catch: Array  # (series,)
    relative: Array  # (series,)
    weight: Array  # (series,)
    by_series: Array  # 1 if each series has its own variance
    anomaly_precision: Array  # 1/sd


class Outputs(NamedTuple):
    """A run, against the series."""

    run: Run
    residuals: Array  # (year, series) ln(observed/predicted), less their mean in a relative series
    log_predicted: Array  # (year, series) on the scale of the observations
    squares: Array  # (series,) not weighted
    misfit: Array  # the negative log likelihood, without constants
    penalty: Array  # of the anomaly


def with_parameters(dynamics: Dynamics, history: History, values: Array) -> tuple[Array, History]:
    """The (link,) vulnerabilities and the history that a vector of parameters stands for."""
    xp, count = library(values), len(dynamics.imported)
    return 1 + xp.exp(values[:count]), history._replace(production=history.production * xp.exp(values[count:, None]))


def objective(steps: int, values: Array, data: Observations, shared: tuple[Dynamics, History]) -> tuple[Array, Outputs]:
    """The objective at one vector of parameters, for a run with this many steps in a year."""
    xp, (dynamics, history) = library(values), shared
    result = run(dynamics, *with_parameters(dynamics, history, values), steps)
    f = history.fishing.sum(axis=1) @ data.group
    predicted = (result.mean * dynamics.biomass) @ data.group * xp.where((data.is_catch > 0) & (f > 0), f, 1.0)
    logs, counts = xp.log(predicted), data.seen.sum(axis=0)
    logs = logs + data.relative * (data.seen * (data.logs - logs)).sum(axis=0) / counts
    residuals = data.seen * (data.logs - logs)
    squares = (residuals**2).sum(axis=0)
    common = counts.sum() * xp.log(data.weight @ squares / counts.sum() + LEAST_SD**2)
    separate = (data.weight * counts) @ xp.log(squares / counts + LEAST_SD**2)
    misfit = xp.where(data.by_series > 0, separate, common) / 2
    penalty = ((values[len(dynamics.imported) :] * data.anomaly_precision) ** 2).sum() / 2
    return misfit + penalty, Outputs(result, residuals, logs, squares, misfit, penalty)


def aicc(misfit: float, observations: int, parameters: int) -> float:
    """n·ln(SS/n) + 2k + 2k(k + 1)/(n − k − 1), or NaN if there are too few observations for it."""
    spare = observations - parameters - 1
    return 2 * misfit + 2 * parameters + 2 * parameters * (parameters + 1) / spare if spare > 0 else float("nan")
