"""Warnings for the known errors that a config keeps, where they matter to it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from assess.advice.cba import headline_cba
from assess.advice.projection import fleet_shares
from assess.advice.reference_points import last_targets
from assess.advice.status import Judged
from assess.advice.stock import FittedStock
from assess.core.errors import AssessError
from assess.core.stages import Notice
from assess.core.text import Text
from assess.model.predictions import predict

if TYPE_CHECKING:  # `status` and `cba` do without the optimiser
    from assess.methods.integrated.fitting import Fit
    from assess.methods.integrated.model import Model

_MATTERS = 0.01
_OF_GROWTH = {"cut_length_tails": "cut_tails", "growth_from_midpoints": "from_midpoints"}


def about_lengths(model: "Model", best: "Fit") -> list[Notice]:
    """What these are worth in tonnes takes another search, so the warning says how to make it."""
    notices, values, structure = [], model.values(best.uncertainty.optimum.values), model.structure
    for switch, field in _OF_GROWTH.items():
        if structure.growth and getattr(model.config.legacy, switch):
            mended = replace(structure, growth=replace(structure.growth, **{field: False}))  # type: ignore[arg-type]
            found = predict(mended, values, model.setting._replace(sizes=None), best.variant.observed).predicted
            moved = [
                np.abs(found[name] - best.outputs.predicted[name][0])[best.variant.observed[name].weight > 0]
                for name in model.cells
            ]
            if (share := max((each.sum(axis=1).mean() / 2 for each in moved), default=0.0)) > _MATTERS:
                text = Text(
                    "`legacy.{key}` keeps a known error, which puts {share:.1%} of the predicted fish in other bins. "
                    "To see what the mend is worth, run `assess cba` with `--set legacy.{key}=false`.",
                    key=switch,
                    share=share,
                )
                notices.append(Notice(f"legacy_{switch}", text))
    return notices


def about_b0(judged: Judged) -> list[Notice]:
    """B_target on the biology that F_target has."""
    if not judged.fitted.legacy.first_step_b0:
        return []
    try:
        kept, mended = (last_targets(each, judged.advice).b_target[0] for each in _both(judged, "first_step_b0"))
    except AssessError:
        return []
    text = Text(
        "`legacy.first_step_b0` keeps a known error: B_target, {kept:,.0f} t, has the first step's biology, and "
        "F_target has the last. Set it to false, and B_target is {mended:,.0f} t.",
        kept=kept,
        mended=mended,
    )
    return [Notice("legacy_first_step_b0", text)] if abs(mended / kept - 1) > _MATTERS else []


def about_shares(judged: Judged) -> list[Notice]:
    """The CBA if the fleets fished to their shares."""
    both = _both(judged, "shares_after_projection")
    if not judged.fitted.legacy.shares_after_projection or fleet_shares(both[1], judged.advice) is None:
        return []
    kept, mended = (headline_cba(each, judged.advice) for each in both)
    text = Text(
        "`legacy.shares_after_projection` keeps a known error: the CBA, {kept:,.0f} t at the median, is for the "
        "fitted mix of fleets. Set it to false, and at the agreed shares it is {mended:,.0f} t.",
        kept=kept,
        mended=mended,
    )
    return [Notice("legacy_shares_after_projection", text)] if abs(mended / kept - 1) > _MATTERS else []


def _both(judged: Judged, switch: str) -> tuple[FittedStock, FittedStock]:
    fitted = judged.fitted.estimate_alone()
    return fitted, replace(fitted, legacy=fitted.legacy.model_copy(update={switch: False}))
