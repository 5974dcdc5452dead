"""Weighs each suspect value by the advice that the assessment gives without it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assess.core.errors import AssessError
from assess.core.stages import Notice, Progress, StageOutput, Tables
from assess.core.text import Text
from assess.io.amending import amended
from assess.methods.registry import resolve
from assess.pipeline.assessment import Assessment
from assess.pipeline.findings import Findings
from assess.screening.advice import Figure, implausible
from assess.screening.residuals import Misfit, misfits
from assess.screening.screen import suspects_in
from assess.screening.values import Suspect, Watched, file_name

MOVES = 0.15  # of the advice
_MOST_ALONE = 4  # any more suspects are weighed together
_OF_UNITS = ("unit_slip", "catch_unusual")  # too gross to let pass, even if no refit can weigh them

# Runs stages in memory, with no weighing: from an assessment, the stages to reach, and those that are already done.
Rerun = Callable[[Assessment, str, Mapping[str, Tables]], Tables]


def weighed(
    assessment: Assessment,
    earlier: Mapping[str, Tables],
    output: StageOutput,
    suspected: bool,
    reload: Callable[[], Watched] | None,
    rerun: Rerun,
    progress: Progress,
) -> StageOutput:
    """The stage that gives the advice, with its alarms, its table `findings`, and a column `held`.

    Args:
        suspected: `load` may have found something to weigh.
        reload: reads the data again, to have their cells. It is None if they did not come from files.
    """
    advised = assessment.method.advised
    assert advised
    fitted = (earlier.get("fit") or output.tables).get("fitted")
    found = [] if fitted is None else list(misfits(fitted))
    suspects, later = _suspects(reload(), found) if reload and (found or suspected) else ([], [])
    notes, later = [each.notice for each in later if not each.condition], [each for each in later if each.condition]
    figures = resolve(advised.figures)(assessment.config, output.tables)
    notices = _weigh(assessment, earlier, figures, suspects, later, rerun, progress) if suspects or later else []
    if advised.table == "advice" and advised.table in output.tables:
        notices += implausible(figures, _yearly_catches(earlier))
    sorted_out = Findings.of(notices, assessment.config)
    stamped = {
        name: output.tables[name].assign(held=sorted_out.held)
        for name in (advised.table, "adopted")
        if name in output.tables
    }
    tables = {**output.tables, **stamped, "findings": _table(notices, sorted_out)}
    return replace(output, tables=tables, warnings=notices + notes + output.warnings)


def _suspects(watched: Watched, found: Sequence[Misfit]) -> tuple[list[Suspect], list[Suspect]]:
    """Those of `load` that can be weighed, and those that only the fit has found."""
    every = suspects_in(watched)
    known, unusual = {place for each in every for place in each.edits}, {each.place for each in every}
    later = (misfit.suspect(watched.values, unusual) for misfit in found)
    return [each for each in every if each.condition], [each for each in later if each and known.isdisjoint(each.edits)]


def _weigh(
    assessment: Assessment,
    earlier: Mapping[str, Tables],
    figures: Mapping[Any, Figure],
    suspects: Sequence[Suspect],
    later: Sequence[Suspect],
    rerun: Rerun,
    progress: Progress,
) -> list[Notice]:
    """`suspects` were found before the fit, and the `later` ones by it."""
    advised = assessment.method.advised
    assert advised
    if getattr(assessment.config, "uncertainty", "delta") != "delta":  # draws for each suspect would take too long
        assessment = assessment.with_flags([("--uncertainty", "uncertainty", "delta")])
        figures = resolve(advised.figures)(assessment.config, rerun(assessment, advised.stage, earlier))

    def under(group: Sequence[Suspect], warm: bool = False) -> list[Notice]:
        changed = assessment.with_flags([("a refit", *setting) for each in group for setting in each.settings.items()])
        try:
            with amended({place: value for each in group for place, value in each.edits.items()}):
                loaded = rerun(changed, "load", {})
            if warm and advised.warm:
                config, loaded = resolve(advised.warm)(changed.config, loaded, earlier["fit"])
                changed = replace(changed, config=config)
            others = resolve(advised.figures)(changed.config, rerun(changed, advised.stage, {"load": loaded}))
        except AssessError:
            others = None
        return _judged(group, figures, others)

    def one_by_one(group: Sequence[Suspect]) -> list[Notice]:
        parts = [*([each] for each in group[:_MOST_ALONE]), group[_MOST_ALONE:]]
        return [notice for part in parts if part for notice in under(part)]

    every = [*suspects, *later]
    progress.begin(Text("Weighing {count} suspect value(s)", count=len(every)))
    # Real data have their oddities. If mending all at once leaves the advice as it is, one quick refit has shown it.
    together = under(every, warm=True)
    if (together[0].level != "alarm" and together[0].change is not None) or (len(every) == 1 and not advised.warm):
        return together
    alone = one_by_one(suspects)
    if not Findings.of(alone, assessment.config).held:  # a fit that a slip has bent says nothing of other values
        alone += one_by_one(later)
    if len(every) == 1 or any(notice.level == "alarm" for notice in alone):
        return alone
    return under(every) if advised.warm else together  # they only matter together


def _judged(
    group: Sequence[Suspect], figures: Mapping[Any, Figure], others: Mapping[Any, Figure] | None
) -> list[Notice]:
    condition = group[0].condition if len(group) == 1 else Text("With all {count} suspects mended", count=len(group))
    pairs = [(figure, others[key].value) for key, figure in figures.items() if others and key in others]
    changes = [_change(figure.value, other) for figure, other in pairs]
    if not changes:
        moved, change = bool(others) and not figures, None
        effect = Text("there is advice, where now there is none") if moved else Text("there is no advice to compare")
        moved |= bool(figures) and any(each.code in _OF_UNITS for each in group)
    else:
        at = 0 if abs(changes[0]) > MOVES else int(np.abs(changes).argmax())
        at = at if (moved := abs(changes[at]) > MOVES) else 0
        effect, change = pairs[at][0].against(pairs[at][1]), changes[at]
    return [
        replace(
            notice,
            text=Text("{finding} {condition}, {effect}.", finding=notice.text, condition=condition, effect=effect),
            level="alarm" if moved else "warning",
            change=change,
        )
        for notice in (suspect.notice for suspect in group)
    ]


def _change(now: float, other: float) -> float:
    """From the advice as it is to the other, as a part of the first. From nothing, it is 1."""
    if np.isnan(now) or np.isnan(other):
        return float(np.isnan(now) != np.isnan(other))
    return float((other - now) / (now or other)) if now or other else 0.0


def _yearly_catches(earlier: Mapping[str, Tables]) -> np.ndarray:
    """Tonnes: the fitted ones, since a fleet may give its catch in numbers, or else those that were read."""
    fitted, read = earlier["fit"].get("quantities"), earlier["load"].get("catch")
    if fitted is not None and (own := fitted["quantity"] == "catch").any():
        times, tonnes = fitted["time"][own], fitted["estimate"][own]
    elif read is not None:
        times, tonnes = read["time"], read["catch_t"]
    else:
        return np.zeros(0)
    return tonnes.groupby(np.floor(times + 1e-6)).sum().to_numpy()


def _table(notices: Sequence[Notice], sorted_out: Findings) -> pd.DataFrame:
    reasons = {notice.identity: reason for notice, reason in sorted_out.accepted}
    rows = [
        (
            each.identity,
            each.code,
            each.level,
            each.place and file_name(each.place),
            each.place and each.place.line,
            each.change,
            each.identity in reasons,
            str(each.text),
        )
        for each in notices
    ]
    kinds = dict.fromkeys(("finding", "code", "level", "file"), "str")
    kinds |= {"line": "Int64", "change": "float64", "accepted": "bool", "message": "str"}
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
