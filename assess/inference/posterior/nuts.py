"""One chain of blackjax's NUTS, in coordinates that a root of the covariance makes round.

Only a single transition is compiled. The root, the step, the data and the priors are its arguments, so one program
serves every chain, the whole warm-up, and any stock of the same structure.
"""

import math
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from assess.config.uncertainty import SampleSettings
from assess.inference.layout import Layout, pack
from assess.inference.posterior.density import Density, Unbounding
from assess.inference.program import Blueprint, aligned, load_or_compile

if TYPE_CHECKING:
    from assess.inference.executable import Code, Executable

_WINDOWS = (0.15, 0.35, 0.75)  # the metric is learnt again at these fractions of the warm-up
_KEPT_DRAWS = 5.0  # the earlier metric counts as this many draws


class Chain(NamedTuple):
    """What a chain did after its warm-up. Each array has a first axis of draws."""

    positions: np.ndarray  # (coordinate,)
    log_density: np.ndarray
    energy: np.ndarray
    acceptance: np.ndarray
    steps: np.ndarray  # gradients, in each trajectory
    diverging: np.ndarray
    step_size: np.ndarray


class _Frame(NamedTuple):
    """What stays the same through many transitions. A position is centre + root @ round."""

    unbounding: Unbounding
    centre: Any
    root: Any
    data: Any
    shared: Any


def transition_for(density: Density, depth: int, on_compile: Callable[[], None] = lambda: None) -> "Executable":
    """The compiled transition, from the cache if it is there."""
    size, blueprint = density.problem.space.size, density.program.blueprint
    layout = Layout(_frame(density, np.zeros(size), np.eye(size)))
    description = repr(("nuts", version("blackjax"), blueprint, layout, depth))
    return load_or_compile(description, partial(_compile, blueprint, layout, size, depth), on_compile).executables[0]


def run_chain(
    density: Density,
    start: np.ndarray,
    settings: SampleSettings,
    seed: tuple[int, ...],
    on_draw: Callable[[], None] = lambda: None,
) -> Chain:
    """Warm up from near (parameter,) values, and draw. The first metric is the Hessian there."""
    transition, rng = transition_for(density, settings.depth), np.random.default_rng(seed)
    position, root = density.peak_near(start)
    size, step = len(position), len(position) ** -0.25

    def advance(count: int, tuner: _StepTuner | None) -> tuple[np.ndarray, np.ndarray]:
        """Rows as `_compile` gives them, and their positions."""
        frame, (height, gradient) = aligned(pack(_frame(density, position, root))), density.at(position[None])
        state, rows = np.concatenate([np.zeros(size), gradient[0] @ root, height]), np.empty((count, 2 * size + 5))
        for row, key in zip(rows, rng.integers(2**32, size=(count, 2), dtype=np.uint32).astype(float), strict=True):
            row[:] = transition(key, np.append(state, tuner.trial if tuner else step), frame)
            state = row[: 2 * size + 1]
            if tuner:
                tuner.update(row[-3])
            on_draw()
        return rows, position + rows[:, :size] @ root.T

    ends = [0, *(round(share * settings.warmup) for share in _WINDOWS), settings.warmup]
    for window, count in enumerate(np.diff(ends).tolist()):
        tuner = _StepTuner(step, settings.acceptance)
        rows, positions = advance(count, tuner)
        position, step = positions[-1], tuner.settled
        if window < len(_WINDOWS):
            root = root @ _rounder(rows[:, :size], rows[:, size : 2 * size])
    rows, positions = advance(settings.draws, None)
    log_density, energy, acceptance, steps, diverging = rows[:, 2 * size :].T
    return Chain(positions, log_density, energy, acceptance, steps, diverging > 0, np.full(len(rows), step))


class _StepTuner:
    """Hoffman and Gelman's dual averaging, with their constants."""

    def __init__(self, step: float, acceptance: float) -> None:
        self.trial = self.settled = step
        self._wanted, self._centre, self._shortfall, self._count = acceptance, math.log(2 * step), 0.0, 0

    def update(self, acceptance: float) -> None:
        self._count += 1
        self._shortfall += (self._wanted - acceptance - self._shortfall) / (self._count + 10)
        self.trial = math.exp(self._centre - math.sqrt(self._count) / 0.05 * self._shortfall)
        self.settled *= (self.trial / self.settled) ** (self._count**-0.75)


def _rounder(draws: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """A root of the geometric mean of the draws' covariance and the inverse of their gradients'.

    For a normal density that is the exact covariance as soon as there are more draws than coordinates, where the
    draws alone would need thousands. In directions that the draws have not spanned it changes nothing.
    """

    def scatter(rows: np.ndarray) -> np.ndarray:
        centred = rows - rows.mean(axis=0)
        return centred.T @ centred + _KEPT_DRAWS * np.eye(rows.shape[1])

    factor = np.linalg.cholesky(scatter(gradients))
    sizes, directions = np.linalg.eigh(factor.T @ scatter(draws) @ factor)
    return np.linalg.solve(factor.T, directions * np.maximum(sizes, 1e-12) ** 0.25)


def _frame(density: Density, centre: np.ndarray, root: np.ndarray) -> _Frame:
    return _Frame(density.unbounding, centre, root, density.problem.data, density.program.shared)


def _compile(blueprint: Blueprint, layout: Layout, size: int, depth: int) -> tuple[list["Code"], None]:
    import blackjax  # it is slow to import, and a stored program does without it
    import jax
    import jax.numpy as jnp

    from assess.inference.executable import lowered

    kernel = blackjax.nuts.build_kernel()

    def transition(key: jax.Array, given: jax.Array, flat: jax.Array) -> jax.Array:
        frame: _Frame = layout.unpack(flat)

        def log_density(round_: jax.Array) -> jax.Array:
            values, log_jacobian = frame.unbounding.values(frame.centre + frame.root @ round_)
            return log_jacobian - blueprint.evaluate(values, frame.data, frame.shared)[0]

        state = blackjax.mcmc.hmc.HMCState(given[:size], given[-2], given[size:-2])
        key = jax.random.wrap_key_data(key.astype(jnp.uint32), impl="threefry2x32")
        state, info = kernel(key, state, log_density, given[-1], jnp.ones(size), depth)
        facts = state.logdensity, info.energy, info.acceptance_rate, info.num_integration_steps, info.is_divergent
        return pack((state.position, state.logdensity_grad, facts), jnp)

    return [lowered(transition, (2,), (2 * size + 2,), (layout.size,))()], None
