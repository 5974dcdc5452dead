"""IFOP's ADMB templates: by age or by length in yearly steps, by length in half years, MAE, MAET and merluza's."""

from pathlib import Path

from assess.core.errors import AssessError
from assess.core.stages import Imported
from assess.core.text import Text
from assess.importers.ifop import age, half_year, length, mae, maet, southern_hake
from assess.io.files import shown
from assess.io.number_file import NumberFile

_TEMPLATES = (
    (half_year, Text("the half-year model (ancho.dat)")),
    (southern_hake, Text("merluza del sur (mod_2.dat)")),
    (length, Text("the length model (MTT0621.dat)")),
    (mae, Text("MAE (MAE922.dat)")),
    (age, Text("the age model (MAT0621.dat)")),
    (maet, Text("MAET (MAETXN.dat)")),
)


def convert(path: Path, text: str) -> Imported | None:
    """The converted file, or None if its content is for none of the templates."""
    numbers = NumberFile(text, shown(path))
    for template, name in _TEMPLATES:
        if template.recognises(numbers):
            try:
                return template.convert(numbers, path)
            except AssessError as fault:  # with no field names, damage and another layout look alike
                fix = Text(
                    "{fix} It was read as an input of {name}. If it runs in its own program, it is in a layout that "
                    "assess does not know. The known ones are: {names}.",
                    fix=fault.fix,
                    name=name,
                    names=[each for _, each in _TEMPLATES],
                )
                raise AssessError(fault.problem, fix if fault.place.line else fault.fix, fault.place) from None
    return None
