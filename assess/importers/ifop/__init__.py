"""IFOP's ADMB templates: by age or by length in yearly steps, and by length in half years."""

from pathlib import Path

from assess.core.stages import Imported
from assess.importers.ifop import age, half_year, length
from assess.io.files import shown
from assess.io.number_file import NumberFile

_TEMPLATES = (half_year, length, age)


def convert(path: Path, text: str) -> Imported | None:
    """The converted file, or None if its content is for none of the templates."""
    numbers = NumberFile(text, shown(path))
    return next((known.convert(numbers, path) for known in _TEMPLATES if known.recognises(numbers)), None)
