"""The two functions that are compiled for a model: its gradient, in a batch or a descent, and its outputs."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp

from assess.inference import bfgs
from assess.inference.executable import Code, lowered
from assess.inference.layout import Layout, pack

if TYPE_CHECKING:
    from assess.inference.program import Blueprint

Function = Callable[..., jax.Array]


def compile_program(blueprint: "Blueprint", batch: int, output_batch: int) -> tuple[list[Code], Layout]:
    """The code of `Program`'s two functions, and the layout of the model's outputs."""
    output_layouts, descent = [], bfgs.layout_for(blueprint.parameters)

    @jax.jit  # so that it is traced only once
    def outputs(values: jax.Array, data: jax.Array, shared: jax.Array) -> jax.Array:
        nest = blueprint.evaluate(values, data, shared)[1]
        output_layouts.append(Layout(nest))
        return pack(nest, jnp)

    def gradient(values: jax.Array, data: jax.Array, shared: jax.Array) -> jax.Array:
        objective, slope = jax.value_and_grad(lambda x: blueprint.evaluate(x, data, shared)[0])(values)
        return jnp.concatenate([objective[None], slope])

    def shapes(points: int) -> list[tuple[int, ...]]:
        return [(), (points, blueprint.parameters), (blueprint.data.size,), (blueprint.shared.size,)]

    with ThreadPoolExecutor(2) as pool:  # one compiles while the other is traced
        futures = [
            pool.submit(lowered(_points_or_descent(gradient, descent), *shapes(batch), (descent.size,))),
            pool.submit(lowered(_points(outputs), *shapes(output_batch))),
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


def _points_or_descent(gradient: Callable[..., jax.Array], layout: Layout) -> Function:
    """The same loop for gradients, which goes down from a state instead if that state is going.

    The two share one function so that the gradient, which takes nearly all the time to compile, is compiled once.
    Its result is the (point, 1 + parameter) answers and then the descent, as one vector.
    """

    def run(count: jax.Array, points: jax.Array, data: jax.Array, shared: jax.Array, descent: jax.Array) -> jax.Array:
        rules, first = layout.unpack(descent)
        descending = first.status == bfgs.GOING

        def unfinished(carried: tuple[jax.Array, jax.Array, bfgs.State]) -> jax.Array:
            return (carried[0] < count) & (carried[2].status == first.status)

        def evaluate(carried: tuple[jax.Array, jax.Array, bfgs.State]) -> tuple[jax.Array, jax.Array, bfgs.State]:
            done, answers, state = carried
            at = jnp.where(descending, 0, done)
            point, slope = jax.lax.cond(descending, lambda: bfgs.trial(rules, state), lambda: (points[at], points[at]))
            answer = gradient(point, data, shared)
            state = jax.lax.cond(
                descending,
                lambda now: bfgs.advance(rules, now, *bfgs.usable(rules, answer, slope)),
                lambda now: now,
                state,
            )
            return done + 1, jax.lax.dynamic_update_index_in_dim(answers, answer, at, 0), state

        start = jnp.zeros((), int), jnp.zeros((len(points), 1 + points.shape[1])), first
        _, answers, last = jax.lax.while_loop(unfinished, evaluate, start)
        return pack((answers, rules, last), jnp)

    return run
