"""Converts a SAM assessment: a folder of ICES files, and its settings if it has any."""

from pathlib import Path

from assess.core.errors import AssessError, Place
from assess.core.stages import Imported
from assess.core.text import Text
from assess.importers.ices.names import files_named
from assess.importers.sam.conversion import converted
from assess.importers.sam.inputs import read_inputs
from assess.importers.sam.settings import Settings, is_settings
from assess.io.encoding import decode
from assess.io.files import read_bytes, shown

_LONGEST = 200_000  # bytes of a settings file
_SETTINGS_IN = (".", "conf")


def convert(path: Path, text: str) -> Imported | None:
    """From the settings file. The data are beside it, or in a folder `data` beside it or beside its own."""
    if not is_settings(text):
        return None
    homes = path.parent, path.parent / "data", path.parent / ".." / "data"
    return converted(read_inputs(_data_among(*homes) or path.parent), Settings(text, shown(path)), path.resolve())


def convert_folder(folder: Path) -> Imported | None:
    """A folder is SAM's if it has a settings file, or else SAM's own cn.dat and survey.dat."""
    paths = sorted(path for inner in _SETTINGS_IN for path in (folder / inner).glob("[!.]*") if path.is_file())
    found = {path: text for path in paths if is_settings(text := _short_text(path))}
    if len(found) > 1:
        problem = Text("Several files here hold SAM's settings: {files}.", files=[path.name for path in found])
        raise AssessError(problem, Text("Import the one that you mean, by its path."), Place(shown(folder)))
    data = _data_among(folder, folder / "data")
    if found:
        path, text = found.popitem()
        return converted(read_inputs(data or folder), Settings(text, shown(path)), path.resolve())
    if data and {"cn.dat", "survey.dat"} <= {path.name.lower() for path in data.iterdir()}:
        return converted(read_inputs(data), Settings("", shown(folder)), None)
    return None


def _data_among(*folders: Path) -> Path | None:
    return next((folder for folder in folders if "catch" in files_named(folder)), None)


def _short_text(path: Path) -> str:
    try:
        return decode(read_bytes(path, most=_LONGEST), shown(path))
    except AssessError:
        return ""
