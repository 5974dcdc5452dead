"""An integrated model, ready to fit: a config and its loaded tables as the engine's arrays, with their program."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from assess.config.timeline import Years
from assess.core.stages import Progress, Table, Tables
from assess.core.text import Text
from assess.inference.layout import Layout, pack
from assess.inference.parameters import Parameter, Problem, Space, held, priors_of
from assess.inference.program import Blueprint, Program
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.sampling import Survey
from assess.methods.integrated.engine.arrays import (
    Composition,
    CompositionForm,
    Observations,
    Outputs,
    SelectivityForm,
    Setting,
    Structure,
    SurveyForm,
    WalkKey,
)
from assess.methods.integrated.engine.sizes import sizes_from
from assess.methods.integrated.parameters import CLOSED, Declared, declare
from assess.model.arrays import Array


@dataclass(frozen=True)
class Variant:
    """One fit that the model can make: its parameters, and its data with their weights."""

    parameters: Sequence[Parameter]
    observations: Observations

    def problem(self) -> Problem:
        """The same, as the optimiser takes it."""
        return Problem(Space(self.parameters), self.data())

    def data(self) -> np.ndarray:
        """The observations and priors, as the program takes them."""
        return pack(self.observations._replace(priors=priors_of(self.parameters)))


class Model:
    """Holds what all the fits of a config share."""

    def __init__(self, config: IntegratedConfig, loaded: Tables, progress: Progress | None = None) -> None:
        self.config, self.loaded = config, loaded
        given = (dict(loaded[name].to_numpy()) if name in loaded else {} for name in ("start_values", "fixed_values"))
        self.declared = declare(config, *given)
        self.series_names = [f"{name}.catch" for name in config.fleets] + [f"{name}.index" for name in config.surveys]
        population = config.population
        self.composition_bins = {
            f"{name}.{key}": np.array(population.midpoints if key == "lengths" else population.age_classes)
            for name, sampler in config.samplers.items()
            for key in sampler.compositions()
        }
        self.structure = _structure(config, self.declared)
        self.setting = _setting(config, loaded, self.structure, self.declared)
        self.base = self.with_catch(loaded["catch"])
        layouts = Layout(self.base.observations), Layout(self.setting)
        compiling = Text("Compiling the model; later runs reuse this")
        self.program = Program(
            Blueprint(_evaluate, self.structure, len(self.declared.parameters), *layouts),
            self.setting,
            on_compile=lambda: (progress or Progress()).begin(compiling),
        )

    def with_catch(self, catch: Table) -> Variant:
        """The config's fit, with these catches."""
        config, indices = self.config, self.loaded["indices"]
        rows = [(catch[catch["fleet"] == name], "catch_t") for name in config.fleets]
        rows += [(indices[indices["survey"] == name], "index") for name in config.surveys]
        series = np.array([_by_step(config.years, table, column) for table, column in rows])
        cv = np.array([_by_step(config.years, table, "cv") for table, _ in rows])
        seen = series > 0
        log_sd = cv if config.likelihood.log_sd == "cv" else np.sqrt(np.log1p(cv**2))
        parameters = list(self.declared.parameters)
        for position in () if config.pulses else np.array(self.declared.positions.f)[~seen[: len(config.fleets)]]:
            parameters[position] = held(parameters[position], CLOSED)
        compositions = tuple(self._composition(name) for name in self.composition_bins)
        log_series, precision = np.log(np.where(seen, series, 1.0)), seen / np.where(seen, log_sd, 1.0)
        steps = np.arange(config.years.count)
        early = [
            (steps < f.early_f.steps) * f.early_f.weight if f.early_f else 0.0 * steps for f in config.fleets.values()
        ]
        return Variant(
            parameters, Observations(log_series, precision, compositions, priors_of(parameters), np.array(early))
        )

    def outputs(self, problem: Problem, values: np.ndarray) -> Outputs:
        """The model at (point, parameter) values."""
        return self.program.outputs(values, problem.data)

    def components(self, variant: Variant, outputs: Outputs, objective: float | None = None) -> dict[str, float]:
        """The joint objective at the first point, by data set and by penalty.

        Args:
            objective: what a search found there. With random effects it is marginal, and has one more term.
        """
        parts = dict(zip([*self.series_names, *self.composition_bins], outputs.misfit[0].tolist(), strict=True))
        for (name, fleet), penalty in zip(self.config.fleets.items(), outputs.early_f_penalty[0].tolist(), strict=True):
            parts |= {f"{name}.early_f": penalty} if fleet.early_f else {}
        for parameter, penalty in zip(variant.parameters, outputs.penalties[0].tolist(), strict=True):
            if parameter.prior_sd < np.inf or (parameter.sd_from and parameter.free):
                name = f"{parameter.family}.prior" if parameter.logged else parameter.family
                parts[name] = parts.get(name, 0.0) + penalty
        if objective is not None and any(parameter.random and parameter.free for parameter in variant.parameters):
            parts["log_determinant"] = objective - sum(parts.values())
        return parts

    def _composition(self, name: str) -> Composition:
        years, bins = self.config.years, len(self.composition_bins[name])
        table = self.loaded["compositions"].query("dataset == @name")  # whole samples, in order of time and bin
        samples = table.iloc[::bins]
        proportions = np.zeros((years.count, bins))
        proportions[_steps(years, samples)] = table["proportion"].to_numpy().reshape(-1, bins)
        return Composition(proportions, _by_step(years, samples, "sample_size"))


def _evaluate(structure: Structure, flat: Array, observed: Observations, setting: Setting) -> tuple[Array, Outputs]:
    from assess.methods.integrated.engine.objective import evaluate  # it imports JAX, which a stored program spares

    return evaluate(structure, flat, observed, setting)


def _steps(years: Years, table: Table) -> np.ndarray:
    return np.rint((table["time"].to_numpy(float) - years.first) * years.steps).astype(int)


def _by_step(years: Years, table: Table, column: str) -> np.ndarray:
    """(time,) a column's values, and 0 where it has none."""
    values = np.zeros(years.count)
    values[_steps(years, table)] = np.nan_to_num(table[column].to_numpy(float))
    return values


def _structure(config: IntegratedConfig, declared: Declared) -> Structure:
    population, names = config.population, list(config.samplers)
    growth, recruitment = population.growth, population.recruitment
    curves = [sampler.selectivity for sampler in config.samplers.values()]
    at_of = {parameter.name: at for at, parameter in enumerate(declared.parameters)}
    effects: dict[tuple[str, str], list[int]] = {}
    for at, parameter in enumerate(declared.parameters):
        if parameter.sd_from:
            effects.setdefault((parameter.family, parameter.sd_from), []).append(at)
    return Structure(
        steps_per_year=config.years.steps,
        aged=population.ages is not None,
        increments=growth.increments if growth else "normal",
        growth_binning=growth.binning if growth else "integrated",
        recruit_binning=recruitment.lengths.binning if recruitment.lengths else "integrated",
        recruitment=recruitment.form,
        lag=population.lag,
        first_state=population.first_state.form,
        first_state_includes_recruits=population.first_state.includes_recruits,
        unfished_cohorts=population.unfished_cohorts,
        pulses=config.pulses,
        selectivities=tuple(
            SelectivityForm(
                c.form,
                names.index(c.same_as) if c.same_as else None,
                c.rescale,
                WalkKey("peak", at) in declared.positions.walks,
            )
            for at, c in enumerate(curves)
        ),
        surveys=tuple(SurveyForm(survey.measures, survey.timing == "mean") for survey in config.surveys.values()),
        compositions=tuple(
            CompositionForm(
                at,
                through_key=key == "lengths" and population.ages is not None,
                robust=source.variance_from if source.likelihood == "robust_normal" else None,
            )
            for at, sampler in enumerate(config.samplers.values())
            for key, source in sampler.compositions().items()
        ),
        values=declared.layout,
        effects=tuple((members[0], members[-1] + 1, at_of[sd]) for (_, sd), members in effects.items()),
    )


def _first_sigmas(config: IntegratedConfig) -> np.ndarray:
    """(age,) the σ of each age's deviation: 0 for one that has none, and NaN where it is the estimated σ_R."""
    population, first = config.population, config.population.first_state
    sigma = np.full(len(population.classes), 0.0 if first.deviations == "none" else config.first_sigma)
    if not first.includes_recruits:
        sigma[0] = 0.0 if population.recruitment.deviations == "none" else config.recruitment_sigmas[0]
    sigma[-1] = sigma[-1] if first.plus_group_deviation else 0.0
    return sigma


def _setting(config: IntegratedConfig, loaded: Tables, structure: Structure, declared: Declared) -> Setting:
    population, years, indices = config.population, config.years, loaded["indices"]
    catch = loaded["catch"]

    def blocks(starts: list[float] | None) -> np.ndarray:
        starts = starts or [years.first]
        return np.eye(len(starts))[years.block_of_each_step(starts)]

    def timing(name: str, survey: Survey) -> np.ndarray:
        sign = -1 if survey.reverse_survival else 1
        if survey.timing is None or survey.timing == "mean":
            return sign * _by_step(years, indices[indices["survey"] == name], "timing")
        return sign * np.array(years.spread(survey.timing))

    def growth_timing(name: str) -> np.ndarray | None:
        rows = catch[catch["fleet"] == name] if name in config.fleets else indices[indices["survey"] == name]
        grown = _by_step(years, rows, "growth_timing")
        return grown if grown.any() and population.ages and population.lengths else None

    def by_bin(column: str) -> np.ndarray | None:
        return loaded["biology"][column].to_numpy().reshape(years.count, -1) if column in loaded["biology"] else None

    early_steps = {"first_year": years.steps, "first_step": 1, "none": 0}[population.first_state.fishing]
    classes, reported = np.array(population.classes), population.reported_f
    averaged = (classes >= reported.first) & (classes <= reported.last) if reported else 0 * classes
    bias = {"none": 0.0, "lower": -0.5, "raise": 0.5}[population.recruitment.bias_factor]
    first = _first_sigmas(config) if population.first_state.bias_factor == "lower" else None
    sigma = config.recruitment_sigmas[-1]
    setting = Setting(
        classes=classes,
        lengths=np.array(population.midpoints) if population.lengths else None,
        weight=by_bin("weight_g"),
        spawning_weight=by_bin("spawning_weight_g"),
        own_weight=tuple(by_bin(f"{name}.weight_g") for name in config.samplers),
        maturity=by_bin("maturity"),
        natural=loaded["natural_mortality"]["natural_mortality"].to_numpy().reshape(years.count, -1)
        if "natural_mortality" in loaded
        else None,
        first_factor=None if first is None else np.exp(-(np.nan_to_num(first) ** 2) / 2),
        growth_timing=tuple(growth_timing(name) for name in config.samplers),
        spawning_time=population.spawning_time,
        curve_factor=math.exp(bias * sigma**2),
        sigma=sigma,
        curve_bias=bias if config.estimated_sigma else None,
        first_bias=-0.5 * np.isnan(first) if config.estimated_sigma and first is not None else None,
        early_fishing=(np.arange(years.count) < early_steps) / max(early_steps, 1),
        reported_classes=averaged / max(averaged.sum(), 1),
        composition_floor=config.likelihood.composition_floor,
        selectivity_blocks=tuple(blocks(sampler.selectivity.blocks) for sampler in config.samplers.values()),
        selectivity_offset=np.array([sampler.selectivity.offset for sampler in config.samplers.values()]),
        catchability_blocks=tuple(blocks(survey.catchability_blocks) for survey in config.surveys.values()),
        timing=tuple(timing(name, survey) for name, survey in config.surveys.items()),
        sizes=None,
    )
    growth = {key: declared.parameters[position] for key, position in declared.positions.growth.items()}
    if any(parameter.free for parameter in growth.values()):
        return setting
    return setting._replace(sizes=sizes_from(structure, {key: math.exp(p.value) for key, p in growth.items()}, setting))
