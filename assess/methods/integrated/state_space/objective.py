"""The joint objective of the data and the states, as `inference.state_program` takes it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from assess.inference.layout import Layout
from assess.inference.parameters import Priors
from assess.inference.penalties import prior_penalties
from assess.inference.state_program import StateBlueprint
from assess.methods.integrated.objective import Outputs, data_terms
from assess.model.arrays import Array, library
from assess.model.observations import Data
from assess.model.observations.at_age import AtAge
from assess.model.parameters import Values
from assess.model.process_error import Known, Process, follow, open_steps
from assess.model.structure import Setting, Structure

MISSING = "missing_values"
Given = tuple[Mapping[str, Data], Priors]


class Equations(NamedTuple):
    """What decides the compiled code."""

    structure: Structure
    families: Layout
    process: Process
    with_missing: tuple[str, ...]  # the data sets whose missing values are integrated out


class Shared(NamedTuple):
    """What is the same in all fits of a model."""

    setting: Setting
    emphasis: dict[str, Array]  # by data set
    known: Known


def blueprint(equations: Equations, given: Given, shared: Shared) -> StateBlueprint:
    """For data and shared arrays of these shapes."""
    layouts, less = (Layout(given), Layout(shared)), withdrawn if equations.with_missing else None
    return StateBlueprint(joint, equations, equations.families.size, *layouts, start, equations.process.shape, less)


def joint(equations: Equations, flat: Array, given: Given, shared: Shared, states: Array) -> tuple[Array, Outputs]:
    """The objective and the outputs, at parameters on their working scales and at (block, state) states."""
    (structure, families, process, with_missing), (data, priors), xp = equations, given, library(flat, states)
    values = Values(families.unpack(flat), structure.scales, shared.setting.loadings, structure.changes)
    found, densities = follow(structure, process, values, shared.setting, shared.known, data, states)
    terms = data_terms(structure, values, found.predicted, data, shared.emphasis)
    terms |= {name: each.innovations.negative_log_densities(each.counted).sum() for name, each in densities.items()}
    if with_missing:
        terms[MISSING] = sum(
            _missing(structure.observations[name], data[name], found.predicted[name], values) for name in with_missing
        )
    steps = {
        name: xp.where(each.counted > 0, each.innovations.standardised, np.nan) for name, each in densities.items()
    }
    penalties = prior_penalties(flat, priors)
    paths = {name: values[name] for name in values.loadings if name in values}
    return sum(terms.values()) + penalties.sum(), Outputs(*found, terms, penalties, paths, states, steps)


def _missing(observation: object, data: Data, predicted: Array, values: Values) -> Array:
    """Σ ln sd. A missing value that is a random effect sits at its prediction, and leaves only this."""
    assert isinstance(observation, AtAge)
    missing = (data.weight > 0)[:, None] - observation.seen(data)
    return (missing * library(predicted).log(observation.log_sd(data, predicted, values))).sum()


def withdrawn(outputs: Outputs) -> Array:
    """The integral over the missing values themselves takes their term off again."""
    return outputs.terms[MISSING]


def start(equations: Equations, flat: Array, given: Given, shared: Shared) -> tuple[Array, Array]:
    """Where an inner search starts, and which states there are."""
    return shared.known.guess, equations.process.present(open_steps(equations.structure, shared.known, given[0]))
