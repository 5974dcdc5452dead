"""The fits that diagnostics ask for. Each only changes arguments of the base fit's program, so none compiles."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from assess.core.randomness import stream
from assess.diagnostics.fitted import Change
from assess.inference.parameters import held
from assess.methods.integrated.model import Model, Variant
from assess.methods.integrated.objective import Outputs
from assess.methods.integrated.starts import abundance_families
from assess.model.observations import Data

Observed = Mapping[str, Data]


def changed(model: Model, base: Variant, estimate: np.ndarray, truth: Outputs | None, change: Change) -> Variant:
    """The base fit's variant, under a change.

    Args:
        estimate: the base fit's parameters. Whatever the change leaves without data is held there.
        truth: the base fit's outputs, as one point, if data are to be simulated.
    """
    declared, observed, parameters = model.declared, base.observed, list(base.parameters)
    deviations, zeros = ("recruitment.deviation", "first_state.deviation"), np.zeros(len(estimate))

    def hold(positions: Iterable[int], values: np.ndarray = estimate) -> None:
        for position in positions:
            parameters[position] = held(parameters[position], values[position])

    if change.replicate is not None and truth is not None:
        observed = simulated(model, observed, estimate, truth, change.replicate)
    if change.replicate == 0:  # data with no noise say nothing of an sd
        hold(declared.at({each.sd_from for each in parameters}))
        hold(declared.at(_of_scatter(model)) if model.process else ())
        hold(declared.at(name for name in declared.positions if name.endswith((".theta", ".extra_sd"))))
    weights = dict(change.weights)
    if change.production_model:
        weights |= {name: 0.0 for name, each in model.observations.items() if each.kind not in ("catch", "index")}
        hold(declared.at(declared.positions.keys() - set(abundance_families(model))))
        if change.production_model == "no_deviations":
            hold(declared.at(deviations), zeros)
    observed = reweighted(model, observed, weights)
    if (cut := change.steps) is not None:
        observed, years = {name: data.until(cut) for name, data in observed.items()}, model.config.years
        hold(declared.positions[deviations[0]][len(model.structure.forms.calendar.recruiting_steps(cut)) :], zeros)
        hold(position for f in model.f_positions.values() for position in f[cut:])
        steps = declared.at(f"{name}.walk" for name in declared.walks)
        hold((at for at in steps if int(parameters[at].label) >= years.first + cut / years.steps), zeros)
    hold(orphans(model, base.observed, observed, selectivity_needs_samples=change.steps is None))

    positions = {parameter.name: position for position, parameter in enumerate(parameters)}
    for name, value in change.fixed:
        parameters[positions[name]] = replace(parameters[positions[name]], value=value, free=False)
    for name in change.without_priors:
        parameters[positions[name]] = replace(parameters[positions[name]], prior_sd=math.inf)
    return Variant(parameters, observed)


def _of_scatter(model: Model) -> list[str]:
    """The families that say how a state-space model's errors vary."""
    return [
        name for name in model.declared.positions if name.endswith((".sd", "sigma", "correlation", "variance_power"))
    ]


def reweighted(model: Model, observed: Observed, factors: Mapping[str, float]) -> Observed:
    """The observations with some data sets' terms of the objective multiplied."""
    return {name: model.observations[name].reweighted(data, factors.get(name, 1.0)) for name, data in observed.items()}


def orphans(model: Model, before: Observed, after: Observed, selectivity_needs_samples: bool) -> np.ndarray:
    """The positions of the parameters that had data before a change, and have none after it.

    Args:
        selectivity_needs_samples: count only sizes and ages as data on selectivity. A peel must equal a fit to data
            that really end there, so for it a catch or an index counts too.
    """
    lost = _informed(model, before, selectivity_needs_samples) & ~_informed(model, after, selectivity_needs_samples)
    return np.flatnonzero(lost)


def _informed(model: Model, observed: Observed, selectivity_needs_samples: bool) -> np.ndarray:
    """(parameter,) false for any of a gear's or a data set's own that no observation bears on."""
    declared, seen = model.declared, dict[str, np.ndarray]()
    last = max(np.flatnonzero(each.on_steps(model.config.years.count)).max(initial=0) for each in observed.values())
    for name, observation in model.observations.items():
        selection = declared.selections[observation.gear]
        times = (observed[name].on_steps(model.config.years.count) > 0) & (name not in model.only_shown)
        counts = not selectivity_needs_samples or observation.kind not in ("catch", "index")
        curves = [(curve, times & counts) for curve in (selection.by_class, selection.by_length) if curve]
        sorter = declared.selections[selection.sorted_by] if selection.sorted_by else None
        curves += [(each, times) for each in ((*sorter.retention, *sorter.discard_mortality) if sorter else ()) if each]
        for curve, used in curves[:1]:
            periods = declared.periods[f"{curve.owner}.selectivity"].T > 0
            curves += [(each, used & periods[at]) for at, each in enumerate(curve.blocks) if each]
        for curve, used in curves:
            if curve.form == "penalised":  # its penalties carry the data to every block that starts before they end
                used = used.any() & (np.arange(len(used)) <= last)
            for family in (each for group in curve.groups for own in group.values() for each in declared.tied(own)):
                seen[family] = seen.get(family, False) | used
        seen |= dict.fromkeys(observation.parameters(), times)
    informed = np.ones(len(declared.parameters), dtype=bool)
    for family, times in seen.items():
        informed[declared.at(declared.with_changes(family))] = times.any()
        if family in declared.blocks and family in declared.positions:
            informed[declared.positions[family]] = times @ declared.blocks[family] > 0
    return informed


def simulated(model: Model, observed: Observed, estimate: np.ndarray, truth: Outputs, replicate: int) -> Observed:
    """New data with the same gaps and the same stated errors. Replicate 0 is the predictions themselves."""
    rng = stream(model.config.seed, "simulated_data", replicate) if replicate else None
    return {name: drawn(model, name, data, estimate, truth, rng) for name, data in observed.items()}


def drawn(
    model: Model, name: str, data: Data, estimate: np.ndarray, truth: Outputs, rng: np.random.Generator | None
) -> Data:
    """The same for one data set. With no generator there is no noise."""
    predicted = truth.predicted[name][0]
    if rng is None:
        predicted = predicted * (data.observed > 0) if model.observations[name].kind == "at_age" else predicted
        return data._replace(observed=np.where((data.weight > 0), predicted.T, data.observed.T).T)
    fitted = model.as_fitted(name, data._replace(observed=predicted) if predicted.ndim == 1 else data, estimate, truth)
    return data._replace(
        observed=model.observations[name].simulate(fitted, predicted, model.values(estimate), rng).observed
    )
