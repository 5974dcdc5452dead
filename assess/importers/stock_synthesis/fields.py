"""A folder's files as runs of values, and the list of what they ask for that assess lacks."""

from collections.abc import Container
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from assess.core.errors import AssessError, Place
from assess.core.stages import Table
from assess.core.text import Text
from assess.io.encoding import decode
from assess.io.files import file_named, read_bytes, shown
from assess.io.number_file import NumberFile

END = -9999  # starts the row that ends a list


class Folder:
    """Opens files whatever the case of their names, and gathers features that cannot be imported."""

    def __init__(self, path: Path) -> None:
        self.path, self._lacking = path, dict[str, tuple[Text, Place]]()

    def find(self, name: str) -> Path | None:
        """The file of this name. One that is spelled just so comes first."""
        return file_named(self.path, name)

    def open(self, name: str, named_at: Place | None = None) -> "Fields":
        """A file that must be there."""
        if not (path := self.find(name)):
            problem, fix = Text("There is no file {name}.", name=name), Text("Put it in the model's folder.")
            raise AssessError(problem, fix, named_at or Place(shown(self.path)))
        return Fields(decode(read_bytes(path), shown(path)), shown(path), self)

    def lacks(self, feature: Text, place: Place) -> None:
        """Note a feature, where it is first met."""
        self._lacking.setdefault(str(feature), (feature, place))

    def refuse_lacking(self) -> None:
        """One error for all of them."""
        if self._lacking:
            found = [Text("{feature} ({place})", feature=text, place=at.parts()) for text, at in self._lacking.values()]
            raise AssessError(
                Text("This Stock Synthesis model has features that assess lacks: {features}.", features=found),
                Text("Turn them off in a copy of the folder, and import that."),
                Place(shown(self.path)),
            )


class Fields(NumberFile):
    """One file. Its values have no names, so each is checked as far as it can be."""

    def __init__(self, text: str, name: str, folder: Folder) -> None:
        super().__init__(text, name)
        self.folder = folder

    def number(self, what: Text) -> float:
        """The next value."""
        return float(self.take(what))

    def code(self, what: Text, lowest: int = 0, highest: int = 1) -> int:
        """A whole number in a range, which by default is that of a switch."""
        return self.whole(what, lowest, highest)

    def option(self, what: Text, highest: int, known: Container[int], lowest: int = 0) -> int:
        """One of the program's options, which is noted as lacking unless it is among the `known`."""
        if (value := self.code(what, lowest, highest)) not in known:
            self.lacks(Text("{what}, option {value}", what=what, value=value))
        return value

    def rows(self, what: Text, width: int, end: int = END) -> tuple[np.ndarray, np.ndarray]:
        """A list's (row, width) values, and the line of each row."""
        found, lines = [], []
        while (row := self.take(what, width))[0] != end:
            if (row == end).any():
                self.require(row != end, what, Text("it ends the list, so it must start a row of {count}", count=width))
            found.append(row)
            lines.append(self.lines[self.position - width])
        return np.reshape(found, (len(found), width)), np.array(lines, dtype=int)

    def table(self, what: Text, *columns: str, more: int = 0) -> Table:
        """The same with named columns, `line`, and any `more` values of each row as an array in `values`."""
        rows, lines = self.rows(what, len(columns) + more)
        table = pd.DataFrame(rows[:, : len(columns)], columns=list(columns)).assign(line=lines)
        return table.assign(values=list(rows[:, len(columns) :])) if more else table

    def check(self, table: Table, good: "pd.Series[bool]", what: Text, rule: Text) -> None:
        """Refuse the first row of a list that is not good."""
        for line in table["line"][~good]:
            raise AssessError(
                Text("This row cannot be right for {what}: {rule}.", what=what, rule=rule),
                Text("Correct it. If it belongs to another field, a number is missing or extra somewhere above."),
                Place(self.name, int(line)),
            )

    def end_mark(self) -> None:
        """The 999 that ends a file."""
        self.checked(Text("the end mark"), lambda x: x == 999, Text("it must be 999"))

    def lacks(self, feature: Text, line: int | None = None) -> None:
        """Note a feature, at a line or else at the value just taken."""
        self.folder.lacks(feature, Place(self.name, int(line)) if line else self.place)

    def give_up(self, feature: Text) -> NoReturn:
        """The same, for a feature that changes the layout of all that follows it."""
        self.lacks(feature)
        self.folder.refuse_lacking()
        raise AssertionError
