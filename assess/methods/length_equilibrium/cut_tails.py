"""What a `legacy` rule is worth: the same fit without it, and the warnings that set the two side by side."""

import numpy as np

from assess.core.stages import Notice, StageInput, Table
from assess.core.text import Text
from assess.methods.length_equilibrium.bins import binned
from assess.methods.length_equilibrium.config import LengthLegacy
from assess.methods.length_equilibrium.stock import Equilibrium


def mended(given: StageInput, points: np.ndarray) -> Equilibrium:
    """The stock at these points, under the sound rule."""
    config = given.config.model_copy(update={"legacy": LengthLegacy()})
    return Equilibrium(config, binned(config, given.tables["load"]["lengths"]).lengths, points)


def about_the_fit(kept: Equilibrium, sound: Equilibrium) -> Notice:
    """The warning of every fit that keeps the rule. `sound` has no point if that fit failed."""
    worth = Text("Without it the fit does not converge.")
    if len(sound.points):
        worth = Text(
            "That changes F from {f:.3f} to {sound_f:.3f}, and SSB/B0 from {depletion:.3f} to {sound_depletion:.3f}.",
            f=kept.f[0, 0],
            sound_f=sound.f[0, 0],
            depletion=kept.depletion[0],
            sound_depletion=sound.depletion[0],
        )
    if kept.config.form == "lbspr":
        text = Text("This fit keeps the LBSPR package's quirks. Remove `legacy` to mend them. {worth}", worth=worth)
        return Notice("lbspr_quirks", text)
    text = Text(
        "This fit keeps a known error: fish beyond the outer length bins are spread over all bins. "
        "Set `legacy.cut_length_tails: false` to mend it. {worth}",
        worth=worth,
    )
    return Notice("cut_length_tails", text)


def about_the_catch(given: StageInput, kept: Equilibrium, points: Table | None) -> list[Notice]:
    """The same in tonnes, where the advice has them."""
    advice = given.config.advice
    if points is None or points.empty or not advice.recent_catch:
        return []
    sound = mended(given, points.to_numpy())
    if not (sound.depletion[0] > 0 and np.isfinite(sound.f_target[0, 0])):
        return []
    text = Text(
        "Without `{key}`, the catch at F_target is {sound:,.0f} t and not {kept:,.0f} t.",
        key="legacy" if kept.config.form == "lbspr" else "legacy.cut_length_tails",
        sound=advice.recent_catch * sound.catch_multiplier[0],
        kept=advice.recent_catch * kept.catch_multiplier[0],
    )
    return [Notice("lbspr_quirks_catch" if kept.config.form == "lbspr" else "cut_length_tails_catch", text)]
