"""Converts a set of Lowestoft VPA files, given their index file or their folder."""

from pathlib import Path

from assess.core.errors import AssessError
from assess.core.stages import Imported
from assess.importers.ices.names import data_files, role_named, stock_prefix
from assess.importers.ices.tables import type_code
from assess.importers.lowestoft.conversion import converted
from assess.importers.lowestoft.file_set import is_index, of_folder, of_index
from assess.io.encoding import decode
from assess.io.files import read_bytes, shown

_LONGEST_INDEX = 10_000  # bytes


def convert(path: Path, text: str) -> Imported | None:
    """The converted set, or None if this is neither an index nor the catch file of a set."""
    if is_index(text):
        return converted(of_index(path, text))
    is_catch = role_named(path, stock_prefix(data_files(path.parent))) == "catch" and type_code(path) is not None
    if is_catch and (files := of_folder(path.parent)):
        files.paths["catch"] = [path]
        return converted(files)
    return None


def convert_folder(folder: Path) -> Imported | None:
    """By its index if it has just one, and otherwise by the files' names. They may be in a subfolder, `data`."""
    for home in (folder, folder / "data"):
        indices = {path: text for path in data_files(home) if is_index(text := _short_text(path))}
        if len(indices) == 1:
            return converted(of_index(*indices.popitem()))
        if files := of_folder(home):
            return converted(files)
    return None


def _short_text(path: Path) -> str:
    try:
        return decode(read_bytes(path, most=_LONGEST_INDEX), shown(path))
    except AssessError:
        return ""
