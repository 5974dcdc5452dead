"""`diagnose`: a production model's stored fit, as the shared checks see it."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from assess.advice.cba import headline_cba
from assess.core.delta import estimate_and_se
from assess.core.randomness import stream
from assess.core.stages import StageInput, StageOutput, Tables
from assess.core.text import Text
from assess.diagnostics.examine import examine
from assess.diagnostics.fitted import Change, Dataset, FoundOptimum, Refit, Request
from assess.inference.parameters import Parameter
from assess.inference.search import Outcome, curvature_at
from assess.inference.uncertainty import Uncertainty
from assess.methods.production.residuals import residual_tables
from assess.surplus.catches import dated_config
from assess.surplus.production.model import Model, Variant, pinned, undetermined
from assess.surplus.production.parameters import without_prior
from assess.surplus.production.series import Series
from assess.surplus.stock import BEST, Trajectory, fitted_stock, trajectories

_BASE_OPTIMA = 2  # each refit starts from this many of the base fit's optima


def diagnose(given: StageInput) -> StageOutput:
    """Run the config's checks."""
    config = given.config
    return examine(
        FittedProduction(given), config.diagnose, config.seed, lambda *keys: given.place(("diagnose", *keys))
    )


def _errors(path: Trajectory) -> dict[str, np.ndarray]:
    return {"ssb": estimate_and_se(path.judged)[1], "f": estimate_and_se(path.f)[1]}


class FittedProduction:
    """See `diagnostics.fitted.Fitted`."""

    scale_parameter, has_states = "carrying_capacity", True

    def __init__(self, given: StageInput) -> None:
        self._config, self._tables = dated_config(given), given.tables["fit"]
        self._model = model = Model(self._config, Series.of(given.tables["load"]), given.progress)
        self.rivals_within = given.config.search.rivals_within
        self.years = self._config.years
        self.parameters: Sequence[Parameter] = model.parameters(model.base)
        self.parameter_se = self._tables["parameters"]["log_se"].to_numpy()
        self.steps_of: Mapping[str, np.ndarray] = dict.fromkeys(("ssb", "f"), np.arange(self.years.count))
        self._optima = self._tables["optimum_parameters"]["log_estimate"].to_numpy().reshape(-1, len(self.parameters))
        path = trajectories(self._tables["stock"])[BEST]
        self.natural_mortality = float(path.f_msy[0])  # the two are alike in most stocks
        self.base = replace(self._describe(Change(), model.base, self._optima[0]), se=_errors(path))
        listed = given.tables["load"]["datasets"].set_index("dataset")["provenance"]
        outputs = model.program.outputs(self._optima[:1], model.problem(model.base).data)
        self.datasets: Sequence[Dataset] = [
            Dataset(
                name, name.rpartition(".")[2], listed[name] == "reconstructed", np.where(seen > 0, seen, np.nan), sd
            )
            for name, (seen, _, sd) in model.datasets(outputs).items()
        ]

    def refit(self, what: Text, requests: Sequence[Request]) -> list[Refit]:
        model, searches, variants = self._model, {}, [self._changed(each.change) for each in requests]
        for at, (request, variant) in enumerate(zip(requests, variants, strict=True)):
            if model.has_index(variant):  # without one there is nothing to find, and a search is slow to learn that
                rng = stream(self._config.seed, "refit_starts", zlib.crc32(repr(request.change).encode()))
                near = list(self._optima[:_BASE_OPTIMA] if request.near is None else request.near)
                search = model.search_of(variant, near, request.noisy_starts, rng, self._curvature)
                searches[at] = replace(search, to_beat=request.to_beat)
        outcomes = dict(zip(searches, model.search(list(searches.values()), what), strict=True))
        return [
            self._conclude(request, variant, outcomes[at])
            if at in outcomes
            else replace(self.base, change=request.change, converged=False)
            for at, (request, variant) in enumerate(zip(requests, variants, strict=True))
        ]

    def optima(self, fewest_starts: int) -> tuple[list[FoundOptimum], int]:
        model, total = self._model, self._config.search.starts
        found = list(zip(self._optima, self._tables["optima"]["starts"], strict=True))
        if total < fewest_starts:
            total, rng = fewest_starts, stream(self._config.seed, "refit_starts", 0)
            search = model.search_of(model.base, [], total, rng, self._curvature)
            (outcome,) = model.search([search], Text("Fitting from {count} starts", count=total))
            found = [(basin.values, basin.starts) for basin in outcome.basins]
        optima = [FoundOptimum(self._describe(Change(), model.base, values), int(starts)) for values, starts in found]
        return optima, total - sum(each.starts for each in optima)

    def hindcast(self, peels: Sequence[Refit], steps: int) -> list[Refit]:
        hindcasts = []
        for peel in peels:
            cut, series = peel.change.steps or 0, self._model.base.series
            index = np.where(np.arange(self.years.count) < cut, series.index, np.nan)
            variant = self._model.base._replace(series=series._replace(index=index), years=cut + steps)
            fit = self._describe(peel.change, variant, peel.values, converged=peel.converged)
            unseen = [name for name, own in zip(self._model.indices, index, strict=True) if np.isnan(own).all()]
            hindcasts.append(replace(fit, predicted={**fit.predicted, **dict.fromkeys(unseen, np.nan * index[0])}))
        return hindcasts

    def state_residuals(self) -> Tables:
        return residual_tables(self._model, self._optima[0], np.array(self.years.times))

    def cba(self, fit: Refit, abundance: float = 1.0) -> float:
        return headline_cba(fitted_stock(self._config, fit.state, self._model.steps), self._config.advice, abundance)

    @cached_property
    def _curvature(self) -> np.ndarray:
        return curvature_at(self._model.program, self._model.problem(self._model.base), self._optima[0])

    def _changed(self, change: Change) -> Variant:
        variant = self._model.base._replace(years=change.steps or self.years.count, weights=dict(change.weights))
        parameters = [
            without_prior(each) if each.name in change.without_priors else each for each in variant.parameters
        ]
        variant = variant._replace(parameters=parameters)
        for name, value in change.fixed:
            variant = pinned(variant, name, value)
        return variant if change.replicate is None else variant._replace(series=self._simulated(change.replicate))

    def _simulated(self, number: int) -> Series:
        """New errors of observation about the fitted stock, whose process errors stay as they are."""
        series, rng = self._model.base.series, stream(self._config.seed, "simulated_data", number)
        made = {}
        for data in self.datasets:
            noise = bool(number) * rng.standard_normal(self.years.count) * np.asarray(data.log_sd)
            made[data.name] = np.where(data.seen, self.base.predicted[data.name] * np.exp(noise), np.nan)
        catch = np.where(series.catch > 0, made.get("catch", series.catch), series.catch)
        return series._replace(catch=catch, index=np.array([made[name] for name in self._model.indices]))

    def _conclude(self, request: Request, variant: Variant, outcome: Outcome) -> Refit:
        model = self._model
        if outcome.best is None:
            lowest = min(outcome.basins + outcome.unconverged, key=lambda basin: basin.objective)
            return self._describe(request.change, variant, lowest.values, converged=False, objective=lowest.objective)
        problem = model.problem(variant)
        uncertainty = Uncertainty.at(problem.space, outcome.best)
        fit = self._describe(
            request.change,
            variant,
            outcome.best.values,
            converged=not undetermined(uncertainty),
            objective=outcome.best.objective,
        )
        if not request.with_se:
            return fit
        path = model.trajectory(model.with_errors(problem, uncertainty))
        return replace(fit, se=_errors(path))

    def _describe(
        self,
        change: Change,
        variant: Variant,
        values: np.ndarray,
        converged: bool = True,
        objective: float | None = None,
    ) -> Refit:
        model, data = self._model, self._model.problem(variant).data
        outputs = model.program.outputs(values[None], data)
        if objective is None:
            objective = float(model.program.gradients(values[None], data)[0, 0])
        path, within = model.trajectory(outputs), np.where(np.arange(self.years.count) < variant.years, 1.0, np.nan)
        return Refit(
            change,
            converged=converged and np.isfinite(objective) and not model.emptied(outputs)[: variant.years].any(),
            objective=model.objective(objective),
            values=values,
            series={"ssb": path.judged[0] * within, "f": path.f[0] * within},
            se={},
            components=model.components(variant, outputs, objective),
            predicted={name: predicted[0] for name, (_, predicted, _) in model.datasets(outputs).items()},
            state=path.until(variant.years),
        )
