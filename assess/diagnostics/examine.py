"""Runs the checks, and gathers them into one verdict."""

import json
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from assess.core.errors import Place
from assess.core.stages import Notice, StageOutput
from assess.core.text import Text
from assess.diagnostics import retrospective
from assess.diagnostics.config import Diagnose
from assess.diagnostics.fitted import Fitted, Refit
from assess.diagnostics.hindcast import check_hindcast
from assess.diagnostics.influence import check_leave_out, check_priors, check_production_model
from assess.diagnostics.jitter import check_jitter
from assess.diagnostics.profile import check_profile, profiled_position
from assess.diagnostics.residuals import check_residuals
from assess.diagnostics.self_test import check_self_test
from assess.diagnostics.state_residuals import check_state_residuals
from assess.diagnostics.verdicts import Check, Effect, Examination, Findings, WhatIf

_WRONG_OPTIMUM = ("best_optimum", "profile_minimum")  # these undo all the rest, so they are said first


def examine(subject: Fitted, settings: Diagnose, seed: int, place: Callable[..., Place]) -> StageOutput:
    """The `diagnose` stage of any method. `place` gives where a key of the settings was written."""
    exam, wanted = Examination(subject, settings, seed), set(settings.checks)
    peel_count = retrospective.peel_count(subject, settings, place("peels"))  # bad requests stop before any refit
    position = profiled_position(subject, settings.profile, place("profile", "parameter"))

    found: list[Findings] = [check_residuals(exam), check_state_residuals(exam)] if "residuals" in wanted else []
    leads: list[Refit] = []
    if wanted & {"retrospective", "hindcast"}:
        peels = retrospective.make_peels(exam, peel_count)
        hindcasts = subject.hindcast(peels, retrospective.peel_length(subject, settings))
        found += [retrospective.check_retrospective(exam, peels, hindcasts)] if "retrospective" in wanted else []
        found += [check_hindcast(exam, hindcasts)] if "hindcast" in wanted else []
    if "profile" in wanted:
        profile, leads = check_profile(exam, position)
        found.append(profile)
    others: dict[str, Callable[[Examination], Findings]] = {
        "production_model": check_production_model,
        "leave_out": check_leave_out,
        "priors": check_priors,
        "jitter": lambda exam: check_jitter(exam, leads),
        "self_test": check_self_test,
    }
    found += [check(exam) for family, check in others.items() if family in wanted]

    checks = _with_effects(exam, [check for findings in found for check in findings.checks])
    checks.sort(key=lambda check: not (check.check in _WRONG_OPTIMUM and check.verdict == "fail"))
    tables = {"summary": _summary(checks)} | {
        name: table for findings in found for name, table in findings.tables.items()
    }
    flagged = [check for verdict in ("fail", "warn") for check in checks if check.verdict == verdict]
    warnings = [
        Notice(f"{c.verdict}:{c.check}:{c.subject}", message, change=_change(exam, c))
        for c in flagged
        if (message := _message(c))
    ]
    return StageOutput(tables, warnings, {"cba_t": exam.cba})


def _with_effects(exam: Examination, checks: list[Check]) -> list[Check]:
    """Make the refits that say what each warning does to the advice."""
    waiting = {at: check.effect for at, check in enumerate(checks) if isinstance(check.effect, WhatIf)}
    fits = exam.variants(Text("What the warnings do to the advice"), [effect.change for effect in waiting.values()])
    for (at, effect), fit in zip(waiting.items(), fits, strict=True):
        checks[at] = replace(checks[at], effect=exam.effect(effect.condition, exam.cba_of(fit)))
    return checks


def _change(exam: Examination, check: Check) -> float | None:
    cba = check.effect.cba if isinstance(check.effect, Effect) else np.nan
    return float(cba / exam.cba - 1) if np.isfinite(cba) and exam.cba > 0 else None


def _message(check: Check) -> Text | None:
    if isinstance(check.effect, Effect):
        return Text("{finding} {effect}", finding=check.finding, effect=check.effect.text)
    return check.finding


def _summary(checks: list[Check]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "check": check.check,
            "subject": check.subject,
            "value": float(check.value),
            "threshold": check.threshold,
            "verdict": check.verdict,
            "cba_t": check.effect.cba if isinstance(check.effect, Effect) else np.nan,
            "message": str(_message(check) or ""),
            "message_parts": json.dumps(message.to_json()) if (message := _message(check)) else "",  # for translating
        }
        for check in checks
    )
