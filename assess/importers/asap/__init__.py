"""NOAA's Age Structured Assessment Program."""

from pathlib import Path

from assess.core.stages import Imported
from assess.importers.asap import conversion
from assess.io.files import shown
from assess.io.number_file import NumberFile


def convert(path: Path, text: str) -> Imported | None:
    """The converted file, or None if its content is not ASAP's."""
    numbers = NumberFile(text, shown(path))
    return conversion.convert(numbers, path) if conversion.recognises(numbers) else None
