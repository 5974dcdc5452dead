"""What each of ICES's files holds, and the names and type codes by which it is known."""

import re
from pathlib import Path
from typing import NamedTuple

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.files import shown


class Role(NamedTuple):
    """One kind of file."""

    what: Text
    code: int | None  # its type, in FLR's numbering
    names: tuple[str, ...]


ROLES = {
    "landings_t": Role(Text("the landings"), 1, ("la", "laton")),
    "landings": Role(Text("the landings in numbers"), 2, ("ln", "lanum")),
    "landings_weight": Role(Text("the weights in the landings"), 3, ("lw", "weland", "wela")),
    "stock_weight": Role(Text("the weights in the stock"), 4, ("sw", "west")),
    "m": Role(Text("the natural mortality"), 5, ("nm", "natmor", "natmort")),
    "maturity": Role(Text("the maturity at age"), 6, ("mo", "matprop", "mat")),
    "f_before_spawning": Role(Text("the share of F before spawning"), 7, ("pf", "fprop", "propf")),
    "m_before_spawning": Role(Text("the share of M before spawning"), 8, ("pm", "mprop", "propm")),
    "discards_t": Role(Text("the discards"), 21, ("diston", "diton")),
    "discards": Role(Text("the discards in numbers"), 22, ("dn", "disnum", "dinum")),
    "discards_weight": Role(Text("the weights in the discards"), 23, ("dw", "wedis", "wedi")),
    "catch_t": Role(Text("the catch in tonnes"), 24, ("ca", "caton")),
    "catch": Role(Text("the catch in numbers"), 25, ("cn", "canum")),
    "catch_weight": Role(Text("the weights in the catch"), 26, ("cw", "weca")),
    "landed_fraction": Role(Text("the landed fraction"), None, ("lf",)),
    "surveys": Role(Text("the tuning fleets"), None, ("survey", "surveys", "fleet", "fleets", "tun", "tune", "tu")),
}
_BY_NAME = {name: role for role, each in ROLES.items() for name in each.names}
_SUFFIXES = ("", ".dat", ".txt", ".prn", ".low", ".vpa", ".tun")


def role_named(path: Path, prefix: str = "") -> str | None:
    """What a file holds by its name: cn.dat, CANUM.TXT, cod-CANUM.txt, canum_2019.txt, or `prefix` and cn.dat."""
    stem = path.stem.lower()
    words = [word for word in re.findall("[a-z]+", stem) if len(word) > 3]
    return next((_BY_NAME[each] for each in (stem.removeprefix(prefix), *words[::-1]) if each in _BY_NAME), None)


def stock_prefix(paths: list[Path]) -> str:
    """The stock's code in names such as hadivcn.dat and hadivnm.dat, if one such code is in use."""
    stems = {path.stem.lower() for path in paths}
    found = [stem[:-2] for stem in stems if stem.endswith("nm") and {stem[:-2] + "cn", stem[:-2] + "ln"} & stems]
    return found[0] if len(found) == 1 else ""


def data_files(folder: Path) -> list[Path]:
    """The files of a folder that could be ICES's."""
    return sorted(path for path in folder.glob("[!.]*") if path.is_file() and path.suffix.lower() in _SUFFIXES)


def files_named(folder: Path) -> dict[str, list[Path]]:
    """A folder's files by role. A file with just the usual name comes before any whose name only has it inside."""
    paths, found = data_files(folder), dict[str, list[Path]]()
    prefix = stock_prefix(paths)
    for path in paths:
        if role := role_named(path, prefix):
            found.setdefault(role, []).append(path)
    return {
        role: [path for path in own if path.stem.lower().removeprefix(prefix) in _BY_NAME] or own
        for role, own in found.items()
    }


def only_one(role: str, paths: list[Path]) -> Path:
    """The file for a role, which must have no rival."""
    if len(paths) > 1:
        names = [path.name for path in paths]
        problem = Text("Several files could hold {what}: {files}.", what=ROLES[role].what, files=names)
        fix = Text("Keep one of them in the folder, or import an index file that names it.")
        raise AssessError(problem, fix, Place(shown(paths[0].parent)))
    return paths[0]
