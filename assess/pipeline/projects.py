"""Starts a folder for an analyst to work in, from a shipped example."""

import re
from pathlib import Path

from assess.config.schema import nearest
from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.files import write_new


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
