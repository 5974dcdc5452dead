"""From a run's stored fit, draws and cases to a `Spread`, for any method."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from assess.advice.spread import PERCENTILES, Part, Results, Spread
from assess.config.uncertainty import DRAWN_BY
from assess.core.errors import AssessError
from assess.core.randomness import entropy
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.inference.draws import stored_draws

T = TypeVar("T")

_POOLED = 20_000  # draws of an ensemble
_BATCH = 1000  # draws in one state, which bounds the memory that its reference points take
_MOST_UNUSABLE = 0.1
_BIAS_MATTERS = 0.05
# These only say how advice is shown, or which of it is used, and an ensemble has the config's own.
_PRESENTATION = ("percentiles", "kind", "adopted", "quota", "shares", "legal_minimum", "other_f", "projection_years")


@dataclass(frozen=True)
class States(Generic[T]):
    """What a method must say of its stocks, to have every kind of uncertainty."""

    best: Callable[[StageInput], T]  # at the points of the delta method
    drawn: Callable[[StageInput, np.ndarray], T]  # at the estimate, and then at (draw, parameter) values
    usable: Callable[[T], np.ndarray]  # (point,) whether some F reaches the target
    as_case: Callable[[StageInput, str], StageInput]  # a case, ready to pool; an error if it cannot be
    # (percentile,) at `PERCENTILES`, of the few results by which the methods are compared. The last is the advice.
    compared: Callable[[Spread[T]], Results]
    watched: Callable[[T], Results]  # the same results at each point, to judge the mixing of chains on

    def spread(self, given: StageInput, method: str | None = None) -> Spread[T]:
        """Under a method, or else the config's own."""
        method = method or given.config.uncertainty
        if method == "delta":
            return Spread(self.best(given))
        pooled = method == "ensemble"
        cases = {name: (case.weight, self.as_case(given, name)) for name, case in given.cases.items() if pooled}
        within, parts, warnings = given.config.ensemble.within if pooled else method, list[Part[T]](), []
        for name, (weight, own) in (cases or {"": (1.0, given)}).items():
            if within == "delta":
                states = [(self.best(own), 1)]
            else:
                values = stored_draws(own.tables[DRAWN_BY[within]])
                states = [(state, len(rows)) for state, rows in self._batches(own, values)]
                warnings += _about_unusable(len(values), sum(size for _, size in states))
            total = sum(size for _, size in states)
            for state, size in states:
                count = max(round(_POOLED * weight * size / total), 2) if pooled else size
                parts.append(
                    Part(state, within != "delta", count, entropy(given.config.seed, "pooled_draws", len(parts)), name)
                )
        return Spread(self.best(given), method, parts, warnings)

    def results_at(self, given: StageInput, values: np.ndarray) -> dict[str, np.ndarray]:
        """(draw,) each watched result, and NaN for a draw that is not usable."""
        found: dict[str, np.ndarray] = {}
        for state, rows in self._batches(given, values):
            for name, points in self.watched(state).items():
                found.setdefault(name, np.full(len(values), np.nan))[rows] = points[1:] if len(points) > 1 else points
        _about_unusable(len(values), int(np.isfinite(next(iter(found.values()), [])).sum()))
        return found

    def with_comparison(self, given: StageInput, stage: str, made: StageOutput) -> StageOutput:
        """What `sample` or `bootstrap` has just made, with the table `compared` if there are draws."""
        if "points" not in made.tables:
            return made
        method = next(method for method, name in DRAWN_BY.items() if name == stage)
        compared = self._side_by_side(replace(given, tables={**given.tables, stage: made.tables}), method)
        bias = _about_bias(compared, len(made.tables["points"])) if method == "bootstrap" else []
        return StageOutput({**made.tables, "compared": compared}, made.warnings + bias, made.facts)

    def ensemble(self, given: StageInput) -> StageOutput:
        """The stage `ensemble`."""
        weights = pd.DataFrame([(name, case.weight) for name, case in given.cases.items()], columns=["case", "weight"])
        tables = {"cases": weights, "compared": self._side_by_side(given, "ensemble")}
        return StageOutput(tables, facts={"within": given.config.ensemble.within})

    def _side_by_side(self, given: StageInput, method: str) -> Table:
        """The distribution of each compared result under the delta method, under another, and in each of its cases."""
        other = self.spread(given, method)
        spreads = [("", self.spread(given, "delta")), ("", other)]
        spreads += [(case, other.only(case)) for case in given.cases if method == "ensemble"]
        return pd.concat(
            [
                pd.DataFrame(
                    {
                        "uncertainty": spread.method,
                        "case": case,
                        "quantity": name,
                        "percentile": PERCENTILES,
                        "value": values,
                    }
                )
                for case, spread in spreads
                for name, values in self.compared(spread).items()
            ],
            ignore_index=True,
        )

    def _batches(self, given: StageInput, values: np.ndarray) -> Iterator[tuple[T, np.ndarray]]:
        """States of the usable draws, with their rows."""
        for rows in np.array_split(np.arange(len(values)), -(-len(values) // _BATCH)):
            state = self.drawn(given, values[rows])
            if (kept := self.usable(state)[1:]).all():
                yield state, rows
            elif kept.any():
                yield self.drawn(given, values[rows[kept]]), rows[kept]


def _about_bias(compared: Table, count: int) -> list[Notice]:
    """Refits that miss the stock they were simulated from show a bias, which the estimate itself has too."""
    stock = compared[compared["quantity"] == compared["quantity"].iloc[0]].set_index(["uncertainty", "percentile"])
    estimate, drawn = stock["value"]["delta", 50], stock["value"]["bootstrap"]
    noise = (drawn[90] - drawn[10]) / np.sqrt(count)  # two standard errors of a normal's median
    if not abs(drawn[50] - estimate) > max(_BIAS_MATTERS * estimate, noise) or not estimate:
        return []
    text = Text(
        "The bootstrap's median spawning biomass is {change:+.1%} from the estimate that it was simulated "
        "from. The fit "
        "is biased that way, and the bootstrap's percentiles carry that bias twice. Prefer the posterior.",
        change=drawn[50] / estimate - 1,
    )
    return [Notice("bootstrap_biased", text)]


def _about_unusable(total: int, usable: int) -> list[Notice]:
    text = Text(
        "In {share:.1%} of the draws, no F takes spawning biomass per recruit down to the target.",
        share=1 - usable / total,
    )
    if usable < (1 - _MOST_UNUSABLE) * total:
        raise AssessError(text, Text("Check the fitted selectivity and the maturity."), kind="fit")
    return [Notice("draws_left_out", Text("{text} They are left out.", text=text))] if usable < total else []


def alike_cases(
    own: Sequence[str], outline: Callable[[Any], Mapping[str, object]] = lambda config: {}
) -> Callable[[StageInput, str], StageInput]:
    """Makes a method's `as_case`.

    Args:
        own: the dotted keys of `advice` in which a case may differ.
        outline: from a config, whatever else its cases must share with it, by key.
    """

    def fixed(section: Any, path: str) -> Iterator[tuple[str, object]]:
        for name, value in section:
            if any(key.startswith(f"{path}.{name}.") for key in own):
                yield from fixed(value, f"{path}.{name}")
            elif f"{path}.{name}" not in own and name not in _PRESENTATION:
                yield f"{path}.{name}", value

    def as_case(given: StageInput, name: str) -> StageInput:
        case, advice = given.cases[name].given, given.config.advice
        ours, theirs = ({**outline(each.config), **dict(fixed(each.config.advice, "advice"))} for each in (given, case))
        for key in (key for key in ours if ours[key] != theirs[key]):
            problem = Text(
                'The case "{name}" has another `{key}`, so its results cannot be pooled.', name=name, key=key
            )
            fix = Text("Make them the same, or take the case out of the ensemble.")
            raise AssessError(problem, fix, given.place(("ensemble", "weights", name)))
        shown = {key: value for key, value in advice if key in _PRESENTATION}
        return replace(
            case, config=case.config.model_copy(update={"advice": case.config.advice.model_copy(update=shown)})
        )

    return as_case
