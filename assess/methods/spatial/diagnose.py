"""`diagnose`: each fitted variogram predicts every sample from the others."""

import numpy as np
import pandas as pd

from assess.core.stages import Notice, StageInput, StageOutput
from assess.core.text import Text
from assess.methods.spatial.fit import POSITION
from assess.methods.spatial.kriging import leave_one_out
from assess.methods.spatial.load import GROUP
from assess.methods.spatial.variogram import Model

_VARIANCE_FACTOR = 2.0  # how far the squared errors may be from the kriging variance, either way


def diagnose(given: StageInput) -> StageOutput:
    """Cross-validate all models, and judge the chosen ones."""
    if "models" not in given.tables["fit"]:
        return StageOutput({}, [Notice("nothing_to_check", Text("There is no variogram to cross-validate."))])
    groups = given.tables["load"]["samples"].groupby(GROUP)
    scores, errors, warnings = [], [], []
    for fitted in given.tables["fit"]["models"].itertuples():
        rows = groups.get_group((fitted.year, fitted.species))
        values, model = (
            rows["density"].to_numpy(),
            Model(fitted.model, fitted.nugget, fitted.partial_sill, fitted.range_km),
        )
        predicted, variance = leave_one_out(rows[POSITION].to_numpy(), values, model, given.config.kriging.neighbours)
        error = predicted - values
        z = error / np.sqrt(variance)
        squared, squared_z = np.mean(error**2), np.mean(z**2)
        skill = 1 - squared / np.mean(((values - values.mean()) * len(values) / (len(values) - 1)) ** 2)
        scores.append(
            (fitted.year, fitted.species, fitted.model, fitted.chosen, error.mean(), squared, squared_z, skill)
        )
        if not fitted.chosen:
            continue
        errors.append(rows[[*GROUP, *POSITION, "density"]].assign(predicted=predicted, error=error, z=z))
        if skill <= 0:
            text = Text(
                "{species}, {year}: the map predicts no better than the mean of the other samples.",
                species=fitted.species,
                year=fitted.year,
            )
            warnings.append(Notice(f"no_skill:{fitted.year}:{fitted.species}", text))
        if not 1 / _VARIANCE_FACTOR <= squared_z <= _VARIANCE_FACTOR:
            text = Text(
                "{species}, {year}: squared errors are {ratio:.2f} times the kriging variance, so do not rely on it.",
                ratio=squared_z,
                species=fitted.species,
                year=fitted.year,
            )
            warnings.append(Notice(f"variance_off:{fitted.year}:{fitted.species}", text))
    columns = [*GROUP, "model", "chosen", "mean_error", "mean_squared_error", "mean_squared_z", "skill"]
    tables = {"cross_validation": pd.DataFrame(scores, columns=columns), "errors": pd.concat(errors, ignore_index=True)}
    return StageOutput(tables, warnings)
