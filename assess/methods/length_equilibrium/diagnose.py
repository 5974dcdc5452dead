"""`diagnose`: how far the status rests on the life history, and whether the samples agree with one equilibrium."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from assess.advice.zones import state_of
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.diagnostics.statistics.compositions import pearson_residuals
from assess.inference.parameters import Parameter
from assess.methods.length_equilibrium.config import LengthEquilibriumConfig
from assess.methods.length_equilibrium.model import Model
from assess.methods.length_equilibrium.stock import Equilibrium

_PARAMETERS = {
    "natural_mortality": "natural_mortality",
    "k": "growth.k",
    "m_over_k": "m_over_k",
    "linf": "growth.linf",
    "maturity": "maturity.at_50",
}
_LEVEL = 0.01  # of the test of fit
_FEWEST_EXPECTED = 1.0  # fish; bins with fewer are joined, since one stray fish there would decide the test
_LOWEST_STEEPNESS = 0.21


def diagnose(given: StageInput) -> StageOutput:
    """Refit with each trait lower and higher, and with each sample alone."""
    config: LengthEquilibriumConfig = given.config
    model = Model(config, given.tables["load"]["lengths"], given.progress)
    base = given.tables["fit"]["points"].to_numpy()[0]
    changes: list[tuple[str, float]] = [
        (trait, sign * size) for trait, size in config.diagnose.changes.items() for sign in (-1, 1)
    ]
    if config.population.m_over_k:  # lengths show nothing else of M or k
        changes = [("m_over_k" if trait == "natural_mortality" else trait, by) for trait, by in changes if trait != "k"]
    refitted = [(trait, change) for trait, change in changes if trait in _PARAMETERS]
    samples = list(model.counts.index) if len(model.counts) > 1 else []
    problems = [model.problem(_changed(model.parameters, _PARAMETERS[trait], change)) for trait, change in refitted]
    problems += [model.problem(counts=model.counts.loc[sample].to_numpy()) for sample in samples]
    optima = dict(zip([*refitted, *samples], (each.best for each in model.search(problems, base)), strict=True))

    def judged(values: np.ndarray | None, steepness: float | None = None) -> dict[str, Any]:
        if values is None:
            return {"converged": False, "f": np.nan, "depletion": np.nan, "f_ratio": np.nan, "state": None}
        stock = Equilibrium(config, model.lengths, values[None], steepness)
        ratios = {"f": stock.f[0, 0], "depletion": stock.depletion[0], "f_ratio": stock.f_ratio[0]}
        return {"converged": True, **ratios, "state": str(state_of(stock.b_ratio[0], config.advice))}

    def refit(key: Any) -> dict[str, Any]:
        optimum = optima[key]
        return judged(optimum.values if optimum else None)

    rows, steepness = [{"trait": "base", "change": 0.0, **judged(base)}], config.population.steepness
    for trait, change in changes:
        if trait in _PARAMETERS:
            rows.append({"trait": trait, "change": change, **refit((trait, change))})
        elif (other := min(max(steepness * (1 + change), _LOWEST_STEEPNESS), 1.0)) != steepness:
            rows.append({"trait": trait, "change": other / steepness - 1, **judged(base, other)})
    tables = {"sensitivity": pd.DataFrame(rows), "residuals": _residuals(given.tables["fit"]["fitted"])}
    checks = [
        _same_state("life_history", trait, cases, rows[0]["state"])
        for trait, cases in tables["sensitivity"][1:].groupby("trait", sort=False)
    ]
    if samples:
        tables["samples"] = pd.DataFrame([{"sample": sample, **refit(sample)} for sample in samples])
        checks.append(_same_state("samples_alone", "lengths", tables["samples"], rows[0]["state"]))
    checks.append(_goodness_of_fit(tables["residuals"], model))
    tables["summary"] = pd.DataFrame([check[:4] for check in checks], columns=["check", "subject", "value", "verdict"])
    return StageOutput(tables, [Notice(f"{check[0]}_{check[1]}", check[4]) for check in checks if check[3] == "warn"])


def _changed(parameters: list[Parameter], name: str, change: float) -> list[Parameter]:
    """One parameter's value, and any prior on it, multiplied by 1 + change."""
    shift = math.log1p(change)

    def moved(each: Parameter) -> Parameter:
        centre = each.prior_centre * (1 + change) if each.prior_on_value else each.prior_centre + shift
        return replace(
            each, value=each.value + shift, prior_centre=centre, lower=each.lower + shift, upper=each.upper + shift
        )

    return [moved(each) if each.name == name else each for each in parameters]


def _same_state(check: str, subject: str, cases: Table, state: str) -> tuple[str, str, float, str, Text]:
    """The value is the range of SSB/B0 over the cases."""
    low, high = cases["depletion"].min(), cases["depletion"].max()
    if not cases["converged"].all():
        text = Text("A refit for the check of {subject} did not converge.", subject=subject)
    elif check == "life_history":
        text = Text(
            "The status depends on {subject}: from {least:+.0%} to {most:+.0%} of it, SSB/B0 ranges over "
            "{low:.2f} to {high:.2f}.",
            subject=subject,
            least=cases["change"].min(),
            most=cases["change"].max(),
            low=low,
            high=high,
        )
    else:
        text = Text(
            "Fitted one by one, the samples give other states, with SSB/B0 from {low:.2f} to {high:.2f}. "
            "The stock may not be in equilibrium.",
            low=low,
            high=high,
        )
    return check, subject, high - low, "pass" if (cases["state"] == state).all() else "warn", text


def _residuals(fitted: Table) -> Table:
    shape = (fitted["time"].nunique(), -1)
    observed, predicted, size = (
        fitted[name].to_numpy().reshape(shape) for name in ("observed", "predicted", "sample_size")
    )
    return fitted.assign(residual=pearson_residuals(observed, predicted, size[:, 0]).ravel()).drop(columns="se")


def _goodness_of_fit(residuals: Table, model: Model) -> tuple[str, str, float, str, Text]:
    """Pearson's χ² over its degrees of freedom, which is about 1 if the stated sample sizes are the effective ones."""
    if model.config.lengths.pool:
        pooled = residuals.assign(observed=residuals["observed"] * residuals["sample_size"]).groupby("bin")
        residuals = pooled.agg({"observed": "sum", "sample_size": "sum", "predicted": "first"}).reset_index()
        residuals = residuals.assign(observed=residuals["observed"] / residuals["sample_size"], time=0)
    counts = residuals[["observed", "predicted"]].mul(residuals["sample_size"], axis=0)
    cells = counts.groupby(
        [residuals["time"], residuals["bin"].where(counts["predicted"] >= _FEWEST_EXPECTED, 0)]
    ).sum()
    freedom = len(cells) - residuals["time"].nunique() - sum(parameter.free for parameter in model.parameters)
    if freedom < 1 or model.config.lengths.provenance == "reconstructed":
        return "overdispersion", "lengths", math.nan, "not_tested", Text("not tested")
    expected = np.maximum(cells["predicted"], _FEWEST_EXPECTED)
    statistic = float(((cells["observed"] - cells["predicted"]) ** 2 / expected).sum())
    text = Text(
        "The lengths scatter {ratio:,.1f} times as much as their sample size allows, so the standard errors are about "
        "{factor:,.1f} times too small. Lower `lengths.sample_size`, or check the model.",
        ratio=statistic / freedom,
        factor=math.sqrt(statistic / freedom),
    )
    return (
        "overdispersion",
        "lengths",
        statistic / freedom,
        "warn" if chdtrc(freedom, statistic) < _LEVEL else "pass",
        text,
    )
