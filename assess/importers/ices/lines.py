"""The lines of an ICES file, as words and as numbers."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.encoding import decode
from assess.io.files import read_bytes, shown
from assess.io.number_file import number_in

_MISSING = {"na", "nan", "n/a"}
_HEADER = 4  # lines after the title


@dataclass(frozen=True)
class Line:
    """A line that is not blank, without its comment."""

    place: Place
    text: str

    @property
    def words(self) -> list[str]:
        """Blanks, commas and semicolons separate them."""
        return re.findall(r"[^\s,;\"]+", self.text)

    def numbers(self, what: Text, needed: int | None = None) -> list[float]:
        """Its numbers, with NaN for NA. Once there are `needed` of them, words are a remark."""
        found: list[float] = []
        for word in self.words:
            value = number_in(word)
            if math.isnan(value) and word.lower() not in _MISSING:
                if needed is not None and len(found) >= needed:
                    break
                problem = Text('"{word}" is not a number. It is in {what}.', word=word[:40], what=what)
                raise AssessError(problem, Text("Write decimals with a point, and put # before a comment."), self.place)
            found.append(value)
        return found

    def span(self, what: Text, lowest: int, highest: int) -> range:
        """The whole numbers from its first to its second. A single one is both."""
        ends = [number_in(word.rstrip("+")) for word in self.words[:2]]
        if not (all(end % 1 == 0 for end in ends) and lowest <= ends[0] <= ends[-1] <= highest):
            problem = Text('This line should give {what}, and it has "{found}".', what=what, found=self.text[:40])
            fix = Text("Write two whole numbers, the lower first. Check that no line above is missing or extra.")
            raise AssessError(problem, fix, self.place)
        return range(int(ends[0]), int(ends[-1]) + 1)

    def years(self) -> range:
        """A first and a last year."""
        return self.span(Text("the first and last year"), 1, 3000)

    def ages(self, lowest: int = 0) -> range:
        """A first and a last age."""
        return self.span(Text("the first and last age"), lowest, 200)


def lines_in(text: str, name: str) -> tuple[str, list[Line]]:
    """The title, and the lines after it."""
    title, *rest = text.split("\x1a")[0].split("\n")  # DOS ended a file with that character
    lines = (Line(Place(name, at), line.split("#")[0].strip()) for at, line in enumerate(rest, start=2))
    return " ".join(title.split()).strip("\"',; "), [line for line in lines if line.words]


def read_lines(path: Path, asked_at: Place | None = None) -> list[Line]:
    """Those after the title of a file of numbers."""
    lines = lines_in(decode(read_bytes(path, asked_at), shown(path)), shown(path))[1]
    if len(lines) <= _HEADER:
        problem = Text("The file ends too soon: it should have five header lines, and then values.")
        raise AssessError(
            problem, Text("Check that the file is whole."), lines[-1].place if lines else Place(shown(path))
        )
    separated = any("," in line.text for line in lines[:_HEADER])
    doubtful = (line for line in lines[_HEADER:] if re.match(r"[^A-Za-z]*[0-9],[0-9]", line.text))
    if not separated and (line := next(doubtful, None)):
        problem = Text("The values have commas in them, which may be decimal marks or separators.")
        raise AssessError(problem, Text("Write decimals with a point, and separate values with spaces."), line.place)
    return lines


def rows_in(lines: list[Line], what: Text, rows: int, columns: int) -> tuple[list[float], list[Line]]:
    """The values of up to `rows` rows, and the line of each.

    A row may run over several lines, but it ends with one. Otherwise later values would slip to other ages.
    """
    values: list[float] = []
    homes: list[Line] = []
    for line in lines:
        if len(values) >= rows * columns:
            break
        filled = len(values) % columns
        found = line.numbers(what, columns - filled)
        if filled + len(found) > columns > 1:
            problem = Text("This row does not have the {count} values that the header's ages ask for.", count=columns)
            raise AssessError(
                problem, Text("Correct the row, or the header."), (homes[-filled] if filled else line).place
            )
        values += found
        homes += [line] * len(found)
    if len(values) < rows * columns:
        problem = Text(
            "The file ends too soon: {what} should have {count:,} number(s), and only {left:,} are left.",
            what=what,
            count=rows * columns,
            left=len(values),
        )
        fix = Text("Check that the file is whole, and that the years and ages in its header are right.")
        raise AssessError(problem, fix, lines[-1].place)
    return values, homes
