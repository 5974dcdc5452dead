"""LBSPR's series: each sample fitted alone, and those estimates smoothed."""

import numpy as np
import pandas as pd

from assess.core.delta import estimate_and_se
from assess.core.stages import Table
from assess.inference.uncertainty import Uncertainty
from assess.methods.length_equilibrium.model import Model
from assess.methods.length_equilibrium.stock import Equilibrium

_RESULTS = ("at_50_cm", "at_95_cm", "f_over_m", "spr")
_STEP_VARIANCE, _FIRST_VARIANCE = 0.1, 100.0  # of the LBSPR package's random walk; an estimate's is 1


def sample_table(model: Model, near: np.ndarray) -> Table:
    """`fit/samples`. A sample that gives no fit has nulls."""
    problems, rows = [model.problem(counts=counts) for counts in model.counts.to_numpy()], []
    for problem, outcome in zip(problems, model.search(problems, near), strict=True):
        found = np.full((2, len(_RESULTS)), np.nan)
        if outcome.best:
            stock = Equilibrium(model.config, model.lengths, Uncertainty.at(problem.space, outcome.best).points())
            own = stock.values
            results = own.at_50, own.at_50 + own.width, own.f / own.natural_mortality, stock.spr(own.f)
            found = np.array(estimate_and_se(np.column_stack(results)))
        rows.append(found)
    table = pd.DataFrame({"sample": model.counts.index})
    for name, (estimates, se) in zip(_RESULTS, np.transpose(rows, (2, 1, 0)), strict=True):
        table[name], table[f"{name}_se"], table[f"smooth_{name}"] = estimates, se, smoothed(estimates)
    return table


def smoothed(values: np.ndarray) -> np.ndarray:
    """The mean of a random walk from about 0, given all the values that are not NaN, as a Kalman smoother gives it."""
    steps, seen = np.diff(np.eye(len(values)), axis=0), np.isfinite(values)
    precision = steps.T @ steps / _STEP_VARIANCE + np.diag(seen)
    precision[0, 0] += 1 / _FIRST_VARIANCE
    return np.linalg.solve(precision, np.nan_to_num(values)) if seen.any() else values
