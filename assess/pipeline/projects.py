"""Starts a folder for an analyst to work in: from another program's input, or from a shipped example."""

import re
import tempfile
from pathlib import Path

from assess.config.schema import nearest
from assess.core.errors import AssessError, Place
from assess.core.stages import Imported, Progress
from assess.core.text import Text
from assess.io.encoding import decode
from assess.io.files import read_bytes, shown, write_new
from assess.methods import registry
from assess.pipeline.assessment import read_assessment
from assess.pipeline.runner import compute


def import_file(path: Path, folder: Path, force: bool = False) -> tuple[Imported, list[Path]]:
    """Convert a file, which is known by its content, into `folder`. Nothing is written unless it all loads."""
    text = decode(read_bytes(path), shown(path))
    importers = (registry.method(name).importer for name in registry.METHODS)
    imported = next(filter(None, (registry.resolve(name)(path, text) for name in importers if name)), None)
    if imported is None:
        raise AssessError(
            Text("This is not an input file that assess knows, or its first lines are missing."),
            Text("`assess import --help` lists the formats. For other data, start from `assess init`."),
            Place(shown(path)),
        )
    files = {name: content.encode() for name, content in imported.files.items()}
    with tempfile.TemporaryDirectory() as trial:
        write_new(Path(trial), files, force=False)
        try:
            compute(read_assessment(Path(trial) / "config.yaml"), "load", {}, Progress())
        except AssessError as fault:
            part = fault.place.key or Path(fault.place.file or "").stem
            problem = Text("Its values do not make a valid model ({part}). {reason}", part=part, reason=fault.problem)
            raise AssessError(
                problem, Text("Correct them in this file, and import it again."), Place(shown(path))
            ) from None
    return imported, write_new(folder, files, force)


def examples() -> dict[str, Path]:
    """The shipped configs, by name. A wheel carries them inside the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    root = package / "examples" if (package / "examples" / "configs").is_dir() else package.parent
    return {path.stem: path for path in sorted((root / "configs").glob("*.yaml"))}


def init_example(folder: Path, like: str, force: bool = False) -> list[Path]:
    """Copy an example's config, with its comments, and its inputs."""
    known = examples()
    name = like.removesuffix(".yaml")
    if name not in known:
        raise AssessError(Text('There is no example "{name}".', name=like), nearest(name, list(known)), Place("--like"))
    inputs = known[name].parents[1] / "inputs" / name
    files = {
        "config.yaml": re.sub(rf"\.\./inputs/{name}/", "inputs/", known[name].read_text(encoding="utf-8")).encode()
    }
    files |= {f"inputs/{path.name}": path.read_bytes() for path in sorted(inputs.iterdir())}
    return write_new(folder, files, force)
