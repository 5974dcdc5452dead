"""Growth, rations, size preference and the diet indices."""

import numpy as np

from assess.methods.diet.config import PreyPreference, Ration, Species
from assess.model.processes.growth import mean_length

MEASURES = ("weight_pct", "number_pct", "frequency_pct", "iri_log_pct", "iri_pinkas_pct")
_FIRST_EFFICIENCY, _FALL_BY_MATURITY = 0.3, 0.2


def stock_ages(species: Species) -> np.ndarray:
    """(age,) from the first to the plus group."""
    return np.arange(species.first_age, species.last_age + 1)


def weight_at_length(species: Species, length: np.ndarray) -> np.ndarray:
    """Grams, from cm."""
    return species.a * length**species.b


def weight_at_age(species: Species, age: np.ndarray) -> np.ndarray:
    """Grams, from years. It is 0 up to t0."""
    return weight_at_length(species, mean_length(np.maximum(age - species.t0, 0.0), species.linf, species.k, 0.0))


def age_at_length(species: Species, length: np.ndarray) -> np.ndarray:
    """Completed years, by the inverse of the growth curve. From linf up it is the plus group, and NaN stays NaN."""
    with np.errstate(divide="ignore"):
        age = species.t0 - np.log1p(-np.minimum(length / species.linf, 1.0)) / species.k
    return np.floor(np.clip(age, 0, species.last_age))


def efficiency(ration: Ration, age: np.ndarray) -> np.ndarray:
    """Gross conversion efficiency: the share of the food that becomes growth."""
    falling = _FIRST_EFFICIENCY - _FALL_BY_MATURITY * age / ration.maturity_age
    return np.maximum(falling.round(12), ration.floor)  # so that rounding cannot leave a 0 just above 0


def ration_from_growth(species: Species, age: np.ndarray, conversion: np.ndarray) -> np.ndarray:
    """Kilograms eaten between this birthday and the next: (W(t + 1) − W(t)) / efficiency."""
    return (weight_at_age(species, age + 1) - weight_at_age(species, age)) / conversion / 1000


def log_preference(curve: PreyPreference, predator_weight: np.ndarray, prey_weight: np.ndarray) -> np.ndarray:
    """(predator age, prey age) the logarithm of Ursin's g = weight·exp(−(ln(W_predator/W_prey) − mean)²/(2·sd²))."""
    ratio = np.log(predator_weight[:, None] / prey_weight)
    return np.log(curve.weight) - 0.5 * ((ratio - curve.mean) / curve.sd) ** 2


def diet_indices(weight: np.ndarray, number: np.ndarray, occurrences: np.ndarray, stomachs: float | None) -> np.ndarray:
    """(measure, ..., prey) percentages, in the order of `MEASURES`.

    Args:
        weight, number, occurrences: (..., prey) totals.
        stomachs: how many have food. With None, frequency is a share of all occurrences.
    """
    by_weight, by_number = _percent(weight), _percent(number)
    frequency = _percent(occurrences) if stomachs is None else 100 * occurrences / stomachs
    pinkas = (by_weight + by_number) * frequency
    return np.stack([by_weight, by_number, frequency, _percent(np.log1p(pinkas)), _percent(pinkas)])


def _percent(amounts: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # a resample may hold only traces that weigh 0
        return 100 * amounts / amounts.sum(axis=-1, keepdims=True)
