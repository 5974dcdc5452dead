"""What an optimiser sees of a model: a function from points to the objective and its gradient."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from assess.inference import bfgs
from assess.inference.program import BATCH, Program

# From (point, parameter) values to (point, 1 + parameter): the objective, and then its gradient.
Objective = Callable[[np.ndarray], np.ndarray]


class Stopped(Exception):
    """Another worker failed, or the user interrupted."""


@dataclass(frozen=True)
class CompiledObjective:
    """The `Objective` of a program with one set of data. It can also take the steps of a descent with no Python."""

    program: Program
    data: np.ndarray
    threads: int = 1  # that share a long request, such as a Hessian's
    stop: threading.Event = field(default_factory=threading.Event)  # once it is set, any call raises `Stopped`

    def __call__(self, points: np.ndarray) -> np.ndarray:
        self._check_stop()
        gradients = partial(self.program.gradients, data=self.data)
        if (threads := min(self.threads, len(points) // BATCH)) < 2:
            return gradients(points)
        with ThreadPoolExecutor(threads) as pool:
            return np.concatenate(list(pool.map(gradients, np.array_split(points, threads))))

    def descend(self, rules: bfgs.Rules, state: bfgs.State) -> bfgs.State:
        """The state of a descent after some more steps, or at its end."""
        self._check_stop()
        return self.program.descend(rules, state, self.data)

    def _check_stop(self) -> None:
        if self.stop.is_set():
            raise Stopped


def is_dear(objective: Objective) -> bool:
    """See `Program.dear`."""
    return isinstance(objective, CompiledObjective) and objective.program.dear


def has_states(objective: Objective) -> bool:
    """See `Program.has_states`."""
    return isinstance(objective, CompiledObjective) and objective.program.has_states
