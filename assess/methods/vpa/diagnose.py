"""`diagnose`: would the VPA have said the same with fewer years of data?"""

import numpy as np
import pandas as pd

from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, StageOutput
from assess.core.text import Text
from assess.diagnostics.retrospective import FEWEST_PEELS
from assess.diagnostics.statistics.series import mean_of_present, present
from assess.diagnostics.statistics.skill import peel_errors
from assess.methods.vpa.load import FEWEST_YEARS
from assess.methods.vpa.model import analyse, histories, inputs
from assess.methods.vpa.predation import Diet
from assess.methods.vpa.stocks import Stocks

_DEFAULT_PEELS = 5
_QUANTITIES = {"ssb": Text("SSB"), "recruitment": Text("recruitment"), "f": Text("F")}


def diagnose(given: StageInput) -> StageOutput:
    """Peel whole years, and tune again each time. Only survey tuning has new data to be judged by."""
    stocks, diet = inputs(given)
    count, warnings = _peel_count(given, stocks), []
    base = list(histories(given, stocks).values())[-1].series(stocks)
    series = {name: np.full((count + 1, *base[name].shape), np.nan) for name in _QUANTITIES}  # (peel, year, species)
    converged = np.ones(count + 1, bool)
    given.progress.begin(Text("Retrospective peels"), count)
    for peel in range(count + 1):
        try:
            found = _peel(given, stocks, diet, peel) if peel else base
        except AssessError as fault:
            converged[peel] = False
            text = Text("Peel {peel} failed, and is left out. {reason}", peel=peel, reason=fault.problem)
            warnings.append(Notice(f"peel_failed:{peel}", text))
        else:
            for name, values in series.items():
                values[peel, : len(found[name])] = found[name]
        if peel:
            given.progress.advance()
    peels, year = np.nonzero(np.arange(len(stocks.years)) < len(stocks.years) - np.arange(count + 1)[:, None])
    frames, checks = [], []
    for at, species in enumerate(stocks.classes.names):
        low, high = _limits(given, stocks, species)
        for name, values in series.items():
            keys = {"peel": peels, "quantity": name, "time": stocks.years[year].astype(float)}
            rest = {"estimate": values[peels, year, at], "converged": converged[peels], "species": species}
            frames.append(pd.DataFrame(keys | rest))
            errors = peel_errors(values[0, :, at], values[1:, :, at], len(stocks.years) - 2 - np.arange(count))
            rho, used = mean_of_present(errors), len(present(errors))
            tested = bool(stocks.settings[species].terminal.surveys) and used >= FEWEST_PEELS
            verdict = "not_tested" if not tested else "pass" if low <= rho <= high else "warn"
            checks.append(("mohn_rho", name, rho, f"{low:g}..{high:g}" if tested else "", verdict, species, used))
            if verdict == "warn":
                text = Text(
                    "The last estimate of {quantity} tends to differ by {rho:+.0%} from what later data say (Mohn's "
                    "rho, {count} peels).",
                    quantity=_QUANTITIES[name],
                    rho=rho,
                    count=used,
                )
                warnings.append(Notice(f"mohn_rho:{species}:{name}", Text("{run}: {text}", run=species, text=text)))
    summary = pd.DataFrame(checks, columns=["check", "subject", "value", "threshold", "verdict", "species", "peels"])
    tables = {"retrospective": pd.concat(frames, ignore_index=True), "summary": summary}
    return StageOutput(tables, warnings, {"peels": count, "converged": int(converged[1:].sum())})


def _peel_count(given: StageInput, stocks: Stocks) -> int:
    allowed, asked = len(stocks.years) - FEWEST_YEARS, given.config.diagnose.peels
    if asked and asked > allowed:
        problem = Text("The data allow {allowed} peels, and not {asked}.", allowed=allowed, asked=asked)
        raise AssessError(problem, Text("Ask for fewer peels."), given.place(("diagnose", "peels")))
    return asked or min(_DEFAULT_PEELS, allowed)


def _peel(given: StageInput, stocks: Stocks, diet: Diet | None, count: int) -> dict[str, np.ndarray]:
    cut = stocks.peeled(count)
    if diet and diet.stomach_year is not None and diet.stomach_year >= len(cut.years):
        # The stomachs' year is gone, so the suitabilities stay those of the whole series.
        diet = Diet.of(given.config, stocks, given.tables["load"], given.tables["fit"]["suitabilities"])
    return analyse(given, cut, diet and diet.during(slice(-count))).history.series(cut)


def _limits(given: StageInput, stocks: Stocks, species: str) -> tuple[float, float]:
    limits, own = given.config.diagnose.limits, stocks.only(species)
    short_lived = np.median(own.m[own.present]) * own.steps >= limits.short_lived_from
    return limits.rho_short_lived if short_lived else limits.rho_long_lived
