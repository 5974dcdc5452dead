"""The first part of a control file: settlement, blocks, M, growth, weight and maturity."""

from dataclasses import dataclass, field

import numpy as np

from assess.core.text import Text
from assess.importers.stock_synthesis.data_file import Data
from assess.importers.stock_synthesis.fields import Fields
from assess.importers.stock_synthesis.lines import Blocks, Line, read_followers, read_long, read_short

_NONE = np.zeros(0)


@dataclass
class Biology:
    """Its options, under the file's own numbers."""

    weights_from_file: bool
    patterns: int
    distribution: int = 4
    settlements: np.ndarray = field(default_factory=_NONE.copy)  # (settlement, pattern month area and age)
    settlement_line: int | None = None
    movements: int = 0
    blocks: Blocks = field(default_factory=list)
    bounded_changes: bool = False
    written: list[bool] = field(default_factory=list)  # for each group, whether the file has its short lines
    mortality: int = 0
    mortality_values: np.ndarray = field(default_factory=_NONE.copy)  # ages, or (sex, age) M
    growth: int = 1
    young_age: float = 0.0
    old_age: float = 0.0
    decay: float = 0.0
    added_sd: float = 0.0
    spread: int = 0
    maturity: int = 1
    maturity_values: np.ndarray = field(default_factory=_NONE.copy)
    first_mature: int = 0
    fecundity: int = 1
    offsets: int = 1
    lines: dict[str, list[Line]] = field(default_factory=dict)  # as "female growth", in the file's order


def read_biology(file: Fields, data: Data) -> Biology:
    """Every field, in order."""
    biology = Biology(bool(file.code(Text("the switch for wtatage.ss"))), file.whole(Text("growth patterns"), 1, 50))
    if biology.patterns > 1:
        file.lacks(Text("growth patterns"))
    if (platoons := file.whole(Text("platoons"), 1, 9)) > 1:
        file.lacks(Text("platoons"))
        file.take(Text("platoons"), 1 + platoons)
    _settlements(file, data, biology)
    what = Text("the blocks")
    counts = [file.code(what, 0, 500) for _ in range(file.code(what, 0, 200))]
    for years in (file.take(what, count, 2) for count in counts):
        biology.blocks.append(np.where(years == -1, data.last, np.where(years == -2, 9999, years)).astype(int))
    biology.bounded_changes = file.code(what, 1, 3) == 2
    biology.written = [file.code(what, 0, 2) > 0 for _ in range(5)]
    _lines(file, data, biology, _mortality(file, data, biology), _growth(file, biology), _maturity(file, data, biology))
    return biology


def _settlements(file: Fields, data: Data, biology: Biology) -> None:
    what = Text("the settlement of recruits")
    biology.distribution = file.code(what, 2, 4)
    file.take(what)
    count = file.whole(what, 1, 100)
    file.take(what)
    ranges = np.array([[1, 1, 1, 0], [biology.patterns, 12.999, data.areas, data.oldest - 2]])
    rule = Text("it has a growth pattern, a month, an area and an age")
    biology.settlements = file.checked(what, lambda x: (x >= ranges[0]) & (x <= ranges[1]), rule, count, 4)
    biology.settlement_line = file.place.line
    if data.areas > 1 and (movements := file.code(Text("several areas"), 0, 1000)):
        biology.movements = movements
        file.take(Text("several areas"), 1 + 6 * movements)


def _mortality(file: Fields, data: Data, biology: Biology) -> int:
    """The count of a sex's lines."""
    what = Text("natural mortality")
    biology.mortality = option = file.option(what, 6, range(5))
    if option == 1:
        biology.mortality_values = file.rising(what, file.whole(what, 1, data.oldest + 1))
        return len(biology.mortality_values)
    if option in (3, 4):
        biology.mortality_values = file.positive(what, data.groups * biology.patterns, data.oldest + 1)
        return 0
    if option == 2:
        biology.mortality_values = np.array([file.code(what, 0, data.oldest)])
    elif option == 5:
        file.give_up(Text("{what}, option {value}", what=what, value=option))
    elif option == 6:
        file.take(what, 2)
    return 1


def _growth(file: Fields, biology: Biology) -> int:
    what = Text("growth")
    biology.growth = option = file.option(what, 8, (1, 2, 8), lowest=1)
    biology.young_age, biology.old_age = file.non_negative(what, 2).tolist()
    file.require(np.full(2, biology.young_age < biology.old_age), what, Text("the values must rise"))
    biology.decay, ages = file.take(what, 2).tolist()[0], 0
    if option in (3, 4, 5):
        file.take(what, ages := file.code(what, 0, 500))
    biology.added_sd, biology.spread = float(file.non_negative(what)), file.code(what, 0, 4)
    return 3 + (option in (2, 8)) + ages


def _maturity(file: Fields, data: Data, biology: Biology) -> bool:
    """Whether fish change sex."""
    what = Text("maturity")
    biology.maturity = option = file.code(what, 1, 6)
    if option in (3, 4, 6):
        biology.maturity_values = file.non_negative(
            what, biology.patterns, len(data.edges) if option == 6 else data.oldest + 1
        )[0]
    biology.first_mature, biology.fecundity = int(file.non_negative(what)), file.code(Text("fecundity"), 1, 5)
    if changes_sex := file.code(Text("hermaphroditism"), -1, 1):
        file.lacks(Text("hermaphroditism"))
        file.take(Text("hermaphroditism"), 2)
    biology.offsets = file.code(Text("the males' offsets"), 1, 3)
    return bool(changes_sex)


def _lines(file: Fields, data: Data, biology: Biology, mortality: int, growth: int, changes_sex: bool) -> None:
    counts: dict[str, int] = {}
    for sex in ("female", "male")[: data.groups]:
        for pattern in range(biology.patterns):
            own = {"mortality": mortality, "growth": growth, "spread": 2, "weight": 2}
            own |= {"maturity": 2, "fecundity": 2} if sex == "female" else {}
            counts |= {f"{sex} {key}{pattern or ''}": count for key, count in own.items()}
    shares = {2: biology.patterns + data.areas + len(set(biology.settlements[:, 1])), 3: len(biology.settlements), 4: 0}
    counts |= {
        "sex change": 3 * changes_sex,
        "distribution": shares[biology.distribution],
        "cohort growth": 1,
        "movement": 2 * biology.movements,
        "ageing": 7 * bool((data.ageing[:, 1] < 0).any()),
        **{f"multiplier {number}": 1 for number, fleet in data.fleets.items() if fleet.has_multiplier},
        "share": biology.patterns,
    }
    what = Text("the biological parameters")
    biology.lines = {name: read_long(file, what, count, biology.blocks) for name, count in counts.items()}
    lines = [line for each in biology.lines.values() for line in each]
    read_followers(file, what, lines, biology.blocks, biology.written[0])
    if seasonal := sum(file.code(Text("biology that changes with the season"), 0, 999) > 0 for _ in range(10)):
        file.lacks(Text("biology that changes with the season"))
    for _ in range(seasonal * data.seasons):
        read_short(file, what)
