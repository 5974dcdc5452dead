"""`diagnose/one_step_ahead` and `diagnose/process_residuals`."""

import numpy as np
import pandas as pd

from assess.core.randomness import stream
from assess.core.stages import Table, Tables
from assess.inference.state_residuals import one_step_ahead
from assess.surplus.production.model import Model


def residual_tables(model: Model, estimate: np.ndarray, times: np.ndarray) -> Tables:
    """Of the base fit."""
    data = model.problem(model.base).data
    return {
        "one_step_ahead": _ahead(model, estimate, data, times),
        "process_residuals": _process(model, estimate, data, times),
    }


def _ahead(model: Model, estimate: np.ndarray, data: np.ndarray, times: np.ndarray) -> Table:
    """In order of time. A year's indices come before its catch, which is not known until the year ends."""
    points = model.program.points_along_states(estimate, data)
    outputs, frames, columns = model.program.outputs(points, data), [], []
    for name, (observed, predicted, log_sd) in model.datasets(outputs).items():
        seen = observed > 0
        columns.append(np.log(observed[seen] / predicted[:, seen]) / log_sd[seen])
        frames.append(pd.DataFrame({"dataset": name, "time": times[seen], "bin": np.nan}))
    table = pd.concat(frames, ignore_index=True)
    order = np.lexsort([table["dataset"] == "catch", table["time"]])
    others = np.hstack([each.reshape(len(points), -1) for each in outputs.shocks.values()])
    return table.iloc[order].assign(residual=one_step_ahead(np.hstack(columns)[:, order], others)).sort_index()


def _process(model: Model, estimate: np.ndarray, data: np.ndarray, times: np.ndarray) -> Table:
    """Each year's steps, from one draw of the states. Those of the mode would be too small and too smooth."""
    point = model.program.drawn_points(estimate[None], data, stream(model.config.seed, "drawn_states"))
    shocks = model.program.outputs(point, data).shocks
    yearly = {name: each[0].sum(axis=1) / np.sqrt(each.shape[2]) for name, each in shocks.items() if name != "first"}
    frames = (
        pd.DataFrame({"process": name, "time": times, "sex": "", "bin": np.nan, "residual": each})
        for name, each in yearly.items()
    )
    return pd.concat(frames, ignore_index=True)
