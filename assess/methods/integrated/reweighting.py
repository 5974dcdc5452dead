"""Iterates the sample sizes of compositions until the fit supports them."""

import numpy as np
import pandas as pd

from assess.core.stages import Notice, Progress, Table
from assess.core.text import Text
from assess.methods.integrated.fitting import Fit, accept, search_widely
from assess.methods.integrated.model import Model, Variant
from assess.methods.integrated.variants import reweighted

_MOST_ROUNDS = 10
_SETTLED = 0.01


def fit_and_reweight(model: Model, progress: Progress) -> tuple[Fit, Table | None, list[Notice]]:
    """The config's fit. With `reweight`, also each round's weights, and warnings about them.

    Each round is a whole search, since new weights can put another optimum first.
    """
    fitted = [name for name in model.cells if model.config.reweight and name not in model.only_shown]
    factors = {name: 1.0 for name in fitted if not model.observations[name].parameters()}
    rounds = []
    for number in range(1, _MOST_ROUNDS + 1):
        variant = with_weights(model, model.base, factors)
        fit = accept(model, variant, search_widely(model, [variant], progress)[0])
        if not factors:
            return fit, None, []
        rounds.append(_round(model, fit, factors).assign(round=number))
        moves = rounds[-1].dropna(subset="multiplier").set_index("dataset")["multiplier"]
        if ((moves - 1).abs() <= _SETTLED).all():
            break
        factors = {name: factor * moves.get(name, 1.0) for name, factor in factors.items()}
    return fit, pd.concat(rounds, ignore_index=True), _warnings(rounds[-1])


def final_factors(rounds: Table | None) -> dict[str, float]:
    """What each data set's input sample sizes were multiplied by, in the fit that was kept."""
    return {} if rounds is None else dict(zip(rounds["dataset"], rounds["factor"], strict=True))  # later rounds win


def with_weights(model: Model, variant: Variant, factors: dict[str, float]) -> Variant:
    """A variant under these factors."""
    return Variant(variant.parameters, reweighted(model, variant.observed, factors))


def _round(model: Model, fit: Fit, factors: dict[str, float]) -> Table:
    # Imported here, so that a fit with no reweighting does not wait for SciPy.
    from assess.diagnostics.statistics.compositions import francis_multiplier, mcallister_ianelli_multiplier

    rows, method = [], model.config.reweight
    for name, factor in factors.items():
        sample, bins = fit.variant.observed[name], model.cells[name]["bin"].to_numpy()
        seen = sample.weight > 0
        observed, predicted, size = sample.observed[seen], fit.outputs.predicted[name][0, seen], sample.weight[seen]
        if method == "francis":
            multiplier = francis_multiplier(observed, predicted, bins, size)
        else:
            multiplier = mcallister_ianelli_multiplier(
                observed, predicted, size, "harmonic" if method == "mcallister_ianelli" else "geometric"
            )
        rows.append((name, factor, size.mean(), multiplier if 0 < multiplier < np.inf else np.nan))
    return pd.DataFrame(rows, columns=["dataset", "factor", "sample_size", "multiplier"]).assign(
        ssb_last=fit.outputs.stock.ssb[0, -1]
    )


def _warnings(last: Table) -> list[Notice]:
    unsettled = last["dataset"][(last["multiplier"] - 1).abs() > _SETTLED].tolist()
    raised, skipped = last["dataset"][last["factor"] > 1].tolist(), last["dataset"][last["multiplier"].isna()].tolist()
    found = [
        (
            unsettled,
            "reweighting_not_settled",
            Text(
                "After {rounds} rounds, these weights are still moving: {names}.", rounds=_MOST_ROUNDS, names=unsettled
            ),
        ),
        (
            raised,
            "sample_size_raised",
            Text(
                "Reweighting put the sample sizes of {names} above their input. "
                "Check that so many fish were sampled independently.",
                names=raised,
            ),
        ),
        (
            skipped,
            "not_reweighted",
            Text("These have too few samples, or fit too exactly, to be reweighted: {names}.", names=skipped),
        ),
    ]
    return [Notice(code, text) for names, code, text in found if names]
