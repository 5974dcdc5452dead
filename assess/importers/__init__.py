"""Converts other programs' inputs into a config and tables.

Each package here is one outside format. Its `convert(path, text)` gives an `Imported`, or None if the content is of
another format. If it also reads whole folders, `convert_folder(path)` does the same for them.
"""

import tempfile
from importlib import import_module
from pathlib import Path

from assess.core.errors import AssessError, Place
from assess.core.stages import Imported, Progress
from assess.core.text import Text
from assess.io.encoding import decode
from assess.io.files import read_bytes, shown, write_new
from assess.pipeline.assessment import read_assessment
from assess.pipeline.runner import compute

# They are tried in this order, and imported only then.
FORMATS = ("stock_synthesis", "jjm", "asap", "ifop", "lbpa", "sam", "lowestoft")


def import_file(path: Path, folder: Path, force: bool = False) -> tuple[Imported, list[Path]]:
    """Convert a file or a folder, known by its content, into `folder`. Nothing is written unless it all loads."""
    imported = _from_folder(path) if path.is_dir() else _from_file(path)
    files = {name: content.encode() for name, content in imported.files.items()}
    with tempfile.TemporaryDirectory() as trial:
        write_new(Path(trial), files, force=False)
        try:
            for config in sorted(Path(trial).glob("*/config.yaml")) or [Path(trial) / "config.yaml"]:  # a set's members
                compute(read_assessment(config), "load", {}, Progress())
        except AssessError as fault:
            part = fault.place.key or Path(fault.place.file or "").stem
            problem = Text("Its values do not make a valid model ({part}). {reason}", part=part, reason=fault.problem)
            raise AssessError(
                problem, Text("Correct them in this file, and import it again."), Place(shown(path))
            ) from None
    return imported, write_new(folder, files, force)


def _from_file(path: Path) -> Imported:
    text = decode(read_bytes(path), shown(path))
    for name in FORMATS:
        if imported := import_module(f"{__name__}.{name}").convert(path, text):
            return imported
    raise AssessError(
        Text("This is not an input file that assess knows, or its first lines are missing."),
        Text("`assess import --help` lists the formats. For other data, start from `assess init`."),
        Place(shown(path)),
    )


def _from_folder(path: Path) -> Imported:
    for name in FORMATS:
        package = import_module(f"{__name__}.{name}")
        if hasattr(package, "convert_folder") and (imported := package.convert_folder(path)):
            return imported
    raise AssessError(
        Text("This is a folder, with no set of input files that assess knows."),
        Text("Give the path of the model's main file. A folder of ICES files needs an index, cn.dat or canum.txt."),
        Place(shown(path)),
    )
