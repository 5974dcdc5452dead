"""Which of the rules of format 1 can change an integrated model's results. The config is not validated yet."""

from typing import Any

from pydantic import ValidationError

from assess.config.document import Document
from assess.config.schema import TableSource, without_nulls
from assess.config.sources import table_file
from assess.core.errors import AssessError
from assess.core.stages import InputFile
from assess.io.files import read_bytes, shown
from assess.io.headers import candidates
from assess.io.tables import AGE, LENGTH, YEAR, open_table
from assess.io.turning import is_years_across

_BIOLOGY = ("weight", "spawning_weight", "maturity", "natural_mortality")


def rules(document: Document) -> list[str]:
    """The keys of `legacy`."""

    def at(key: str) -> Any:
        found: Any = document.content
        for part in key.split("."):
            found = _mapping(found).get(part)
        return found

    aged, fleets = bool(at("population.ages")), _mapping(at("fleets"))
    has_tails = at("population.lengths") if aged else at("population.recruitment.lengths.binning") != "midpoint"
    matters = {
        "cut_length_tails": has_tails,
        "growth_from_midpoints": not aged and at("population.growth.binning") != "midpoint",
        "first_step_b0": any(_changes(document, key, _mapping(at(f"population.{key}"))) for key in _BIOLOGY),
        "shares_after_projection": len(fleets) > 1 and fleets.keys() & _mapping(at("advice.shares")).keys(),
    }
    return [switch for switch, applies in matters.items() if applies]


def _mapping(value: Any) -> dict[str, Any]:
    return without_nulls(value) if isinstance(value, dict) else {}


def _changes(document: Document, key: str, setting: dict[str, Any]) -> bool:
    """Whether a part of the biology may change with time. In doubt it does, since the switch then keeps the result."""
    if {"walk", "member", "samples"} & setting.keys() or "walk" in _mapping(setting.get("scale")):
        return True
    if not isinstance(setting.get("file"), str):
        return False
    path = document.locate(("population", key, "file"), setting["file"])
    for bins in (LENGTH, AGE):
        try:
            source = TableSource.model_validate({each: setting.get(each) for each in TableSource.model_fields})
            file = table_file(source, {source.file: InputFile(shown(path), read_bytes(path))})
            header = open_table(file, [bins]).header.cells
            return bool(candidates(header, YEAR, file.columns)) or is_years_across(header)
        except (AssessError, ValidationError):
            continue
    return True
