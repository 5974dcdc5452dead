"""The parts of ASAP's objective that no parameter moves. With them, an import's objective is the one that ASAP prints.

A lognormal term always keeps ln σ. The switch for likelihood constants adds ½·ln 2π and the logarithm of the datum or
the prior's median, and the multinomial coefficients.
"""

import math

import numpy as np

from assess.importers.asap.dat_file import EQUILIBRIUM, OFFSET, SMALLEST_SHARE, THOUSAND, Asap, Fleet, Penalty, Sample

_HALF_LOG_TAU = 0.5 * math.log(2 * math.pi)


def constants(model: Asap) -> dict[str, float]:
    """By the term that each belongs to."""
    found: dict[str, float] = {}
    switch, surveys = model.adds_constants, [survey for survey in model.surveys if survey.used]

    def lognormal(name: str, term: Penalty, values: np.ndarray | float, more: float = 0.0) -> None:
        if emphasis := float(term.emphasis.values):
            added = (_HALF_LOG_TAU + np.log(values)).sum() if switch else 0.0
            found[name] = found.get(name, 0.0) + emphasis * (np.log(term.sd).sum() + added + more)

    def prior(name: str, parameter: str, term: Penalty, median: np.ndarray | float = 1.0, more: float = 0.0) -> None:
        if model.estimates(parameter):
            lognormal(name, term, median, more)

    for fleet in model.fleets:
        catch, discards = fleet.catch.total.values, fleet.discards.total.values
        lognormal(f"{fleet.name}.catch", fleet.catch.error, catch[catch > 0])
        # Only the last year with discards counts in ASAP's constant. Where the model has none, their misfit is fixed.
        misfit = (np.log1p(np.maximum(discards, 0) / OFFSET) / fleet.discards.error.sd) ** 2 / 2
        unfitted = misfit[~model.discarded(fleet).any(axis=1)].sum()
        lognormal(f"{fleet.name}.discards", fleet.discards.error, discards[discards > 0][-1:], unfitted)
        found[f"{fleet.name}.ages"] = switch * _coefficients(fleet.catch, np.ones_like(catch))
        found[f"{fleet.name}.discard_ages"] = switch * _coefficients(fleet.discards, np.ones_like(catch))
        found[f"{fleet.name}.discard_ages"] += _impossible_discards(model, fleet)
        prior(f"{fleet.name}.f", "first_f", fleet.first_f_penalty, fleet.first_f.values)
        prior(f"{fleet.name}.f", "f", fleet.f_penalty)
    for survey in surveys:
        index, error = survey.index.total.values, survey.index.error
        lognormal(f"{survey.name}.index", Penalty(error.emphasis, error.cv[index > 0]), index[index > 0])
        found[f"{survey.name}.ages"] = switch * _coefficients(survey.index, (index > 0) & survey.fits_ages)
        prior(f"{survey.name}.catchability", "catchability", survey.catchability_penalty, survey.catchability.values)
        prior(f"{survey.name}.catchability", "drift", survey.drift_penalty)
    for curve in (*model.curves, *(survey.curve for survey in surveys)):
        for row in np.flatnonzero(curve.estimated & (curve.start.values > 0)):  # even of a curve that is not used
            lognormal("selectivity", curve.penalty[row], curve.start.values[row])
    # The terms in the logarithms of expected numbers count thousands in ASAP, and millions here.
    prior("recruitment.deviation", "recruits", model.penalties["recruits"], np.full(len(model.years), THOUSAND))
    prior("recruitment.steepness", "steepness", model.penalties["steepness"], model.steepness.values)
    prior("recruitment.r0", "scale", model.penalties["scale"], model.scale.values)
    if model.penalises("first_numbers"):
        centre = THOUSAND + 0 * model.ages if model.first_centre.values == EQUILIBRIUM else model.first_numbers.values
        lognormal("first_state", model.penalties["first_numbers"], 1.0, np.log(centre).sum())
    return {name: round(float(value), 6) for name, value in found.items() if value}


def _coefficients(sample: Sample, years: np.ndarray) -> float:
    """−Σ ln(n!/Π x!), where n is cut and each x = n·p is rounded to a whole number."""
    sizes = np.maximum(sample.size.values, 0) * years
    log_factorial = np.vectorize(math.lgamma)
    counts = np.floor(sizes[:, None] * sample.proportions + 0.5)
    return float(log_factorial(counts + 1).sum() - log_factorial(np.floor(sizes) + 1).sum())


def _impossible_discards(model: Asap, fleet: Fleet) -> float:
    """The term of discards at ages that are released and never die, which are predicted at ASAP's floor."""
    cells = (fleet.released.values > 0) & ~model.discarded(fleet)
    counts = np.maximum(fleet.discards.size.values, 0)[:, None] * fleet.discards.proportions
    return -float((counts * cells).sum()) * math.log(SMALLEST_SHARE)
