"""JJM's files as runs of values, and what they ask for that assess lacks."""

import re
from pathlib import Path

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.io.files import file_named
from assess.io.number_file import NumberFile


def beside(control: Path, name: str, sibling: str) -> Path | None:
    """The file of this name, in any capitals, beside a control file or in a folder beside its own."""
    folders = (each for each in (control.parent, control.parent / ".." / sibling) if each.is_dir())
    return next((found for folder in folders if (found := file_named(folder, name))), None)


class Fields(NumberFile):
    """One file. Its labels are comments, which may be absent or wrong."""

    def __init__(self, text: str, name: str) -> None:
        super().__init__(text, name)
        self._lacking: list[Text] = []

    def wholes(self, what: Text, count: int, lowest: int, highest: int) -> list[int]:
        """The next numbers, each a whole one in this range."""
        return [self.whole(what, lowest, highest) for _ in range(count)]

    def years(self, what: Text, count: int, first: int, last: int) -> np.ndarray:
        """The next numbers: years in this range, none of them twice."""
        years = np.array(self.wholes(what, count, first, last), dtype=int)
        self.require(np.isin(range(count), np.unique(years, return_index=True)[1]), what, Text("it is listed twice"))
        return years

    def names(self, what: Text, count: int, taken: list[str]) -> list[str]:
        """One word with % between the names. They are made fit for a config, and unlike any that are `taken`."""
        given, found = self.word(what).split("%"), list[str]()
        if len(given) < count:
            problem = Text(
                "This has {found} name(s), and {count} are needed for {what}.", found=len(given), count=count, what=what
            )
            raise AssessError(problem, Text("Join the names with %, and leave no blank in them."), self.place)
        for name in given[:count]:
            name = re.sub(r"[^\w-]+", "_", name)[:50].strip("_-") or "unnamed"
            while name.lower() in (each.lower() for each in (*taken, *found)):
                name += "_2"
            found.append(name)
        return found

    def lacks(self, feature: Text) -> None:
        """Note a feature, at the value just taken."""
        self._lacking.append(Text("{feature} ({place})", feature=feature, place=self.place.parts()))

    def refuse_lacking(self) -> None:
        """One error for all of them."""
        if self._lacking:
            problem = Text("This JJM model has features that assess lacks: {features}.", features=self._lacking)
            raise AssessError(problem, Text("Turn them off in a copy of the file, and import that."), Place(self.name))
