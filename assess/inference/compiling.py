"""The two functions that are compiled for a model: its gradient, in a batch or a descent, and its outputs."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp

from assess.inference import bfgs
from assess.inference.executable import Code, Shape, lowered
from assess.inference.layout import Layout, pack

if TYPE_CHECKING:
    from assess.inference.program import Blueprint
    from assess.inference.state_program import StateBlueprint

Function = Callable[..., jax.Array]
# Of values, data, shared arrays and anything remembered: the objective with its gradient, and what to remember.
Gradient = Callable[..., tuple[jax.Array, ...]]


def compile_program(blueprint: "Blueprint", batch: int, output_batch: int) -> tuple[list[Code], Layout]:
    """The code of `Program`'s two functions, and the layout of the model's outputs."""

    def gradient(values: jax.Array, data: jax.Array, shared: jax.Array) -> tuple[jax.Array]:
        objective, slope = jax.value_and_grad(lambda x: blueprint.evaluate(x, data, shared)[0])(values)
        return (jnp.concatenate([objective[None], slope]),)

    return _compile_both(blueprint, gradient, batch, blueprint.evaluate, (output_batch, blueprint.parameters))


def compile_state_program(blueprint: "StateBlueprint", batch: int, output_batch: int) -> tuple[list[Code], Layout]:
    """The same for a `StateProgram`, with a third function: the joint objective's gradient in the states.

    Each inner search starts at the states of the best point of its call so far.
    """

    def gradient(values: jax.Array, data: jax.Array, shared: jax.Array, best: jax.Array) -> tuple[jax.Array, jax.Array]:
        near = blueprint.smoothed.unpack(best)
        (objective, found), slope = jax.value_and_grad(blueprint.evaluate, has_aux=True)(values, data, shared, near)
        return jnp.concatenate([objective[None], slope]), pack(found, jnp)

    def slopes(point: jax.Array, data: jax.Array, shared: jax.Array) -> jax.Array:
        values, states = point[: blueprint.parameters], point[blueprint.parameters :]
        slope = jax.grad(lambda own: blueprint.at_states(jnp.append(values, own), data, shared)[0])(states)
        return slope.reshape(blueprint.states)

    points = output_batch, blueprint.parameters + math.prod(blueprint.states)
    codes, layout = _compile_both(blueprint, gradient, batch, blueprint.at_states, points, (blueprint.smoothed.size,))
    return [*codes, lowered(slopes, points[1:], (blueprint.data.size,), (blueprint.shared.size,))()], layout


def _compile_both(
    blueprint: "Blueprint", gradient: Gradient, batch: int, evaluate: Any, output_points: Shape, *remembered: Shape
) -> tuple[list[Code], Layout]:
    output_layouts, descent = [], bfgs.layout_for(blueprint.parameters)

    @jax.jit  # so that it is traced only once
    def outputs(values: jax.Array, data: jax.Array, shared: jax.Array) -> jax.Array:
        nest = evaluate(values, data, shared)[1]
        output_layouts.append(Layout(nest))
        return pack(nest, jnp)

    given = (blueprint.data.size,), (blueprint.shared.size,)
    of_gradients = (), (batch, blueprint.parameters), *given, (descent.size,), *remembered
    with ThreadPoolExecutor(2) as pool:  # one compiles while the other is traced
        futures = [
            pool.submit(lowered(_points_or_descent(gradient, descent), *of_gradients, as_one=not remembered)),
            pool.submit(lowered(_points(outputs), (), output_points, *given)),
        ]
    return [future.result() for future in futures], output_layouts[0]


def _points(function: Any) -> Function:
    """A loop over the first `count` points. A point's arrays stay in the processor's cache."""

    def batch(count: jax.Array, points: jax.Array, data: jax.Array, shared: jax.Array) -> jax.Array:
        def fill(at: jax.Array, answers: jax.Array) -> jax.Array:
            return jax.lax.dynamic_update_index_in_dim(answers, function(points[at], data, shared), at, 0)

        width = function.eval_shape(points[0], data, shared).size
        return jax.lax.fori_loop(0, count.astype(int), fill, jnp.zeros((len(points), width)))

    return batch


def _points_or_descent(gradient: Gradient, layout: Layout) -> Function:
    """The same loop for gradients, which goes down from a state instead if that state is going.

    The two share one function so that the gradient, which takes nearly all the time to compile, is compiled once.
    Its result is the (point, 1 + parameter) answers, the descent, and what it remembers of its lowest point.
    """

    def run(
        count: jax.Array, points: jax.Array, data: jax.Array, shared: jax.Array, descent: jax.Array, *kept: jax.Array
    ) -> jax.Array:
        rules, first = layout.unpack(descent)
        descending = first.status == bfgs.GOING

        def unfinished(carried: tuple[Any, ...]) -> jax.Array:
            return (carried[0] < count) & (carried[2].status == first.status)

        def evaluate(carried: tuple[Any, ...]) -> tuple[Any, ...]:
            done, answers, state, lowest, kept = carried
            at = jnp.where(descending, 0, done)
            point, slope = jax.lax.cond(descending, lambda: bfgs.trial(rules, state), lambda: (points[at], points[at]))
            answer, *found = gradient(point, data, shared, *kept)
            state = jax.lax.cond(
                descending,
                lambda now: bfgs.advance(rules, now, *bfgs.usable(rules, answer, slope)),
                lambda now: now,
                state,
            )
            kept = tuple(jnp.where(answer[0] < lowest, new, old) for new, old in zip(found, kept, strict=True))
            answers = jax.lax.dynamic_update_index_in_dim(answers, answer, at, 0)
            return done + 1, answers, state, jnp.fmin(lowest, answer[0]), kept

        start = jnp.zeros((), int), jnp.zeros((len(points), 1 + points.shape[1])), first, jnp.inf, kept
        _, answers, last, _, kept = jax.lax.while_loop(unfinished, evaluate, start)
        return pack((answers, rules, last, kept), jnp)

    return run
