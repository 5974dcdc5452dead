"""What the analyst must be told about a posterior."""

from collections.abc import Mapping
from typing import Any

from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.inference.draws import NOT_MIXED_FIX
from assess.inference.posterior import mixing

_FEW_EFFECTIVE = 400
_MANY_DIVERGENCES = 0.01
_PRIOR_MATTERS = 0.05


def about_chains(tables: Mapping[str, Table], facts: Mapping[str, Any]) -> list[Notice]:
    """From the tables and the facts of `sample`."""
    table = tables["mixing"].sort_values("r_hat", ascending=False)
    results, slow = table[table["kind"] == "result"], table[table["r_hat"] > mixing.GOOD]
    names, highest = slow["name"][:3].tolist(), table["r_hat"].iloc[0]
    if facts["verdict"] == "not_mixed":
        text = Text(
            "The chains do not mix, and give no advice. R-hat reaches {r_hat:.2f}, and is worst for {names}. {fix}",
            r_hat=highest,
            names=names,
            fix=NOT_MIXED_FIX,
        )
        return [Notice("not_mixed", text)]
    notices = []
    if facts["verdict"] == "separate":
        text = Text(
            "The chains stay at {count} separate optima. Bridge sampling weights them {weights}, which is rough in a "
            "large model, and an optimum that no chain started from is left out.",
            count=tables["chains"]["group"].max(),
            weights=[Text("{share:.0%}", share=share) for share in tables["chains"].groupby("group")["weight"].sum()],
        )
        notices.append(Notice("separate_optima", text))
    if len(slow):
        text = Text(
            "R-hat is above {limit} for {count} quantities. It reaches {r_hat:.3f}, and is worst for {names}. For the "
            "status and the advice it is at most {results:.3f}.",
            limit=mixing.GOOD,
            results=results["r_hat"].max(),
            count=len(slow),
            r_hat=highest,
            names=names,
        )
        notices.append(Notice("slow_mixing", text))
    if (fewest := results[["ess_bulk", "ess_tail"]].min(axis=None)) < _FEW_EFFECTIVE:
        text = Text("The advice rests on only {count:.0f} effective draws. Raise `sample.draws`.", count=fewest)
        notices.append(Notice("few_effective_draws", text))
    if facts["divergences"] > _MANY_DIVERGENCES * facts["draws"]:
        text = Text(
            "{share:.1%} of the draws diverged, so the chains may have missed part of the posterior. "
            "Raise `sample.acceptance`.",
            share=facts["divergences"] / facts["draws"],
        )
        notices.append(Notice("divergences", text))
    for row in tables["priors"].tail(1).itertuples():
        if abs(row.change) > max(_PRIOR_MATTERS, 2 * row.change_se):
            each = tables["priors"][:-1]
            text = Text(
                "The advice would change by about {change:+.0%} if the weak priors were twice as wide, mostly through "
                "{name}. Give that parameter a prior of your own.",
                change=row.change,
                name=each["name"][each["change"].abs().idxmax()],
            )
            notices.append(Notice("weak_priors_matter", text))
    return notices
