"""Is the base fit the best optimum, and do its rivals give other advice?"""

import pandas as pd

from assess.core.text import Text
from assess.diagnostics.fitted import Change, Refit, Request
from assess.diagnostics.profile import BEATS
from assess.diagnostics.verdicts import Effect, Examination, Findings, judged, untested

_FEWEST_STARTS = 10
_LEADS = 8


def check_jitter(exam: Examination, leads: list[Refit]) -> Findings:
    """Judge the base fit's own search. The base problem is also tried from `leads`, other refits' optima."""
    subject, base, limit = exam.subject, exam.subject.base, exam.settings.limits.rival_change
    optima, failed = subject.optima(_FEWEST_STARTS)
    near = tuple(fit.values for fit in leads[:: max(len(leads) // _LEADS, 1)])
    requests = [Request(Change(), near=near, to_beat=base.objective - BEATS)] if near else []
    others = subject.refit(Text("Looking for a better optimum"), requests)
    best = min(
        [base, *(found.fit for found in optima), *(fit for fit in others if fit.converged)],
        key=lambda fit: fit.objective,
    )
    table = pd.DataFrame(
        [
            (at + 1, found.fit.objective, found.starts, found.fit.series["ssb"][-1], exam.cba_of(found.fit))
            for at, found in enumerate(optima)
        ],
        columns=["optimum", "objective", "starts", "ssb_last", "cba_t"],
    ).assign(failed_starts=failed)

    gain = base.objective - best.objective
    finding = Text(
        "A refit is {gain:.2f} units better than the base fit: the advice came from the wrong optimum. "
        "Raise `search.starts`, and fit again.",
        gain=gain,
    )
    checks = [
        judged(
            "best_optimum",
            "fit",
            gain,
            f"<= {BEATS:g}",
            finding,
            exam.effect(Text("There"), exam.cba_of(best)),
            False,
            gain > BEATS,
        )
    ]

    found = optima[0].starts if optima else 0
    finding = Text(
        "{found} of {starts} starts reached the best optimum, so a better one may exist.",
        found=found,
        starts=table["starts"].sum() + failed,
    )
    effect = Effect(
        Text(
            "The optima that were found give CBAs from {low:,.0f} to {high:,.0f} t.",
            low=min([exam.cba, *table["cba_t"]]),
            high=max([exam.cba, *table["cba_t"]]),
        )
    )
    checks.append(judged("starts_at_best", "fit", found, ">= 2", finding, effect, found < 2))

    if not exam.cba > 0:
        checks.append(untested("rival_optimum", "cba", Text("The base fit gives no CBA.")))
        return Findings(checks, {"optima": table})
    rivals = table[table["objective"] <= base.objective + subject.rivals_within].dropna(subset="cba_t")
    cba = max([exam.cba, *rivals["cba_t"]], key=lambda other: abs(other - exam.cba))
    change = cba / exam.cba - 1
    finding = Text("Another optimum fits the data almost as well, and gives other advice.")
    checks.append(
        judged(
            "rival_optimum",
            "cba",
            change,
            f"{-limit:g}..{limit:g}",
            finding,
            exam.effect(Text("There"), cba),
            abs(change) > limit,
        )
    )
    return Findings(checks, {"optima": table})
