"""An integrated model, as the closed loop sees it. See `mse.world.World`."""

import hashlib
import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from assess.advice.recruits import PastRecruits
from assess.advice.stock import FittedStock
from assess.core.errors import AssessError, Place
from assess.core.stages import Case, Notice, StageInput, Table
from assess.core.text import Text
from assess.inference.draws import stored_draws
from assess.methods.integrated.closed_loop.fishery import IntegratedFishery, Simpler
from assess.methods.integrated.closed_loop.horizon import Horizon
from assess.methods.integrated.closed_loop.monitoring import schedules
from assess.methods.integrated.closed_loop.operating_model import OperatingModel
from assess.methods.integrated.closed_loop.state_truth import Future, StateSpaceStock, past_point
from assess.methods.integrated.closed_loop.truth import Sampling, TrueStock
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.simpler import Yearly
from assess.mse.randomness import allotted, future_deviations, resampled_steps, stream
from assess.surplus.simpler import SIMPLER, Basis


class IntegratedWorld:
    """The assessment's model, and for each scenario the operating model of each case."""

    def __init__(self, given: StageInput) -> None:
        self._config: IntegratedConfig = given.config
        config, settings = self._config, self._config.mse
        self.years, self.in_year = config.years, bool(config.assumed_catches)
        catch = given.tables["load"]["catch"]
        if not config.in_tonnes:
            fitted = given.tables["fit"]["quantities"].query("quantity == 'catch'")
            catch = fitted.assign(landings_t=fitted["estimate"], catch_t=fitted["estimate"])
        self.last_quota, self.catch_per_landing = _last_landings(config, catch)
        self.assessment = _horizon(given, given)
        self.schedules = schedules(self.assessment, settings)
        cases = given.cases or {"base": Case(1.0, given)}
        members = allotted([case.weight for case in cases.values()], settings.replicates)
        self._cases = [list(cases)[member] for member in members]
        own = {name: self._operating_model(given, name, case.given) for name, case in cases.items()}
        self._models: dict[str, dict[str, OperatingModel]] = {}
        self._pools: dict[str, list[int]] = {}
        self.warnings: list[Notice] = []
        self.fitted = self._fitted(OperatingModel(self.assessment, self.assessment.optima, None))
        self.simpler = self._simpler() if any(rule.knowledge in SIMPLER for rule in settings.rules.values()) else None
        history = PastRecruits(self.fitted, config.advice)
        for name, scenario in settings.scenarios.items():
            keys, self._models[name] = ("mse", "scenarios", name), own
            if scenario.m_factor != 1:
                given.progress.begin(Text("Fitting the true stock of scenario {scenario}", scenario=name))
                place = given.place((*keys, "m_factor"))
                self._models[name] = {c: each.under_m(scenario.m_factor, config.seed, place) for c, each in own.items()}
            place = given.place((*keys, "recruitment", "regime"))
            self._pools[name] = resampled_steps(scenario.recruitment, history, place)
            if scenario.recruitment.regime and len(history.regimes.starts) == 1:
                text = Text(
                    "Recruitment has only one regime, so scenario {scenario} resamples the whole series. "
                    "Give it `years`, or set `advice.recruitment.regimes.breaks`.",
                    scenario=name,
                )
                self.warnings.append(Notice("mse_one_regime", text))

    def replicate(self, scenario: str, number: int) -> Callable[[], IntegratedFishery]:
        config, truths, (model, turn) = self._config, self._config.mse.scenarios[scenario], self._of(scenario, number)
        horizon, values = model.horizon, model.parameters(number, turn, config.seed).copy()
        noise = partial(stream, config.seed, number, "data") if config.mse.errors != "none" else None
        sampling = Sampling(self.schedules, truths.catchability_creep, noise)
        starts = partial(stream, config.seed, number, "starts")

        def recruits(past: np.ndarray, sigma: float) -> np.ndarray:
            years, rng = horizon.model.config.recruit_years, stream(config.seed, number, "recruits")
            return future_deviations(truths.recruitment, past, self._pools[scenario], sigma, years, rng)

        def fishery(truth: TrueStock) -> IntegratedFishery:
            return IntegratedFishery(self.assessment, truth, sampling, config.mse.fresh_starts, starts, self.simpler)

        if horizon.model.process:
            point = past_point(horizon, values, drawn=model.draws is not None)
            future = Future(recruits, partial(stream, config.seed, number, "walks"))
            return lambda: fishery(StateSpaceStock(horizon, point, config.advice, future))
        declared, forms, count = horizon.model.declared, horizon.model.structure.forms, self.years.count
        deviations, steps = declared.positions["recruitment.deviation"], forms.calendar.recruiting_steps(count)
        outputs = horizon.model.program.outputs(values[None], horizon.base.data())
        stock = outputs.stock  # σ_R may be a parameter
        # The first recruits have no parents, so their deviations are from R0, and not from the curve with its factor.
        orphaned = steps < forms.lag + forms.calendar.spawning[0]
        bias = np.zeros(len(deviations)) if (ramp := horizon.model.setting.recruit_bias) is None else ramp
        bias, sigma = bias * stock.sigma[0] ** 2, truths.recruitment.sigma
        past = (values[deviations] + bias)[: len(steps)] - math.log(stock.life.curve_factor[0]) * orphaned
        past = past if outputs.about_curve is None else outputs.about_curve[0, -len(deviations) :][:count]
        values[deviations[len(steps) :]] = recruits(past, float(stock.sigma[0]))
        drawn_about_mean = bool(horizon.model.config.population.recruitment.bias_ramp) and not self._pools[scenario]
        values[deviations[len(steps) :]] -= (
            bias[len(steps) :] + drawn_about_mean * (stock.sigma[0] if sigma is None else sigma) ** 2 / 2
        )
        for position, name in enumerate(declared.walks):
            normals = stream(config.seed, number, "walks", position).standard_normal(config.mse.years)
            walk, sd = declared.positions[f"{name}.walk"], declared.positions[f"{name}.walk.sd"]
            values[walk[-config.mse.years :]] = np.exp(values[sd]) * normals
        return lambda: fishery(TrueStock(horizon, values, config.advice))

    def fingerprint(self, scenario: str, number: int) -> bytes:
        model, turn = self._of(scenario, number)
        values = model.optima[0] if model.draws is None or model.other_m else model.draws[turn % len(model.draws)]
        return hashlib.sha256(model.horizon.digest + values.tobytes()).digest()

    def operating_models(self) -> Table:
        """The estimates of each scenario's and case's past, and the part of it whose recruits are resampled."""
        rows = []
        for scenario, models in self._models.items():
            times = [self._config.recruit_years.times[step] for step in self._pools[scenario]]
            for case, model in models.items():
                stock, steps = self._fitted(model).stock, self.years.steps
                rows.append(
                    {
                        "scenario": scenario,
                        "case": case,
                        "replicates": self._cases.count(case),
                        "natural_mortality": stock.conditions.natural[0, -steps:].mean() * steps,
                        "b0_t": stock.b0[0],
                        "ssb_t": stock.ssb[0, -steps:].mean(),
                        "resampled_from": min(times, default=math.nan),
                        "resampled_to": max(times, default=math.nan),
                    }
                )
        return pd.DataFrame(rows)

    def _simpler(self) -> Simpler:
        model, count = self.assessment.model, self.years.count
        real = {name: data.until(count) for name, data in self.assessment.base.observed.items()}
        yearly = Yearly(model, real, self.fitted.stock)
        basis = Basis.of(self.fitted, self._config.advice, yearly.surveys)
        return Simpler(basis, yearly, yearly.series(model, real, count), self._config.seed)

    def _of(self, scenario: str, number: int) -> tuple[OperatingModel, int]:
        """A replicate's operating model, and how many earlier replicates have it."""
        case = self._cases[number]
        return self._models[scenario][case], self._cases[:number].count(case)

    def _fitted(self, own: OperatingModel) -> FittedStock:
        point = past_point(own.horizon, own.optima[0], drawn=False) if own.horizon.model.process else own.optima[0]
        return TrueStock(own.horizon, point, self._config.advice).until(self.years.last)

    def _operating_model(self, given: StageInput, name: str, own: StageInput) -> OperatingModel:
        horizon, draws = self.assessment, None
        if own.config is not given.config:
            _require_same_data(given.config, own.config, given.place(("ensemble", "weights", name)))
            horizon = _horizon(given, own)
            _require_same_cells(self.assessment, horizon, given.place(("ensemble", "weights", name)))
        for stage in given.config.mse.operating_model.stages:
            draws = horizon.widened(stream(self._config.seed, 0, "draws").permutation(stored_draws(own.tables[stage])))
        return OperatingModel(horizon, horizon.optima, draws)


def _horizon(given: StageInput, own: StageInput) -> Horizon:
    return Horizon(own.config, own.tables["load"], own.tables["fit"], given.config.mse.years, given.progress)


def _last_landings(config: IntegratedConfig, catch: Table) -> tuple[float, float]:
    """The last year's quota, and the total catch for each tonne landed.

    Discards are those of the latest landings if the data state them, and otherwise those that the advice deducts.
    """
    catch = catch.dropna(subset="catch_t")
    by_year = catch.groupby(catch["time"].astype(int))[["landings_t", "catch_t"]].sum()
    landings, total = by_year[by_year["catch_t"] > 0].iloc[-1]
    factor = total / landings if total > landings else 1 / (1 - (config.advice.discards or 0.0))
    return config.advice.quota or float(by_year["catch_t"].iloc[-1] / factor), float(factor)


def _require_same_data(config: IntegratedConfig, case: IntegratedConfig, place: Place) -> None:
    """A case can be the truth only if it predicts all that the assessment reads."""
    kinds, differing = case.kinds_of_data(), []
    differing += ["years"] * (case.years != config.years) + ["fleets"] * (case.fleets.keys() != config.fleets.keys())
    for gear, own in config.kinds_of_data().items():
        for kind in own:
            bins = {"lengths": "midpoints", "ages": "age_classes"}.get(kind.removeprefix("discard_"))
            same = not bins or getattr(case.population, bins) == getattr(config.population, bins)
            differing += [] if same and kind in kinds.get(gear, ()) else [f"{gear}.{kind}"]
    _refuse(differing, place)


def _require_same_cells(assessment: Horizon, case: Horizon, place: Place) -> None:
    """Nor may its compositions be pooled in other bins, or by other sexes."""
    ours, theirs = assessment.base.observed, case.base.observed
    _refuse([name for name, data in ours.items() if data.observed.shape != theirs[name].observed.shape], place)


def _refuse(differing: list[str], place: Place) -> None:
    if differing:
        fix = Text("Give it the same years, fleets, data sets and bins, or leave it out of the ensemble.")
        problem = Text("This case cannot give the assessment its data. They differ in: {names}.", names=differing)
        raise AssessError(problem, fix, place)
