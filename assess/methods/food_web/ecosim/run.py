"""Runs the dynamics through the years by Runge-Kutta 4, and chooses and checks its step."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from assess.core.errors import AssessError
from assess.core.text import Text
from assess.methods.food_web.ecosim.dynamics import Dynamics, change, conditions, jacobian
from assess.model.arrays import Array, library, repeat

STEP_TOLERANCE = 1e-3  # of any year's biomass, when the step is halved
_RATE_TIMES_STEP = 2.0  # the method is stable up to 2.78, and rates rise as a run leaves the balance
_MOST_STEPS = 20_000
_NEGLIGIBLE = 1e-6  # of the balance's biomass


class History(NamedTuple):
    """What drives a run. Fishing and production are constant within a year."""

    start: Array  # (..., group) y
    fishing: Array  # (year, ..., fleet, group) F
    production: Array  # (year, group) the factor of a producer's P/B
    forced: Array  # (group,) 1 for a group that follows `slope`, and not the equations
    slope: Array  # (year, group) dy/dt of the forced groups, and 0 for others


class Run(NamedTuple):
    """Biomass over the balance's."""

    end: Array  # (year, ..., group) at the end of each year
    mean: Array  # (year, ..., group) over each year; times F and the balance's biomass, it is the catch


def run(dynamics: Dynamics, vulnerability: Array, history: History, steps: int) -> Run:
    """Run through a history with a number of steps in each year."""
    xp, dt = library(vulnerability, history.start, history.production), 1 / steps

    def year(y: Array, drivers: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        now = conditions(dynamics, *drivers[:2])

        def rate(y: Array) -> Array:
            return change(dynamics, vulnerability, now, y) * (1 - history.forced) + drivers[2]

        def step(state: Array) -> Array:
            y = state[0]
            first = rate(y)
            second = rate(y + dt / 2 * first)
            third = rate(y + dt / 2 * second)
            fourth = rate(y + dt * third)
            mean = y + dt / 6 * (first + second + third)  # the same method, applied to the integral of y
            return xp.stack([y + dt / 6 * (first + 2 * (second + third) + fourth), state[1] + dt * mean])

        state = repeat(_recomputed(step, xp), xp.stack([y, xp.zeros_like(y)]), steps)
        return state[0], state

    drivers = (history.fishing, history.production, history.slope)
    if xp is np:
        y, years = history.start, []
        for one in zip(*drivers, strict=True):
            y, state = year(y, one)
            years.append(state)
        states = np.array(years)
    else:
        import jax

        states = jax.lax.scan(year, history.start, drivers)[1]
    return Run(states[:, 0], states[:, 1])


def _recomputed(step: Callable[[Array], Array], xp: Any) -> Callable[[Array], Array]:
    """For a gradient, taking each step again is twice as fast as keeping all its flows in memory."""
    if xp is np:
        return step
    import jax

    return jax.checkpoint(step, prevent_cse=False)


def steps_for(dynamics: Dynamics, vulnerability: np.ndarray, history: History) -> int:
    """Steps in a year, as a multiple of 12, from the fastest rate at the start under the strongest drivers."""
    now = conditions(dynamics, history.fishing.max(axis=0), history.production.max(axis=0))
    rates = np.linalg.eigvals(jacobian(dynamics, vulnerability, now, history.start) * (1 - history.forced)[:, None])
    return 12 * max(1, math.ceil(np.abs(rates).max() / _RATE_TIMES_STEP / 12))


def step_error(coarse: Run, fine: Run) -> float:
    """The largest relative difference between two runs. It is infinite if either blew up."""
    one, other = np.array(coarse), np.array(fine)
    if not (np.isfinite(one).all() and np.isfinite(other).all() and other.min() >= 0):
        return math.inf
    return float((np.abs(one - other) / (other + _NEGLIGIBLE)).max())


def checked_run(dynamics: Dynamics, vulnerability: np.ndarray, history: History) -> tuple[Run, int, float]:
    """A run whose step has been halved until that changes nothing, its steps in a year, and the last change."""
    steps = steps_for(dynamics, vulnerability, history)
    most = min(32 * steps, _MOST_STEPS)
    with np.errstate(all="ignore"):  # too long a step overflows, which `step_error` sees
        fine = run(dynamics, vulnerability, history, steps) if 2 * steps <= most else None
        while fine is not None and 2 * steps <= most:
            steps *= 2
            coarse, fine = fine, run(dynamics, vulnerability, history, steps)
            if (error := step_error(coarse, fine)) < STEP_TOLERANCE:
                return fine, steps, error
    raise too_stiff(steps)


def too_stiff(steps: int) -> AssessError:
    """The error for a run that no step makes accurate."""
    return AssessError(
        Text("The run is not accurate at {steps:,} steps a year: the web changes too fast.", steps=steps),
        Text("Check the units of P/B, Q/B and the driving series, and any very small biomass of detritus."),
    )
