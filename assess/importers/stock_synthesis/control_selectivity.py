"""A control file's selectivity: each fleet's two patterns, and their lines."""

from dataclasses import dataclass, field

from assess.core.errors import Place
from assess.core.text import Text
from assess.importers.stock_synthesis.data_file import Data
from assess.importers.stock_synthesis.fields import Fields
from assess.importers.stock_synthesis.lines import Blocks, Line, read_followers, read_long

_KNOWN = {"length": (0, 1, 5, 11, 15, 24, 27), "age": (0, 10, 11, 12, 15, 17, 20, 27)}
# The counts of lines. Those of patterns that we lack let the rest of the file be read, for any other such feature.
_COUNTS = {0: 0, 1: 2, 2: 6, 5: 2, 8: 8, 9: 6, 10: 0, 11: 2, 12: 2, 13: 8, 15: 0, 16: 2, 18: 8, 19: 6, 20: 6}
_COUNTS |= {22: 4, 23: 6, 24: 6, 25: 3, 26: 3}


@dataclass
class Pattern:
    """One curve of a fleet."""

    number: int
    discards: int
    males: int
    special: int
    place: Place
    parts: dict[str, list[Line]] = field(default_factory=dict)  # "curve", "retention", "mortality", "males"

    @property
    def lines(self) -> list[Line]:
        """In the file's order."""
        return [line for lines in self.parts.values() for line in lines]


def read_selectivity(
    file: Fields, data: Data, blocks: Blocks, written: bool
) -> tuple[dict[tuple[str, int], Pattern], list[Line]]:
    """The patterns, and the lines of the Dirichlet-multinomial."""
    patterns, counts = {}, {}
    for over, what in (("length", Text("selectivity by length")), ("age", Text("selectivity by age"))):
        for fleet in data.fleets:
            number = file.option(what, 45, _KNOWN[over])
            discards = file.option(Text("retention"), 4, range(4), lowest=-len(data.fleets))
            males, special = file.code(what, 0, 4), file.code(what, -500, 500)
            patterns[over, fleet] = pattern = Pattern(number, discards, males, special, file.place)
            counts[over, fleet] = _counts(file, data, pattern, what)
    what = Text("the selectivity's parameters")
    for key, pattern in patterns.items():
        pattern.parts = {part: read_long(file, what, count, blocks) for part, count in counts[key].items()}
    used = [int(theta) for each in data.settings.values() for theta in each["theta"][each["likelihood"] > 0]]
    thetas = read_long(file, what, max(used, default=0), blocks)
    read_followers(file, what, [line for each in patterns.values() for line in each.lines] + thetas, blocks, written)
    return patterns, thetas


def _counts(file: Fields, data: Data, pattern: Pattern, what: Text) -> dict[str, int]:
    special = abs(pattern.special)
    own = _COUNTS | {
        6: 2 + special,
        14: (special or data.oldest) + 1,
        17: (special or data.oldest) + 1,
        27: 3 + 2 * special,
    }
    if pattern.number not in own:
        file.give_up(Text("{what}, option {value}", what=what, value=pattern.number))
    offsets = 0 if not pattern.males else 4 if pattern.males < 3 else 3 if pattern.number in (1, 12) else 5
    return {
        "curve": own[pattern.number],
        "retention": {1: 4, 2: 4, 4: 7}.get(pattern.discards, 0),
        "mortality": 4 * (pattern.discards in (2, 4)),
        "males": offsets * (data.groups == 2),
    }
