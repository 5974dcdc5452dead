"""Finds past values that have changed since the milestone that a config extends."""

import fnmatch
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from assess.config.timeline import time_label
from assess.core.errors import AssessError
from assess.core.stages import History, Notice, Table, Tables
from assess.core.text import Text
from assess.io import run_folder
from assess.pipeline.assessment import Assessment, read_assessment
from assess.pipeline.runs import OUTPUTS, Run

_ROUNDING = 1e-6
_MOST_NAMED = 8


def about_revisions(run: Run, tables: Tables, load: Callable[[Assessment], Tables]) -> list[Notice]:
    """Compare with the data that the earlier milestone was run on, or else with what its config reads now."""
    earlier = run.assessment.document.extended
    if earlier is None or earlier.name != run.config.name or not run.assessment.method.history:
        return []
    before: Tables | None = None
    for home in (run.folder.parent, OUTPUTS / earlier.name):
        manifest = run_folder.read_manifest(home / earlier.milestone / "load")
        if (
            before is None
            and manifest
            and (stored := run_folder.read_stage(home / earlier.milestone / "load", manifest.key))
        ):
            before = stored.tables
    try:
        before = load(read_assessment(earlier.path)) if before is None else before
    except AssessError:
        return []
    return [
        notice
        for history in run.assessment.method.history
        if history.table in before and history.table in tables
        for column in fnmatch.filter(tables[history.table], history.value)
        for notice in _revised(
            replace(history, value=column), before[history.table], tables[history.table], earlier.milestone
        )
    ]


def _revised(history: History, old: Table, new: Table, milestone: str) -> list[Notice]:
    keys = [key for key in (history.series, history.time, *history.within) if key and key in new]
    if not {*keys, history.value} <= set(old):
        return []
    old = old[~old[history.unless]] if history.unless else old
    both = old[[*keys, history.value]].merge(new[[*keys, history.value]], "left", keys, suffixes=("_old", ""))
    before, now = both[f"{history.value}_old"].to_numpy(float), both[history.value].to_numpy(float)
    both = both[np.isfinite(before) & ~np.isclose(now, before, rtol=_ROUNDING, atol=0)]
    notices = []
    alone = history.value if history.within and not history.series else history.table
    for name, rows in both.groupby(history.series, sort=False) if history.series else [(alone, both)] * bool(len(both)):
        times = [time_label(time) for time in rows[history.time].unique()]
        what = Text("{name} ({marks})", name=name, marks=history.table) if history.series else name
        text = Text(
            "Past values of {dataset} have changed or gone since the milestone {milestone}: {times}.",
            dataset=what,
            milestone=milestone,
            times=times if len(times) <= _MOST_NAMED else [*times[: _MOST_NAMED - 1], "...", times[-1]],
        )
        if len(rows) == 1 and np.isfinite(rows[history.value].iloc[0]):
            values = rows[[f"{history.value}_old", history.value]].iloc[0].tolist()
            text = Text("{text} It was {old:,.6g}, and is now {new:,.6g}.", text=text, old=values[0], new=values[1])
        notices.append(Notice("past_values_changed", text))
    return notices
