"""A control file's lines of parameters, and the short lines by which some of them change with time."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from assess.core.errors import Place
from assess.core.text import Text
from assess.importers.stock_synthesis.fields import Fields

Blocks = list[np.ndarray]  # for each pattern, (block, first and last year)
MULTIPLIES, ADDS, REPLACES, ACCUMULATES = range(4)  # the forms of a block
_GENERATED_PHASE = 4
_NORMAL = 6


@dataclass(eq=False)
class Line:
    """One parameter."""

    low: float
    high: float
    start: float
    centre: float
    sd: float
    prior: int
    phase: int
    place: Place
    environment: int = 0
    deviation_link: int = 0
    deviation_years: tuple[int, int] = (0, 0)
    deviation_phase: int = 0
    pattern: int = 0
    block_form: int = 0
    short: dict[str, list["Line"]] = field(default_factory=dict)  # "blocks", "trend", "environment", "deviations"

    @property
    def varies(self) -> bool:
        """Whether it has short lines."""
        return bool(self.environment or self.deviation_link or self.pattern)

    @property
    def followers(self) -> list["Line"]:
        """Those, in the file's order."""
        return [line for lines in self.short.values() for line in lines]


def read_short(file: Fields, what: Text) -> Line:
    """Seven values."""
    low, high, start, centre, sd = file.take(what, 5).tolist()
    prior = int(file.checked(what, lambda x: abs(x) < 7, Text("a prior's type is from 0 to 6")))
    phase = int(file.checked(what, lambda x: abs(x) < 1000, Text("a phase is a small whole number")))
    return Line(low, high, start, centre, sd, prior, phase, file.place)


def read_long(file: Fields, what: Text, count: int, blocks: Blocks) -> list[Line]:
    """Lines of fourteen values."""
    lines = []
    for _ in range(count):
        line = read_short(file, what)
        line.environment, line.deviation_link = file.code(what, -499, 499), file.code(what, -29, 29)
        first, last, line.deviation_phase = (int(each) for each in file.checked(what, lambda x: abs(x) < 1e4, _YEAR, 3))
        line.pattern, line.block_form = file.code(what, -3, len(blocks)), file.code(what, 0, 3)
        lines.append(replace(line, deviation_years=(first, last)))
    return lines


_YEAR = Text("it must be a year or a phase")


def read_followers(file: Fields, what: Text, lines: list[Line], blocks: Blocks, written: bool) -> None:
    """The short lines of a group. If they are not `written`, the program makes them up."""
    for line in lines:
        counts = {
            "blocks": len(blocks[line.pattern - 1]) if line.pattern > 0 else 0,
            "trend": 3 * (line.pattern < 0),
            "environment": 0 if not line.environment else 2 if line.environment // 100 == 4 else 1,
            "deviations": 2 * (line.deviation_link != 0),
        }
        for kind, count in counts.items():
            if count and written:
                line.short[kind] = [read_short(file, what) for _ in range(count)]
            elif count:
                line.short[kind] = _generated(file, line, kind, count)


def _generated(file: Fields, base: Line, kind: str, count: int) -> list[Line]:
    def fixed(value: float) -> Line:
        return Line(-1.0, 1.0, value, value, 1.0, 0, -1, base.place)

    if kind == "deviations":
        return [fixed(0.5), fixed(0.0)]
    in_logs = base.block_form == MULTIPLIES
    if kind != "blocks" or (in_logs and not min(base.low, base.high, base.start) > 0):
        file.lacks(
            Text("lines that the program makes up for this parameter (control.ss_new has them)"), base.place.line
        )
        return [fixed(0.0) for _ in range(count)]
    if base.block_form == REPLACES:
        values = base.low, base.high, base.start, base.centre, base.sd, base.prior, base.phase
    else:
        low, high = (math.log(end / base.start) if in_logs else end - base.start for end in (base.low, base.high))
        values = low, high, 0.0, 0.0, (high - low) / 4, _NORMAL, _GENERATED_PHASE
    return [Line(*values, base.place) for _ in range(count)]
