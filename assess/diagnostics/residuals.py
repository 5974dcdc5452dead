"""Do the data scatter about the fit as the likelihood assumes?"""

import numpy as np
import pandas as pd

from assess.core.randomness import stream
from assess.core.stages import Table
from assess.core.text import Text
from assess.diagnostics.config import Limits
from assess.diagnostics.fitted import Change, Dataset
from assess.diagnostics.statistics import compositions, series
from assess.diagnostics.verdicts import (
    NO_NOISE,
    Check,
    Examination,
    Findings,
    WhatIf,
    judged,
    named,
    too_few,
    untested,
    without,
)
from assess.inference.weights import effective_size

_FEWEST = 5
_FEWEST_FOR_RUNS = 8  # with fewer, the test rejects random signs far more often than its level says


def check_residuals(exam: Examination) -> Findings:
    """Residuals of every series and composition, and the weights that the compositions deserve."""
    subject, limits, found = exam.subject, exam.settings.limits, Findings()
    every, rng = np.array(subject.years.times), stream(exam.seed, "residuals")
    frames: dict[str, list[Table]] = {"residuals": [], "composition_residuals": [], "weights": []}
    pooled = []
    for data in subject.datasets:
        predicted, times = subject.base.predicted[data.name], every if data.steps is None else every[data.steps]
        table = _series_table(data, predicted, times)
        frames["residuals"].append(table)
        residuals = table["residual"].to_numpy()
        if data.kind == "composition":
            bins = _bin_table(data, predicted, times, rng)
            weights = _weight_table(data, predicted, bins["one_step_ahead"].to_numpy())
            frames["composition_residuals"].append(bins)
            frames["weights"].append(weights)
            checks = [_runs(data, residuals, limits), _bin_spread(data, bins, limits), _francis(data, weights, limits)]
        else:
            checks = [_series_spread(data, table, limits)]
            # A catch has an F of its own for each value, so only the size of its residuals says anything.
            if data.kind != "catch":
                checks = [
                    _runs(data, residuals, limits),
                    _rmse(data.name, table, limits, without(data.name)),
                    *checks,
                ]
                pooled += [] if data.reconstructed or data.kind != "index" else [(data.name, table)]
        found.checks += [untested(c.check, c.subject, NO_NOISE) for c in checks] if data.reconstructed else checks
    if len(pooled) > 1:
        worst = max(pooled, key=lambda each: series.rmse(each[1]["residual"]))[0]
        found.checks.append(_rmse("indices", pd.concat(each for _, each in pooled), limits, without(worst)))
    found.tables = {name: pd.concat(parts, ignore_index=True) for name, parts in frames.items() if parts}
    return found


def as_series(data: Dataset, values: np.ndarray) -> np.ndarray:
    """(time,) the values themselves, or a composition's mean age or length."""
    return values if data.bins is None else compositions.mean_bin(values, data.bins)


def _sizes(data: Dataset) -> np.ndarray:
    assert data.sample_size is not None
    return effective_size(data.sample_size, data.theta)


def _series_table(data: Dataset, predicted: np.ndarray, times: np.ndarray) -> Table:
    observed, fitted = as_series(data, data.observed)[data.seen], as_series(data, predicted)[data.seen]
    with np.errstate(divide="ignore"):  # a sample may hold age 0 alone
        residuals = series.log_residuals(observed, fitted)
    if data.log_sd is not None:
        standardised = residuals / data.log_sd[data.seen]
    else:
        assert data.bins is not None
        standardised = (observed - fitted) / compositions.mean_bin_standard_error(predicted, data.bins, _sizes(data))[
            data.seen
        ]
    return pd.DataFrame(
        {
            "dataset": data.name,
            "time": times[data.seen],
            "observed": observed,
            "predicted": fitted,
            "residual": residuals,
            "standardised": standardised,
            "normal_quantile": series.normal_qq_positions(standardised),
            "outlier": np.abs(residuals) > series.three_sigma_limit(residuals[np.isfinite(residuals)]),
        }
    )


def _bin_table(data: Dataset, predicted: np.ndarray, times: np.ndarray, rng: np.random.Generator) -> Table:
    assert data.bins is not None and data.sample_size is not None
    observed, predicted, size = data.observed[data.seen], predicted[data.seen], data.sample_size[data.seen]
    uniform = rng.uniform(size=(len(size), len(data.bins) - 1))
    ahead = compositions.one_step_ahead_residuals(
        observed, predicted, size, uniform, data.theta * size if data.theta else None
    )
    ahead = np.column_stack([ahead, np.full(len(size), np.nan)]).ravel()  # the others decide the last bin
    return pd.DataFrame(
        {
            "dataset": data.name,
            "time": np.repeat(times[data.seen], len(data.bins)),
            **({} if data.sexes is None else {"sex": np.tile(data.sexes, len(size))}),
            "bin": np.tile(data.bins, len(size)),
            "pearson": compositions.pearson_residuals(observed, predicted, _sizes(data)[data.seen]).ravel(),
            "one_step_ahead": ahead,
            "normal_quantile": series.normal_qq_positions(ahead),
        }
    )


def _weight_table(data: Dataset, predicted: np.ndarray, ahead: np.ndarray) -> Table:
    assert data.bins is not None
    observed, predicted, size = data.observed[data.seen], predicted[data.seen], _sizes(data)[data.seen]
    effective, ahead = compositions.effective_sample_size(observed, predicted), series.present(ahead)
    statistics = {
        "effective_harmonic": compositions.mean_effective_size(effective),
        "effective_geometric": compositions.mean_effective_size(effective, "geometric"),
        "mcallister_ianelli": compositions.mcallister_ianelli_multiplier(observed, predicted, size),
        "francis": compositions.francis_multiplier(observed, predicted, data.bins, size),
        "residual_mean": series.mean_of_present(ahead),
        "residual_sd": ahead.std(ddof=1) if len(ahead) > 1 else np.nan,
    }
    statistics = dict.fromkeys(statistics, np.nan) if data.reconstructed else statistics
    return pd.DataFrame([{"dataset": data.name, "samples": len(size), "sample_size": size.mean(), **statistics}])


def _runs(data: Dataset, residuals: np.ndarray, limits: Limits) -> Check:
    if (count := np.count_nonzero(residuals)) < _FEWEST_FOR_RUNS:
        return untested("runs_test", data.name, too_few(int(count), _FEWEST_FOR_RUNS))
    p = series.runs_test_p(residuals)
    finding = Text(
        "The residuals of {dataset} stay on one side for too long (p = {p:.2g}): the model misses a trend in it.",
        dataset=data.name,
        p=p,
    )
    return judged(
        "runs_test",
        data.name,
        p,
        f">= {limits.runs_warn:g}",
        finding,
        without(data.name),
        p < limits.runs_warn,
        p < limits.runs_fail,
    )


def _rmse(name: str, table: Table, limits: Limits, effect: WhatIf) -> Check:
    """An index that is as loose as its cvs say is no fault of the model."""
    residuals, as_stated = table["residual"].to_numpy(), series.rmse(table["standardised"]) <= 1
    if len(residuals) < _FEWEST:
        return untested("rmse", name, too_few(len(residuals), _FEWEST))
    rmse = series.rmse(residuals)
    finding = Text(
        "The model follows {dataset} only loosely: its RMSE is {rmse:.2f} on the log scale.",
        dataset=named(name),
        rmse=rmse,
    )
    return judged("rmse", name, rmse, f"<= {limits.rmse:g}", finding, effect, rmse > limits.rmse and not as_stated)


def _series_spread(data: Dataset, table: Table, limits: Limits) -> Check:
    if len(table) < _FEWEST:
        return untested("standardised_rmse", data.name, too_few(len(table), _FEWEST))
    spread = series.rmse(table["standardised"])
    warn, fail = (
        series.standardised_rmse_limit(len(table), level) for level in (limits.spread_warn, limits.spread_fail)
    )
    finding = Text(
        "The residuals of {dataset} are {spread:.2f} times as large as its cvs allow. "
        "Either those are too small, or the model is wrong.",
        dataset=data.name,
        spread=spread,
    )
    effect = WhatIf(Change(weights=((data.name, 1 / max(spread, 1) ** 2),)), Text("With errors that large"))
    return judged(
        "standardised_rmse", data.name, spread, f"<= {warn:.2f}", finding, effect, spread > warn, spread > fail
    )


def _bin_spread(data: Dataset, bins: Table, limits: Limits) -> Check:
    residuals = series.present(bins["one_step_ahead"])
    if len(residuals) < _FEWEST:
        return untested("composition_sd", data.name, too_few(len(residuals), _FEWEST))
    spread = float(residuals.std(ddof=1))
    warn, fail = (series.sd_limit(len(residuals), level) for level in (limits.spread_warn, limits.spread_fail))
    finding = Text(
        "The one-step-ahead residuals of {dataset} have an sd of {spread:.2f}, and not 1. "
        "Either its sample sizes are too large, or the model is wrong.",
        dataset=data.name,
        spread=spread,
    )
    effect = _reweighted(data, 1 / max(spread, 1) ** 2)
    return judged("composition_sd", data.name, spread, f"<= {warn:.2f}", finding, effect, spread > warn, spread > fail)


def _francis(data: Dataset, weights: Table, limits: Limits) -> Check:
    samples, multiplier, (low, high) = int(weights["samples"][0]), float(weights["francis"][0]), limits.francis
    if samples < _FEWEST:
        return untested("francis_multiplier", data.name, too_few(samples, _FEWEST))
    if not np.isfinite(multiplier):
        return untested("francis_multiplier", data.name, Text("The model fits these data exactly."))
    finding = Text(
        "The fit to the mean sizes or ages of {dataset} supports {multiplier:.2f} times its sample sizes.",
        dataset=data.name,
        multiplier=multiplier,
    )
    # A few samples give a rough variance, and the fit uses up to half of their freedom, which raises the multiplier.
    low = min(low, series.sd_limit(samples, limits.spread_warn) ** -2)
    high = max(high, 2 * series.sd_limit(samples // 2 + 1, (1 - limits.spread_warn) / 2) ** -2)
    outside = not low <= multiplier <= high
    return judged(
        "francis_multiplier",
        data.name,
        multiplier,
        f"{low:.2g}..{high:.2g}",
        finding,
        _reweighted(data, multiplier),
        outside,
    )


def _reweighted(data: Dataset, factor: float) -> WhatIf:
    return WhatIf(
        Change(weights=((data.name, factor),)), Text("With its sample sizes times {factor:.2f}", factor=factor)
    )
