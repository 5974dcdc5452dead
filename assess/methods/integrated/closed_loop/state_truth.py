"""A true stock with process error. Its states are explicit: the past's are fitted, and the future's follow from F."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from assess.advice.config import Advice
from assess.methods.integrated.closed_loop.horizon import Horizon
from assess.methods.integrated.closed_loop.truth import TrueStock
from assess.methods.integrated.state_space.points import at_mode, drawn_point
from assess.model.dynamics import Dynamics
from assess.model.nests import map_leaves, rows
from assess.model.process_error import NUMBERS, covariance
from assess.model.processes.correlation import continued
from assess.model.state import Conditions, Harvest, Noise, State


class Future(NamedTuple):
    """Where a replicate's chance comes from."""

    recruits: Callable[[np.ndarray, float], np.ndarray]  # the future's log deviations, from the past's and their sd
    errors: Callable[[int], np.random.Generator]  # for each process error, by its position


def past_point(horizon: Horizon, values: np.ndarray, drawn: bool) -> np.ndarray:
    """The parameters, and the states that the real data give."""
    return (drawn_point if drawn else at_mode)(horizon.model, values, horizon.real.data())


class StateSpaceStock(TrueStock):
    """Every process error goes on. A walk in F then moves its shape over the ages, and the catch sets its level."""

    def __init__(self, horizon: Horizon, point: np.ndarray, advice: Advice, future: Future) -> None:
        super().__init__(horizon, point, advice)
        model, past = horizon.model, horizon.past.count
        assert model.process
        self._process, self._first_state = model.process, len(model.declared.parameters)
        self._states = self._process.split(point[self._first_state :])
        self._f = self._outputs.stock.f[0].copy()
        self._noise = self._draw(future)
        for name, data in self._catches.items():
            if model.observations[name].kind == "at_age":  # its future has each age that its past ever had
                data.observed[data.weight == 0] = data.observed.any(axis=0)
        self._store()
        self._outputs = self._run()
        self._follow(past - 1)
        self._outputs = self._run()

    def _draw(self, future: Future) -> Noise:
        """The noise at the end of every step. The other errors' futures go into the states."""
        process, values, past = self._process, self._model.values(self._values), self._horizon.past
        stock, noise = rows(self._outputs.stock, 0), map_leaves(np.copy, rows(self._outputs.noise, 0))
        every = past.count // len(entered := [step for step in process.recruits if step < past.count])
        deviations = future.recruits(np.log(np.roll(noise.factor, 1)[entered]), float(stock.sigma))
        noise.factor[past.count - 1 : -1] = np.exp(deviations).repeat(every)
        errors = np.log(stock.survival_error)
        normal = future.errors(0).standard_normal(errors[past.count :].shape)
        last_year = errors[past.count - past.steps : past.count]
        later = continued(last_year, stock.survival_covariance, stock.survival_memory, normal)
        noise.survival[past.count - 1 : -1] = np.exp(later)
        for position, each in enumerate(process.others, start=1):
            if each.over_years != "free":
                own, steps = self._states[each.name], past.steps if each.subject == "f" else 1
                end = past.count // past.steps * steps
                kept = 1.0 if each.over_years == "walk" else values.get(f"{each.name}.year_correlation", 0.0)
                normal = future.errors(position).standard_normal(own[end:].shape)
                own[end:] = continued(own[end - steps : end], covariance(each, values, steps), kept, normal)
        return noise

    def _resumed(self, steps: slice) -> tuple[Dynamics, State, Conditions, Noise]:
        return *super()._resumed(steps)[:3], rows(self._noise, steps)

    def _set_f(self, steps: slice, f: np.ndarray) -> None:
        self._f[steps] = f
        for each in (each for each in self._process.others if each.subject == "f"):
            own, wanted = self._states[each.name][steps], f[:, list(self._model.config.fleets).index(str(each.gear))]
            level = each.by_class(np.exp(own)).sum(axis=1) / (np.array(each.state_of) >= 0).sum()
            own += np.log(np.where(wanted > 0, wanted / level, 1.0))[:, None]
        self._follow(steps.start)

    def _follow(self, first: int) -> None:
        """Set the numbers after a step to those that it leads to."""
        dynamics, state, conditions, noise = self._resumed(slice(first, None))
        numbers = dynamics.run(state, conditions, Harvest(self._f[first:]), noise)[1].numbers[1:]
        numbers = np.where(self._process.cells[0][first + 1 :], numbers.sum(axis=1, keepdims=True), numbers)
        self._states[NUMBERS][first + 1 :] = np.log(np.where(numbers > 0, numbers, 1.0))
        self._store()

    def _store(self) -> None:
        self._values[self._first_state :] = self._process.joined(self._states).ravel()
