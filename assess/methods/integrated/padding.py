"""Rounds a model's years up, so that next year's assessment finds its program already compiled.

The added years repeat the last one's biology, and have no catch, no data and no free parameter. Nothing looks back
from them, so the objective and the history stay as they were. That is checked under NumPy before it is relied on.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from assess.inference.layout import pack
from assess.inference.padding import Embedding, Padding
from assess.inference.parameters import Parameter, held, priors_of
from assess.inference.program import Blueprint
from assess.methods.integrated.declared import Declared
from assess.methods.integrated.objective import Outputs, Shared, blueprint_of
from assess.model.arrays import Array
from assess.model.nests import leaves, map_leaves
from assess.model.observations import Data
from assess.model.parameters import ZERO
from assess.model.structure import Setting, Structure

WHOLE_YEARS = 3  # a program's years are a multiple of this. More would cost each `diagnose` what it saves only once
_BY_STEP = (
    "weight", "spawning_weight", "maturity", "own_weight", "discarding", "discard_weight", "counted", "natural",
    "timing", "settled", "sampling", "before_spawning",
)  # fmt: skip
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _Longer:
    """Adds years to arrays."""

    years: int
    added: int
    steps: int  # in a year

    def repeating(self, nest: Any) -> Any:
        """Each array that has a row for every step goes on as in its last year."""
        count = self.years * self.steps
        index = np.append(np.arange(count), np.tile(np.arange(count - self.steps, count), self.added))
        return map_leaves(lambda leaf: leaf[index] if np.shape(leaf)[:1] == (count,) else leaf, nest)

    def with_zeros(self, array: Array, axis: int = 0, each_year: int | None = None) -> Array:
        """Zeros at the end of an axis. By default its length says how many a year has."""
        widths = [(0, 0)] * array.ndim
        widths[axis] = 0, self.added * (array.shape[axis] // self.years if each_year is None else each_year)
        return np.pad(array, widths)


def padding_of(
    blueprint: Blueprint,
    structure: Structure,
    declared: Declared,
    observed: Mapping[str, Data],
    shared: Shared,
    unsampled: int = 0,
) -> Padding | None:
    """None for a model whose code a new year changes anyway, or whose results added years would change."""
    count = declared.years.count // declared.years.steps
    longer = _Longer(count, -count % WHOLE_YEARS, declared.years.steps)
    if count < 2 or structure.regimes or any(each.steps is not None for each in observed.values()):
        return None
    parameters, positions, at = _parameters(longer, declared, structure)
    masked = {
        name: Data(longer.repeating(each.observed), longer.with_zeros(each.weight)) for name, each in observed.items()
    }
    own = _shared(longer, declared, shared)
    padded = blueprint_of(_structure(longer, structure, shared.setting), positions, parameters, masked, own, unsampled)
    places, priors = padded.data.unpack(np.arange(padded.data.size))
    places = map_leaves(lambda leaf, given: _corner(leaf, np.shape(given)), places, observed)
    data = Embedding(
        pack((places, map_leaves(lambda leaf: leaf[at], priors))).astype(int), pack((masked, priors_of(parameters)))
    )
    values = Embedding(at, np.array([each.value for each in parameters]))

    # No two parameters are alike at this point, and none is 0, so no fault hides behind a start value.
    point = values.filled[at] + 0.05 * np.sin(1.0 + at) * [each.free for each in declared.parameters]
    given = data.filled[data.at]
    with np.errstate(all="ignore"):
        objective, expected = blueprint.evaluate(point, given, pack(shared))
        cut = partial(_cut, map_leaves(lambda leaf: list(np.shape(leaf)), expected), at)
        try:
            found = cut(padded.evaluate(values(point), data.filled, pack(own))[1])
        except (ValueError, IndexError):  # some array has years in a way of its own
            return None
        same = map_leaves(partial(np.allclose, rtol=_ROUNDING, atol=1e-12, equal_nan=True), found, expected)
    return Padding(padded, own, values, data, cut) if np.isfinite(objective) and all(leaves(same)) else None


def _corner(array: Array, shape: Any) -> Array:
    index: Any = ..., *map(slice, shape)
    return np.asarray(array)[index]


def _cut(shapes: Outputs, at: np.ndarray, outputs: Outputs) -> Outputs:
    return map_leaves(_corner, outputs, shapes)._replace(penalties=outputs.penalties[..., at])


def _parameters(
    longer: _Longer, declared: Declared, structure: Structure
) -> tuple[list[Parameter], dict[str, np.ndarray], np.ndarray]:
    """All of the longer model's, their positions by family, and (parameter,) the positions of the model's own."""
    growing = {f"{fleet}.f": (longer.steps, ZERO) for fleet in structure.fleets}
    growing |= {f"{name}.walk": (1, 0.0) for name in declared.walks}
    growing["recruitment.deviation"] = structure.forms.calendar.recruitments, 0.0
    parameters: list[Parameter] = []
    positions, at = {}, np.zeros(len(declared.parameters), dtype=int)
    for family, own in declared.positions.items():
        members = [declared.parameters[each] for each in own.ravel()]
        at[own.ravel()] = len(parameters) + np.arange(own.size)
        if family in growing:
            each_year, value = growing[family]
            members += [replace(held(members[-1], value), sums_to_zero=False)] * (each_year * longer.added)
        positions[family] = (len(parameters) + np.arange(len(members))).reshape((-1,) * own.ndim)
        parameters += members
    return parameters, positions, at


def _structure(longer: _Longer, structure: Structure, setting: Setting) -> Structure:
    """Where growth is fixed, the moments of the samples are already in the keys, and do not decide the code."""
    if not structure.growth:
        return structure
    given = {} if setting.sizes else structure.growth.moments
    moments = {name: tuple(longer.repeating(np.array(each)).tolist()) for name, each in given.items()}
    return replace(structure, growth=replace(structure.growth, moments=moments))


def _shared(longer: _Longer, declared: Declared, shared: Shared) -> Shared:
    setting, penalties, stock = shared.setting, shared.penalties, shared.penalties.stock
    periods, loadings = _paths(longer, declared)
    setting = setting._replace(
        **{key: longer.repeating(getattr(setting, key)) for key in _BY_STEP},
        older_natural=map_leaves(
            lambda each: longer.repeating(each.swapaxes(0, 1)).swapaxes(0, 1), setting.older_natural
        ),
        early_fishing=longer.with_zeros(setting.early_fishing),
        recruit_bias=map_leaves(longer.with_zeros, setting.recruit_bias),
        periods=periods,
        loadings=loadings,
    )
    if sizes := setting.sizes:
        sizes = longer.repeating(sizes._replace(transition=None))._replace(transition=sizes.transition)
        setting = setting._replace(sizes=sizes, moments=None)

    def before_next(cohorts: Array) -> Array:
        each_year = declared.positions["recruitment.deviation"].size // longer.years
        return np.append(longer.with_zeros(cohorts[:-1], each_year=each_year), cohorts[-1])

    changes = {
        family: (inverse_sd, np.eye(len(setting.early_fishing)) if family.endswith(".f") else longer.repeating(blocks))
        for family, (inverse_sd, blocks) in penalties.changes.items()
    }
    stock = stock._replace(
        deviations=map_leaves(before_next, stock.deviations),
        f={key: (normal, longer.with_zeros(steps), ages) for key, (normal, steps, ages) in stock.f.items()},
    )
    smoothness = {name: (own, longer.repeating(blocks)) for name, (own, blocks) in penalties.smoothness.items()}
    penalties = penalties._replace(changes=changes, stock=stock, smoothness=smoothness)
    return Shared(setting, shared.emphasis, map_leaves(longer.with_zeros, shared.f_penalties), penalties)


def _paths(longer: _Longer, declared: Declared) -> tuple[dict[str, Array], dict[str, dict[str, Array]]]:
    """`Setting.periods` and `loadings`. A set with a period for each year gains periods, which no step is in."""
    periods, loadings = longer.repeating(declared.periods), dict(declared.loadings)
    yearly = {
        name
        for name, how in declared.varying.values()
        if how.walk or how.covariate or how.transition or how.trend is not None
    }
    for name in yearly:
        each_year = int(declared.periods[name][-longer.steps :].any(axis=0).sum())
        periods[name], count = longer.with_zeros(periods[name], 1, each_year), periods[name].shape[1]
        index = np.minimum(np.arange(periods[name].shape[1]), count - 1)
        families = [family for family, own in declared.period_set.items() if own == name]
        for path in (path for path in loadings if any(f"{path}.".startswith(f"{each}.") for each in families)):
            terms = declared.loadings[path].items()
            loadings[path] = {key: each[index] if np.shape(each)[:1] == (count,) else each for key, each in terms}
    for family in declared.walks:
        walk = f"{family}.walk"
        loadings[family] = loadings[family] | {walk: longer.with_zeros(loadings[family][walk], 1, 1)}
    return periods, loadings
