"""Runs our stages once, untimed, and notes every search that they make, so that TMB is given just the same work."""

from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from assess import api
from assess.diagnostics.fitted import Request
from assess.inference.parameters import Problem
from assess.inference.search import Outcome, Search
from assess.methods.integrated import fitting
from assess.methods.integrated.fitted import FittedIntegrated, Stored
from assess.methods.integrated.model import Model, Variant
from assess.methods.integrated.stages import diagnose
from benchmarks.tmb.export import Fit


def record_fit(config: Path) -> tuple[Model, Fit]:
    """The model of a config, and the search of its `fit`."""
    with patch.object(fitting, "run_searches", wraps=fitting.run_searches) as searched:
        result = api.fit(config, out=config.with_suffix(""), force=True)
    model = Model(result.run.assessment.config, result.tables["load"])
    ((search,),) = (call.args[1] for call in searched.call_args_list)
    quantities = result.tables["fit"]["quantities"]
    fit = Fit("fit", model.base, search.starts, with_se=True, converged=True)
    fit.objective = result.tables["fit"]["optima"]["objective"].iloc[0]
    fit.ssb_se = quantities["se"][quantities["quantity"] == "ssb"].iloc[-1]
    return model, fit


def record_refits(config: Path) -> list[Fit]:
    """The searches of `diagnose`, after `record_fit`."""
    fits: list[Fit] = []
    open_fits: dict[int, Fit] = {}

    class Recorded(FittedIntegrated):
        def _search(self, request: Request, variant: Variant, *others: Any) -> Search:
            search = super()._search(request, variant, *others)
            warm = len(search.starts) - request.noisy_starts
            fit = Fit(
                _kind(request), variant, search.starts, warm, request.change.steps, request.with_se, request.to_beat
            )
            fits.append(fit)
            open_fits[id(request)] = fit
            return search

        def _conclude(self, request: Request, variant: Variant, problem: Problem, outcome: Outcome) -> Stored:
            stored, fit = super()._conclude(request, variant, problem, outcome), open_fits.pop(id(request))
            fit.objective = min(basin.objective for basin in outcome.basins + outcome.unconverged)
            fit.converged, fit.ssb_se = outcome.best is not None, stored["se"][0, -1] if "se" in stored else np.nan
            return stored

    with patch.object(diagnose, "FittedIntegrated", Recorded):
        api.diagnose(config, out=config.with_suffix(""), force=True)
    return fits


def _kind(request: Request) -> str:
    change = request.change
    if change.fixed:
        return "profile points" if request.near is None else "profile points again, from a neighbour"
    return "peels" if change.steps else "self-test" if change.replicate is not None else "other"
