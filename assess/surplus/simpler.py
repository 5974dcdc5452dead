"""A production model and a catch-only model of a stock that has a fuller assessment, as configs and as refits."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from assess.advice.config import Advice
from assess.advice.equilibria import Equilibria
from assess.advice.reference_points import last_targets
from assess.advice.stock import FittedStock
from assess.config.timeline import Years
from assess.config.writing import config_text, table_text
from assess.core.errors import AssessError
from assess.core.text import Text
from assess.inference.newton import as_guess
from assess.inference.uncertainty import Uncertainty
from assess.surplus.catch_only import forms
from assess.surplus.catch_only.config import HIGHEST_YEARLY_R, CatchOnlyConfig
from assess.surplus.production.config import ProductionConfig
from assess.surplus.production.model import Model, undetermined
from assess.surplus.production.series import MEAN, Series
from assess.surplus.stock import fitted_stock

SIMPLER = ("production", "catch_only")
_R_LOG_SD = 0.35  # r may be half or twice what the biology gives
_HIGHEST_R = 10.0
_FIRST_DEPLETION, _LAST_DEPLETION = [0.25, 1.0], [0.1, 0.9]  # wide, so that the fuller fit does not decide the status
_LOOP_DRAWS, _RESCUE_STARTS = 2000, 4
_COMMENTS = {
    "r": "From the first assessment: a Schaefer stock with this r settles at the same depletion under its F_target.",
    "advice": "The first assessment's target, zones and percentiles.",
}


@dataclass(frozen=True)
class Basis:
    """All that the simpler methods take from the fuller one, besides its catches and indices."""

    r: float
    years: Years  # whole ones
    advice: dict[str, Any]
    surveys: list[str]

    @classmethod
    def of(cls, fitted: FittedStock, advice: Advice, surveys: list[str]) -> "Basis":
        """F = r·(1 − B/K) holds a Schaefer stock at B, and the fuller model's equilibrium gives one such pair."""
        fitted = fitted.estimate_alone()
        targets, last = last_targets(fitted, advice), Equilibria(fitted, advice).last
        depletion = float(last.settled(last.spr()(targets.f_target[None]))[0][0, 0])
        r = min(float(targets.f_target[0]) * fitted.years.steps / max(1 - depletion, 1e-6), _HIGHEST_R)
        zones = {key: getattr(advice.zones, key) for key in ("overexploited_below", "overfishing_above")}
        if advice.target.f_from == "msy":
            zones["underexploited_above_target"] = advice.zones.underexploited_above_target
            rules: dict[str, Any] = {"limit": {"of_target": advice.limit.of_target}}
        else:
            zones["underexploited_above"] = advice.zones.underexploited_above
            rules = {
                "target": {"f_from": "biomass", "biomass": advice.target_share},
                "limit": {"biomass": advice.limit_share},
            }
        same = {key: getattr(advice, key) for key in ("years_ahead", "f_multiplier", "percentiles", "discards")}
        same |= {"control_rule": advice.control_rule.model_dump(exclude_unset=True)} if advice.control_rule else {}
        kind = "initial" if advice.headline_ahead or advice.calendar_year else "updated"
        return cls(
            r, fitted.years.model_copy(update={"steps": 1}), rules | {"zones": zones, "kind": kind} | same, surveys
        )

    def obstacle(self, method: str) -> Text | None:
        """Why a method cannot assess this stock, if it cannot."""
        if method == "production" and not self.surveys:
            return Text("There is no index to fit a production model to.")
        if method == "catch_only" and self.r >= HIGHEST_YEARLY_R:
            return Text(
                "With an r of {highest:g} or more, a stock in yearly steps never settles.", highest=HIGHEST_YEARLY_R
            )
        return None

    def production(self, series: Series) -> dict[str, Any]:
        """A config's own keys. Its prior on K is centred where the largest catch would be MSY.

        Time is continuous, since in a yearly step a productive stock that is above K would crash.
        """
        population = {
            "shape": "schaefer",
            "r": {"prior": {"median": round(self.r, 4), "log_sd": _R_LOG_SD}},
            "carrying_capacity": {
                "prior": {"median": float(f"{4 * np.nanmax(series.catch) / self.r:.3g}"), "log_sd": 1}
            },
            "first_depletion": {"prior": {"range": _FIRST_DEPLETION}},
            "process_sd": {"prior": {"median": 0.15, "log_sd": 0.5}},
        }
        error = {"prior": {"median": 0.15, "log_sd": 1}}
        return {
            "method": "production",
            "steps": 4,
            "reference_points": "deterministic",
            "catch": {"file": "catch.csv", "error_sd": 0.05},
            "surveys": {name: {"index": {"file": f"{name}_index.csv"}, "error_sd": error} for name in self.surveys},
            "population": population,
            "advice": self.advice,
        }

    def catch_only(self) -> dict[str, Any]:
        """The same. OCOM keeps the whole range of the last depletion, where CMSY's paths would gather at its top."""
        return {
            "method": "catch_only",
            "form": "ocom",
            "catch": {"file": "catch.csv"},
            "r": {"median": round(self.r, 4), "log_sd": _R_LOG_SD},
            "depletion": {"first": _FIRST_DEPLETION, "last": _LAST_DEPLETION},
            "advice": self.advice,
        }

    def files(self, series: Series, identity: dict[str, Any], provenance: str | None) -> dict[str, dict[str, str]]:
        """By method, a config and its tables. `identity` has the keys that both configs start with."""
        heading, times = (
            "Written by `assess second-opinion`, which replaces it. To change it, copy it.",
            self.years.times,
        )
        tables = {"catch.csv": table_text(heading, ["year", "catch_t"], zip(times, series.catch, strict=True))}
        found = {"catch_only": (self.catch_only(), dict(tables))}
        for name, index, log_sd, timing in zip(self.surveys, *series[1:], strict=True):
            columns = {"year": times, "index": index, "log_sd": log_sd} | ({} if MEAN in timing else {"timing": timing})
            tables[f"{name}_index.csv"] = table_text(
                heading, list(columns), np.transpose([*columns.values()])[index > 0]
            )
        found = ({"production": (self.production(series), tables)} if self.surveys else {}) | found
        comments = {"population.r": _COMMENTS["r"], **_COMMENTS}
        for content, _ in found.values():  # r is no more real than the fit that it comes from
            (content["r"] if "r" in content else content["population"]["r"]["prior"])["provenance"] = provenance
        years = {"years": self.years.model_dump(exclude_defaults=True)}
        return {
            name: {"config.yaml": config_text(heading, identity | years | content, comments), **own}
            for name, (content, own) in found.items()
        }


class Refits:
    """One replicate's assessments by the simpler methods. A series runs to the loop's end, with NaN after today."""

    def __init__(self, basis: Basis, real: Series, seed: int) -> None:
        self._basis, self._real, self._near = basis, real, list[np.ndarray]()
        self._curvature: np.ndarray | None = None
        self._named = {"name": "loop", "milestone": "loop", "seed": seed}

    def fit(self, method: str, series: Series, rng: np.random.Generator) -> tuple[FittedStock, Advice] | None:
        """None if `assess fit` would refuse it."""
        count = int(np.isfinite(series.catch).sum())
        years = self._basis.years.model_copy(update={"last": self._basis.years.first + count - 1})
        if method == "production":
            config: Any = ProductionConfig.model_validate(self._named | self._basis.production(self._real))
            path, steps = self._production(config, series, count, rng), config.substeps
        else:
            config = CatchOnlyConfig.model_validate(self._named | self._basis.catch_only() | {"draws": _LOOP_DRAWS})
            try:
                path, steps = forms.find(config, series.catch[:count], years.first).advised, None
            except AssessError:
                return None
        dated = config.model_copy(update={"years": years})
        return path and (fitted_stock(dated, path, steps, drawn=method != "production"), config.advice)

    def _production(self, config: ProductionConfig, series: Series, count: int, rng: np.random.Generator) -> Any:
        model = Model(config, self._real)
        variant = model.base._replace(series=series, years=count)
        problem = model.problem(variant)
        for noisy in (0, _RESCUE_STARTS):
            search = model.search_of(variant, self._near or [problem.space.start], noisy, rng, self._curvature)
            (outcome,) = model.search([search])
            if outcome.best and not undetermined(uncertainty := Uncertainty.at(problem.space, outcome.best)):
                outputs = model.with_errors(problem, uncertainty)
                if not model.emptied(outputs)[:count].any():
                    self._near, self._curvature = [outcome.best.values], as_guess(problem.space, outcome.best.hessian)
                    return model.trajectory(outputs).until(count)
        return None
