"""Terms of the objective on what the parameters lead to: recruits, the first state, one year's F, a solved q."""

from typing import NamedTuple

import numpy as np

from assess.methods.integrated.cohorts import FIRST, NEXT, OWN, cohorts_of, own_density
from assess.methods.integrated.config import IntegratedConfig
from assess.model.arrays import Array, library
from assess.model.parameters import Values
from assess.model.predictions import Predictions
from assess.model.structure import Structure


class Normal(NamedTuple):
    """A lognormal penalty. Where it has no value, its weight is 0."""

    median: Array
    inverse_sd: Array

    def term(self, value: Array) -> Array:
        """½ Σ (ln(value/median)/sd)²."""
        xp = library(value, self.median)
        return 0.5 * ((xp.log(xp.where(self.inverse_sd > 0, value, 1.0) / self.median) * self.inverse_sd) ** 2).sum()


class StockPenalties(NamedTuple):
    """A term that a config does not ask for is absent."""

    log_sigma: Array | None  # its multiplier
    deviations: tuple[Array, Array] | None  # (cohort,) their weights, and 1 where one follows from the one before
    scale: Array | None  # the emphasis on the first state's level
    first_catch: dict[str, tuple[Normal, Array]]  # by fleet, with its softening
    solved: dict[str, Normal]  # by survey
    f: dict[str, tuple[Normal, Array, Array]]  # by how ages are weighted; (time,) and (class,) 1 for those of the F


def stock_penalties(config: IntegratedConfig) -> StockPenalties:
    """Those that a config asks for."""
    population, cohorts, log_sigma, deviations, first_catch = config.population, cohorts_of(config), None, None, {}
    if (
        cohorts
        and not config.integrates_sigma
        and (config.keeps_log_sd or (config.estimated_sigma and not config.likelihood.without_log_sd))
    ):
        counted = cohorts.bias if population.recruitment.bias_ramp or not config.estimated_sigma else cohorts.free
        log_sigma = np.float64(population.recruitment.emphasis * counted.sum())
    if cohorts and own_density(config):
        chained = cohorts.free & ~cohorts.late
        deviations = cohorts.free * cohorts.weight, 1.0 * chained * np.append(False, chained[:-1])
    for name, fleet in config.fleets.items():
        if given := fleet.first_catch:
            catch, sd = (np.broadcast_to(each, config.years.steps) for each in (given.catch, given.log_sd))
            weight = np.sqrt(given.emphasis) * (catch * sd > 0) / np.where(sd > 0, sd, 1.0)
            first_catch[name] = Normal(np.where(catch > 0, catch, 1.0), weight), np.float64(fleet.catch.softening)
    priors, f = {name: each.solved_prior for name, each in config.surveys.items() if each.solved_prior}, {}
    if prior := population.f_prior:
        steps, ages = np.floor(config.years.times) == prior.year, np.array(population.classes)
        chosen = (ages >= prior.ages.first) & (ages <= prior.ages.last)
        f[prior.weighted_by] = Normal(np.float64(prior.median), np.float64(1 / prior.log_sd)), 1.0 * steps, 1.0 * chosen
    solved = {name: Normal(np.float64(each.centre), 1 / np.float64(each.log_sd)) for name, each in priors.items()}
    scale = np.float64(emphasis) if (emphasis := population.first_state.recruit_scale_emphasis) else None
    return StockPenalties(log_sigma, deviations, scale, first_catch, solved, f)  # type: ignore[arg-type]


def stock_terms(given: StockPenalties, structure: Structure, values: Values, found: Predictions) -> dict[str, Array]:
    """By their names in `fit/likelihood`."""
    stock, xp, terms = found.stock, library(found.stock.ssb), {}
    if given.log_sigma is not None:
        terms["recruitment.log_sigma"] = given.log_sigma * xp.log(stock.sigma)
    if given.deviations is not None:
        each = xp.concatenate([values[FIRST][::-1], values[OWN], values.get(NEXT, np.zeros(1))])
        kept = values.get("recruitment.autocorrelation", 0.0) * given.deviations[1]
        squares = (each - kept * xp.roll(each, 1)) ** 2 / (1 - kept**2)
        terms[OWN] = 0.5 * (given.deviations[0] * squares).sum() / stock.sigma**2
    if given.scale is not None:
        natural = stock.conditions.natural[: structure.forms.calendar.steps, 0].sum(axis=0)
        cohorts = 1 / natural[(len(natural) - 1) // 2] - 0.5
        terms["first_state.recruit_scale"] = (
            0.5 * given.scale * (xp.log(values["first_state.recruit_scale"]) * cohorts / stock.sigma) ** 2
        )
    for name, (normal, softening) in given.first_catch.items():
        predicted = (found.predicted[f"{name}.first_catch"] + softening * normal.median) / (1 + softening)
        terms[f"{name}.first_catch"] = normal.term(predicted)
    for name, normal in given.solved.items():
        terms[f"{name}.catchability.prior"] = normal.term(xp.exp(found.predicted[f"{name}.index.log_q"]))
    for weighted_by, (normal, steps, ages) in given.f.items():
        fishing = xp.einsum("t,tf,tfgc->gc", steps, stock.f, stock.conditions.selectivity)
        natural = xp.einsum("t,tgc->gc", steps, stock.conditions.natural)
        unfished = stock.numbers[xp.argmax(steps)] * xp.exp(-natural)
        if weighted_by == "survivors":
            f = xp.log((unfished @ ages).sum() / ((unfished * xp.exp(-fishing)) @ ages).sum())
        else:
            f = (
                xp.log((unfished.sum(axis=0) + 1e-100) / ((unfished * xp.exp(-fishing)).sum(axis=0) + 1e-100))
                @ ages
                / ages.sum()
            )
        terms["f_prior"] = normal.term(f)
    return terms
