"""A length-equilibrium model, ready to fit: its parameters, its objective and its search."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from assess.config.parameter import Value, as_estimate
from assess.core.randomness import stream
from assess.core.stages import Progress, Table
from assess.core.text import Text
from assess.inference.layout import Layout, pack
from assess.inference.parameters import Parameter, Priors, Problem, Space, parameter_from, priors_of
from assess.inference.penalties import prior_penalties
from assess.inference.program import Blueprint, Program
from assess.inference.search import Outcome, Search, jittered, run_searches
from assess.methods.length_equilibrium.bins import binned
from assess.methods.length_equilibrium.config import LengthEquilibriumConfig
from assess.methods.length_equilibrium.equations import Structure, Values, life_of
from assess.methods.length_equilibrium.growth_groups import at_50_density
from assess.model.arrays import Array
from assess.model.observations.composition import multinomial

_FLOOR = 1e-10  # inside the logarithm, since a predicted share can underflow to 0
_GROUP_FLOOR = 1e-6  # no fish outgrows the largest group, so a stray long one must not decide the fit
_NONE = -1000.0  # the logarithm of an sd that is left out


class Data(NamedTuple):
    """What differs between fits."""

    counts: Array  # (bin,) the samples' proportions times their sizes, added up
    priors: Priors


class Outputs(NamedTuple):
    """All that the model gives at one set of parameters."""

    shares: Array  # (bin,)
    misfit: Array
    penalties: Array  # (parameter,)


def evaluate(structure: Structure, flat: Array, data: Data, lengths: Array) -> tuple[Array, Outputs]:
    """The objective and the outputs, at the logarithms of the parameters."""
    values = Values.unpack(flat)
    shares = structure.open_bins.pool(life_of(structure, values, lengths).catch_shares(values.f))
    misfit = multinomial(data.counts, shares + (_GROUP_FLOOR if structure.groups else _FLOOR))
    if structure.groups:  # less that of a perfect fit
        misfit = misfit - multinomial(data.counts, data.counts / data.counts.sum() + _GROUP_FLOOR)
        misfit = misfit * (1 + at_50_density((values.at_50 / values.linf)[0])) if structure.groups.penalised else misfit
    penalties = prior_penalties(flat, data.priors)
    return misfit + penalties.sum(), Outputs(shares, misfit, penalties)


class Model:
    """Holds what all the fits of a config share."""

    def __init__(self, config: LengthEquilibriumConfig, loaded: Table, progress: Progress) -> None:
        bins = binned(config, loaded)
        self.config, self.progress = config, progress
        self.structure = Structure.of(config, bins.lengths, bins.open_bins)
        self.samples = samples = bins.samples
        counts = samples.assign(count=samples["proportion"] * samples["sample_size"])
        self.counts = counts.pivot(index="sample", columns="length_cm", values="count")  # (sample, bin)
        self.lengths, self.all_counts = bins.lengths, self.counts.sum().to_numpy()
        self.parameters = _declare(config, self.counts.columns.to_numpy(), self.all_counts)
        layouts = Layout(Data(self.all_counts, priors_of(self.parameters))), Layout(self.lengths)
        self.program = Program(
            Blueprint(evaluate, self.structure, len(self.parameters), *layouts),
            self.lengths,
            on_compile=lambda: progress.begin(Text("Compiling the model; later runs reuse this")),
        )

    def problem(self, parameters: Sequence[Parameter] | None = None, counts: np.ndarray | None = None) -> Problem:
        """The config's fit, or one with other parameters or other fish."""
        parameters = parameters or self.parameters
        return Problem(
            Space(parameters), pack(Data(self.all_counts if counts is None else counts, priors_of(parameters)))
        )

    def search(self, problems: Sequence[Problem], near: np.ndarray | None = None) -> list[Outcome]:
        """Each problem's optima, told apart by F. A refit also starts `near` the base fit, and from fewer others."""
        settings, searches = self.config.search, []
        count = settings.starts - 1 if near is None else settings.starts // 3
        for problem in problems:
            space, rng = problem.space, stream(self.config.seed, "starts")
            starts = [space.start[None], jittered(problem, space.start, count, settings.jitter, rng)]
            starts += [] if near is None else [space.values(space.coordinates(near))[None]]
            searches.append(Search(problem, np.vstack(starts), lambda values: Values.unpack(values).f[:, 0]))
        total = sum(len(search.starts) for search in searches)
        self.progress.begin(Text("Fitting from {count} starts", count=total), total)
        return run_searches(self.program, searches, settings.rivals_within, self.progress.advance)


def _declare(config: LengthEquilibriumConfig, lengths: np.ndarray, counts: np.ndarray) -> list[Parameter]:
    """In the order of `Values`. A start that the config leaves open comes from the samples."""
    population, growth, curve = config.population, config.population.growth, config.selectivity
    linf, k = (as_estimate(value).guess or math.nan for value in (growth.linf, growth.k or 1.0))
    natural, lbspr = population.natural_mortality or 1.0, config.form == "lbspr"
    shortest, short = np.minimum(np.interp([0.02, 0.25], np.cumsum(counts) / counts.sum(), lengths), 0.9 * linf)
    first = as_estimate(growth.first_length).guess or shortest
    if curve.of == "age":
        at_50 = 1 + max(math.log((linf - first) / (linf - short)) / k, 0.0)
        width, span = 0.7, float(population.ages or 0)
    else:
        at_50, width, span = short, short / 10, linf

    def declared(name: str, setting: Value | None, rough: float = 1.0, *bounds: float) -> Parameter:
        if setting is None:
            return Parameter(name, "", _NONE, free=False)
        return parameter_from(name, "", as_estimate(setting), rough, (bounds[0], bounds[1]) if bounds else None)

    return list(
        Values(
            f=declared("f", config.f, as_estimate(natural).guess or 0.5, 1e-4, 10.0),
            at_50=declared("selectivity.at_50", curve.at_50, at_50, span / 1000, 2 * span),
            width=declared("selectivity.width", curve.width, width, span / 1000, 2 * span),
            first_length=declared(
                "growth.first_length", None if lbspr else growth.first_length, first, linf / 1000, linf
            ),
            sd_intercept=declared("growth.sd_intercept", growth.sd_intercept, linf / 20, 1e-6, linf),
            sd_slope=declared("growth.linf_cv", growth.linf_cv)
            if lbspr
            else declared("growth.sd_slope", growth.sd_slope, 0.08, 1e-6, 1.0),
            linf=declared("growth.linf", growth.linf),
            k=declared("m_over_k", population.m_over_k) if population.m_over_k else declared("growth.k", growth.k),
            natural_mortality=declared("natural_mortality", natural),
            maturity_at_50=declared("maturity.at_50", population.maturity.at_50),
            maturity_width=declared("maturity.width", population.maturity.width),
            weight_power=declared("weight.b", population.weight.b),
        )
    )
