"""If the fit were the truth, would the model find it again?"""

import numpy as np
import pandas as pd

from assess.core.stages import Table
from assess.core.text import Text
from assess.diagnostics.fitted import Change, Fitted, Refit, Request
from assess.diagnostics.verdicts import Effect, Examination, Findings, judged, untested

_FEWEST = 20
_Z_80 = 1.281552
_MEDIAN_ERROR = 1.253  # √(π/2): the standard error of a median, over that of a mean


def check_self_test(exam: Examination) -> Findings:
    """Refit data that are simulated from the fit, and its predictions with no noise."""
    subject, limits, count = exam.subject, exam.settings.limits, exam.settings.replicates
    requests = [
        Request(Change(replicate=number), exam.settings.starts // 16, with_se=True) for number in range(count + 1)
    ]
    exact, *replicates = subject.refit(Text("Self-test"), requests)
    good = [fit for fit in replicates if fit.converged]
    table = pd.concat([_errors(subject, name, good, exact) for name in subject.steps_of], ignore_index=True)
    listed = pd.DataFrame(
        {
            "replicate": number,
            "converged": fit.converged,
            "ssb_last": fit.series["ssb"][-1] if fit.converged else np.nan,
        }
        for number, fit in enumerate(replicates, start=1)
    )
    last = table[table["quantity"] == "ssb"].iloc[-1]
    threshold = f"{-limits.self_test_warn:g}..{limits.self_test_warn:g}"

    def corrected(error: float) -> Effect:
        return exam.effect(Text("With the last numbers corrected for that"), subject.cba(subject.base, 1 / (1 + error)))

    if len(good) < _FEWEST:
        reason = Text("It needs {needed} converged replicates, and has {count}.", needed=_FEWEST, count=len(good))
        checks = [untested("self_test", "ssb", reason)]
    else:
        error = last["median_error"]
        size = abs(error) if abs(error) > 2 * last["monte_carlo_error"] else 0.0  # otherwise it may be chance
        finding = Text(
            "On data simulated from the fit itself, the last SSB is off by {error:+.0%} at the median, and "
            "its 80 % interval holds the truth {coverage:.0%} of the time.",
            error=error,
            coverage=last["coverage"],
        )
        checks = [
            judged(
                "self_test",
                "ssb",
                error,
                threshold,
                finding,
                corrected(error),
                size > limits.self_test_warn,
                size > limits.self_test_fail,
            )
        ]

    if exact.converged:
        pull = last["noise_free_error"]
        finding = Text("On data with no noise, priors and penalties pull the last SSB by {pull:+.0%}.", pull=pull)
        checks.append(
            judged("penalty_pull", "ssb", pull, threshold, finding, corrected(pull), abs(pull) > limits.self_test_warn)
        )
    else:
        checks.append(
            untested("penalty_pull", "ssb", Text("The refit did not converge, or left the stock's size undetermined."))
        )

    share = 1 - len(good) / count
    finding = Text(
        "{failed} of {count} simulated data sets gave no converged fit.", failed=count - len(good), count=count
    )
    effect = Effect(Text("With slightly other data, this model may give no advice at all."))
    failures = judged(
        "self_test_failures",
        "all",
        share,
        f"< {limits.failed_refits:g}",
        finding,
        effect,
        False,
        share >= limits.failed_refits - 1e-12,
    )
    reason = Text("It needs {needed} replicates, and has {count}.", needed=_FEWEST, count=count)
    checks.append(failures if count >= _FEWEST else untested("self_test_failures", "all", reason, share))
    return Findings(checks, {"self_test": table, "replicates": listed})


def _errors(subject: Fitted, name: str, fits: list[Refit], exact: Refit) -> Table:
    truth = np.where(subject.base.series[name] > 0, subject.base.series[name], np.nan)
    columns = dict.fromkeys(("median_error", "monte_carlo_error", "coverage"), np.nan * truth)
    if len(fits) > 1:
        estimates, se = np.array([fit.series[name] for fit in fits]), np.array([fit.se[name] for fit in fits])
        errors = estimates / truth - 1
        columns = {
            "median_error": np.median(errors, axis=0),
            "monte_carlo_error": _MEDIAN_ERROR * errors.std(axis=0, ddof=1) / np.sqrt(len(fits)),
            "coverage": np.where(truth > 0, (np.abs(estimates - truth) <= _Z_80 * se).mean(axis=0), np.nan),
        }
    noise_free = exact.series[name] / truth - 1 if exact.converged else np.nan
    keys = {"quantity": name, "time": subject.years.times, "truth": subject.base.series[name]}
    return pd.DataFrame({**keys, **columns, "noise_free_error": noise_free, "replicates": len(fits)}).iloc[
        subject.steps_of[name]
    ]
