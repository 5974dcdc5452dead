"""Shares a fleet's observations among gears of ours, each of which has one timing a step and one data set of a kind."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from assess.core.text import Text
from assess.importers.stock_synthesis.control_file import POPE
from assess.importers.stock_synthesis.draft import Draft

_LISTS = ("index", "discards", "mean_size", "lengths", "ages", "size_at_age")  # in the file's order
_OWN_TIMING = 1000  # added to a month
ALL, DISCARDED, RETAINED = range(3)
BOTH_SEXES = 3


class Moment(NamedTuple):
    """When in its step an observation is made."""

    timing: float | None  # None for the mean over the step
    grown: float


class Row(NamedTuple):
    """An observation, with the row of the file that has it."""

    key: str  # of our data set
    at: int  # our step
    moment: Moment
    variant: tuple[int, ...]  # its partition first. One data set holds only rows that agree in this
    identity: tuple[float, ...]  # and that differ in this
    source: Any


@dataclass
class Sampler:
    """One gear of ours."""

    whole_step: bool
    is_fleet: bool = False
    moments: dict[int, Moment] = field(default_factory=dict)
    sets: dict[str, dict[tuple[float, ...], Row]] = field(default_factory=dict)

    def take(self, row: Row) -> bool:
        """Add a row, if there is room for it."""
        key = (
            f"discard_{row.key}"
            if self.is_fleet and row.key in ("lengths", "ages") and row.variant[0] == DISCARDED
            else row.key
        )
        others = self.sets.get(key, {})
        fits = self.whole_step == (row.moment.timing is None) and self.moments.get(row.at, row.moment) == row.moment
        fits &= row.identity not in others and next(iter(others.values()), row).variant == row.variant
        if self.is_fleet and key == "discards":
            fits = True
        elif not fits or (self.is_fleet and key == "index"):
            return False
        self.moments.setdefault(row.at, row.moment)
        self.sets.setdefault(key, {})[row.identity] = row
        return True


def samplers_of(draft: Draft, fleet: int) -> list[Sampler]:
    """The first is the fleet itself if it fishes."""
    found = [Sampler(True, is_fleet=True)] if draft.data.fleets[fleet].fishes else []
    for row in _rows(draft, fleet):
        if not any(each.take(row) for each in found):
            found.append(Sampler(row.moment.timing is None))
            found[-1].take(row)
    return found or [Sampler(True)]


def is_fitted(draft: Draft, source: Any) -> bool:
    """Whether a row within the model's years counts in their objective."""
    values = source.values if hasattr(source, "values") else [source.value]
    return source.fleet > 0 and source.year <= draft.last_fitted and max(values) > 0 and getattr(source, "size", 0) >= 0


def _rows(draft: Draft, fleet: int) -> Iterator[Row]:
    data, timing, shared = draft.data, draft.timing, dict[tuple[int, float], float]()
    discards = any(draft.control.selectivity[over, fleet].discards for over in ("length", "age"))
    for name in _LISTS:
        table = data.rows(name)
        for source in table[
            (table["fleet"].abs() == fleet) & table["year"].between(data.first, data.last)
        ].itertuples():
            if source.month < 0:
                data.file.lacks(Text("observations that are pooled over several periods"), source.line)
            season, fraction = timing.of_month(abs(source.month) % _OWN_TIMING)
            fraction, at = (
                0.5 if timing.year_length < 1 else fraction,
                int(source.year - data.first) * data.seasons + season,
            )
            if data.fleets[fleet].whole_season and source.month < _OWN_TIMING:
                moment = Moment(None, 0.5)
            else:  # all of a sub-season's data have the timing of its first row
                moment = Moment(shared.setdefault((at, timing.grown(fraction)), fraction), timing.grown(fraction))
            if is_fitted(draft, source):
                partition = int(getattr(source, "partition", RETAINED)) if discards else ALL
                yield _row(draft, name, source, at, moment, partition)
            elif (
                name in ("index", "discards")
                and source.fleet > 0
                and (source.value == 0 or (name == "index" and data.fleets[fleet].index_error < 0))
                and source.year <= draft.last_fitted
            ):
                data.file.lacks(Text("a discard of 0, or an index of 0 or less"), source.line)


def _row(draft: Draft, name: str, source: Any, at: int, moment: Moment, partition: int) -> Row:
    sex = int(getattr(source, "sex", 0)) * (draft.data.groups == 2)
    if name == "mean_size":
        return Row("mean_length" if source.kind == 1 else "mean_weight", at, moment, (partition,), (at,), source)
    if name == "size_at_age":
        return Row(name, at, moment, (partition, source.ageing < 0), (at, source.ageing), source)
    if name == "ages" and (span := length_range(draft, source)):
        variant = (partition, BOTH_SEXES) if sex == BOTH_SEXES else (partition,)
        return Row("ages_at_length", at, moment, variant, (at, sex, source.ageing, *span), source)
    return Row(name, at, moment, (partition, sex), (at,), source)


def length_range(draft: Draft, source: Any) -> tuple[float, float] | None:
    """The edges of the population's bins that a row of ages takes in, or None if that is all of them."""
    data, ends = draft.data, []
    for value, end in ((source.low, 0), (source.high, len(data.edges) - 1)):
        if value > 0 and data.range_method > 1:
            edges = data.length_edges if len(data.length_edges) else data.edges
            length = value if data.range_method == 3 else edges[min(max(int(value), 1), len(edges)) - 1]
            value = max(int((data.edges <= length + 1e-9).sum()), 1)
        ends.append(end if value <= 0 else min(max(int(value), 1), len(data.edges)) - 1)
    limits = [*data.edges.tolist(), 2 * data.midpoints[-1] - data.edges[-1]]
    return None if ends == [0, len(data.edges) - 1] else (limits[ends[0]], limits[ends[1] + 1])


def pulsed(draft: Draft) -> bool:
    """Whether catches are taken at mid-season."""
    return draft.control.harvest.method == POPE
