"""Runs a peel past the end of its data, with nothing that it could not have known but the catch."""

from itertools import pairwise

import numpy as np

from assess.methods.integrated.model import Model, Variant
from assess.methods.integrated.variants import orphans

_HIGHEST_LOG_F = np.log(10.0)


def run_on(
    model: Model, base: Variant, peel: Variant, values: np.ndarray, cut: int, steps: int
) -> tuple[np.ndarray, set[str]]:
    """Parameters that carry a peel on for `steps` after `cut`, and the data sets that it cannot predict.

    Its deviations there are already 0. A block that it never saw takes the values of the one before, and each F is
    solved from the observed catch. A stock too small to give that catch is fished at a very high F.
    """
    at, values = model.declared.positions, values.copy()
    unseen = set(orphans(model, base.observations, peel.observations, selectivity_needs_samples=False).tolist())
    for family in [*at.catchability, *(positions for curve in at.selectivity for positions in curve.values())]:
        for before, position in pairwise(family):
            values[position] = values[before] if position in unseen else values[position]

    fleets, ahead, data = len(at.f), slice(cut, cut + steps), peel.data()
    fished = base.observations.precision[:fleets, ahead] > 0
    for _ in range(0 if model.config.pulses else 200):
        positions, target = np.array(at.f)[:, ahead][fished], base.observations.log_series[:fleets, ahead][fished]
        predicted = model.program.outputs(values[None], data).series[0, :fleets, ahead][fished]
        moved = np.minimum(values[positions] + target - np.log(predicted), _HIGHEST_LOG_F)
        settled, values[positions] = not np.abs(moved - values[positions]).max(initial=0.0) > 1e-10, moved
        if settled:
            break

    kept = [*peel.observations.precision, *(sample.sample_size for sample in peel.observations.compositions)]
    names = [*model.series_names, *model.composition_bins]
    return values, {name for name, weights in zip(names, kept, strict=True) if not weights.any()}


def with_catches(model: Model, base: Variant, peel: Variant) -> Variant:
    """A peel that is told the later catches, which pulses take from the data and not from an F."""
    precision, fleets = peel.observations.precision.copy(), len(model.config.pulses)
    precision[:fleets] = base.observations.precision[:fleets]
    return Variant(peel.parameters, peel.observations._replace(precision=precision))
