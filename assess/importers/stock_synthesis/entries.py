"""From a line of the control file to a config's entry, with its prior and its changes in time."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from assess.config.parameter import Prior
from assess.core.text import Text
from assess.importers.common import changes
from assess.importers.stock_synthesis.control_file import Control
from assess.importers.stock_synthesis.data_file import Data
from assess.importers.stock_synthesis.lines import ACCUMULATES, ADDS, MULTIPLIES, REPLACES, Line
from assess.inference.shaped_priors import shape_of

_SMALLEST = 1e-6  # of the upper bound: the lower one of a positive parameter whose own is 0 or less
_LARGEST_LOG = 200.0
_PRIORS, _DEVIATIONS = 11, 12  # components of the likelihood


class Map(NamedTuple):
    """Ours is factor·theirs + added, or the exponential of that."""

    factor: float = 1.0
    added: float = 0.0
    exponential: bool = False

    def inner(self, value: float) -> float:
        """Before any exponential."""
        return self.factor * value + self.added

    def __call__(self, value: float) -> float:
        inner = self.inner(value)
        return math.exp(min(max(inner, -_LARGEST_LOG), _LARGEST_LOG)) if self.exponential else inner


SAME, FROM_LOG = Map(), Map(exponential=True)


def _more_than_shifts(line: Line) -> bool:
    """Whether it has a trend or a factor. A shift in a logarithm is a plain factor on the value, and these are not."""
    blocks = line.pattern < 0 or (line.pattern > 0 and line.block_form == MULTIPLIES)
    return blocks or line.environment // 100 == 1 or line.deviation_link % 20 == 1


@dataclass
class Entries:
    """Makes entries, and remembers which of our parameters each line became."""

    data: Data
    control: Control
    last_phase: int
    names: dict[Line, tuple[str, Map]] = field(default_factory=dict)
    deviations: dict[Line, tuple[list[str], float]] = field(default_factory=dict)  # and the δ's autocorrelation

    def active(self, phase: int) -> bool:
        """Whether a phase is reached."""
        return 0 < phase <= self.last_phase

    def free(self, line: Line) -> bool:
        """Whether it is estimated."""
        return self.active(line.phase) and line.low < line.high

    def is_zero(self, line: Line) -> bool:
        """Whether it is 0 at all times."""
        return line.start == 0 and not self.free(line) and not line.varies

    def lacks(self, feature: Text, line: Line) -> None:
        """Note a feature at this line."""
        self.control.file.lacks(feature, line.place.line)

    def constant(self, line: Line, what: Text) -> float:
        """The value of one that we cannot estimate or vary."""
        if self.free(line) or line.varies:
            self.lacks(Text("{what} that is estimated or changes with time", what=what), line)
        return line.start

    def entry(
        self, line: Line, name: str, to: Map = SAME, positive: bool = False, steady: Text | None = None, later: int = 0
    ) -> Any:
        """`name` is our parameter's. If it is `steady`, that says what it is, and it cannot change with time."""
        level = self._level(line, name, to, positive or to.exponential)
        if not line.varies:
            return level
        if steady or self.control.biology.bounded_changes:
            feature = (
                Text("{what} that changes with time", what=steady)
                if steady
                else Text("changes in time on the logistic scale")
            )
            self.lacks(feature, line)
        return (level if isinstance(level, dict) else {"fixed": level}) | self.in_time(line, name, to, positive, later)

    def offset(self, line: Line, name: str, base: str, how: str, steady: Text | None = None) -> dict[str, Any]:
        """A parameter that is another with a `shift` or a `log_factor`."""
        return {
            "relative_to": base,
            how: None if self.is_zero(line) else self.entry(line, f"{name}.{how}", steady=steady),
        }

    def _level(self, line: Line, name: str, to: Map, positive: bool) -> Any:
        if not self.free(line):
            return to(line.start)
        self.names[line], (low, high) = (name, to), sorted((to(line.low), to(line.high)))
        lowest = _SMALLEST * abs(high) if low <= 0 and (positive or line.prior in (3, 4)) else low
        prior = self.prior(line, to)
        if prior and lowest != low and "beta" in prior.get("form", ""):
            prior["between"] = [low, high]
        soft = [low, high] if lowest != low and ".selectivity." in name and "[" not in name else None
        return {
            "start": min(max(to(line.start), lowest), high),
            "bounds": [lowest, high],
            "prior": prior,
            "soft_bounds": soft,
        }

    def prior(self, line: Line, to: Map = SAME) -> dict[str, Any] | None:
        """A line's, times the weight that priors have."""
        weight = self.control.weight(_PRIORS)
        if line.prior <= 0 or not weight or not line.sd > 0:
            return None
        mean, sd, of_log = to.inner(line.centre), abs(to.factor) * line.sd / math.sqrt(weight), to.exponential or None
        if line.prior == 6:
            return {"median": to(line.centre), "log_sd": sd} if of_log else {"mean": mean, "sd": sd}
        if line.prior == 1:
            return {"form": "symmetric_beta", "strength": line.sd * weight, "of_logarithm": of_log}
        if line.prior == 2 and weight == 1:
            return {"form": "beta", "mean": mean, "sd": sd, "of_logarithm": of_log}
        if line.prior == 5 and weight == 1 and not to.added:
            return {"form": "gamma", "mean": mean, "sd": sd, "of_logarithm": of_log}
        if line.prior in (3, 4) and not (of_log or to.added) and to.factor > 0:
            median = FROM_LOG(line.centre - (line.prior == 4) * line.sd**2 / 2)
            return {"median": to.factor * median, "log_sd": line.sd / math.sqrt(weight)}
        self.lacks(Text("a prior of type {kind} on this parameter, or with a weight", kind=line.prior), line)
        return None

    def fixed_prior(self, line: Line) -> float:
        """What the prior of a parameter that is not estimated adds to the objective."""
        if self.free(line) or not (given := self.prior(line)):
            return 0.0
        prior = Prior.model_construct(**given)
        with np.errstate(all="ignore"):
            if prior.form:
                found = (
                    shape_of(prior, (line.low, line.high))[0].penalty(line.start)
                    if line.low < line.high and (prior.strength or line.low < line.centre < line.high)
                    else 0.0
                )
            elif prior.log_sd:
                found = 0.5 * (np.log(line.start / prior.centre) / prior.log_sd) ** 2
            else:
                found = 0.5 * ((line.start - prior.centre) / (prior.sd or 1.0)) ** 2
        return float(found) if np.isfinite(found) else 0.0

    def in_time(self, line: Line, name: str, to: Map, positive: bool = False, later: int = 0) -> dict[str, Any]:
        """The keys by which it changes. Our years are `later` than theirs."""
        of_logarithm, values_to = to.exponential and _more_than_shifts(line), to
        if of_logarithm:
            to, positive = to._replace(exponential=False), False
        periods = self._periods(line, name, values_to if line.block_form == REPLACES else to, positive, later)
        found: dict[str, Any] = {"periods": periods or None, "of_logarithm": of_logarithm or None}
        if line.pattern < 0:
            found["transition"] = self._transition(line, f"{name}.transition", to, positive)
        if line.environment:
            link, series = divmod(line.environment, 100)
            if link not in (1, 2):
                self.lacks(Text("this link to the environment"), line)
            how, own = self._acting(line, to, multiplies=link == 1)
            given, years = self.data.rows("environment"), np.arange(self.data.first, self.data.last + 1)
            given = given[given["series"] == series] if len(given) else given
            values = (
                np.nan_to_num(given.groupby("year")["value"].last().reindex(years - later)) if len(given) else 0 * years
            )
            slope = self._level(line.short["environment"][0], f"{name}.covariate.slope", own, False)
            found["covariate"] = {"values": changes(years, values), "slope": slope, "acts_as": how}
        if line.deviation_link and self.active(line.deviation_phase):
            found["deviations"] = self._deviations(line, f"{name}.deviation", to, later)
        return found

    def _acting(self, line: Line, to: Map, multiplies: bool) -> tuple[str, Map]:
        """How a change in their parameter acts on ours, and its own map."""
        if not multiplies:
            return "log_factor" if to.exponential else "shift", Map(to.factor)
        if to.added:
            self.lacks(Text("a factor on this parameter"), line)
        return "log_factor", SAME

    def _periods(self, line: Line, name: str, to: Map, positive: bool, later: int) -> list[dict[str, Any]]:
        blocks, found = self.control.biology.blocks[line.pattern - 1] if line.pattern > 0 else np.zeros((0, 2), int), []
        covered = {year for first, last in blocks.tolist() for year in range(first, min(last, self.data.last) + 1)}
        for (first, last), own in zip(blocks.tolist(), line.short.get("blocks", ()), strict=True):
            last = max(int(blocks[-1, 1]) if line.block_form == ACCUMULATES else last, first)
            period = {"first": first + later, "last": last + later if last < self.data.last else None}
            period["gaps"] = [
                year + later for year in range(first, min(last, self.data.last)) if year not in covered
            ] or None
            if line.block_form == REPLACES:
                clipped = to.exponential or line.prior in (3, 4) or (positive and ".selectivity." not in name)
                found.append(period | {"value": self._level(own, f"{name}[{first + later}]", to, clipped)})
            else:
                how, own_map = self._acting(line, to, multiplies=line.block_form not in (ADDS, ACCUMULATES))
                found.append(period | {how: self._level(own, f"{name}.{how}[{first + later}]", own_map, False)})
        return found

    def _transition(self, line: Line, name: str, to: Map, positive: bool) -> dict[str, Any]:
        end, middle, width = line.short["trend"]
        ends, years, in_logits = to, SAME, line.pattern == -1
        if in_logits:  # theirs are half logits, and that of the year is 0 two thirds of the way
            ends, years, positive = Map(math.copysign(2.0, to.factor)), Map(2.0, math.log(2)), False
        if line.pattern == -3:
            ends = Map(to.factor * (line.high - line.low), to.inner(line.low))
            years = Map(self.data.last - self.data.first, self.data.first)
        return {
            "to": self._level(end, f"{name}.to", ends, positive and ".selectivity." not in name),
            "middle": self._level(middle, f"{name}.middle", years, not in_logits),
            "width": self._level(width, f"{name}.width", SAME, True),
            "last": self.data.last,
            "in_logits": sorted((to(line.low), to(line.high))) if in_logits else None,
        }

    def _deviations(self, line: Line, name: str, to: Map, later: int) -> dict[str, Any]:
        (sd, kept), (first, last), (holds, link) = (
            line.short["deviations"],
            line.deviation_years,
            divmod(line.deviation_link, 20),
        )
        if (
            link not in (1, 2, 3, 4)
            or holds not in (0, 1)
            or not self.data.first - 500 < first <= last < self.data.last + 500
        ):
            self.lacks(Text("these deviations of a parameter"), line)
            return {}
        how, own = self._acting(line, to, multiplies=link == 1)
        kept_part = self.constant(kept, Text("an autocorrelation of deviations")) if link == 4 else 0.0
        self.deviations[line] = [f"{name}[{year + later}]" for year in range(first, last + 1)], kept_part
        weight = self.control.weight(_DEVIATIONS)
        return {
            "first": first + later,
            "last": last + later,
            "sd": self._level(sd, f"{name}.sd", own, True),
            "acts_as": how,
            "autocorrelation": 1 if link == 3 else kept_part or None,
            "step_autocorrelation": kept_part or None,  # their penalty has it a second time
            "hold_last": bool(holds) or None,
            "emphasis": None if weight == 1 else weight,
        }
