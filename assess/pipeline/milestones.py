"""The milestones before a run's own, and what differs between two."""

import re
from collections.abc import Iterator
from typing import Any

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.files import shown
from assess.pipeline.assessment import Assessment
from assess.pipeline.runs import CASES, WHAT_IF, Run, is_run, read_record
from assess.pipeline.sets import SetRun, open_any

_NOT_SETTINGS = ("name", "milestone", "title", "labels", "units", "language", "cases", "report", "alarms", "accept")


def earlier_milestones(run: Run | SetRun) -> list[Run | SetRun]:
    """The stock's earlier runs in the same folder, latest first. With `report.previous`, they start from that one.

    A milestone such as 2021-06-high-m is a variant of 2021-06, and is passed over.
    """
    own, config = run.folder, run.config
    while own.parent.name in (WHAT_IF, CASES):
        own = own.parents[1]
    if config.report.previous and not is_run(own.parent / config.report.previous):
        problem = Text(
            'There is no run of the milestone "{name}" in {folder}.',
            name=config.report.previous,
            folder=shown(own.parent),
        )
        raise AssessError(problem, Text("Run it first, or correct the key."), Place(key="report.previous"))
    found: dict[str, Run | SetRun] = {}
    for folder in sorted(own.parent.iterdir()):
        try:
            record = read_record(folder) if folder != own else None
            other = open_any(folder) if record and not record.overrides and not record.case and is_run(folder) else None
        except (AssessError, OSError):  # someone else's folder, or a damaged one
            continue
        if other and type(other) is type(run) and other.config.method == config.method:
            found[folder.name] = other
    named = [found[config.report.previous]] if config.report.previous in found else []
    if config.report.previous and not named:
        return []
    latest = _order((named[0].config if named else config).milestone)
    earlier = {
        other.config.milestone: other
        for other in found.values()
        if other.config.name == config.name and _order(other.config.milestone) < latest
    }
    proper = [
        name for name in earlier if not any(re.match(rf"{re.escape(other)}\W+[^\W\d]", name) for other in earlier)
    ]
    return named + [earlier[name] for name in sorted(proper, key=_order, reverse=True)]


def differences(before: Assessment, after: Assessment) -> tuple[list[str], list[str]]:
    """The dotted keys of the data sets whose content differs, and of the settings that do."""
    old, new = (dict(leaves(each.settings, ())) for each in (before, after))
    changed = [key for key in new | old if old.get(key) != new.get(key) and key[0] not in _NOT_SETTINGS]
    data = [key[:-1] for key in changed if key[-1] == "file"]
    whole = {
        key[:end]
        for key in changed
        for end in range(1, len(key))
        if not any(_under(key[:end], other) for other in old) or not any(_under(key[:end], other) for other in new)
    }
    settings = [
        min((part for part in whole if _under(part, key)), key=len, default=key) for key in changed if key[-1] != "file"
    ]
    return [".".join(key) for key in data], [".".join(key) for key in dict.fromkeys(settings)]


def _under(section: tuple[str, ...], key: tuple[str, ...]) -> bool:
    return key[: len(section)] == section


def leaves(settings: Any, key: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each value in nested mappings, with its keys."""
    if isinstance(settings, dict):
        for name, value in settings.items():
            yield from leaves(value, (*key, name))
    elif settings is not None:
        yield key, settings


def _order(milestone: str) -> list[tuple[int, int | str]]:
    """So that 2021-9 comes before 2021-10."""
    return [(0, int(part)) if part.isdecimal() else (1, part) for part in re.findall(r"\d+|[^\W\d]+", milestone)]
