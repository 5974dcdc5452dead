"""A compiled state-space model. Its states are no parameters, so a search sees an ordinary objective of θ."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from assess.core import delta
from assess.inference.layout import Layout
from assess.inference.program import Blueprint, Program, aligned
from assess.inference.state_errors import Smoothed

if TYPE_CHECKING:
    from assess.inference.executable import Code

_KEPT_MODES = 32


@dataclass(frozen=True, repr=False)
class StateBlueprint(Blueprint):
    """Its function(structure, values, data, shared, states) gives the joint objective, and the outputs.

    The joint objective has all the constants of the states' densities, and may tie a time only to its neighbours.
    If it ties others, as a longer lag does, there is no fit: put several steps in each time.
    """

    # start(structure, values, data, shared) gives a (time, state) guess, and which states are present. One that is
    # absent, as after the end of a peel, stays at its guess and should be given no density.
    start: Callable[[Any, Any, Any, Any], tuple[Any, Any]]
    states: tuple[int, int]  # how many times, and how many states in each
    withdrawn: Callable[[Any], Any] | None = None  # of the outputs at the mode: a term to take off the marginal

    def __repr__(self) -> str:
        return f"{super().__repr__()} with states {self.states}, less {getattr(self.withdrawn, '__name__', 0)}"

    def evaluate(self, values: Any, data: Any, shared: Any, near: Smoothed | None = None) -> tuple[Any, Smoothed]:
        """The marginal objective and the states. The inner search starts from `near`, unless that is NaN."""
        import jax
        import jax.numpy as jnp

        from assess.inference.states import integrate
        from assess.inference.tridiagonal import Factor

        given = values, self.data.unpack(data), self.shared.unpack(shared)
        guess, present = (jnp.broadcast_to(each, self.states) for each in self.start(self.structure, *given))
        if near is not None:
            guess = jnp.where((present > 0) & jnp.isfinite(near.states), near.states, guess)
        joint = jax.jit(lambda own, states: self.function(self.structure, own, *given[1:], states)[0])  # traced once
        objective, found = integrate(joint, values, guess, present > 0, near and Factor(*near[1:]))
        if self.withdrawn:
            objective -= self.withdrawn(self.function(self.structure, *given, found.states)[1])
        return objective, found

    def at_states(self, point: Any, data: Any, shared: Any) -> tuple[Any, Any]:
        """The function, of a point that has the parameters and then the states."""
        values, states = point[: self.parameters], point[self.parameters :].reshape(self.states)
        return self.function(self.structure, values, self.data.unpack(data), self.shared.unpack(shared), states)

    @cached_property
    def smoothed(self) -> Layout:
        """That of the states with their Hessian's factor."""
        blocks = np.empty((*self.states, self.states[1]))
        return Layout(Smoothed(blocks[..., 0], blocks, blocks))

    def compile(self, batch: int, output_batch: int) -> tuple[list["Code"], Layout]:
        from assess.inference.compiling import compile_state_program

        return compile_state_program(self, batch, output_batch)


class StateProgram(Program):
    """A point of `outputs` is the parameters, and may go on with the states. If not, they are at their mode."""

    blueprint: StateBlueprint
    has_states = True

    def __init__(self, blueprint: StateBlueprint, shared: Any, on_compile: Callable[[], None] = lambda: None) -> None:
        super().__init__(blueprint, shared, on_compile)
        (self._state_slopes,) = self._others
        self._cold = aligned(np.full(blueprint.smoothed.size, np.nan))
        self._near, self._remembers = self._cold, False
        # It takes as long as five gradients, and each step from a descent to a table asks it of the same optimum.
        self._from_cold = lru_cache(_KEPT_MODES)(self._at_one_point)

    @property
    def dear(self) -> bool:
        return True

    def for_routine(self) -> "StateProgram":
        """A copy whose inner searches start from the states of its last descent, or of its last single point."""
        own = object.__new__(type(self))
        vars(own).update(vars(self), _near=self._cold, _remembers=True)
        return own

    def _run(self, count: np.ndarray, points: np.ndarray, data: np.ndarray, descent: np.ndarray) -> np.ndarray:
        if count == 1 and descent is self._no_descent and self._near is self._cold:
            found = self._from_cold(points[0].tobytes(), data.tobytes())
        else:
            found = self._gradients(count, points, data, self.shared, descent, self._near)
        if self._remembers and (count == 1 or descent is not self._no_descent):  # threads may share a longer request
            self._near = found[-self._cold.size :]
        return found[: -self._cold.size]

    def _at_one_point(self, values: bytes, data: bytes) -> np.ndarray:
        """The program's whole result, with an inner search that starts from the model's own guess."""
        points = self._no_points.copy()
        points[0] = np.frombuffer(values)
        return self._gradients(np.array(1.0), points, np.frombuffer(data), self.shared, self._no_descent, self._cold)

    def smoothed(self, values: np.ndarray, data: np.ndarray) -> Smoothed:
        """The states at (parameter,) values. They are NaN if there is no mode."""
        found = self._from_cold(values.astype(float).tobytes(), data.tobytes())
        return self.blueprint.smoothed.unpack(found[-self._cold.size :] if np.isfinite(found[0]) else self._cold)

    def outputs(self, values: np.ndarray, data: np.ndarray) -> Any:
        if values.shape[1] == self.blueprint.parameters:
            values = _joined(values, np.array([self.smoothed(row, data).states for row in values]))
        return super().outputs(values, data)

    def delta_points(self, points: np.ndarray, data: np.ndarray) -> np.ndarray:
        best = self.smoothed(points[0], data)
        at_best = _joined(points, np.tile(best.states, (len(points), 1, 1)))
        slopes = np.array([self._state_slopes(each, data, self.shared) for each in at_best])
        states = best.states + np.concatenate(
            [best.newton_steps(slopes - slopes[0]), moved := delta.STEP * best.root()]
        )
        return _joined(np.vstack([points, np.tile(points[0], (len(moved), 1))]), states)

    def points_along_states(self, values: np.ndarray, data: np.ndarray) -> np.ndarray:
        """At (parameter,) values: the mode of the states, and then a `delta.STEP` along each of their directions."""
        mode = self.smoothed(values, data)
        states = mode.states + delta.STEP * np.concatenate([[0 * mode.states], mode.root(mode.states.size)])
        return _joined(np.tile(values, (len(states), 1)), states)

    def drawn_points(self, values: np.ndarray, data: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        found = (self.smoothed(row, data) for row in values)
        states = [each.states + each.departures(rng.standard_normal(each.states.shape)) for each in found]
        return _joined(values, np.array(states))


def _joined(values: np.ndarray, states: np.ndarray) -> np.ndarray:
    return np.hstack([values, states.reshape(len(values), -1)])
