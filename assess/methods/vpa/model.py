"""A whole analysis: each stock alone, and then all together."""

from dataclasses import dataclass, replace

import numpy as np

from assess.core.errors import AssessError
from assess.core.stages import StageInput
from assess.core.text import Text
from assess.methods.vpa.cohorts import Ends, work_back
from assess.methods.vpa.config import Residual, VpaConfig
from assess.methods.vpa.predation import Diet, iterate
from assess.methods.vpa.stocks import History, Stocks
from assess.methods.vpa.tuning import Tuned, tune

LEAST_M1 = 0.01  # per year
_MOST_TUNINGS, _TUNING_TOLERANCE = 100, 1e-6  # relative, on each terminal value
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
    """Tune each species under its whole M, and then share that M between predation and the rest.

    Surveys are tuned again under the mortality that this gives, until the terminal cells rest. A reference is not,
    since its numbers belong to the M of its own model.
    """
    exact, indices = given.config.equation == "exact", given.tables["load"]["indices"]

    def tuned_under(m: np.ndarray, name: str) -> Tuned:
        return tune(replace(stocks, m=m).only(name), indices, exact, given.place(("species", name, "terminal")))

    tuned = {name: tuned_under(stocks.m, name) for name in stocks.classes.names}
    ends, no_predation = _joined(tuned), np.zeros_like(stocks.m)
    single = History(*work_back(stocks, stocks.m, ends, exact), stocks.m, no_predation)
    if not diet:
        return Analysis(list(tuned.values()), single, None)
    multi = _multispecies(given.config, stocks, diet, ends, no_predation)
    rounds = multi.rounds
    for _ in range(_MOST_TUNINGS):
        m = multi.history.m1 + multi.history.m2
        tuned |= {name: tuned_under(m, name) for name in tuned if stocks.settings[name].terminal.surveys}
        before, ends = ends, _joined(tuned)
        if np.allclose(ends, before, rtol=_TUNING_TOLERANCE, atol=0, equal_nan=True):
            return Analysis(list(tuned.values()), single, replace(multi, rounds=rounds))
        multi = _multispecies(given.config, stocks, diet, ends, multi.history.m2)
        rounds += multi.rounds
    raise AssessError(
        Text(
            "Tuning to the surveys and predation mortality did not settle together in {count} turns.",
            count=_MOST_TUNINGS,
        ),
        Text("Check the surveys of the youngest ages, and the units of the rations."),
        kind="fit",
    )


def _joined(tuned: dict[str, Tuned]) -> Ends:
    return Ends(*np.concatenate([each.ends for each in tuned.values()], axis=-1))


def _multispecies(config: VpaConfig, stocks: Stocks, diet: Diet, ends: Ends, start: np.ndarray) -> Multispecies:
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
    m2, rounds, change = iterate(implied, start, config.iteration, 0.5, fix)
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
