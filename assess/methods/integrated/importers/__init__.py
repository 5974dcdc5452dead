"""Converts other programs' inputs into a config and tables."""

from pathlib import Path

from assess.core.stages import Imported
from assess.io.files import shown
from assess.io.number_file import NumberFile
from assess.methods.integrated.importers import asap, ifop_age, ifop_half_year, ifop_length

_FORMATS = (asap, ifop_half_year, ifop_length, ifop_age)


def convert(path: Path, text: str) -> Imported | None:
    """The converted file, or None if its content is none of the known formats."""
    numbers = NumberFile(text, shown(path))
    return next((known.convert(numbers, path) for known in _FORMATS if known.recognises(numbers)), None)
