"""Converts a set of Lowestoft VPA files, given their index file."""

import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np

from assess.config.writing import config_text, name_from, table_text
from assess.core.errors import AssessError, Place
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.io.encoding import decode
from assess.io.files import read_bytes, shown
from assess.io.number_file import NumberFile

_STAND_IN_F = 0.3
_HEADER_LINES = 5
_BY_YEAR_AND_AGE, _BY_AGE, _ONE_VALUE, _BY_YEAR = 1, 2, 3, 5
_FILES = {  # in the index's order, which is also that of their type codes from 1
    "landings": Text("the landings"),
    "catch": Text("the catch in numbers"),
    "catch_weight_kg": Text("the weights in the catch"),
    "stock_weight_kg": Text("the weights in the stock"),
    "m": Text("the natural mortality"),
    "maturity": Text("the maturity at age"),
    "f_before_spawning": Text("the share of F before spawning"),
    "m_before_spawning": Text("the share of M before spawning"),
}


@dataclass(frozen=True)
class DataFile:
    """One Lowestoft file."""

    name: str
    kind: int
    years: np.ndarray
    ages: np.ndarray
    layout: int
    values: np.ndarray  # (year, age)


def convert(path: Path, text: str) -> Imported | None:
    """The converted set, or None if this is not an index: a title, a sex code, and then names of files."""
    lines = [(at + 1, line.strip()) for at, line in enumerate(text.split("\n")) if line.strip() or not at]
    names = lines[2:]
    if len(names) < 2 or not re.fullmatch(r"[0-9]", lines[1][1]):
        return None
    if not all(re.fullmatch(r"[^#,;]*[^\W\d][^#,;]*", name) for _, name in names):
        return None
    if len(names) < len(_FILES):
        raise AssessError(
            Text(
                "A Lowestoft index names {needed} files, and this names {count}.", needed=len(_FILES), count=len(names)
            ),
            Text("List them in this order: {files}.", files=list(_FILES.values())),
            Place(shown(path)),
        )
    warnings: list[Notice] = []
    files = {
        key: read_file(_beside(path, name), what, warnings, Place(shown(path), line))
        for (key, what), (line, name) in zip(_FILES.items(), names, strict=False)
    }
    catch = files["catch"]
    values = {key: _like_catch(file, key, catch) for key, file in files.items()}
    if extra := [name for _, name in names[len(_FILES) :]]:
        said = Text("These files of the index were not read: {files}. Add their data under `terminal`.", files=extra)
        warnings.append(Notice("files_not_read", said))
    said = Text(
        "These files hold no terminal F, so the config has {f:g} as a stand-in. "
        "Set `terminal` before you use any result.",
        f=_STAND_IN_F,
    )
    warnings.append(Notice("terminal_f_stand_in", said))
    heading, title = f"Imported from the Lowestoft files of {path.name}.", " ".join(lines[0][1].split())
    keys = np.stack(np.meshgrid(catch.years, catch.ages, indexing="ij"), axis=-1).reshape(-1, 2)
    biology = list(_FILES)[2:]

    def long(columns: list[str]) -> np.ndarray:
        return np.column_stack([keys, *(values[key].ravel() for key in columns)])

    landings = np.column_stack([catch.years, values["landings"][:, 0]])
    converted = {
        "config.yaml": _config(heading, title, path, int(catch.years[-1])),
        "catch.csv": table_text(heading, ["year", "age", "catch_thousands"], long(["catch"])),
        "biology.csv": table_text(heading, ["year", "age", *biology], long(biology)),
        "landings.csv": table_text(heading, ["year", "landings_t"], landings),
    }
    return Imported(Text("a set of Lowestoft VPA files"), converted, warnings)


def _config(heading: str, title: str, path: Path, last_year: int) -> str:
    name = name_from(Path(re.sub(r"[./\\]", " ", title.lower()) + ".txt")) if title else name_from(path)
    species = {
        "landings": {"file": "landings.csv", "decimal": "point"},
        "plus_group": True,
        "terminal": {"f": _STAND_IN_F, "provenance": "reconstructed"},
    }
    content = {
        "name": name,
        "title": title or None,
        "milestone": str(last_year),
        "method": "vpa",
        "catch": {"file": "catch.csv", "unit": "thousands", "decimal": "point"},
        "biology": {"file": "biology.csv", "unit": "kg", "decimal": "point"},
        "species": {name: species},
    }
    comments = {
        "catch": "The files do not state their units. Thousands and kilograms are the format's custom.",
        f"species.{name}.plus_group": "The files do not say whether the last age holds all older fish.",
        f"species.{name}.terminal": "A stand-in. Give your own f, a reference or surveys, and remove the provenance.",
    }
    return config_text(heading, content, comments)


def _beside(index: Path, name: str) -> Path:
    """The files lie beside their index. DOS wrote their names in any case, and often with a folder."""
    wanted = PureWindowsPath(name.strip("\"'")).name
    alike = sorted(each for each in index.parent.iterdir() if each.name.lower() == wanted.lower())
    return alike[0] if len(alike) == 1 else index.parent / wanted


def read_file(path: Path, what: Text, warnings: list[Notice], asked_at: Place | None = None) -> DataFile:
    """A data file: a title, a sex code and a type, the years, the ages, a layout code, and the values."""
    name = shown(path)
    lines = decode(read_bytes(path, asked_at), name).split("\n")
    if re.search(r"[0-9],[0-9]", "\n".join(lines[_HEADER_LINES:])) and "," not in "".join(lines[1:_HEADER_LINES]):
        problem = Text("The values have commas in them, which may be decimal marks or separators.")
        raise AssessError(problem, Text("Write decimals with a point, and separate values with spaces."), Place(name))
    lines = ["", *(line.replace(",", " ") for line in lines[1:])]
    numbers, header = NumberFile("\n".join(lines), name), Text("the five header lines")
    numbers.whole(header, 0, 9)
    kind = numbers.whole(header, 0, 99)
    first_year = numbers.whole(header, 1, 3000)
    years = np.arange(first_year, numbers.whole(header, first_year, first_year + 500) + 1)
    first_age = numbers.whole(header, 0, 200)
    ages = np.arange(first_age, numbers.whole(header, first_age, 200) + 1)
    shapes = {
        _BY_YEAR_AND_AGE: (len(years), len(ages)),
        _BY_AGE: (1, len(ages)),
        _ONE_VALUE: (1, 1),
        _BY_YEAR: (len(years), 1),
    }
    layout = int(numbers.checked(header, lambda x: np.isin(x, list(shapes)), Text("a layout code is 1, 2, 3 or 5")))
    rows, columns = shapes[layout]
    _check_rows(numbers, columns)
    values = numbers.non_negative(what, rows, columns)
    if left := len(numbers.words) - numbers.position:
        said = Text(
            "{file} has {count:,d} value(s) more than its header asks for, from line {line}. They were left out.",
            file=name,
            count=left,
            line=numbers.lines[numbers.position],
        )
        warnings.append(Notice(f"extra_rows:{path.name}", said))
    return DataFile(name, kind, years, ages, layout, np.broadcast_to(values, (len(years), len(ages))))


def _check_rows(numbers: NumberFile, columns: int) -> None:
    """A row may run over several lines, but it ends with one. Otherwise later values would slip to other ages."""
    lines, counts = np.unique(numbers.lines[numbers.position :], return_counts=True)
    filled, began = 0, 0
    for line, count in zip(lines.tolist(), counts.tolist(), strict=True):
        began, filled = began if filled else line, filled + count
        if filled > columns > 1:
            problem = Text("This row does not have the {count} values that the header's ages ask for.", count=columns)
            raise AssessError(problem, Text("Correct the row, or the header."), Place(numbers.name, began))
        filled %= columns


def _like_catch(file: DataFile, key: str, catch: DataFile) -> np.ndarray:
    """(year, age) a file's values in the years of the catches."""
    if file.kind != (expected := list(_FILES).index(key) + 1):
        raise AssessError(
            Text(
                "By its place in the index this is {what}, of type {expected}, but its type is {kind}.",
                what=_FILES[key],
                expected=expected,
                kind=file.kind,
            ),
            Text("Correct the order of the index, or the type."),
            Place(file.name, 2),
        )
    by_age, by_year = file.layout in (_BY_YEAR_AND_AGE, _BY_AGE), file.layout in (_BY_YEAR_AND_AGE, _BY_YEAR)
    if key == "landings" and by_age and len(file.ages) > 1:
        problem = Text("Landings have one value for each year.")
        raise AssessError(problem, Text("Correct the layout code to 5."), Place(file.name, _HEADER_LINES))
    other_ages = by_age and key != "landings" and not np.array_equal(file.ages, catch.ages)
    if other_ages or (by_year and not np.isin(catch.years, file.years).all()):
        own, wanted = (file.ages, catch.ages) if other_ages else (file.years, catch.years)
        raise AssessError(
            Text(
                "This runs from {first} to {last}, and the catches from {low} to {high}.",
                first=int(own[0]),
                last=int(own[-1]),
                low=int(wanted[0]),
                high=int(wanted[-1]),
            ),
            Text("Give every file the years and ages of the catches."),
            Place(file.name, 4 if other_ages else 3),
        )
    rows = file.values[catch.years - file.years[0]] if by_year else file.values[:1]
    return np.broadcast_to(rows if by_age else rows[:, :1], catch.values.shape)
