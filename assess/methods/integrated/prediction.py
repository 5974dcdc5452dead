"""Runs a peel past the end of its data, with nothing that it could not have known but the catch."""

from itertools import pairwise

import numpy as np

from assess.methods.integrated.model import Model, Variant
from assess.methods.integrated.objective import Outputs
from assess.methods.integrated.variants import orphans
from assess.model.dynamics import Dynamics, Population
from assess.model.nests import rows
from assess.model.parameters import on_scale
from assess.model.state import Conditions, Harvest, Noise, State


def run_on(
    model: Model, base: Variant, peel: Variant, values: np.ndarray, cut: int, steps: int
) -> tuple[np.ndarray, Variant, set[str]]:
    """Parameters and data that carry a peel on for `steps` after `cut`, and the data sets that it cannot predict.

    Its deviations there are already 0. A block that it never saw takes the values of the one before, and each F is
    solved from the observed catch. A stock too small to give that catch is fished at the highest F.
    """
    values, ahead = values.copy(), slice(cut, cut + steps)
    unseen = set(orphans(model, base.observed, peel.observed, selectivity_needs_samples=False).tolist())
    for family in model.declared.blocks:
        for before, position in pairwise(model.declared.positions[family]):
            values[position] = values[before] if position in unseen else values[position]

    unknown = {name for name, data in peel.observed.items() if not data.weight.any()}
    if model.process:  # its states go on by themselves, and the catches in tonnes and at age say what F was
        caught = {f"{fleet}.{key}" for fleet in model.config.fleets for key in ("catch", "at_age")} & set(base.observed)
        more = {name: base.observed[name].until(ahead.stop) for name in caught}
        return values, Variant(peel.parameters, {**peel.observed, **more}), unknown
    told = Variant(peel.parameters, {**peel.observed, **{name: base.observed[name] for name in model.exact_catches}})
    dynamics, state, conditions, noise = resumed(model, model.program.outputs(values[None], told.data()), ahead)
    catch = model.catches(base.observed)[ahead]
    f = dynamics.taking_catches().run(state, conditions, Harvest(0 * catch, catch), noise)[2].mortality.f
    set_f(model, values, ahead, f)
    return values, told, unknown


def resumed(model: Model, outputs: Outputs, steps: slice) -> tuple[Dynamics, State, Conditions, Noise]:
    """What it takes to run these steps of a history again, under another harvest. `outputs` are of one point."""
    own: Outputs = rows(outputs, 0)
    stock, forms = own.stock, model.structure.forms
    curves = np.stack([(own.selectivity | own.killing)[fleet] for fleet in model.config.fleets], axis=1)
    spawn = forms.calendar.waiting_spawn(stock.ssb / stock.conditions.unfished_ssb, steps.start, forms.lag)
    conditions, noise = rows((stock.conditions._replace(selectivity=curves), own.noise), steps)
    return Population(forms, stock.life), State(stock.numbers[steps.start], spawn), conditions, noise


def set_f(model: Model, values: np.ndarray, steps: slice, f: np.ndarray) -> None:
    """Put (step, fleet) F among the (parameter,) values, for each fleet whose F is a parameter."""
    for fleet, own in zip(model.config.fleets, f.T, strict=True):
        if (positions := model.f_positions.get(f"{fleet}.catch")) is not None:
            values[positions[steps]] = on_scale("log", own)
