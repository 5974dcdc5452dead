"""SAM's settings file: a line `$key`, and then the rows of its value. Faults are gathered, and refused together."""

import re
from dataclasses import dataclass, field

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.number_file import number_in

_KEY = re.compile(r"\s*\$\s*(\w+)(.*)")
_MARKS = re.compile(
    r"^\s*\$\s*(minAge|keyLogFsta|keyLogFpar|keyVarObs|fbarRange|corFlag|stockRecruitmentModelCode)\b", re.M
)
# Options that assess lacks, with the values that turn each off.
_OFF = {
    **dict.fromkeys(("fracMixF", "fracMixN", "fracMixObs", "logNMeanAssumption", "initState"), ("0",)),
    **dict.fromkeys(("stockWeightModel", "catchWeightModel", "matureModel", "mortalityModel"), ("0",)),
    "recruitmentAutocorrelation": ("0",),
    "obsLikelihoodFlag": ("LN",),
    "fixVarToWeight": ("0", "1"),  # ICES files hold no weights, so it changes nothing
}
# These only matter under an option that is refused.
_IDLE = re.compile(r"key(StockWeight|CatchWeight|Mature|Mortality)\w+|hockeyStickCurve")


def is_settings(text: str) -> bool:
    """Whether a text has any of the usual keys."""
    return bool(_MARKS.search(text))


@dataclass
class _Entry:
    line: int
    rows: list[tuple[int, list[str]]] = field(default_factory=list)  # each with its line

    @property
    def words(self) -> list[str]:
        return [word for _, row in self.rows for word in row]


class Settings:
    """A key that is absent or empty gives the default that is asked with it. NA is read as −1."""

    def __init__(self, text: str, file: str) -> None:
        self._file, self._entries, self._asked = file, dict[str, _Entry](), set[str]()
        self._faults: dict[str, tuple[int | None, Text]] = {}
        entry = None
        for number, line in enumerate(text.split("\n"), start=1):
            line = line.split("#")[0]
            if named := _KEY.match(line):
                if named[1] in self._entries:
                    self.refuse(named[1], Text("It is given again on line {line}.", line=number))
                entry, line = self._entries.setdefault(named[1], _Entry(number)), named[2]
            if entry and (words := re.findall(r"[^\s,\"']+", line)):
                entry.rows.append((number, words))

    def refuse(self, key: str, problem: Text, row: int | None = None) -> None:
        """Note a key's first fault, at its own line or at that of one of its rows."""
        entry = self._entries.get(key)
        line = None if entry is None else entry.line if row is None or row >= len(entry.rows) else entry.rows[row][0]
        self._faults.setdefault(key, (line, problem))

    def words(self, key: str) -> list[str]:
        """All of a key's values, as they are written."""
        self._asked.add(key)
        return self._entries[key].words if key in self._entries else []

    def numbers(self, key: str, default: list[int], *counts: int, rounded_down: bool = False) -> list[int]:
        """Whole numbers. If any `counts` are given, there must be one of those."""
        if not (words := self.words(key)):
            return default
        found = [-1.0 if word == "NA" else number_in(word) for word in words]
        found = [value // 1 for value in found] if rounded_down else found
        if wrong := [
            word for word, value in zip(words, found, strict=True) if not (value % 1 == 0 and -1 <= value < 1e6)
        ]:
            self.refuse(key, Text('"{word}" is not a whole number from −1 up.', word=wrong[0][:40]))
        elif counts and len(found) not in counts:
            self.refuse(
                key, Text("It has {found} value(s), and the data ask for {count}.", found=len(found), count=counts[0])
            )
        else:
            return [int(value) for value in found]
        return default

    def matrix(self, key: str, default: np.ndarray) -> np.ndarray:
        """In the shape of the default: a row for each fleet or year, and a column for each age."""
        found = self.numbers(key, [])
        rows = [len(words) for _, words in self._entries[key].rows] if found else []
        if rows and rows != [default.shape[1]] * len(default):
            odd = next((at for at, size in enumerate(rows) if size != default.shape[1]), None)
            problem = Text(
                "It has {rows} row(s), with {found} value(s) in one. The data ask for {count} of {columns}.",
                rows=len(rows),
                found=rows[odd or 0],
                count=len(default),
                columns=default.shape[1],
            )
            self.refuse(key, problem, odd)
            return default
        return np.reshape(found, default.shape) if found else default

    def choice(self, key: str, default: int, allowed: tuple[int, ...]) -> int:
        """One code."""
        if (code := self.numbers(key, [default], 1)[0]) not in allowed:
            self.lacks(key, str(code), [str(each) for each in allowed])
        return code if code in allowed else default

    def lacks(self, key: str, value: str, allowed: list[str]) -> None:
        """Refuse an option that assess does not have."""
        self.refuse(key, Text("assess lacks the option {value}. It has: {names}.", value=value[:40], names=allowed))

    def check(self, finished: bool = True) -> None:
        """Raise all the faults so far. Once `finished`, any key that was not asked for must change nothing."""
        for key in [key for key in self._entries if finished and key not in self._asked and not _IDLE.fullmatch(key)]:
            active = [word for word in self.words(key) if word not in ("NA", "-1", *_OFF.get(key, ()))]
            if active and key in _OFF:
                self.lacks(key, active[0], list(_OFF[key]))
            elif active:
                self.refuse(key, Text("assess does not know this key."))
        if not (faults := sorted(self._faults.items(), key=lambda each: each[1][0] or 0)):
            return
        (key, (line, problem)), *others = faults
        for other, (at, more) in others:
            problem = Text(
                "{text}\n  Also {place}: {problem}",
                text=problem,
                place=Place(None, at, key=other).parts(),
                problem=more,
            )
        fix = Text("Correct the settings, or remove a key to take SAM's default for it.")
        raise AssessError(problem, fix, Place(self._file, line, key=key))
