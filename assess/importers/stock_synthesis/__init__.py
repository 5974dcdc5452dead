"""A folder of Stock Synthesis 3.30, known by its starter.ss."""

from pathlib import Path

from assess.core.stages import Imported
from assess.importers.stock_synthesis.fields import Folder

_STARTER = "starter.ss"


def convert(path: Path, text: str) -> Imported | None:
    """Any of a model's files stands for its folder, if it is named as one."""
    return convert_folder(path.parent) if path.suffix.lower() == ".ss" else None


def convert_folder(path: Path) -> Imported | None:
    """None if there is no starter file."""
    if not (folder := Folder(path)).find(_STARTER):
        return None
    from assess.importers.stock_synthesis.conversion import converted  # the other formats need not wait for it

    return converted(folder)
