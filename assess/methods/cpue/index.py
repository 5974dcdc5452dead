"""From fitted GLMs to an index: each year's weighted mean prediction over a grid of the other variables."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from assess.core.errors import AssessError
from assess.core.stages import StageInput, Table
from assess.core.text import Text
from assess.methods.cpue.config import Index
from assess.methods.cpue.design import Design, Frame
from assess.methods.cpue.distributions import Lognormal
from assess.methods.cpue.formula import Term, variables_in
from assess.methods.cpue.glm import Glm
from assess.methods.cpue.load import unknown_level
from assess.methods.cpue.wording import some

_MOST_CELLS = 3_000_000  # in one year's grid


@dataclass(frozen=True)
class Standard:
    """The conditions that every year is brought to."""

    axes: dict[str, tuple[np.ndarray, np.ndarray]]  # each variable's values or level numbers, and their weights
    levels: dict[str, list[str]]
    bias_correction: bool

    def grid(self, terms: list[Term]) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """(cell,) every combination of the variables in these terms, and weights that add up to 1."""
        columns, weights = dict[str, np.ndarray](), np.ones(1)
        for name in variables_in(terms):
            if name != "year":
                values, shares = self.axes[name]
                columns = {other: np.repeat(column, len(values)) for other, column in columns.items()}
                columns[name] = np.tile(values, len(weights))
                weights = np.outer(weights, shares / shares.sum()).ravel()
        return columns, weights


def standard_conditions(given: StageInput, frame: Frame) -> Standard:
    """What the config's `index` asks for, checked against the records."""
    settings: Index = given.config.index
    axes = {}
    for name in frame.columns:
        if name in frame.levels:
            weights = _level_weights(given, name, frame.levels[name])
            axes[name] = np.flatnonzero(weights), weights[weights > 0]
        else:
            axes[name] = np.array([_held_value(given, name, frame.columns[name])]), np.ones(1)
    del axes["year"]
    if (cells := math.prod(len(values) for values, _ in axes.values())) > _MOST_CELLS:
        raise AssessError(
            Text("The marginal mean would average {count:,d} combinations of levels, which is too many.", count=cells),
            Text("Hold a factor with many levels at one of them, under `index.at`."),
            given.place(("formula",)),
        )
    return Standard(axes, dict(frame.levels), settings.bias_correction)


def _level_weights(given: StageInput, name: str, levels: list[str]) -> np.ndarray:
    settings: Index = given.config.index
    if name in settings.at:
        key, weights = "at", {settings.at[name]: 1.0}
    elif name in settings.weights:
        key, weights = "weights", settings.weights[name]
    else:
        return np.ones(len(levels)) if settings.kind == "marginal_mean" else np.eye(1, len(levels))[0]
    place = given.place(("index", key, name))
    for level, weight in weights.items():
        if weight and level not in levels:
            raise unknown_level(name, level, levels, place)
    if key == "weights" and (lacking := [level for level in levels if level not in weights]):
        problem = Text("These levels have no weight: {levels}.", levels=some(lacking))
        raise AssessError(problem, Text("Give each one a weight. A weight of 0 leaves it out."), place)
    return np.array([weights.get(level, 0.0) for level in levels])


def _held_value(given: StageInput, name: str, values: np.ndarray) -> float:
    if name not in given.config.index.at:
        return float(values.mean())
    value = pd.to_numeric(given.config.index.at[name], errors="coerce")
    if not values.min() <= value <= values.max():
        raise AssessError(
            Text("The index cannot be given at this {name}.", name=name),
            Text("Write a number from {low} to {high}.", low=f"{values.min():g}", high=f"{values.max():g}"),
            given.place(("index", "at", name)),
        )
    return float(value)


def yearly_index(fits: list[Glm], standard: Standard, errors: bool = True) -> Table:
    """`year`, `index` and `se`, which are NaN for a year that cannot be estimated.

    `fits` is the binomial GLM if there is one, and then the rate's. The two are independent, so their variances add.
    """
    rate, terms = fits[-1], fits[-1].design.terms[1:]
    shift = rate.dispersion / 2 if standard.bias_correction and isinstance(rate.distribution, Lognormal) else 0.0
    (columns, weights), rows = standard.grid(terms), []
    for number, year in enumerate(standard.levels["year"]):
        design = Design(Frame(len(weights), columns | {"year": np.full(len(weights), number)}, standard.levels), terms)
        chance = expit(fits[0].predict(design)) if len(fits) == 2 else np.ones(len(weights))
        # Where nothing is ever caught, the size of a catch is unknown and does not matter.
        shares = np.where(chance == 0, 0.0, weights * chance * np.exp(rate.predict(design) + shift))
        index, variance = shares.sum(), np.nan
        if errors and index > 0:
            slopes = [shares * (1 - chance), shares][-len(fits) :]  # of the index in each GLM's η
            gradients = [(fit, design.totals(slope)[fit.rank.kept]) for fit, slope in zip(fits, slopes, strict=True)]
            variance = sum(gradient @ fit.covariance @ gradient for fit, gradient in gradients if len(gradient))
        rows.append({"year": int(year), "index": index if index > 0 else np.nan, "se": np.sqrt(variance)})
    return pd.DataFrame(rows)
