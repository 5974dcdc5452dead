"""The control file: the model's options, and its parameters by group."""

from dataclasses import dataclass, field
from typing import NamedTuple

from assess.core.stages import Table
from assess.core.text import Text
from assess.importers.stock_synthesis.control_biology import Biology, read_biology
from assess.importers.stock_synthesis.control_selectivity import Pattern, read_selectivity
from assess.importers.stock_synthesis.data_file import Data
from assess.importers.stock_synthesis.fields import Fields
from assess.importers.stock_synthesis.lines import Blocks, Line, read_followers, read_long, read_short

_CURVE_LINES = {2: 1, 3: 1, 4: 1, 5: 2, 6: 1, 7: 2, 8: 2, 9: 2, 10: 1}  # between ln R0 and σ_R
POPE, PARAMETERS, HYBRID, BY_FLEET = 1, 2, 3, 4


@dataclass
class Recruits:
    """The curve and the deviations."""

    form: int
    curve_shapes_start: bool
    lines: list[Line]  # ln R0, the form's own, σ_R, the regime, ρ
    kind: int
    main: tuple[int, int]
    main_phase: int
    ramp: tuple[float, ...]  # four years and a height
    early_start: int = 0
    early_phase: int = -4
    late_phase: int = 0
    late_weight: float = 1.0
    bounds: tuple[float, float] = (-5.0, 5.0)
    starts: dict[int, float] = field(default_factory=dict)


@dataclass
class Harvest:
    """How F is found."""

    ballpark: float
    ballpark_year: int
    method: int
    highest: float
    line: int | None = None
    iterations: int = 4
    as_parameters: dict[int, tuple[float, int]] = field(default_factory=dict)  # by fleet, a start and a phase
    initial: dict[tuple[int, int], Line] = field(default_factory=dict)  # by season and fleet


class Catchability(NamedTuple):
    """One fleet's."""

    link: int
    detail: int
    unbiased: bool
    floats: bool
    lines: list[Line]  # ln q, the link's own, and last any extra sd
    has_extra_sd: bool


@dataclass
class Control:
    """All of it."""

    file: Fields
    biology: Biology
    recruits: Recruits
    harvest: Harvest
    catchability: dict[int, Catchability]
    selectivity: dict[tuple[str, int], Pattern]  # by "length" or "age", and by fleet
    thetas: list[Line]
    adjustments: Table
    with_log_sd: bool
    weights: Table

    def weight(self, component: int, fleet: int | None = None) -> float:
        """That of a part of the likelihood, in the last phase."""
        rows = self.weights[
            (self.weights["component"] == component) & ((self.weights["fleet"] == fleet) | (fleet is None))
        ]
        return float(rows["value"].iloc[-1]) if len(rows) else 1.0

    def adjustment(self, kind: int, fleet: int) -> float:
        """What is added to a fleet's errors, or from kind 4 what multiplies its sample sizes."""
        rows = self.adjustments[(self.adjustments["kind"] == kind) & (self.adjustments["fleet"] == fleet)]
        return float(rows["value"].iloc[-1]) if len(rows) else float(kind >= 4)

    @property
    def groups(self) -> dict[str, list[Line]]:
        """The long lines of each group, in the file's order."""
        return {
            "biology": [line for lines in self.biology.lines.values() for line in lines],
            "recruits": self.recruits.lines,
            "catchability": [line for each in self.catchability.values() for line in each.lines],
            "selectivity": [line for each in self.selectivity.values() for line in each.lines] + self.thetas,
        }


def read_control(file: Fields, data: Data) -> Control:
    """Every field, in order."""
    biology = read_biology(file, data)
    blocks, written = biology.blocks, biology.written
    recruits, harvest = _recruits(file, data, blocks, written[1]), _harvest(file, data)
    catchability = _catchability(file, data, blocks, written[2])
    selectivity, thetas = read_selectivity(file, data, blocks, written[4])
    for feature in (Text("selectivity deviations by year and age"), Text("tags")):
        if file.code(feature):
            file.give_up(feature)
    what = Text("the variance adjustments")
    adjustments = file.table(what, "kind", "fleet", "value")
    file.check(adjustments, adjustments["kind"].isin(range(1, 8)), what, Text("its kind is from 1 to 7"))
    what = Text("the weights of the likelihood")
    last_phase, with_log_sd = file.code(what, 0, 9999), bool(file.code(what))
    weights = file.table(what, "component", "fleet", "phase", "value", "method")
    file.check(weights, weights["value"] >= 0, what, Text("it cannot be negative"))
    weights = weights[weights["phase"] <= max(last_phase, 1)].sort_values("phase", kind="stable")
    if not file.code(Text("the extra standard errors"), 0, 2):  # they change no result, and only they follow
        file.end_mark()
    return Control(
        file, biology, recruits, harvest, catchability, selectivity, thetas, adjustments, with_log_sd, weights
    )


def _recruits(file: Fields, data: Data, blocks: Blocks, written: bool) -> Recruits:
    what = Text("the stock-recruit curve")
    form, shapes_start = file.option(what, 10, (2, 3, 4, 6, 7, 9), lowest=2), bool(file.code(what))
    file.take(what)
    lines = read_long(file, what, 4 + _CURVE_LINES[form], blocks)
    read_followers(file, what, lines, blocks, written)
    what = Text("the recruitment deviations")
    kind, first, last, phase = file.option(what, 4, (0, 1, 2)), *(file.code(what, -9999, 9999) for _ in range(3))
    ramp = data.first - 1000, data.first - data.oldest, last, data.last + 1, 1.0
    recruits = Recruits(form, shapes_start, lines, kind, (first, last), phase, ramp)
    if file.code(what):
        recruits.early_start, recruits.early_phase, recruits.late_phase = (
            file.code(what, -9999, 9999) for _ in range(3)
        )
        recruits.late_weight, recruits.ramp = float(file.non_negative(what)), tuple(file.take(what, 5).tolist())
        if file.code(what, 0, 500):
            file.give_up(Text("a cycle in recruitment"))
        recruits.bounds = tuple(file.rising(what, 2).tolist())
        recruits.starts = {int(year): value for year, value in file.take(what, file.code(what, 0, 2000), 2)}
    return recruits


def _harvest(file: Fields, data: Data) -> Harvest:
    what = Text("the settings of F")
    harvest = Harvest(file.number(what), int(file.number(what)), file.code(what, 1, 4), float(file.positive(what)))
    harvest.line = file.place.line
    if harvest.method == PARAMETERS:
        setting = float(file.non_negative(what)), file.code(what, -99, 999)
        harvest.as_parameters = {number: setting for number, fleet in data.fleets.items() if fleet.fishes}
        if file.code(what, 0, 100_000):
            file.give_up(Text("values of F for single years"))
    elif harvest.method == BY_FLEET:
        rows = file.table(what, "fleet", "start", "phase")
        file.check(rows, rows["fleet"].isin(list(data.fleets)), what, Text("it needs one of the model's fleets"))
        harvest.as_parameters = {int(row.fleet): (row.start, int(row.phase)) for row in rows.itertuples()}
    if harvest.method in (HYBRID, BY_FLEET):
        harvest.iterations = file.code(what, 1, 50)
    before = data.lists["catch"].query("year == -999 and value > 0")
    for season, fleet in sorted({(min(int(row.season), data.seasons), int(row.fleet)) for row in before.itertuples()}):
        harvest.initial[season, fleet] = read_short(file, Text("the initial F"))
    return harvest


def _catchability(file: Fields, data: Data, blocks: Blocks, written: bool) -> dict[int, Catchability]:
    what, found = Text("the catchabilities"), {}
    rows = file.table(what, "fleet", "link", "detail", "extra", "unbiased", "floats")
    known = rows["fleet"].isin(list(data.fleets)) & rows["link"].isin(range(1, 7)) & ~rows["fleet"].duplicated()
    file.check(rows, known, what, Text("it needs one of the model's fleets, and a link from 1 to 6"))
    for row in rows.sort_values("fleet").itertuples():
        if row.link > 3:
            file.lacks(Text("{what}, option {value}", what=what, value=int(row.link)), row.line)
        count = 1 + (row.link in (3, 5)) + 2 * (row.link == 6) + (row.extra > 0)
        lines = read_long(file, what, count, blocks)
        found[int(row.fleet)] = Catchability(
            int(row.link), int(row.detail), row.unbiased > 0, row.floats > 0, lines, row.extra > 0
        )
    read_followers(file, what, [line for each in found.values() for line in each.lines], blocks, written)
    return found
