"""A VPA's config and tables, from a set of files."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from assess.config.writing import config_text, name_from, table_text
from assess.core.errors import AssessError
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.ices.surveys import read_surveys
from assess.importers.lowestoft.file_set import FileSet
from assess.importers.lowestoft.quantities import Quantities, quantities_of
from assess.methods.vpa.load_tuning import FEWEST_IN_A_SERIES

_STAND_IN_F = 0.3
_FEWEST_AGES = 3
_OLDEST_FROM = 3  # ages, whose mean F a tuned VPA gives to the oldest


def converted(files: FileSet) -> Imported:
    """The config has a stand-in for the terminal F. If there are tuning fleets, a second config uses them."""
    found = quantities_of(files)
    heading = f"Imported from the Lowestoft files of {files.source.resolve().name}."
    name, last_age = _name(files.title, files.source.resolve()), _plus_group(found, files.warnings)
    cells = np.stack(np.meshgrid(found.years, found.ages, indexing="ij"), axis=-1).reshape(-1, 2)

    def long(columns: dict[str, np.ndarray]) -> str:
        rows = np.column_stack([cells, *(values.ravel() for values in columns.values())])
        return table_text(heading, ["year", "age", *columns], rows)

    written = {
        "config.yaml": _config(heading, name, files.title, found, last_age),
        "catch.csv": long({"catch_thousands": found.catch}),
        "biology.csv": long({key + "_kg" * key.endswith("weight"): each for key, each in found.biology.items()}),
    }
    if found.tonnes is not None:
        rows = np.column_stack([found.years, found.tonnes])[np.isfinite(found.tonnes)]
        written["landings.csv"] = table_text(heading, ["year", "landings_t"], rows)
    written |= _tuned(files, heading, name, found.years, found.ages[found.ages < last_age])
    if files.unused:
        said = Text("These files were not read: {files}. Any terminal F goes under `terminal`.", files=files.unused)
        files.warnings.append(Notice("files_not_read", said))
    said = Text(
        "The config has {f:g} as a stand-in for the terminal F. Set `terminal` before you use any result.",
        f=_STAND_IN_F,
    )
    warnings = [*dict.fromkeys(files.warnings), Notice("terminal_f_stand_in", said)]
    return Imported(Text("a set of Lowestoft VPA files"), written, warnings)


def _name(words: str, otherwise: Path) -> str:
    return name_from(Path(re.sub(r"[./\\]", " ", words.lower()) + ".txt") if words else otherwise)


def _plus_group(found: Quantities, warnings: list[Notice]) -> int:
    """The oldest plus group that leaves the fewest cohorts to end with no catch. It keeps over half of the ages."""
    caught = found.catch > 0
    places = range(len(found.ages) - 1, max(len(found.ages) // 2, _FEWEST_AGES - 1) - 1, -1)
    empty = {at: (~caught[:, at - 1]).sum() + (~caught[:, at:].any(axis=1)).sum() for at in places}
    last_age = int(found.ages[min(empty, key=empty.__getitem__, default=-1)])
    if last_age < found.ages[-1]:
        said = Text(
            "The oldest ages have no catch in some years, and a VPA starts from them. So the config joins ages "
            "{first} to {last} in the plus group. `ages.last` changes that.",
            first=last_age,
            last=int(found.ages[-1]),
        )
        warnings.append(Notice("plus_group_lowered", said))
    return last_age


def _config(heading: str, name: str, title: str, found: Quantities, last_age: int) -> str:
    no_catch = None if found.catch.all() else "last_catch"
    species = {
        "landings": None if found.tonnes is None else {"file": "landings.csv", "decimal": "point"},
        "ages": {"last": last_age} if last_age < found.ages[-1] else None,
        "plus_group": True,
        "terminal": {"f": _STAND_IN_F, "no_catch": no_catch, "provenance": "reconstructed"},
    }
    provenance = "reconstructed" if found.catch_filled else None
    content = {
        "name": name,
        "title": title or None,
        "milestone": str(found.years[-1]),
        "method": "vpa",
        "catch": {"file": "catch.csv", "unit": "thousands", "decimal": "point", "provenance": provenance},
        "biology": {"file": "biology.csv", "unit": "kg", "decimal": "point"},
        "species": {name: species},
    }
    comments = {
        "catch": "The files do not state their units. Thousands and kilograms are the format's custom.",
        f"species.{name}.plus_group": "The files do not say whether the last age holds all older fish.",
        f"species.{name}.terminal": "A stand-in. Give your own f, a reference or surveys, and remove the provenance.",
    }
    return config_text(heading, content, comments)


def _tuned(files: FileSet, heading: str, name: str, years: np.ndarray, ages: np.ndarray) -> dict[str, str]:
    """A table for each fleet with numbers at these true ages, and the config that tunes to them."""
    if "surveys" not in files.paths or len(ages) < 2:
        return {}
    try:
        path = files.path("surveys")
        surveys = read_surveys(path, files.warnings, files.asked_at.get(path))
    except AssessError as fault:
        files.skip(fault)
        return {}
    written, entries, unused = {}, dict[str, Any](), []
    for number, survey in enumerate(surveys, start=1):
        usable = (survey.index > 0) & np.isin(survey.years, years)[:, None] & np.isin(survey.ages, ages)
        if usable.sum(axis=0).max() < FEWEST_IN_A_SERIES:
            unused.append(survey.name)
            continue
        key, (year, age) = _name(survey.name, Path("fleet"))[:40], np.nonzero(usable)
        key = f"{key}_{number}" if key in entries else key
        rows = np.column_stack([survey.years[year], survey.ages[age], survey.index[usable]])
        written[f"survey_{key}.csv"] = table_text(heading, ["year", "age", "index"], rows)
        entries[key] = {"file": f"survey_{key}.csv", "decimal": "point", "timing": min(survey.timing, 0.999)}
    if unused:
        said = Text("These fleets have too few numbers at the VPA's ages to tune to: {names}.", names=unused)
        files.warnings.append(Notice("fleets_not_used", said))
    if not entries:
        return {}
    said = Text("tuned.yaml tunes the terminal F to {file}, at the ages below the plus group.", file=path.name)
    files.warnings.append(Notice("tuned_config", said))
    younger = ages[:-1][-_OLDEST_FROM:]
    terminal = {"oldest": {"ages": [younger[0], younger[-1]]}, "surveys": entries}
    content = {"extends": "config.yaml", "species": {name: {"terminal": terminal}}}
    comments = {
        f"species.{name}.terminal": "The f of config.yaml still stands in for cohorts that no fleet has seen.",
        f"species.{name}.terminal.oldest": "A guess: the files do not say what F the oldest age has.",
    }
    return written | {"tuned.yaml": config_text(heading, content, comments)}
