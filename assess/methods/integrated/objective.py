"""What a fit minimises: the negative log-likelihood of each data set, and the penalties."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from assess.inference.layout import Layout
from assess.inference.parameters import Parameter, Priors, priors_of
from assess.inference.penalties import effect_penalties, prior_penalties
from assess.inference.program import Blueprint
from assess.methods.integrated.penalties import Penalties, penalty_terms
from assess.model.arrays import Array, library
from assess.model.observations import Data
from assess.model.parameters import Values
from assess.model.predictions import SOME, predict
from assess.model.state import Noise
from assess.model.structure import Setting, Stock, Structure

_MANY_STEPS = 36


class Equations(NamedTuple):
    """What decides the compiled code."""

    structure: Structure
    families: Layout
    effects: tuple[tuple[int, int, int], ...]  # positions: the start and the end of some random effects, and their sd
    samples: tuple[tuple[str, int], ...] = ()  # the most that a composition may have, where most steps have none


class Shared(NamedTuple):
    """What is the same in all fits of a model."""

    setting: Setting
    emphasis: dict[str, Array]  # by data set
    f_penalties: dict[str, Array]  # by FLEET.KEY, (time,) the weight on the squared distance of ln F from its mean
    penalties: Penalties


class Outputs(NamedTuple):
    """All that the model gives at one set of parameters. All before `terms` are those of `Predictions`."""

    stock: Stock
    selectivity: dict[str, Array]
    length_selectivity: dict[str, Array]
    noise: Noise
    predicted: dict[str, Array]
    killing: dict[str, Array]
    discards: dict[str, Array]
    first_expected: Array | None
    sorting: dict[str, Array]
    about_curve: Array | None
    terms: dict[str, Array]  # of the objective, but for priors
    penalties: Array  # (parameter,) from priors, and from the densities of deviations and walks
    paths: dict[str, Array]  # (period,) by family
    # Only with process error:
    states: Array | None = None  # (block, state)
    innovations: dict[str, Array] | None = None  # by name, each state's standardised step, or NaN if it takes none


def blueprint_of(
    structure: Structure,
    positions: Mapping[str, Array],
    parameters: Sequence[Parameter],
    observed: Mapping[str, Data],
    shared: Shared,
    unsampled: int = 0,
) -> Blueprint:
    """That of `evaluate`.

    Args:
        positions: those of each family among the parameters.
        unsampled: how many steps that have no sample in `observed` may have one in a fit.
    """
    members: dict[tuple[str, str], list[int]] = {}
    for at, parameter in enumerate(parameters):
        if parameter.sd_from:
            members.setdefault((parameter.family, parameter.sd_from), []).append(at)
    effects = tuple((each[0], each[-1] + 1, int(positions[sd])) for (_, sd), each in members.items())
    layouts = Layout((observed, priors_of(parameters))), Layout(shared)
    samples = tuple(
        (name, most)
        for name, data in observed.items()
        if structure.observations[name].kind == "composition" and data.steps is None
        if (most := _room_for(int(np.count_nonzero(data.weight)) + unsampled, len(data.weight)))
    )
    return Blueprint(evaluate, Equations(structure, Layout(positions), effects, samples), len(parameters), *layouts)


def _room_for(samples: int, steps: int) -> int | None:
    """The least of an eighth, a quarter and half of the steps that holds them, so that one more rarely changes it."""
    parts = (steps // part for part in (8, 4, 2)) if steps >= _MANY_STEPS else ()
    return next((room for room in parts if samples <= room), None)


def _sampled_first(weight: Array, most: int) -> Array:
    """(most,) the steps with a sample, and then others. A sort would not compile into one function."""
    seen = weight > 0
    place = library(weight).where(seen, seen.cumsum(), seen.sum() + (~seen).cumsum())
    return (place == np.arange(1, most + 1)[:, None]).argmax(axis=1)


def data_terms(
    structure: Structure,
    values: Values,
    predicted: Mapping[str, Array],
    data: Mapping[str, Data],
    emphasis: Mapping[str, Array],
) -> dict[str, Array]:
    """By data set, its negative log-likelihood times its emphasis."""
    terms = {}
    for name, each in structure.observations.items():
        own = each.effective(data[name], values, predicted.get(f"{name}.sd"))
        terms[name] = emphasis[name] * each.negative_log_likelihood(own, predicted[name], values)
    return terms


def evaluate(
    equations: Equations, flat: Array, given: tuple[Mapping[str, Data], Priors], shared: Shared
) -> tuple[Array, Outputs]:
    """The objective and the outputs, at parameters on their working scales. Random effects are among them.

    The objective alone needs few of a sparse composition's steps, and the compiler drops the others from its gradient.
    """
    (structure, families, effects, samples), (data, priors), xp = equations, given, library(flat)
    values = Values(families.unpack(flat), structure.scales, shared.setting.loadings, structure.changes)
    some = {} if xp is np else {name: _sampled_first(data[name].weight, most) for name, most in samples}
    found, sooner = predict(structure, values, shared.setting, data, some_steps=some), {}
    for name, steps in some.items():
        few = Data(data[name].observed[steps], data[name].weight[steps])
        term = structure.observations[name].negative_log_likelihood(few, found.predicted.pop(name + SOME), values)
        has_all = (data[name].weight > 0).sum() <= len(steps)
        sooner[name] = shared.emphasis[name] * term * xp.where(has_all, 1.0, np.nan)
    terms = data_terms(structure, values, found.predicted, data, shared.emphasis)
    for name, weight in shared.f_penalties.items():
        fleet = name.partition(".")[0]
        log_f, fished = values.working[f"{fleet}.f"], data[f"{fleet}.catch"].weight > 0
        mean = (log_f * fished).sum() / xp.maximum(fished.sum(), 1)
        terms[name] = (weight * fished * (log_f - mean) ** 2).sum()
    terms |= penalty_terms(shared.penalties, structure, values, shared.setting, found, data)
    penalties = prior_penalties(flat, priors)
    for first, end, sd in effects:
        penalties += xp.pad(effect_penalties(flat, flat[sd], priors)[first:end], (first, len(flat) - end))
    outputs = Outputs(*found, terms, penalties, {name: values[name] for name in values.loadings if name in values})
    return sum((terms | sooner).values()) + penalties.sum(), outputs
