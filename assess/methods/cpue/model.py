"""A family's model of the catch rate: one GLM for its size, and in a delta model one more for the chance of a catch."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from assess.core.errors import AssessError
from assess.core.stages import StageInput
from assess.core.text import Text
from assess.methods.cpue.config import CpueConfig, Family
from assess.methods.cpue.design import Frame
from assess.methods.cpue.distributions import Binomial, Distribution, Lognormal, PowerVariance
from assess.methods.cpue.formula import Term, variables_in
from assess.methods.cpue.glm import Glm, fit_glm

POWER_RANGE = (1.05, 1.95)
_MOST_COLUMNS = 4000  # X'X is dense: this many take 130 MB for each copy


class Part(NamedTuple):
    """What one GLM is fitted to."""

    distribution: Distribution
    frame: Frame
    response: np.ndarray

    def fit(self, terms: list[Term]) -> Glm:
        """The GLM with these terms."""
        return fit_glm(self.distribution, self.frame, self.response, terms)


@dataclass(frozen=True)
class Records:
    """The records that a family uses."""

    family: Family
    frame: Frame
    cpue: np.ndarray  # (record,)
    lines: np.ndarray  # (record,) in the file

    def parts(self, power: float) -> list[Part]:
        """The binomial part if there is one, and then the part for the rate. Only a Tweedie one uses the power."""
        if self.family == "tweedie":
            return [Part(PowerVariance(power), self.frame, self.cpue)]
        caught = self.cpue > 0
        frame, rates = self.frame.where(caught), self.cpue[caught]
        is_gamma = self.family.endswith("gamma")
        rate = Part(PowerVariance(2), frame, rates) if is_gamma else Part(Lognormal(), frame, np.log(rates))
        return [Part(Binomial(), self.frame, caught.astype(float)), rate] if self.family.startswith("delta") else [rate]


def stored_records(given: StageInput) -> Records:
    """The records of `load`. A family for positive catches leaves out the others, and levels that have only those."""
    config: CpueConfig = given.config
    table, levels = given.tables["load"]["records"], given.tables["load"]["levels"]
    if config.family in ("lognormal", "gamma"):
        table = table[table["cpue"] > 0]
    columns, names = {}, {}
    for name in variables_in(config.terms):
        if config.variable(name).numeric:
            columns[name] = table[name].to_numpy(float)
            continue
        codes, found = pd.factorize(table[name])
        seen = pd.Index([str(level) for level in found])
        names[name] = [level for level in levels["level"][levels["variable"] == name] if level in seen]
        columns[name] = pd.Index(names[name]).get_indexer(seen)[codes]
    frame = Frame(len(table), columns, names)
    if (width := sum(map(frame.width, config.terms))) > _MOST_COLUMNS:
        raise AssessError(
            Text("The formula has {count:,d} effects, and the limit is {most:,d}.", count=width, most=_MOST_COLUMNS),
            Text("Remove an interaction or group levels. A measurement needs `cuts` or `numeric` under `variables`."),
            given.place(("formula",)),
        )
    return Records(config.family, frame, table["cpue"].to_numpy(), table["file_line"].to_numpy())


def best_power(fit: Glm) -> Glm:
    """The Tweedie fit whose power has the highest likelihood, with the means and the dispersion refitted at each."""

    def objective(power: float) -> float:
        nonlocal fit
        fit = replace(fit, distribution=PowerVariance(power)).optimised()
        return -fit.distribution.likelihood(fit.response, fit.eta)[0]

    best = minimize_scalar(objective, bounds=POWER_RANGE, method="bounded", options={"xatol": 1e-4})
    return replace(fit, distribution=PowerVariance(float(best.x))).optimised()
