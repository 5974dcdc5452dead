"""Reading and writing whole files, with errors that an analyst can act on."""

import difflib
import os
import uuid
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

from assess.core.errors import AssessError, Place
from assess.core.text import Text

LARGEST_FILE = 500 * 2**20  # bytes; a logbook of a million trips has about 40 MB


def shown(path: Path) -> str:
    """A path for messages: relative to the working folder if it is inside it."""
    whole = path.resolve()
    return str(whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole)


def file_named(folder: Path, name: str) -> Path | None:
    """The folder's file of this name, in any capitals. One that is spelled just so comes first."""
    name = PureWindowsPath(name).name  # which takes either kind of slash
    alike = [each for each in folder.iterdir() if each.name.lower() == name.lower() and each.is_file()]
    return min(alike, key=lambda each: (each.name != name, each.name), default=None)


def read_bytes(path: Path, asked_at: Place | None = None, most: int = LARGEST_FILE) -> bytes:
    """A file's content, of at most `most` bytes. `asked_at` is the place that named it."""
    try:
        if path.is_dir():
            problem, fix = Text("{file} is a folder.", file=shown(path)), Text("Give the path of a file.")
            if asked_at is None and (path / "config.yaml").is_file():
                fix = Text('Did you mean "{name}"?', name=shown(path / "config.yaml"))
            raise AssessError(problem, fix, asked_at)
        if path.exists() and not path.is_file():  # a device or a pipe may never end
            raise AssessError(
                Text("{file} is not an ordinary file.", file=shown(path)), Text("Give the path of a file."), asked_at
            )
        if (size := path.stat().st_size) > most:
            problem = Text(
                "{file} has {size:,.0f} MB, and the limit is {most:,.0f} MB.",
                file=shown(path),
                size=size / 2**20,
                most=most / 2**20,
            )
            raise AssessError(
                problem,
                Text("Check that it is the right file, or keep only the rows and columns that are used."),
                asked_at,
            )
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        neighbours = [other.name for other in path.parent.glob("*")]
        if close := difflib.get_close_matches(path.name, neighbours, n=1, cutoff=0.75):
            fix = Text('Did you mean "{name}"?', name=close[0])
        elif asked_at:
            fix = Text("Correct the path. In a config, it is relative to the config's own folder.")
        else:
            fix = Text("Correct the path.")
        raise AssessError(Text("There is no file {file}.", file=shown(path)), fix, asked_at) from None
    except (OSError, ValueError) as error:
        problem = Text("{file} cannot be read: {reason}.", file=str(path), reason=getattr(error, "strerror", error))
        raise AssessError(
            problem, Text("Close any program that has it open, and check its permissions."), asked_at
        ) from None


def write_whole(path: Path, content: bytes, durable: bool = True) -> None:
    """Write a file so that a reader, or a crash, finds the old content or the new and never a part.

    Args:
        durable: wait for the disk, so that this holds through a power cut too.
    """
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{uuid.uuid4().hex[:8]}")
    try:
        with partial.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_new(folder: Path, files: Mapping[str, bytes], force: bool) -> list[Path]:
    """Write files that a person will edit. Without `force`, write none if any would replace something different."""
    paths = {folder / name: content for name, content in files.items()}
    for path, content in paths.items():
        if blocker := next((parent for parent in path.parents if parent.is_file()), None):
            raise AssessError(
                Text("This is a file, and not a folder."), Text("Choose another folder."), Place(shown(blocker))
            )
        if path.is_dir() or (path.exists() and not force and path.read_bytes() != content):
            raise AssessError(
                Text("This already exists, with other content. Nothing was written."),
                Text("Choose another folder, or add --force to replace the files."),
                Place(shown(path)),
            )
    for path, content in paths.items():
        write_whole(path, content)
    return list(paths)
