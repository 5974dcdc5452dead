"""A check's verdict, and what it means for the advice."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from assess.core.stages import Table
from assess.core.text import Text
from assess.diagnostics.config import Diagnose
from assess.diagnostics.fitted import Change, Fitted, Refit, Request

Verdict = Literal["pass", "warn", "fail", "not_tested"]
Z_95 = 1.959964
NO_INFORMATION = 0.95  # a standard error this close to the prior's sd leaves the data no estimate of their own


@dataclass(frozen=True)
class Effect:
    """What a finding does to the advice."""

    text: Text
    cba: float = math.nan  # tonnes


@dataclass(frozen=True)
class WhatIf:
    """An effect that takes a refit to know. All of these are made together, once the verdicts are in."""

    change: Change
    condition: Text  # "Without cpue.index"


@dataclass(frozen=True)
class Check:
    """A row of the verdict table. `finding` says what is wrong, or why nothing was tested."""

    check: str
    subject: str
    value: float
    threshold: str
    verdict: Verdict
    finding: Text | None = None
    effect: Effect | WhatIf | None = None


@dataclass
class Findings:
    """What one family of checks gives."""

    checks: list[Check] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)


def judged(
    check: str,
    subject: str,
    value: float,
    threshold: str,
    finding: Text,
    effect: Effect | WhatIf,
    warn: bool,
    fail: bool = False,
) -> Check:
    """A check that was made. The finding and its effect are kept only if it does not pass."""
    if not warn and not fail:
        return Check(check, subject, value, threshold, "pass")
    return Check(check, subject, value, threshold, "fail" if fail else "warn", finding, effect)


def untested(check: str, subject: str, reason: Text, value: float = math.nan) -> Check:
    """A check that does not apply."""
    return Check(check, subject, value, "", "not_tested", reason)


def too_few(count: int, needed: int) -> Text:
    """The usual reason for not testing."""
    return Text("It needs {needed} values, and has {count}.", needed=needed, count=count)


def named(dataset: str) -> Text | str:
    """A check's subject, in a sentence."""
    return Text("the indices as a whole") if dataset == "indices" else dataset


def without(dataset: str) -> WhatIf:
    """How much the advice leans on a data set."""
    return WhatIf(Change(weights=((dataset, 0.0),)), Text("Without {dataset}", dataset=dataset))


NO_NOISE = Text("These data are reconstructed, so they have no sampling noise to judge.")


@dataclass
class Examination:
    """A subject with the settings of its checks, and the refits that several of them share."""

    subject: Fitted
    settings: Diagnose
    seed: int
    _made: dict[Change, Refit] = field(default_factory=dict)

    @cached_property
    def cba(self) -> float:
        """The base fit's."""
        return self.subject.cba(self.subject.base)

    def effect(self, condition: Text, cba: float) -> Effect:
        """The sentence for another CBA."""
        if not self.cba > 0:
            return Effect(Text("The base fit gives no CBA to set this against."))
        if not np.isfinite(cba):
            return Effect(Text("{condition}, there is no converged fit to give a CBA.", condition=condition))
        text = Text(
            "{condition}, the median CBA is {cba:,.0f} t, against {base:,.0f} t ({change:+.1%}).",
            condition=condition,
            base=self.cba,
            cba=cba,
            change=cba / self.cba - 1,
        )
        return Effect(text, cba)

    def cba_of(self, fit: Refit) -> float:
        """A refit's CBA, or NaN if it did not converge."""
        return self.subject.cba(fit) if fit.converged else math.nan

    def variants(self, what: Text, changes: list[Change], with_se: bool = False) -> list[Refit]:
        """Refits of the whole series under other weights or assumptions, each made once."""
        new = [
            change
            for change in dict.fromkeys(changes)
            if change not in self._made or (with_se and not self._made[change].se)
        ]
        requests = [Request(change, noisy_starts=self.settings.starts // 2, with_se=with_se) for change in new]
        self._made.update(zip(new, self.subject.refit(what, requests), strict=True))
        return [self._made[change] for change in changes]

    def outside_interval(self, quantity: str, value: float, z: float = Z_95) -> bool:
        """Whether a value lies outside the base fit's normal interval for the last step."""
        base = self.subject.base
        return bool(abs(value - base.series[quantity][-1]) > z * base.se[quantity][-1])
