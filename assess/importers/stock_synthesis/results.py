"""What a folder holds of an earlier run: its estimates, as a further start, and its summary, to set beside ours."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from assess.config.timeline import time_label
from assess.core.stages import Notice
from assess.core.text import Text
from assess.importers.stock_synthesis.advice import f_from, has_msy, interim_years
from assess.importers.stock_synthesis.draft import Draft
from assess.importers.stock_synthesis.gears import catches, f_is_estimated
from assess.importers.stock_synthesis.recruits import year_groups
from assess.io.encoding import decode
from assess.io.files import read_bytes, shown
from assess.io.number_file import number_in

VERSION = (3, 30, 25)  # the one that we reproduce
_GROUPS = {"biology": "MGparm", "recruits": "SRparm", "catchability": "Qparm", "selectivity": "selparm"}
_PAR = "ss3.par", "ss.par"
_SEASONS_MENDED, _UNTRACED = (3, 30, 22), (3, 30, 16)


def _text(draft: Draft, *names: str) -> tuple[str, str] | None:
    path = next(filter(None, map(draft.data.file.folder.find, names)), None)
    return (path.name, decode(read_bytes(path), shown(path))) if path else None


def further_start(draft: Draft) -> dict[str, Any] | None:
    """The estimates of the .par file under our names, unless it is of another model."""
    if not (found := _text(draft, *_PAR)):
        return None
    sections: dict[str, list[list[float]]] = {}
    for name, values in re.findall(r"^# *(\w+)(?:\[\d+\])?:\s*$([^#]*)", found[1], re.MULTILINE):
        sections.setdefault(name.replace("_", ""), []).append([number_in(word) for word in values.split()])
    try:
        table = pd.DataFrame(_estimates(draft, sections), columns=["name", "start"])
    except ValueError:  # some count of values is not the model's
        table = pd.DataFrame({"start": [math.nan]})
    if table["start"].isna().any():
        draft.notices.append(
            Notice(
                "par_unused",
                Text("{file} is not of this model as its inputs now are, and was left out.", file=found[0]),
            )
        )
        return None
    return draft.table("estimates", table) if len(table) else None


def _estimates(draft: Draft, sections: dict[str, list[list[float]]]) -> Iterator[tuple[str, float]]:
    def flat(name: str) -> list[float]:
        return [value for values in sections.get(name, ()) for value in values]

    entries, groups, changed = draft.entries, draft.control.groups, []
    lists = {name: [*lines, *(each for line in lines for each in line.followers)] for name, lines in groups.items()}
    for lines, values in (
        *((lists[name], flat(label)) for name, label in _GROUPS.items()),
        (list(draft.control.harvest.initial.values()), flat("initF")),
    ):
        for line, value in zip(lines, values, strict=True):
            if line in entries.names:
                yield entries.names[line][0], entries.names[line][1](value)
            elif (
                not entries.free(line)
                and line.phase < 0
                and not math.isclose(value, line.start, rel_tol=1e-4, abs_tol=1e-9)
            ):
                changed.append(line)
    floating = [each.lines[0] for each in draft.control.catchability.values() if each.floats or each.link == 2]
    if numbers := [line.place.line for line in changed if line not in floating]:
        text = Text(
            "The .par file has other values for the fixed parameters of these lines, and the control file's were "
            "kept: {lines}.",
            lines=numbers,
        )
        draft.notices.append(Notice("par_differs", text))
    varying = [line for lines in groups.values() for line in lines if line.deviation_link]
    for line, values in zip(varying, sections.get("parmdev", ()), strict=True):
        if line in entries.deviations:
            names, kept = entries.deviations[line]
            yield from zip(
                names, (np.array(values) - kept * np.append(0.0, values[:-1])) / math.sqrt(1 - kept**2), strict=True
            )
    years, given = (
        year_groups(draft),
        {"early": flat("recdevearly"), "main": flat("recdev1") or flat("recdev2"), "late": flat("Fcastrecruitments")},
    )
    for name, own in years.items():
        if set(own) & draft.deviations.keys():
            yield from (
                (draft.deviations[year], value)
                for year, value in zip(own, given[name][: len(own) if name == "late" else None], strict=True)
            )
    yield from _rates(draft, flat("Frate"))


def _rates(draft: Draft, values: list[float]) -> Iterator[tuple[str, float]]:
    """They are listed by fleet, and then for each season with a catch."""
    cells, seasons, timing = [], draft.data.seasons, draft.timing
    for fleet in (
        fleet
        for fleet in sorted(draft.control.harvest.as_parameters)
        if draft.control.harvest.as_parameters[fleet][1] != 99
    ):
        cells += [(fleet, at) for at in np.flatnonzero(catches(draft, fleet)["value"].to_numpy()[seasons:])]
    for (fleet, at), value in zip(cells, values if cells else (), strict=True):
        if f_is_estimated(draft, fleet):
            yield (
                f"{draft.names[fleet]}.f[{time_label(timing.times[at])}]",
                value * timing.durations[at % seasons] * timing.year_length,
            )


def other_results(draft: Draft) -> dict[str, Any] | None:
    """Their objective, SSB, reference points and first forecast, under our names."""
    if not (found := _text(draft, "ss_summary.sso")):
        return None
    lines = [line.split() for line in found[1].splitlines()]
    given = {words[0]: [*map(number_in, words[1:3]), math.nan] for words in lines if len(words) > 1}
    given |= {"TOTAL_LogL": [_in_full(draft, given["TOTAL_LogL"][0]), math.nan]} if "TOTAL_LogL" in given else {}
    forecast, season = draft.forecast, draft.timing.spawning[0] / draft.data.seasons
    wanted = {
        "TOTAL_LogL": ("objective", math.nan),
        **{f"SSB_{year}": ("ssb", year + season) for year in draft.timing.years},
    }
    if forecast.benchmarks:
        names = {"SSB_unfished": "b0"} | ({"SSB_MSY": "b_msy", "Dead_Catch_MSY": "msy"} if has_msy(draft) else {})
        names |= {"SSB_Btgt": "b_target"} if f_from(draft) != "msy" and forecast.benchmarks != 2 else {}
        wanted |= {theirs: (ours, math.nan) for theirs, ours in names.items()}
    year = draft.data.last + 1 + interim_years(draft)
    wanted |= {f"ForeCatch_{year}": ("catch", year)} if forecast.option > 0 else {}
    rows = [
        (*ours, *given[theirs][:2])
        for theirs, ours in wanted.items()
        if math.isfinite(given.get(theirs, [math.nan])[0])
    ]
    if version := re.match(r"#V(\d+)\.(\d+)\.(\d+)", found[1]):
        _about_version(draft, tuple(map(int, version.groups())))
    table = pd.DataFrame(rows, columns=["quantity", "time", "estimate", "se"])
    return draft.table("other_results", table) | {"program": "Stock Synthesis"} if rows else None


def _in_full(draft: Draft, objective: float) -> float:
    """The summary has six digits. The .par file has all, if it is of the same run."""
    stated = re.search(r"function value = *(\S+)", (_text(draft, *_PAR) or ("", ""))[1])
    whole = number_in(stated[1]) if stated else math.nan
    return whole if math.isclose(whole, objective, rel_tol=1e-5) else objective


def _about_version(draft: Draft, version: tuple[int, ...]) -> None:
    if version == VERSION:
        return
    text = Text(
        "The folder's results are from version {theirs}, and assess reproduces {ours}.",
        theirs=".".join(map(str, version)),
        ours=".".join(map(str, VERSION)),
    )
    if version <= _SEASONS_MENDED and draft.data.seasons > 1 and draft.timing.spawning[1]:
        text = Text(
            "{text} That one lets too many fish die before they spawn within a season, so its SSB is too low.",
            text=text,
        )
    elif version <= _UNTRACED:
        text = Text("{text} Versions that old may give an objective that differs by several units.", text=text)
    draft.notices.append(Notice("other_version", text))
