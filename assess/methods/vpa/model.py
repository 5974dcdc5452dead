"""A whole analysis: each stock alone, and then all together with the same terminal F."""

from dataclasses import dataclass

import numpy as np

from assess.core.stages import StageInput
from assess.core.text import Text
from assess.methods.vpa.cohorts import Ends, work_back
from assess.methods.vpa.config import Residual, VpaConfig
from assess.methods.vpa.predation import Diet, iterate
from assess.methods.vpa.stocks import History, Stocks
from assess.methods.vpa.tuning import Tuned, tune

LEAST_M1 = 0.01  # per year
SINGLE, MULTI = "single_species", "multispecies"


@dataclass(frozen=True)
class Multispecies:
    """The stocks with predation."""

    history: History
    diet: Diet  # with its suitabilities
    rounds: int
    change: float
    floored: np.ndarray  # (class,) true where M1 was raised to its floor


@dataclass(frozen=True)
class Analysis:
    """All that the fit finds."""

    tuned: list[Tuned]
    single: History
    multi: Multispecies | None

    @property
    def history(self) -> History:
        """With predation, if there is any."""
        return self.multi.history if self.multi else self.single


def inputs(given: StageInput) -> tuple[Stocks, Diet | None]:
    """What `load` read, as arrays."""
    stocks = Stocks.of(given.config, given.tables["load"]["cells"])
    return stocks, Diet.of(given.config, stocks, given.tables["load"]) if given.config.predation else None


def histories(given: StageInput, stocks: Stocks) -> dict[str, History]:
    """What `fit` found, by model. The last is the assessment's own."""
    tables = given.tables["fit"]
    names = {SINGLE: "at_age_single_species", MULTI: "at_age"} if given.config.predation else {SINGLE: "at_age"}
    return {model: History.of(stocks, tables[name]) for model, name in names.items()}


def analyse(given: StageInput, stocks: Stocks, diet: Diet | None) -> Analysis:
    """Tune each species under its whole M, and then share that M between predation and the rest."""
    exact, indices = given.config.equation == "exact", given.tables["load"]["indices"]
    tuned = [
        tune(stocks.only(name), indices, exact, given.place(("species", name, "terminal")))
        for name in stocks.classes.names
    ]
    ends = Ends(*(np.concatenate(part, axis=-1) for part in zip(*(each.ends for each in tuned), strict=True)))
    single = History(*work_back(stocks, stocks.m, ends, exact), stocks.m, np.zeros_like(stocks.m))
    return Analysis(tuned, single, _multispecies(given.config, stocks, diet, ends) if diet else None)


def _multispecies(config: VpaConfig, stocks: Stocks, diet: Diet, ends: Ends) -> Multispecies:
    floor = np.minimum(stocks.m, LEAST_M1 / stocks.steps)

    def under(m2: np.ndarray) -> tuple[History, np.ndarray, Diet]:
        m1 = np.where(np.isnan(stocks.m1), np.maximum(residual_mortality(stocks, m2), floor), stocks.m1)
        history = History(*work_back(stocks, m1 + m2, ends, config.equation == "exact"), m1, m2)
        met = history.numbers if diet.at_start else history.mean_numbers
        return history, met, diet.settled(met * stocks.prey_weight)

    def implied(m2: np.ndarray) -> np.ndarray:
        _, met, settled = under(m2)
        return settled.m2(met, stocks.prey_weight)

    fix = Text("Check the units of the rations, weights and catches. If they are right, raise `iteration.rounds`.")
    m2, rounds, change = iterate(implied, np.zeros_like(stocks.m), config.iteration, 0.5, fix)
    history, _, settled = under(m2)
    floored = np.isnan(stocks.m1) & (residual_mortality(stocks, m2) < floor)
    return Multispecies(history, settled, rounds, change, floored.any(axis=(0, 1)))


def residual_mortality(stocks: Stocks, m2: np.ndarray) -> np.ndarray:
    """(year, step, class) M less the mean M2 over time: each age's own, or for young ages that of a range of ages."""
    own = m2.sum(axis=(0, 1)) / stocks.present.sum(axis=(0, 1))
    taken = own.copy()
    for name in stocks.classes.names:
        if isinstance(rule := stocks.settings[name].residual_mortality, Residual):
            young = stocks.classes.between(name, (0, rule.young_to))
            taken[young] = own[stocks.classes.between(name, rule.mean_over)].mean()
    return stocks.m - taken
