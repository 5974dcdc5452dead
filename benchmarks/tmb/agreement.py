"""Do the two sides have the same objective, and do they find the same optima?"""

from typing import Any

import numpy as np

from assess.inference.search import SAME_OBJECTIVE
from assess.methods.integrated.model import Model
from benchmarks.tmb.export import Fit

_ROUNDING = 1e-8  # relative


def same_function(stock: str, model: Model, fits: list[Fit], answers: list[dict[str, Any]]) -> str:
    """Stop unless the objective and its gradient agree at each fit's last start, which is a noisy one if any is."""
    gaps = []
    for fit, theirs in zip(fits, answers, strict=True):
        problem = fit.variant.problem()
        values = problem.space.values(problem.space.coordinates(fit.starts[-1]))
        ours = model.program.gradients(values[None], problem.data)[0]
        slopes = ours[1:] @ problem.space.basis
        gradient_gap = np.abs(slopes - np.array(theirs["gradient"], dtype=float)).max() / max(np.abs(slopes).max(), 1)
        gaps.append([abs(float(theirs["objective"]) / ours[0] - 1), gradient_gap])
    objective, gradient = np.max(gaps, axis=0)
    said = f"{stock}, {len(fits)} fit(s): objectives differ by {objective:.0e} at most, and gradients by {gradient:.0e}"
    if not (objective < _ROUNDING and gradient < _ROUNDING):
        raise SystemExit(f"The two sides are not the same model. {said}.")
    return f"Same function. {said} (relative)."


def same_optimum(stock: str, fit: Fit, theirs: dict[str, Any]) -> str:
    """Stop unless both sides converged to one objective, with one standard error."""
    se = theirs.get("ssb_se", np.nan)
    said = (
        f"{stock}, {len(fit.starts)} start(s): objective {fit.objective:.5f}, TMB {theirs['objective']:.5f}; "
        f"standard error of the last SSB {fit.ssb_se:,.1f} t, TMB {se:,.1f} t"
    )
    if not (abs(fit.objective - theirs["objective"]) < 1e-3 and abs(se / fit.ssb_se - 1) < 0.01):
        raise SystemExit(f"The two sides did not reach the same fit. {said}.")
    return f"Same optimum. {said}."


def refits_table(fits: list[Fit], answers: list[dict[str, Any]]) -> str:
    """How the searches of a milestone ended, by kind."""
    lines = [
        "| Milestone's searches | Fits | Starts | Converged: ours, TMB | Same optimum | Ours lower | TMB lower |",
        "|---|---|---|---|---|---|---|",
    ]
    for kind in dict.fromkeys(fit.kind for fit in fits):
        pairs = [(fit, theirs) for fit, theirs in zip(fits, answers, strict=True) if fit.kind == kind]
        gaps = np.array([float(theirs["objective"]) - fit.objective for fit, theirs in pairs])
        converged = f"{sum(fit.converged for fit, _ in pairs)}, {sum(theirs['converged'] for _, theirs in pairs)}"
        if all(fit.to_beat < np.inf for fit, _ in pairs):
            converged = "judged only if better"
        lines.append(
            f"| {kind} | {len(pairs)} | {sum(len(fit.starts) for fit, _ in pairs)} | {converged} "
            f"| {(np.abs(gaps) < SAME_OBJECTIVE).sum()} | {(gaps >= SAME_OBJECTIVE).sum()} "
            f"| {(gaps <= -SAME_OBJECTIVE).sum()} |"
        )
    return "\n".join(lines)
