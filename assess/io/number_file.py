"""Files that are only a run of numbers, as ADMB programs read them. `#` starts a comment."""

import math
import re
from collections.abc import Callable

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_LARGEST = 1e100  # no datum or bound is so large, and products of two smaller ones cannot overflow


def number_in(word: str) -> float:
    """The number that a word is, or NaN if it is none or is too large to be a datum."""
    return float(word) if _NUMBER.fullmatch(word) and abs(float(word)) < _LARGEST else math.nan


class NumberFile:
    """Hands out a file's numbers in order. Nothing names the fields, so every one is checked as far as it can be."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        found = [(word, at + 1) for at, line in enumerate(text.split("\n")) for word in line.split("#")[0].split()]
        self.words = [word for word, _ in found]
        self.lines = [line for _, line in found]
        self.position = 0

    @property
    def place(self) -> Place:
        """That of the value just taken."""
        return Place(self.name, self.lines[max(self.position - 1, 0)] if self.lines else None)

    def word(self, what: Text) -> str:
        """The next value, as text."""
        if self.position == len(self.words):
            self.take(what)
        self.position += 1
        return self.words[self.position - 1]

    def peek(self, position: int) -> float:
        """The number at a position, or NaN if there is none. For recognising a file."""
        known = position < len(self.words) and _NUMBER.fullmatch(self.words[position])
        return float(self.words[position]) if known else math.nan

    def take(self, what: Text, *shape: int) -> np.ndarray:
        """The next numbers, as an array of this shape."""
        first, count = self.position, math.prod(shape)
        for at in range(first, min(first + count, len(self.words))):
            if not abs(self.peek(at)) < _LARGEST:
                raise AssessError(
                    Text('"{word}" is not a number. It is in {what}.', word=self.words[at][:40], what=what),
                    Text("Write decimals with a point, and put # before a comment."),
                    Place(self.name, self.lines[at]),
                )
        if first + count > len(self.words):
            raise AssessError(
                Text(
                    "The file ends too soon: {what} should have {count:,} number(s), and only {left:,} are left.",
                    what=what,
                    count=count,
                    left=len(self.words) - first,
                ),
                Text(
                    "Check that the file is whole, that no row has lost a value, and that the counts at its "
                    "top are right."
                ),
                Place(self.name, self.lines[-1] if self.lines else None),
            )
        self.position += count
        return np.array(self.words[first : self.position], dtype=float).reshape(shape)

    def checked(self, what: Text, good: Callable[[np.ndarray], np.ndarray], rule: Text, *shape: int) -> np.ndarray:
        """The next numbers, all of which must keep a rule."""
        values = self.take(what, *shape)
        self.require(good(values), what, rule)
        return values

    def require(self, good: np.ndarray, what: Text, rule: Text) -> None:
        """Refuse the first of the numbers just taken that is not good. `good` has their shape."""
        for offset in np.flatnonzero(~np.asarray(good)):
            at = self.position - np.size(good) + int(offset)
            raise AssessError(
                Text("{value} cannot be right for {what}: {rule}.", value=self.words[at], what=what, rule=rule),
                Text("Correct it. If it belongs to another field, a number is missing or extra somewhere above."),
                Place(self.name, self.lines[at]),
            )

    def positive(self, what: Text, *shape: int) -> np.ndarray:
        """The next numbers, all above 0."""
        return self.checked(what, lambda x: x > 0, Text("it must be above 0"), *shape)

    def non_negative(self, what: Text, *shape: int) -> np.ndarray:
        """The next numbers, none below 0."""
        return self.checked(what, lambda x: x >= 0, Text("it cannot be negative"), *shape)

    def fractions(self, what: Text, *shape: int) -> np.ndarray:
        """The next numbers, from 0 to 1."""
        return self.checked(what, lambda x: (x >= 0) & (x <= 1), Text("it must be from 0 to 1"), *shape)

    def whole(self, what: Text, lowest: int = 1, highest: int = 5000) -> int:
        """The next number, a whole one in this range."""
        rule = Text("it must be a whole number from {lowest} to {highest}", lowest=lowest, highest=highest)
        return int(self.checked(what, lambda x: (x % 1 == 0) & (x >= lowest) & (x <= highest), rule))

    def rising(self, what: Text, count: int) -> np.ndarray:
        """The next numbers, each above the one before."""
        return self.checked(what, lambda x: np.diff(x, prepend=-np.inf) > 0, Text("the values must rise"), count)

    def phases(self, what: Text, count: int) -> list[bool]:
        """For each of the next ADMB phases, whether it makes its parameter an estimated one."""
        rule = Text("a phase is a small whole number")
        return (self.checked(what, lambda x: (x % 1 == 0) & (np.abs(x) < 100), rule, count) > 0).tolist()

    def finish(self) -> None:
        """Refuse a file that has numbers to spare: its fields are not the ones that were read."""
        if left := len(self.words) - self.position:
            raise AssessError(
                Text("The model's input ends here, but the file has {count:,} more value(s).", count=left),
                Text(
                    "It has fields that the known layout lacks. Write the config by hand, or import a copy without "
                    "them."
                ),
                Place(self.name, self.lines[self.position]),
            )
