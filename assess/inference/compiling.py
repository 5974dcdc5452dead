"""The two functions that are compiled for a model: its gradient, in a batch or a descent, and its outputs."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp

from assess.inference import bfgs
from assess.inference.executable import Code, Loop, Shape, lowered, own_settings
from assess.inference.hoisting import hoisted
from assess.inference.layout import Layout, pack

if TYPE_CHECKING:
    from assess.inference.program import Blueprint
    from assess.inference.state_program import StateBlueprint

# Of values, anything remembered, data and shared arrays: the objective with its gradient, and what to remember.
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

    def gradient(values: jax.Array, best: jax.Array, data: jax.Array, shared: jax.Array) -> tuple[jax.Array, jax.Array]:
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

    def outputs(values: jax.Array, data: jax.Array, shared: jax.Array) -> jax.Array:
        nest = evaluate(values, data, shared)[1]
        output_layouts.append(Layout(nest))
        return pack(nest, jnp)

    given = (blueprint.data.size,), (blueprint.shared.size,)
    of_gradients = (), (batch, blueprint.parameters), *given, (descent.size,), *remembered
    with ThreadPoolExecutor(2) as pool:  # one compiles while the other is traced
        gradients = _points_or_descent(gradient, blueprint.parameters, given, *remembered)
        futures = [
            pool.submit(lowered(gradients, *of_gradients, as_one=not remembered)),
            pool.submit(lowered(_points(outputs, output_points[1], *given), (), output_points, *given)),
        ]
    return [future.result() for future in futures], output_layouts[0]


class _Given(NamedTuple):
    """What stays the same through a call."""

    wanted: jax.Array  # the count of points, or the most steps of a descent
    points: jax.Array
    fixed: tuple[jax.Array, ...]  # the data, the shared arrays, and what follows from them alone
    descent: jax.Array | None = None  # its first state, but for the matrix


def _split(function: Any, varying: list[Shape], fixed: tuple[Shape, ...]) -> tuple[Any, Any]:
    """From the data and the shared arrays to `Given.fixed`, and the function of what varies and of those."""
    with own_settings():
        examples = ([jax.ShapeDtypeStruct(shape, jnp.float64) for shape in each] for each in (varying, fixed))
        prepare, finish = hoisted(function, *examples)
    return lambda *given: (*given, *prepare(*given)), finish


def _points(function: Any, parameters: int, *fixed: Shape) -> Loop:
    """A loop over the first `count` points. A point's arrays stay in the processor's cache."""
    prepare, finish = _split(lambda *arrays: [function(*arrays)], [(parameters,)], fixed)
    finish = jax.jit(finish)  # so that it is traced only once

    def start(count: jax.Array, points: jax.Array, *arrays: jax.Array) -> tuple[Any, _Given]:
        given = _Given(count, points, prepare(*arrays))
        width = finish.eval_shape(points[0], *given.fixed)[0].size
        return (jnp.zeros((), int), jnp.zeros((len(points), width))), given

    def fill(carried: tuple[jax.Array, jax.Array], given: _Given) -> tuple[jax.Array, jax.Array]:
        at, answers = carried
        return at + 1, jax.lax.dynamic_update_index_in_dim(answers, finish(given.points[at], *given.fixed)[0], at, 0)

    return Loop(start, lambda carried, given: carried[0] < given.wanted, fill, lambda carried: carried[1])


class _Progress(NamedTuple):
    going: jax.Array
    done: jax.Array
    answers: jax.Array
    descent: jax.Array  # but for its matrix
    inverse: jax.Array
    kept: tuple[jax.Array, ...]  # the lowest objective, and what is remembered of its point


def _points_or_descent(gradient: Gradient, parameters: int, fixed: tuple[Shape, ...], *remembered: Shape) -> Loop:
    """The same loop for gradients, which goes down from a state instead if that state is going.

    The two share one function so that the gradient, which takes nearly all the time to compile, is compiled once.
    Its result is the (point, 1 + parameter) answers, the descent, and what it remembers of its lowest point.
    """
    layout, (prepare, finish) = bfgs.layout_for(parameters), _split(gradient, [(parameters,), *remembered], fixed)

    def unpacked(descent: jax.Array | None, inverse: jax.Array) -> tuple[bfgs.Rules, bfgs.State]:
        rules, state = layout.unpack(jnp.pad(descent, (0, inverse.size)))  # type: ignore[arg-type]
        return rules, state._replace(inverse=inverse)

    def start(
        count: jax.Array, points: jax.Array, data: jax.Array, shared: jax.Array, descent: jax.Array, *kept: jax.Array
    ) -> tuple[_Progress, _Given]:
        inverse, answers = layout.unpack(descent)[1].inverse, jnp.zeros((len(points), 1 + parameters))
        kept, descent = (jnp.array(jnp.inf, float), *kept) if kept else (), descent[: -inverse.size]
        first = _Progress(count > 0, jnp.zeros((), int), answers, descent, inverse, kept)
        return first, _Given(count, points, prepare(data, shared), descent)

    def step(now: _Progress, given: _Given) -> _Progress:
        (rules, first), state = unpacked(given.descent, now.inverse), unpacked(now.descent, now.inverse)[1]
        descending = first.status == bfgs.GOING
        at = jnp.where(descending, 0, now.done)
        point, slope = jax.lax.cond(descending, lambda: bfgs.trial(rules, state), lambda: (given.points[at],) * 2)
        answer, *found = finish(point, *now.kept[1:], *given.fixed)
        state = jax.lax.cond(
            descending,
            lambda before: bfgs.advance(rules, before, *bfgs.usable(rules, answer, slope)),
            lambda before: before,
            state,
        )
        pairs = zip((answer[0], *found), now.kept, strict=bool(now.kept))
        return _Progress(
            now.going & (now.done + 1 < given.wanted) & (state.status == first.status),
            now.done + 1,
            jax.lax.dynamic_update_index_in_dim(now.answers, answer, at, 0),
            pack((rules, state[:-1]), jnp),
            state.inverse,
            tuple(jnp.where(answer[0] < now.kept[0], new, old) for new, old in pairs),
        )

    def end(last: _Progress) -> jax.Array:
        return pack((last.answers, last.descent, last.inverse, last.kept[1:]), jnp)

    return Loop(start, lambda now, _: now.going, step, end)
