"""Which file holds what: by an index, or by the names in a folder."""

import re
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text
from assess.importers.ices.lines import Line, lines_in
from assess.importers.ices.names import ROLES, files_named, only_one, role_named, stock_prefix
from assess.importers.ices.tables import Table, read_table, type_code
from assess.io.files import shown

_ORDER = list(ROLES)[:8]  # of an index
_BY_CODE = {each.code: role for role, each in ROLES.items() if each.code}
# The first three files of an index hold the whole catch, unless it also has files of discards or of the catch.
_AS_LANDED = {"catch_t": "landings_t", "catch": "landings", "catch_weight": "landings_weight"}


@dataclass
class FileSet:
    """The files of one stock."""

    source: Path  # the index or the folder
    title: str
    paths: dict[str, list[Path]]  # by role
    others: list[str] = field(default_factory=list)  # names with no role
    asked_at: dict[Path, Place] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    used: set[str] = field(default_factory=set)

    def path(self, role: str) -> Path:
        """The file for a role, which is thereby used."""
        if role not in self.paths:
            raise AssessError(
                Text("No file here holds {what}.", what=ROLES[role].what),
                Text("Add it. Its usual names are {names}.", names=[f"{name}.dat" for name in ROLES[role].names[:2]]),
                Place(shown(self.source)),
            )
        self.used.add(role)
        return only_one(role, self.paths[role])

    def table(self, role: str) -> Table:
        """Read it."""
        path = self.path(role)
        return read_table(path, ROLES[role].what, self.warnings, self.asked_at.get(path))

    def skip(self, fault: AssessError) -> None:
        """Warn of a fault in a file that the VPA can do without."""
        where = f"{fault.place.file}:{fault.place.line}" if fault.place.line else fault.place.file
        said = Text("A file was left out ({where}). {problem} {fix}", where=where, problem=fault.problem, fix=fault.fix)
        self.warnings.append(Notice(f"file_left_out:{Path(fault.place.file or '').name}", said))

    @property
    def unused(self) -> list[str]:
        """The names of the files that were not read."""
        return [path.name for role, own in self.paths.items() if role not in self.used for path in own] + self.others


def of_folder(folder: Path) -> FileSet | None:
    """The files with ICES's usual names, if numbers caught are among them."""
    paths = files_named(folder)
    if not paths.keys() & {"catch", "landings"}:
        return None
    return FileSet(folder, "", paths, [path.name for path in sorted(folder.glob("*.cfg"))])


def is_index(text: str) -> bool:
    """An index has a title, a sex code, and then names of files. A line of asterisks stands for an absent one."""
    lines = lines_in(text, "")[1]
    named = [line for line in lines[1:9] if not _is_placeholder(line)]
    names = sum(bool(re.fullmatch(r"[^,;]*[^\W\d][^,;]*[,;]*", line.text)) for line in named)
    return names >= max(2, 0.75 * len(named)) and bool(re.fullmatch(r"[0-9]", lines[0].words[0]))


def of_index(index: Path, text: str) -> FileSet:
    """A file's name, its type code and its place in the index each say what it holds, and any of them may be wrong.

    Where name and place agree, they decide. Otherwise the code does, unless codes repeat, as they do when one
    header was copied to all the files. Then the name does, and last of all the place.
    """
    title, (_, *lines) = lines_in(text, shown(index))
    entries = {at: _beside(index, line) for at, line in enumerate(lines) if not _is_placeholder(line)}
    codes = {at: type_code(path) for at, path in entries.items()}
    prefix, known = stock_prefix(list(entries.values())), [code for code in codes.values() if code in _BY_CODE]
    found, miscoded = FileSet(index, title, {}), []
    for at, path in entries.items():
        placed, named = _ORDER[at] if at < len(_ORDER) else None, role_named(path, prefix)
        coded = _BY_CODE.get(codes[at] or 0)
        landed = _AS_LANDED.get(named or "", named)
        if placed and placed == landed:
            role: str | None = coded if coded == named else placed
        elif coded and known.count(codes[at] or 0) == 1 and named != "surveys":
            role = coded
        else:
            role = (named if landed in found.paths else landed) or placed
        if role is None or role in found.paths:
            role = placed if placed not in found.paths else None
        if role is None:
            found.others.append(path.name)
            continue
        found.paths[role], found.asked_at[path] = [path], lines[at].place
        if codes[at] is not None and ROLES[role].code not in (None, codes[at]):
            miscoded.append(Text("{file} as {what}", file=path.name, what=ROLES[role].what))
    if len(lines) < len(_ORDER) and (miscoded or not found.paths.keys() >= set(_ORDER[1:])):
        raise AssessError(
            Text("A Lowestoft index names {needed} files, and this names {count}.", needed=8, count=len(lines)),
            Text("List them in this order: {files}.", files=[ROLES[role].what for role in _ORDER]),
            Place(shown(index)),
        )
    if miscoded:
        said = Text(
            "The type codes on line 2 of some files do not match the index. By their order and names, these were "
            "read: {files}.",
            files=miscoded,
        )
        found.warnings.append(Notice("type_codes", said))
    return found


def _is_placeholder(line: Line) -> bool:
    return not re.search(r"[^\W_]", line.text)


def _beside(index: Path, line: Line) -> Path:
    """The files lie beside their index. DOS wrote their names in any case, and often with a folder or a remark."""
    names = [PureWindowsPath(text.strip("\"',; ")).name for text in (line.text, line.words[0])]
    present = sorted(index.parent.iterdir())
    for name in names:
        alike = [each for each in present if each.name.lower() == name.lower()]
        if alike:
            return alike[0] if len(alike) == 1 else index.parent / name
    return index.parent / names[0]
