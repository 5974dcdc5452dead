"""Bytes to text, however the file was saved."""

import codecs
import math
import re

import charset_normalizer

from assess.core.errors import AssessError, Place
from assess.core.text import Text

ZIP, XLS, PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"  # how such files start
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# The candidates, each with its rank and its name. Left to score them, the library takes the UTF-8 of "nº" for
# Windows-1252, and that of "Perú" for UTF-16. Latin-1 is for the five bytes that Windows leaves undefined.
_ENCODINGS = {
    "utf_8": (0, "UTF-8"),
    "utf_16": (0, "UTF-16"),
    "cp1252": (1, "Windows-1252"),
    "latin_1": (2, "Windows-1252"),
    "utf_16_le": (3, "UTF-16"),
    "utf_16_be": (3, "UTF-16"),
}


def decode(content: bytes, name: str) -> str:
    """Read UTF-8, UTF-16 or Windows-1252, and end every line with a line feed. `name` is shown in errors."""
    return decode_and_name(content, name)[0]


def decode_and_name(content: bytes, name: str) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    if content.startswith((ZIP, XLS, PARQUET)):
        problem = Text("This is a spreadsheet, Parquet or zip file, not a text table.")
        raise AssessError(problem, Text("Check that it is the right file."), Place(name))
    readings = charset_normalizer.from_bytes(
        content.removeprefix(codecs.BOM_UTF8),
        cp_isolation=list(_ENCODINGS),
        threshold=math.inf,
        preemptive_behaviour=False,
    )
    for reading in sorted(readings, key=lambda each: _ENCODINGS[each.encoding][0]):
        text = str(reading).rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
        if not _CONTROL.search(text):
            return re.sub(r"\r{1,2}\n|\r", "\n", text.replace("\ufeff", "")), _ENCODINGS[reading.encoding][1]
    raise AssessError(
        Text("This file is not plain text, or it is damaged."),
        Text("Check that it is the right file, and save it again as plain text in UTF-8."),
        Place(name),
    )
