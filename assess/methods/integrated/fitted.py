"""An integrated model's stored fit, as the diagnostics see it."""

import hashlib
import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from assess.advice.cba import headline_cba
from assess.advice.stock import reported_f, stocks_from_table
from assess.core import cluster
from assess.core.delta import estimate_and_se
from assess.core.randomness import stream
from assess.core.stages import StageInput, Tables
from assess.core.text import Text
from assess.diagnostics.fitted import QUANTITIES, Change, Dataset, FoundOptimum, Refit, Request
from assess.inference.parameters import Problem
from assess.inference.search import Outcome, Search, curvature_at, jittered, run_searches
from assess.inference.uncertainty import Uncertainty
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.fitting import capped_times, loose_scale, lost_sigma, search_from
from assess.methods.integrated.model import Model, Variant
from assess.methods.integrated.prediction import run_on
from assess.methods.integrated.reweighting import final_factors, with_weights
from assess.methods.integrated.stages.advice import fitted_stock
from assess.methods.integrated.starts import first_start
from assess.methods.integrated.state_space.residuals import as_series, residual_tables, series_log_sd
from assess.methods.integrated.variants import changed
from assess.model.nests import rows
from assess.model.observations.at_age import AtAge
from assess.model.structure import Stock

_BASE_OPTIMA = 4  # each refit starts from this many of the base fit's optima
_STARTS_TOGETHER = 160  # refits are made, and kept, in groups of about this many starts
_JITTER_STARTS = 30

Stored = dict[str, Any]  # what is kept of a refit; the rest follows from one evaluation


class FittedIntegrated:
    """See `diagnostics.fitted.Fitted`."""

    def __init__(self, given: StageInput) -> None:
        self._given, self._tables = given, given.tables["fit"]
        self.config: IntegratedConfig = given.config
        self.years = self.config.years
        self.model = Model(self.config, given.tables["load"], given.progress)
        self._variant = with_weights(self.model, self.model.base, final_factors(self._tables.get("reweighting")))
        self._problem, self.parameters = self._variant.problem(), self._variant.parameters
        self._optima = self._tables["optimum_parameters"]["log_estimate"].to_numpy().reshape(-1, len(self.parameters))
        self._estimate, self.parameter_se = self._optima[0], self._tables["parameters"]["log_se"].to_numpy()
        self.rivals_within = self.config.search.rivals_within
        self.has_states = self.model.process is not None
        scales = [each.name for each in self.parameters if each.family.endswith((".r0", ".catchability"))]
        self.scale_parameter = (scales or [self.parameters[0].name])[0]  # recruits that walk have no R0
        self._outputs = self.model.outputs(self._problem, self._estimate[None])
        self.natural_mortality = float(self._outputs.stock.conditions.natural[0, -1].mean() * self.years.steps)
        calendar = self.model.structure.forms.calendar
        self.steps_of: Mapping[str, np.ndarray] = {
            "ssb": calendar.spawning_steps(self.years.count),
            "recruitment": calendar.recruiting_steps(self.years.count),
            "f": np.arange(0, self.years.count, calendar.steps // calendar.recruitments),
        }
        series = self._series(stocks_from_table(self._tables["stock"])["best"])
        se = np.array([estimate_and_se(series[name])[1] for name in QUANTITIES])
        self._objectives = self._tables["optima"]["objective"].to_numpy()
        stored = {"values": self._estimate, "objective": self._objectives[0], "converged": True, "se": se}
        self.base = self._describe(Change(), self._variant, stored)
        self.datasets: Sequence[Dataset] = self._datasets()

    def refit(self, what: Text, requests: Sequence[Request]) -> list[Refit]:
        variants = [changed(self.model, self._variant, self._estimate, self._outputs, each.change) for each in requests]
        keys = [_key(request) for request in requests]
        stored = [_decode(self._given.memo.get(key)) for key in keys]
        searches = {
            at: self._search(requests[at], variants[at], keys[at]) for at, kept in enumerate(stored) if not kept
        }
        if searches:
            self._given.progress.begin(what, sum(len(search.starts) for search in searches.values()))
        together = _STARTS_TOGETHER * max(remote.slots // 2, 1) if (remote := cluster.current()) else _STARTS_TOGETHER
        while searches:
            group: dict[int, Search] = {}
            while searches and sum(len(search.starts) for search in group.values()) < together:
                first = next(iter(searches))
                group[first] = searches.pop(first)
            outcomes = run_searches(self.model.program, list(group.values()), on_start=self._given.progress.advance)
            for (at, search), outcome in zip(group.items(), outcomes, strict=True):
                stored[at] = self._conclude(requests[at], variants[at], search.problem, outcome)
                self._given.memo.put(keys[at], _encode(stored[at]))
        made = zip(requests, variants, stored, strict=True)
        return [self._describe(request.change, variant, kept) for request, variant, kept in made]

    def optima(self, fewest_starts: int) -> tuple[list[FoundOptimum], int]:
        values, starts, total = self._optima, self._tables["optima"]["starts"].to_numpy(), self.config.search.starts
        objectives = self._objectives
        if total < fewest_starts:  # the fit made no real search, so make one now
            total = max(_JITTER_STARTS, fewest_starts)
            if not (stored := _decode(self._given.memo.get(f"jitter-{total}"))):
                self._given.progress.begin(Text("Fitting from {count} starts", count=total), total)
                search = self._search(Request(Change(), total, near=()), self._variant, "0")
                basins = run_searches(
                    self.model.program, [search], self.config.search.rivals_within, self._given.progress.advance
                )[0].basins
                stored = {
                    "values": np.array([b.values for b in basins]),
                    "objectives": np.array([b.objective for b in basins]),
                    "starts": np.array([b.starts for b in basins]),
                }
                self._given.memo.put(f"jitter-{total}", _encode(stored))
            values, starts = stored["values"], stored["starts"]
            objectives = stored.get("objectives", [None] * len(values))
        fits = [
            self._describe(Change(), self._variant, {"values": row, "objective": objective, "converged": True})
            for row, objective in zip(values, objectives, strict=True)
        ]
        return [FoundOptimum(fit, int(count)) for fit, count in zip(fits, starts, strict=True)], total - int(
            starts.sum()
        )

    def hindcast(self, peels: Sequence[Refit], steps: int) -> list[Refit]:
        hindcasts = []
        for peel in peels:
            variant = changed(self.model, self._variant, self._estimate, self._outputs, peel.change)
            cut = peel.change.steps or 0
            values, variant, unknown = run_on(self.model, self._variant, variant, peel.values, cut, steps)
            fit = self._describe(peel.change, variant, {"values": values, "converged": peel.converged})
            predicted = {name: np.nan * each if name in unknown else each for name, each in fit.predicted.items()}
            hindcasts.append(replace(fit, predicted=predicted))
        return hindcasts

    def state_residuals(self) -> Tables:
        return residual_tables(self.model, self._variant, self._estimate) if self.has_states else {}

    def cba(self, fit: Refit, abundance: float = 1.0) -> float:
        return headline_cba(fitted_stock(self.config, fit.state, self.model.loaded), self.config.advice, abundance)

    @cached_property
    def _curvature(self) -> np.ndarray:
        return curvature_at(self.model.program, self._problem, self._estimate)

    @cached_property
    def _first_start(self) -> np.ndarray:
        return first_start(self.model, self._variant)

    def _search(self, request: Request, variant: Variant, key: str) -> Search:
        """Starts near a known optimum take its whole Hessian. Noisy ones are made as in the base fit's search."""
        problem, rng = variant.problem(), stream(self.config.seed, "refit_starts", int(key[:8], 16))
        near = list(self._optima[:_BASE_OPTIMA] if request.near is None else request.near)
        noisy = jittered(problem, self._first_start, request.noisy_starts, self.config.search.jitter, rng)
        guesses = [self._curvature] * len(near) + [np.diag(self._curvature.diagonal())] * len(noisy)
        search = search_from(self.model, problem, np.array([*near, *noisy]), _last(request.change))
        likely = bool(near) and request.to_beat == np.inf
        return replace(search, curvatures=guesses, to_beat=request.to_beat, first_is_likely=likely)

    def _conclude(self, request: Request, variant: Variant, problem: Problem, outcome: Outcome) -> Stored:
        if outcome.best is None:
            lowest = min(outcome.basins + outcome.unconverged, key=lambda basin: basin.objective)
            return {"values": lowest.values, "objective": lowest.objective, "converged": False}
        uncertainty = Uncertainty.at(problem.space, outcome.best)
        determined = loose_scale(self.model, problem, uncertainty, _last(request.change)) is None
        determined &= lost_sigma(self.model, problem, outcome.best.values) is None
        capped = capped_times(self.model, variant, self.model.outputs(problem, outcome.best.values[None]))
        stored = {
            "values": outcome.best.values,
            "objective": outcome.best.objective,
            "converged": determined and not capped,
        }
        if request.with_se:
            series = self._series(self.model.outputs_with_errors(problem, uncertainty).stock)
            stored["se"] = np.array([estimate_and_se(series[name])[1] for name in QUANTITIES])
        return stored

    def _describe(self, change: Change, variant: Variant, stored: Stored) -> Refit:
        model = self.model
        outputs = model.program.outputs(stored["values"][None], variant.data())
        components = model.components(variant, outputs, stored.get("objective"))
        return Refit(
            change,
            converged=bool(stored["converged"]),
            objective=sum(components.values()),
            values=stored["values"],
            series=rows(self._series(outputs.stock), 0),
            se=dict(zip(QUANTITIES, stored["se"], strict=True)) if "se" in stored else {},
            components=components,
            predicted={name: self._as_series(name, outputs.predicted[name][0]) for name in self.model.observations},
            state=outputs.stock,
        )

    def _as_series(self, name: str, values: np.ndarray) -> np.ndarray:
        """The checks of series take data at age by their mean."""
        own = self.model.observations[name]
        return as_series(own, self._variant.observed[name], values) if isinstance(own, AtAge) else values

    def _datasets(self) -> list[Dataset]:
        model, listed, datasets = self.model, self._given.tables["load"]["datasets"], []
        reconstructed = set(listed["dataset"][listed["provenance"] == "reconstructed"])
        for name, data in self._variant.observed.items():
            if name in (*model.exact_catches, *model.only_shown):  # those have no residuals to judge
                continue
            if isinstance(own := model.observations[name], AtAge):
                log_sd = series_log_sd(own, data, self._outputs.predicted[name][0], model.values(self._estimate))
                kind, series = "catch" if own.of == "catch" else "index", self._as_series(name, data.observed)
                datasets.append(Dataset(name, kind, name in reconstructed, series, log_sd))
            else:
                data = model.as_fitted(name, data, self._estimate, self._outputs)
                observation, observed = model.observations[name], np.where(data.weight > 0, data.observed.T, np.nan).T
                cells = {key: each.to_numpy() for key, each in model.cells.get(name, {}).items()}
                more = {"bins": cells.get("bin"), "sexes": cells.get("sex"), "theta": model.theta(name, self._estimate)}
                more |= observation.errors(data) | {"steps": data.steps}
                datasets.append(Dataset(name, observation.kind, name in reconstructed, observed, **more))  # type: ignore[arg-type]
        return datasets

    def _series(self, stock: Stock) -> dict[str, np.ndarray]:
        """Where recruits enter once a year, each of its steps shows them, as it does that year's SSB and mean F."""
        series, steps = {"ssb": stock.ssb, "recruitment": stock.recruitment, "f": reported_f(stock)}, self.years.steps
        if self.model.structure.forms.calendar.recruiting is None:
            return series
        series["recruitment"] = steps * stock.recruitment
        return {name: each.reshape(len(each), -1, steps).mean(axis=2).repeat(steps, 1) for name, each in series.items()}


def _last(change: Change) -> int:
    return (change.steps or 0) - 1


def _key(request: Request) -> str:
    near = None if request.near is None else [values.tobytes() for values in request.near]
    parts = request.change, request.noisy_starts, near, request.to_beat, request.with_se
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _encode(stored: Stored) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **stored)
    return buffer.getvalue()


def _decode(content: bytes | None) -> Stored:
    return dict(np.load(io.BytesIO(content))) if content else {}
