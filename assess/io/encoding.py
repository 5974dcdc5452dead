"""Bytes to text, however the file was saved."""

import codecs
import re

from assess.core.errors import AssessError, Place
from assess.core.text import Text

ZIP, XLS, PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"  # how such files start
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# Windows-1252 is Latin-1 with printable characters in most of this range.
_WINDOWS = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0xA0)}


def decode(content: bytes, name: str) -> str:
    """Read UTF-8, UTF-16 or Windows-1252, and end every line with a line feed. `name` is shown in errors."""
    return decode_and_name(content, name)[0]


def decode_and_name(content: bytes, name: str) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    if content.startswith((ZIP, XLS, PARQUET)):
        problem = Text("This is a spreadsheet, Parquet or zip file, not a text table.")
        raise AssessError(problem, Text("Check that it is the right file."), Place(name))
    try:
        text, encoding = _characters(content)
        text = text.rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
    except UnicodeDecodeError:
        text = None
    if text is None or _CONTROL.search(text):
        raise AssessError(
            Text("This file is not plain text, or it is damaged."),
            Text("Check that it is the right file, and save it again as plain text in UTF-8."),
            Place(name),
        )
    return re.sub(r"\r{1,2}\n|\r", "\n", text.replace("\ufeff", "")), encoding


def _characters(content: bytes) -> tuple[str, str]:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16"), "UTF-16"
    # In UTF-16, every other byte of Latin text is zero.
    even, odd = content[::2].count(0), content[1::2].count(0)
    if max(even, odd) > len(content) / 4:
        return content.decode("utf-16-le" if odd > even else "utf-16-be"), "UTF-16"
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8"), "UTF-8"
    except UnicodeDecodeError:
        return content.decode("latin-1").translate(_WINDOWS), "Windows-1252"
