"""The SPRFMO's Joint Jack Mackerel model, from its control file."""

from pathlib import Path

from assess.core.errors import AssessError, Place
from assess.core.stages import Imported
from assess.core.text import Text
from assess.importers.jjm.control_file import is_control, read_control
from assess.importers.jjm.conversion import converted
from assess.importers.jjm.data_file import read_data
from assess.importers.jjm.estimates import read_estimates
from assess.importers.jjm.fields import Fields, beside
from assess.io.encoding import decode
from assess.io.files import read_bytes, shown


def convert(path: Path, text: str) -> Imported | None:
    """The data file is beside it or in ../input/. Any estimates are beside it or in ../results/."""
    fields = Fields(text, shown(path))
    if not is_control(fields):
        return None
    name = fields.word(Text("the name of the data file"))
    if not (found := beside(path, name, "input")):
        fix = Text("Put it beside the control file, or in ../input/.")
        raise AssessError(Text("There is no file {name}.", name=name), fix, fields.place)
    data = read_data(Fields(_text(found), shown(found)))
    control, par = read_control(fields, data), beside(path, f"{path.stem}.par", "results")
    return converted(path, data, control, read_estimates(_text(par)) if par else None)


def convert_folder(folder: Path) -> Imported | None:
    """None unless it, or its config/, has a control file."""
    paths = sorted(path for inner in (".", "config") for path in (folder / inner).glob("*.[cC][tT][lL]"))
    found = [path for path in paths if path.is_file() and is_control(Fields(_text(path), shown(path)))]
    if len(found) > 1:
        problem = Text("Several files here are JJM's control files: {files}.", files=[path.name for path in found])
        raise AssessError(problem, Text("Import the one that you mean, by its path."), Place(shown(folder)))
    return convert(found[0], _text(found[0])) if found else None


def _text(path: Path) -> str:
    return decode(read_bytes(path), shown(path))
