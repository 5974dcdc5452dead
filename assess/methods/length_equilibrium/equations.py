"""One recruit's life under constant F. The same functions run under JAX in a fit, and under NumPy in the advice."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from assess.config.parameter import as_estimate
from assess.methods.length_equilibrium.bins import OpenBins
from assess.methods.length_equilibrium.config import LengthEquilibriumConfig, SelectivityBasis
from assess.methods.length_equilibrium.growth_groups import GroupLife, Groups, group_life
from assess.model.arrays import Array, library, times_matrix
from assess.model.processes.growth import age_length_key, mean_length
from assess.model.processes.mortality import mean_numbers, spawning_biomass, survivors_at_age
from assess.model.processes.selectivity.logistic import logistic


@dataclass(frozen=True)
class Structure:
    """The choice of equations."""

    ages: int
    selectivity: SelectivityBasis
    mature_at_mean_length: bool
    cut_tails: bool
    open_bins: OpenBins
    groups: Groups | None  # in place of ages

    @classmethod
    def of(cls, config: LengthEquilibriumConfig, lengths: np.ndarray, open_bins: OpenBins | None = None) -> "Structure":
        """A config's."""
        population = config.population
        return cls(
            population.ages or 0,
            config.selectivity.of,
            population.mature_weight == "at_mean_length",
            config.legacy.cut_length_tails,
            open_bins or OpenBins(),
            Groups.of(config, as_estimate(population.growth.linf).guess or 0.0, lengths)
            if config.form == "lbspr"
            else None,
        )


class Values(NamedTuple):
    """The parameters, each (..., 1) on its natural scale, so that it broadcasts over ages and lengths."""

    f: Array
    at_50: Array
    width: Array
    first_length: Array
    sd_intercept: Array
    sd_slope: Array
    linf: Array
    k: Array
    natural_mortality: Array
    maturity_at_50: Array
    maturity_width: Array
    weight_power: Array

    @classmethod
    def unpack(cls, flat: Array) -> "Values":
        """From (..., parameter) logarithms."""
        return cls(*(library(flat).exp(flat[..., at, None]) for at in range(len(cls._fields))))


class Life(NamedTuple):
    """All that does not depend on F. Weights are L^b, without the factor that would make them grams."""

    natural: Array  # (..., 1)
    k: Array  # (..., 1)
    length: Array  # (..., age) mean, in cm
    key: Array  # (..., age, length)
    selectivity: Array  # (..., age)
    weight: Array  # (..., age)
    mature_weight: Array  # (..., age)
    maturity: Array  # (..., length)

    def total(self, f: Array) -> Array:
        """(..., age) Z, for a (..., 1) F."""
        return self.natural + f * self.selectivity

    def survivors(self, f: Array) -> Array:
        """(..., age) numbers per recruit. The last age is a plus group."""
        return survivors_at_age(self.total(f))

    def spawners(self, f: Array, spawning_time: float) -> Array:
        """(...) spawning biomass per recruit."""
        return spawning_biomass(self.survivors(f), self.total(f), spawning_time, self.mature_weight)

    def selected(self, f: Array) -> Array:
        """(..., length) the fish per recruit that the gear selects, as a year starts."""
        return times_matrix(self.survivors(f) * self.selectivity, self.key)

    def catch_shares(self, f: Array) -> Array:
        """(..., length) proportions of the catch. F cancels, so at 0 these are what the gear would first find."""
        at_length = times_matrix(mean_numbers(self.survivors(f), self.total(f)) * self.selectivity, self.key)
        return at_length / (at_length.sum(axis=-1, keepdims=True) + 1e-300)

    def catch_weight(self, f: Array, past_f: Array | None = None) -> Array:
        """(...) a year's yield from a stock in equilibrium with `past_f`, which by default is F."""
        numbers = self.survivors(f if past_f is None else past_f)
        return (f * self.selectivity * mean_numbers(numbers, self.total(f)) * self.weight).sum(axis=-1)


def life_of(structure: Structure, values: Values, lengths: Array) -> Life | GroupLife:
    """That of either form."""
    return group_life(structure.groups, values, lengths) if structure.groups else aged_life(structure, values, lengths)


def aged_life(structure: Structure, values: Values, lengths: Array) -> Life:
    """Growth, selection and maturity at age, for (length,) bin midpoints in cm."""
    elapsed = np.arange(structure.ages, dtype=float)
    growth = elapsed, values.linf, values.k, values.first_length
    length = mean_length(*growth)
    key = age_length_key(lengths, *growth, values.sd_intercept, values.sd_slope, cut_tails=structure.cut_tails)

    def over_lengths(at_length: Array) -> Array:
        return (key * at_length[..., None, :]).sum(axis=-1)

    def mature_weight(size: Array) -> Array:
        return size**values.weight_power * logistic(size, values.maturity_at_50, values.maturity_width)

    basis = {"length": lengths, "mean_length": length, "age": elapsed + 1}[structure.selectivity]
    selected = logistic(basis, values.at_50, values.width)
    return Life(
        natural=values.natural_mortality,
        k=values.k,
        length=length,
        key=key,
        selectivity=over_lengths(selected) if structure.selectivity == "length" else selected,
        weight=over_lengths(lengths**values.weight_power),
        mature_weight=mature_weight(length)
        if structure.mature_at_mean_length
        else over_lengths(mature_weight(lengths)),
        maturity=logistic(lengths, values.maturity_at_50, values.maturity_width),
    )
