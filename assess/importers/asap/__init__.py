"""NOAA's Age Structured Assessment Program."""

import re
from pathlib import Path

from assess.core.errors import AssessError, Place
from assess.core.stages import Imported
from assess.core.text import Text
from assess.importers.asap import checks, conversion, dat_file
from assess.io.files import shown
from assess.io.number_file import NumberFile

_HEADING = re.compile(r"^[ \t]*#+[ \t]*ASAP[ \t]+VERSION[ \t]+(\d+)", re.IGNORECASE | re.MULTILINE)


def convert(path: Path, text: str) -> Imported | None:
    """The converted file, or None if its content is not ASAP's."""
    numbers, heading = NumberFile(text, shown(path)), _HEADING.search(text)
    if not (heading or conversion.recognises(numbers)):
        return None
    try:
        model = dat_file.read(numbers, text)
    except AssessError:
        if not heading or heading[1] == "3":
            raise
        raise AssessError(
            Text("This is an input of ASAP {version}, and assess knows only the layout of ASAP 3.", version=heading[1]),
            Text("Write the model as an ASAP 3 input, or start from `assess init`."),
            Place(numbers.name, text.count("\n", 0, heading.start()) + 1),
        ) from None
    checks.check(model, numbers.name)
    return conversion.convert(model, path)
