"""A JJM model as a config and tables, or as a set of them if it has several stocks."""

from pathlib import Path
from typing import Any

from assess.config.writing import config_text, name_from
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.common import CUT_TAILS
from assess.importers.jjm.control_file import Control
from assess.importers.jjm.data_file import Data
from assess.importers.jjm.draft import Draft
from assess.importers.jjm.estimates import Estimates
from assess.importers.jjm.gears import fleet, survey
from assess.importers.jjm.population import ageing_error, population

_COMMENTS = {
    "name": "Results go to outputs/<name>/<milestone>/. Paths below are relative to this file.",
    "population": "A bare number is a fixed parameter, and a mapping is an estimated one. Weights are in grams.",
    "population.recruitment": "Recruits vary about a mean, in millions. The curve is only fitted to them.",
    "fleets": (
        "Each selectivity has a mean of 1, so F is the mean over ages. A sample's `emphasis` undoes the scaling that\n"
        "follows `added`. For the objective of JJM's template of June 2026, remove each `f_at_age_prior`."
    ),
    "surveys": "`timing` is the fraction of the year that has passed: (JJM's month - 1)/12.",
    "search": "One start takes as long as all those of a small model.",
    "advice": "JJM's projections. The kind of CBA, the limit and the zones are not JJM's: set your own.",
}


def converted(path: Path, data: Data, control: Control, estimates: Estimates | None) -> Imported:
    """Each of several stocks has a folder with its own config."""
    drafts = [Draft(path.name, data, control, at, estimates) for at in range(len(control.stocks))]
    name = name_from(path)
    if len(drafts) == 1:
        return Imported(Text("a JJM model"), _files(drafts[0], name), drafts[0].notices)
    members = {draft.stock.name: {"extends": f"{draft.stock.name}/config.yaml"} for draft in drafts}
    heading = f"Imported from {path.name}. Its stocks do not mix, so JJM's objective is the sum of theirs."
    files = {
        "config.yaml": config_text(heading, {"name": name, "milestone": str(control.last), "members": members}, {})
    }
    notices = list[Notice]()
    for draft in drafts:
        files |= {f"{draft.stock.name}/{file}": text for file, text in _files(draft, draft.stock.name).items()}
        notices += draft.notices
    return Imported(Text("a JJM model of {count} stocks", count=len(drafts)), files, notices)


def _files(draft: Draft, name: str) -> dict[str, str]:
    data, control, fleets = draft.data, draft.control, len(draft.data.fleets)
    content: dict[str, Any] = {
        "name": name,
        "milestone": str(control.last),
        "method": "integrated",
        "years": {"first": data.years[0], "last": control.last},
        "population": population(draft),
        "fleets": {data.gears[at].name: fleet(draft, at) for at in draft.gears if at < fleets},
        "surveys": {data.gears[at].name: own for at in draft.gears if at >= fleets and (own := survey(draft, at))}
        or None,
        "ageing_error": ageing_error(draft) if control.ageing_error else None,
        "likelihood": {"composition_floor": 0, "whole": True, "without_log_sd": True},
        "legacy": {"cut_length_tails": True} if draft.has_lengths else None,
        "search": {"starts": 1},
    }
    content |= {"start_values": None, "other_results": draft.other_results()}
    content["advice"] = {
        "kind": "initial",
        "target": {"f_from": "msy"},
        "dynamic_b0": "curve",
        "projection_years": max(control.projected, 1),
        "last_f_multiples": [1, 0.75, 1.25, 0],
    }
    comments = _COMMENTS | ({"legacy": CUT_TAILS} if draft.has_lengths else {})
    if file := draft.start_values():
        comments["start_values"] = f"To start from JJM's own estimates: start_values: {{file: {file}}}"
    heading = f"Imported from {draft.source}: a model for JJM, in tonnes, millions of fish and grams."
    return {"config.yaml": config_text(heading, content, comments), **draft.files}
