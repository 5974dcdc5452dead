"""What does the result lean on? Leaves out each data set, the compositions as a whole, and priors."""

import numpy as np
import pandas as pd

from assess.core.text import Text
from assess.diagnostics.fitted import Change, Refit
from assess.diagnostics.statistics.series import log_residuals, pool, rmse
from assess.diagnostics.verdicts import (
    NO_INFORMATION,
    Z_95,
    Check,
    Examination,
    Findings,
    WhatIf,
    judged,
    untested,
    without,
)
from assess.model.parameters import slope


def check_leave_out(exam: Examination) -> Findings:
    """Refit without each index and each composition."""
    names = [data.name for data in exam.subject.datasets if data.kind != "catch"]
    if len(names) < 2:
        return Findings([untested("leave_out", "all", Text("It needs two data sets besides the catches."))])
    fits = exam.variants(Text("Leaving out each data set"), [without(name).change for name in names], True)
    checks = []
    for name, fit in zip(names, fits, strict=True):
        finding = Text(
            "The last SSB rests on {dataset}: without it, it is {ratio:.2f} times as large.",
            dataset=name,
            ratio=_ratio(exam, fit),
        )
        checks.append(_same_ssb(exam, "leave_out", name, fit, finding, without(name)))
    return Findings(checks, {"leave_out": _series(exam, "dataset", dict(zip(names, fits, strict=True)))})


def check_production_model(exam: Examination) -> Findings:
    """Fix selectivity and growth, drop the compositions, and see whether catches and indices give the same scale."""
    indices = [data for data in exam.subject.datasets if data.kind == "index"]
    if exam.subject.has_states:
        return Findings([untested("production_model", "ssb", Text("It has no meaning with process error."))])
    if not indices or all(data.kind != "composition" for data in exam.subject.datasets):
        return Findings([untested("production_model", "ssb", Text("It needs an index and a composition."))])
    changes = [Change(production_model="no_deviations"), Change(production_model="deviations")]
    # With no compositions, the deviations' penalty favours a small stock. The fit's own predictions show by how much.
    control = Change(production_model="deviations", replicate=0)
    *made, agreeing = exam.variants(Text("Production model"), [*changes, control], True)
    fits = dict(zip(("no_deviations", "deviations"), made, strict=True))
    summary = pd.DataFrame(
        {
            "model": name,
            "converged": fit.converged,
            "index_rmse": rmse(pool(log_residuals(data.observed, fit.predicted[data.name]) for data in indices))
            if fit.converged
            else np.nan,
            "ssb_ratio": _ratio(exam, fit),
            "noise_free_ssb_ratio": _ratio(exam, agreeing) if name == "deviations" else np.nan,
            "cba_t": exam.cba_of(fit),
        }
        for name, fit in {"base": exam.subject.base, **fits}.items()
    )
    finding = Text(
        "The compositions set the stock's scale: catches and indices alone give {ratio:.2f} times the last SSB.",
        ratio=_ratio(exam, fits["deviations"]),
    )
    if agreeing.converged:
        finding = Text(
            "{finding} They would give {ratio:.2f} times even if all data agreed exactly with the fit.",
            finding=finding,
            ratio=_ratio(exam, agreeing),
        )
    effect = WhatIf(changes[1], Text("From catches and indices alone"))
    check = _same_ssb(exam, "production_model", "ssb", fits["deviations"], finding, effect, agreeing)
    return Findings([check], {"production_model": summary, "production_model_series": _series(exam, "model", fits)})


def check_priors(exam: Examination) -> Findings:
    """Set each prior against what the rest of the objective says.

    With normal curves, the estimate's shift from the prior's centre has the variance sd² − se². In those units, the
    shift is also the distance between the prior and the estimate that the data would give alone.
    """
    subject, limit, rows, checks = exam.subject, exam.settings.limits.prior_conflict, [], []
    for parameter, value, se in zip(subject.parameters, subject.base.values, subject.parameter_se, strict=True):
        if not (parameter.free and not parameter.deviation and np.isfinite(parameter.prior_sd)):
            continue
        estimate, name, sd = float(parameter.own(value)), parameter.name, parameter.prior_sd
        centre = parameter.prior_centre if parameter.prior_on_value else float(np.exp(parameter.prior_centre))
        shift, se = (
            (estimate - centre, se * slope(parameter.scale, value))
            if parameter.prior_on_value
            else (value - parameter.prior_centre, se)
        )
        informed = se < NO_INFORMATION * sd
        z = shift / np.sqrt(sd**2 - se**2) if informed else shift / sd
        form = "normal" if parameter.prior_on_value else "lognormal"
        form = form if parameter.prior_shape is None else "gamma" if parameter.prior_shape.rate else "beta"
        rows.append((name, form, centre, sd, estimate, se, z))
        finding = Text(
            "The data pull {name} to {estimate:,.3g}, against its prior's {centre:,.3g}.",
            name=name,
            estimate=estimate,
            centre=centre,
        )
        effect = WhatIf(Change(without_priors=(name,)), Text("Without that prior"))
        if informed or abs(z) > limit:
            checks.append(judged("prior_conflict", name, z, f"{-limit:g}..{limit:g}", finding, effect, abs(z) > limit))
        else:
            checks.append(untested("prior_conflict", name, Text("The data add almost nothing to this prior.")))
    table = pd.DataFrame(rows, columns=["name", "form", "centre", "sd", "estimate", "se", "z"])
    return (
        Findings(checks, {"priors": table})
        if rows
        else Findings([untested("prior_conflict", "all", Text("The model has no priors."))])
    )


def _ratio(exam: Examination, fit: Refit) -> float:
    return fit.series["ssb"][-1] / exam.subject.base.series["ssb"][-1] if fit.converged else np.nan


def _same_ssb(
    exam: Examination, check: str, name: str, fit: Refit, finding: Text, effect: WhatIf, control: Refit | None = None
) -> Check:
    """The refit's last SSB must be inside the base fit's 95 % interval, or within the scatter that losing data brings.

    That scatter's variance is the refit's less the base fit's (Hausman 1978). Its centre is any `control`'s SSB.
    """
    if not fit.converged:
        return untested(check, name, Text("The refit did not converge, or left the stock's size undetermined."))
    cv, own = (each.se["ssb"][-1] / each.series["ssb"][-1] for each in (exam.subject.base, fit))
    centre = _ratio(exam, control) if control and control.converged else 1.0
    spread = np.exp(Z_95 * np.sqrt(np.fmax(own**2 - cv**2, 0.0)))
    low, high = max(min(1 - Z_95 * cv, centre / spread), 0.0), max(1 + Z_95 * cv, centre * spread)
    ratio = _ratio(exam, fit)
    return judged(check, name, ratio, f"{low:.2f}..{high:.2f}", finding, effect, not low <= ratio <= high)


def _series(exam: Examination, key: str, fits: dict[str, Refit]) -> pd.DataFrame:
    frames = []
    for name, fit in fits.items():
        ssb = fit.series["ssb"] if fit.converged else np.nan
        columns = {
            "ssb_t": ssb,
            "ratio": ssb / exam.subject.base.series["ssb"],
            "converged": fit.converged,
            "cba_t": exam.cba_of(fit),
        }
        frames.append(pd.DataFrame({key: name, "time": exam.subject.years.times, **columns}))
    return pd.concat(frames, ignore_index=True)
