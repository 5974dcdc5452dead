"""Are a state-space model's errors as it assumes? Its plain residuals are neither independent nor of unit size."""

from statistics import NormalDist

import numpy as np

from assess.core.stages import Table
from assess.core.text import Text
from assess.diagnostics.verdicts import Check, Effect, Examination, Findings, judged, too_few, untested

_FEWEST = 20


def check_state_residuals(exam: Examination) -> Findings:
    """The bias of each data set's one-step-ahead residuals, and how both kinds follow one another in time."""
    if not (tables := dict(exam.subject.state_residuals())):
        return Findings()
    checks = []
    for name, rows in tables["one_step_ahead"].groupby("dataset", sort=False):
        checks += [_bias(exam, name, rows), _memory(exam, "ahead_correlation", name, rows)]
    for name, rows in tables["process_residuals"].groupby("process", sort=False):
        checks += [_memory(exam, "process_correlation", name, rows)] if rows["time"].nunique() > 1 else []
    return Findings(checks, tables)


def _bias(exam: Examination, name: str, rows: Table) -> Check:
    if len(residuals := rows["residual"].dropna()) < _FEWEST:
        return untested("ahead_bias", name, too_few(len(residuals), _FEWEST))
    finding = Text(
        "The one-step-ahead residuals of {dataset} have a mean of {mean:.2f}, and not 0.",
        dataset=name,
        mean=residuals.mean(),
    )
    return _judged(exam, "ahead_bias", name, residuals.mean(), len(residuals), finding)


def _memory(exam: Examination, check: str, name: str, rows: Table) -> Check:
    """The correlation of each residual with the one before it at the same age."""
    before = rows.groupby([key for key in ("sex", "bin") if key in rows], dropna=False)["residual"].shift()
    if (count := int((both := before.notna() & rows["residual"].notna()).sum())) < _FEWEST:
        return untested(check, name, too_few(count, _FEWEST))
    correlation = float(np.corrcoef(before[both], rows["residual"][both])[0, 1])
    finding = Text(
        "The residuals of {name} have a correlation of {value:.2f} with those before them, where the model assumes "
        "none.",
        name=name,
        value=correlation,
    )
    return _judged(exam, check, name, correlation, count, finding)


def _judged(exam: Examination, check: str, name: str, value: float, count: int, finding: Text) -> Check:
    """Both statistics have a standard error of 1/√count."""
    limits = exam.settings.limits
    warn, fail = (NormalDist().inv_cdf((1 + p) / 2) / np.sqrt(count) for p in (limits.spread_warn, limits.spread_fail))
    effect = Effect(Text("The standard errors may then be too small."))
    return judged(check, name, value, f"{-warn:.2f}..{warn:.2f}", finding, effect, abs(value) > warn, abs(value) > fail)
