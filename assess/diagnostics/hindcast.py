"""Does the model predict next year's observations better than "the same as last time"?"""

import numpy as np
import pandas as pd

from assess.core.stages import Table
from assess.core.text import Text
from assess.diagnostics.fitted import Dataset, Refit
from assess.diagnostics.residuals import as_series
from assess.diagnostics.retrospective import peel_length
from assess.diagnostics.statistics.skill import adjusted_mase, naive_errors, prediction_errors
from assess.diagnostics.verdicts import (
    NO_NOISE,
    Check,
    Examination,
    Findings,
    judged,
    named,
    too_few,
    untested,
    without,
)

_FEWEST = 3


def check_hindcast(exam: Examination, hindcasts: list[Refit]) -> Findings:
    """The MASE of each index and mean age or length, and of all indices together."""
    checks, frames = [], []
    indices: dict[str, Table] = {}
    for data in (each for each in exam.subject.datasets if each.steps is None):
        if data.kind != "catch" and data.reconstructed:
            checks.append(untested("mase", data.name, NO_NOISE))
        elif data.kind != "catch":
            frames.append(_predictions(exam, data, hindcasts))
            checks.append(_verdict(exam, data.name, frames[-1], data.name, pooled=False))
            indices |= {data.name: frames[-1]} if data.kind == "index" and len(frames[-1]) else {}
    if indices:
        worst = max(indices, key=lambda name: (indices[name]["model_error"] - indices[name]["naive_error"]).sum())
        checks.append(_verdict(exam, "indices", pd.concat(indices.values()), worst, pooled=True))
    checks = checks or [untested("mase", "indices", Text("The model has no index or composition."))]
    return Findings(checks, {"hindcast": pd.concat(frames, ignore_index=True)} if frames else {})


def _predictions(exam: Examination, data: Dataset, hindcasts: list[Refit]) -> Table:
    observed, length, rows = as_series(data, data.observed), peel_length(exam.subject, exam.settings), []
    observed = np.where(observed > 0, observed, np.nan)
    for peel, fit in enumerate(hindcasts, start=1):
        predicted, cut = as_series(data, fit.predicted[data.name]), fit.change.steps or 0
        for step in range(cut, cut + length) if fit.converged else ():
            # The naive guess knows no more than the peel does, so it skips the steps since the cut too.
            naive = naive_errors(np.append(observed[:cut], observed[step]))[-1]
            errors = float(prediction_errors(observed[step], predicted[step])), naive
            if np.isfinite(errors).all():
                rows.append((peel, exam.subject.years.times[step], observed[step], predicted[step], *errors))
    table = pd.DataFrame(
        rows, columns=["peel", "time", "observed", "predicted", "model_error", "naive_error"], dtype=float
    )
    return table.astype({"peel": int}).assign(dataset=data.name)[["dataset", *table.columns]]


def _verdict(exam: Examination, name: str, table: Table, worst: str, pooled: bool) -> Check:
    if len(table) < _FEWEST:
        return untested("mase", name, too_few(len(table), _FEWEST))
    errors, limit = (table["model_error"], table["naive_error"]), exam.settings.limits.mase
    value = adjusted_mase(*errors)
    finding = Text(
        "The model predicts {dataset} no better than the last observation does (MASE {mase:.2f}, over {count} "
        "predictions).",
        dataset=named(name),
        mase=min(value, 999),
        count=len(table),
    )
    # A few predictions often lose to the naive ones by chance, so the loss must be more than its standard error.
    losses = table["model_error"] - limit * table["naive_error"]
    poor = value >= limit and losses.mean() > losses.sem()
    return judged("mase", name, value, f"< {limit:g}", finding, without(worst), poor, pooled and poor)
