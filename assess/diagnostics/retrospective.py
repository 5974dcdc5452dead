"""Would the assessment have said the same with fewer years of data?"""

import numpy as np
import pandas as pd

from assess.core.errors import AssessError, Place
from assess.core.stages import Table
from assess.core.text import Text
from assess.diagnostics.config import Diagnose
from assess.diagnostics.fitted import Change, Fitted, Refit, Request
from assess.diagnostics.statistics.series import mean_of_present, present
from assess.diagnostics.statistics.skill import forecast_rho, peel_errors
from assess.diagnostics.verdicts import Check, Effect, Examination, Findings, judged, untested

FEWEST_PEELS = 3
_DEFAULT_PEELS = 5
_FEWEST_YEARS_LEFT = 3
_FEWEST_TIMES_LEFT = 2  # with an index or a composition
_Z_90 = 1.644854
_NAMES = {"ssb": Text("SSB"), "recruitment": Text("recruitment"), "f": Text("F")}


def peel_length(subject: Fitted, settings: Diagnose) -> int:
    """The steps that each peel removes."""
    return subject.years.steps if settings.peel_by == "year" else 1


def peel_count(subject: Fitted, settings: Diagnose, place: Place) -> int:
    """How many peels to make. `place` is where they were asked for."""
    informed = sorted({step for data in subject.datasets if data.kind != "catch" for step in data.seen_steps})
    shortest = informed[_FEWEST_TIMES_LEFT - 1] + 1 if len(informed) >= _FEWEST_TIMES_LEFT else subject.years.count
    shortest = max(shortest if subject.datasets else 0, _FEWEST_YEARS_LEFT * subject.years.steps)
    allowed = max(int(subject.years.count - shortest), 0) // peel_length(subject, settings)
    if settings.peels and settings.peels > allowed:
        raise AssessError(
            Text(
                "The data allow {allowed} peels, and not {asked}. "
                "A peel must keep {years} years, and {times} times with an index or a composition.",
                allowed=allowed,
                asked=settings.peels,
                years=_FEWEST_YEARS_LEFT,
                times=_FEWEST_TIMES_LEFT,
            ),
            Text("Ask for fewer peels."),
            place,
        )
    return settings.peels or min(_DEFAULT_PEELS, allowed)


def make_peels(exam: Examination, count: int) -> list[Refit]:
    """Refit without the last data. The base fit's optimum is often not a peel's best, so each is searched for anew."""
    subject, length = exam.subject, peel_length(exam.subject, exam.settings)
    changes = [Change(steps=subject.years.count - peel * length) for peel in range(1, count + 1)]
    return subject.refit(Text("Retrospective peels"), [Request(change, exam.settings.starts) for change in changes])


def check_retrospective(exam: Examination, peels: list[Refit], hindcasts: list[Refit]) -> Findings:
    """Mohn's rho and the peels' own errors. A peel that did not converge is listed, and counts in nothing."""
    subject, base, length = exam.subject, exam.subject.base, peel_length(exam.subject, exam.settings)
    if not peels:
        reason = Text("The series is too short to peel.")
        return Findings(
            [*(untested("mohn_rho", name, reason) for name in subject.steps_of), untested("peel_error", "ssb", reason)]
        )
    ends = np.array([peel.change.steps or 0 for peel in peels]) - 1

    def stacked(fits: list[Refit], name: str) -> np.ndarray:
        return np.array([fit.series[name] if fit.converged else np.nan * base.series[name] for fit in fits])

    errors = {name: peel_errors(base.series[name], stacked(peels, name), ends) for name in subject.steps_of}
    rho = pd.DataFrame(
        {
            "quantity": name,
            "peels": len(present(error)),
            "rho": mean_of_present(error),
            "mean_absolute_error": mean_of_present(np.abs(error)),
            "largest_error": max(present(error), key=abs, default=np.nan),
            "forecast_rho": forecast_rho(base.series[name], stacked(hindcasts, name), ends + length - 1),
            "estimate": base.series[name][-1],
        }
        for name, error in errors.items()
    )
    rho["adjusted"] = rho["estimate"] / (1 + rho["rho"])
    listed = pd.DataFrame(
        {
            "peel": np.arange(len(peels)) + 1,
            "last_time": np.array(subject.years.times)[ends],
            "converged": [peel.converged for peel in peels],
            "objective": [peel.objective for peel in peels],
            **{f"{name}_error": error for name, error in errors.items()},
        }
    )
    tables = {"retrospective": _series_table(subject, [base, *peels]), "peels": listed, "mohn_rho": rho}
    return Findings(_verdicts(exam, rho.set_index("quantity"), listed), tables)


def _series_table(subject: Fitted, fits: list[Refit]) -> Table:
    frames = []
    for peel, fit in enumerate(fits):
        for name in subject.steps_of:
            steps = subject.steps_of[name][subject.steps_of[name] < (fit.change.steps or subject.years.count)]
            times = np.array(subject.years.times)[steps]
            estimate = fit.series[name][steps] if fit.converged else np.nan
            frames.append(
                pd.DataFrame(
                    {"peel": peel, "quantity": name, "time": times, "estimate": estimate, "converged": fit.converged}
                )
            )
    return pd.concat(frames, ignore_index=True)


def _verdicts(exam: Examination, rho: Table, listed: Table) -> list[Check]:
    subject, limits, used = exam.subject, exam.settings.limits, int(listed["converged"].sum())
    failed = listed["peel"][~listed["converged"]].tolist()
    finding = Text("These peels did not converge, and are left out: {peels}.", peels=failed)
    effect = Effect(Text("Mohn's rho, and any adjustment of the CBA, rest on the other {count}.", count=used))
    checks = [judged("peels_converged", "all", used, f"= {len(listed)}", finding, effect, bool(failed))]
    if used < FEWEST_PEELS:
        reason = Text("It needs {needed} converged peels, and has {count}.", needed=FEWEST_PEELS, count=used)
        rows = [*(("mohn_rho", name, "rho") for name in subject.steps_of), ("peel_error", "ssb", "mean_absolute_error")]
        return [*(untested(check, name, reason, rho[column][name]) for check, name, column in rows), *checks]

    low, high = (
        limits.rho_short_lived if subject.natural_mortality >= limits.short_lived_from else limits.rho_long_lived
    )
    major = any(exam.outside_interval(name, rho["adjusted"][name], _Z_90) for name in ("ssb", "f"))
    adjusted = exam.effect(
        Text("With the last numbers adjusted by the rho of SSB"), subject.cba(subject.base, 1 / (1 + rho["rho"]["ssb"]))
    )
    verdicts = []
    for name in subject.steps_of:
        value = rho["rho"][name]
        finding = Text(
            "The last estimate of {quantity} tends to differ by {rho:+.0%} from what later data say (Mohn's "
            "rho, {count} peels).",
            quantity=_NAMES[name],
            rho=value,
            count=used,
        )
        outside = np.isfinite(value) and not low <= value <= high
        if name != "ssb":  # the limits were published for SSB, and a last recruitment is far less certain
            outside &= not abs(np.log1p(value)) * subject.base.series[name][-1] < subject.base.se[name][-1]
        if fails := outside and major and name == "ssb":
            finding = Text(
                "{finding} The pattern is major: adjusted SSB or F is outside the fit's 90 % interval.", finding=finding
            )
        check = judged("mohn_rho", name, value, f"{low:g}..{high:g}", finding, adjusted, outside, fails)
        verdicts.append(
            check if np.isfinite(value) else untested("mohn_rho", name, Text("It is 0 where the peels end."))
        )

    typical = rho["mean_absolute_error"]["ssb"]
    finding = Text(
        "The last SSB has been off by {typical:.0%} on average, and by {largest:+.0%} at worst.",
        typical=typical,
        largest=rho["largest_error"]["ssb"],
    )
    effect = exam.effect(Text("If it is too high by that average now"), subject.cba(subject.base, 1 / (1 + typical)))
    verdicts.append(
        judged("peel_error", "ssb", typical, f"<= {limits.peel_error:g}", finding, effect, typical > limits.peel_error)
    )
    return verdicts + checks
