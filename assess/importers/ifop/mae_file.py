"""Reads the input of MAE, IFOP's template for sardina común and anchoveta centro-sur, in any of its four layouts."""

from typing import NamedTuple

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.importers.common import is_year
from assess.io.number_file import NumberFile

SERIES = ("summer", "autumn", "egg", "catch")  # in the order of their columns, each with its cv


class Layout(NamedTuple):
    """What follows the timings. The template was edited between the older and the newer runs of each species."""

    name: str
    sardina: bool
    newer: bool
    count_at: int  # the position of the count of SPR targets
    after_targets: int  # how many numbers follow those


LAYOUTS = (
    Layout("S1", True, False, 20, 13),
    Layout("S2", True, True, 20, 18),
    Layout("A1", False, False, 26, 12),
    Layout("A2", False, True, 25, 17),
)


class Data(NamedTuple):
    """All up to the timings."""

    years: np.ndarray
    maturity: np.ndarray
    series: dict[str, tuple[np.ndarray, np.ndarray]]  # values and cvs
    ages: dict[str, np.ndarray]  # (year, age) of the fleet, and of the summer and the autumn survey
    has_lengths: bool
    weights: dict[str, np.ndarray]  # (year, age) of the "catch", at mid-year, and of the "stock", at its start
    projected: dict[str, np.ndarray]  # (age,) the same
    exact_ageing: bool
    sigma: float
    q_sds: np.ndarray
    log_r0: float
    sizes: np.ndarray
    timings: np.ndarray


class Settings(NamedTuple):
    """The rest."""

    layout: Layout
    summer_selects: bool
    estimates: dict[str, bool]
    natural_mortality: float
    past_f: float | None
    targets: np.ndarray
    projection_years: int
    revision: bool
    scenario: int
    shares: np.ndarray
    weight_choice: int  # 1 the last year's, 2 the mean of all years, 3 the file's own
    multiplier: float
    factors: np.ndarray
    last_year_at_target: bool = False
    landed: float = 0.0
    kept: float | None = None
    carried_over: float = 0.0


def recognises(numbers: NumberFile) -> bool:
    """Three counts, ages from 0.5, the lengths, maturity, and then a row that starts with a year."""
    ages, bins = numbers.peek(1), numbers.peek(2)
    if not (numbers.peek(3) == 0.5 and 2 <= ages <= 200 and 1 <= bins <= 500):
        return False
    return any(is_year(numbers.peek(int(3 + 2 * ages + bins) + slip)) for slip in (0, -1, 1))


def read_data(numbers: NumberFile) -> Data:
    """Items that every layout has."""
    count, ages, bins = (numbers.whole(Text("the counts of years, ages and lengths"), 2, 500) for _ in range(3))
    numbers.checked(Text("the ages"), lambda x: x == 0.5 + np.arange(ages), Text("they rise by 1 from 0.5"), ages)
    numbers.rising(Text("the lengths"), bins)
    maturity = numbers.fractions(Text("maturity"), ages)
    table, what = numbers.take(Text("the table of yearly data"), count, 9), Text("the table of yearly data")
    column = np.arange(9)
    in_turn = Text("each row has {count} columns, and starts with the next year", count=9)
    numbers.require(
        (column > 0) | (table == np.floor(table[0, 0]) + np.arange(count)[:, None]), Text("a year"), in_turn
    )
    numbers.require(table >= 0, what, Text("it cannot be negative"))
    numbers.require((column != 7) | (table > 0), Text("a catch"), Text("it must be above 0"))
    needs_cv = (column % 2 == 0) & (column > 0) & (np.roll(table, 1, axis=1) > 0)
    numbers.require(~needs_cv | (table > 0), Text("a cv"), Text("it must be above 0"))
    samples = {name: numbers.non_negative(Text("the age compositions"), count, ages) for name in ("fleet", *SERIES[:2])}
    lengths = numbers.non_negative(Text("the survey's length compositions"), count, bins)
    weights, projected = {}, {}
    for name in ("catch", "stock"):
        weights[name] = numbers.non_negative(Text("the weights"), count, ages)
        projected[name] = numbers.non_negative(Text("the weights"), ages)
    ageing = numbers.fractions(Text("the ageing error"), ages, ages)
    sigma, *q_sds = numbers.positive(Text("the sds of recruitment and catchability"), 3)
    log_r0 = numbers.checked(Text("ln R0"), lambda x: np.abs(x) < 50, Text("it is a logarithm"))
    sizes = numbers.non_negative(Text("the sample sizes"), 4)
    rule = Text("the template's length key is shifted by half a bin, so its fit to lengths cannot be imported")
    numbers.require((np.arange(4) < 3) | (sizes == 0) | ~lengths.any(), Text("the sample sizes"), rule)
    return Data(
        table[:, 0],
        maturity,
        {name: (table[:, 1 + 2 * at], table[:, 2 + 2 * at]) for at, name in enumerate(SERIES)},
        samples,
        bool(lengths.any()),
        weights,
        projected,
        bool((ageing == np.eye(ages)).all()),
        sigma,
        np.array(q_sds),
        float(log_r0),
        sizes,
        numbers.fractions(Text("the timings"), 4),
    )


def read_settings(numbers: NumberFile, data: Data) -> Settings:
    """Items that depend on the layout."""
    layout, ages = _layout(numbers, len(data.maturity)), len(data.maturity)
    curves, what = numbers.phases(Text("the phases"), 3 if layout.sardina else 4), Text("the phases of selectivity")
    needed = np.array([True, False, True] if layout.sardina else [True, False, False, False])
    numbers.require(
        np.array(curves) | ~needed, what, Text("the file holds no values for this curve, so it must be estimated")
    )
    if not layout.sardina:
        numbers.require(~np.array(curves) | (np.arange(4) % 2 == 0), what, Text("free curves cannot be imported"))
        numbers.take(Text("the penalties on selectivity"), 4)
    estimates = dict(zip(SERIES, numbers.phases(Text("the phases"), 3), strict=False))
    natural = numbers.positive(Text("the biological parameters"), 5)[-1]
    numbers.phases(Text("the phases"), 2)  # of growth, which only the lengths would see
    numbers.checked(
        Text("the switch for ageing error"),
        lambda x: (x != 1) | data.exact_ageing,
        Text("ageing error cannot be imported"),
    )
    estimates |= zip(("m", "r0", "recruits", "first", "f"), numbers.phases(Text("the phases"), 5), strict=True)
    numbers.require(
        np.array(estimates["f"]), Text("the phase of F"), Text("the file holds no values of F, so F must be estimated")
    )
    past_f = None if layout.sardina or layout.newer else float(numbers.positive(Text("the historical F")))
    numbers.phases(Text("the phases"), 1)  # that of the reference F, which is solved here
    targets = numbers.fractions(Text("the SPR targets"), numbers.whole(Text("the SPR targets")))
    years = numbers.whole(Text("the years to project"), highest=100)
    revision = numbers.whole(Text("the kind of CBA"), highest=2) == 1
    numbers.take(Text("the harvest rule"), int(layout.sardina))  # it reaches no published CBA
    scenario = numbers.whole(Text("the recruitment scenario"), highest=6 if layout.sardina else 3)
    shares = numbers.fractions(Text("the shares of the two half-years"), 2)
    choice = numbers.whole(Text("the choice of weights"), highest=3) if layout.sardina else 3
    multiplier = float(numbers.positive(Text("the multiplier of F")))
    numbers.take(Text("a catch"), int(not layout.sardina))  # it is not used
    factors = numbers.positive(Text("the factors on projected numbers"), ages)
    settings = Settings(
        layout,
        curves[1 if layout.sardina else 2],
        estimates,
        natural,
        past_f,
        targets,
        years,
        revision,
        scenario,
        shares,
        choice,
        multiplier,
        factors,
    )
    if not layout.newer:
        return settings
    return settings._replace(
        past_f=float(numbers.positive(Text("the historical F"))),
        last_year_at_target=numbers.whole(Text("the switch for the last year's F"), 0, 2) == 1,
        landed=float(numbers.non_negative(Text("the landings"))),
        kept=float(
            numbers.checked(
                Text("the fraction that is kept"), lambda x: (x > 0) & (x <= 1), Text("it must be from 0 to 1")
            )
        ),
        carried_over=float(numbers.non_negative(Text("the carried-over quota"))),
    )


def _layout(numbers: NumberFile, ages: int) -> Layout:
    """The one whose SPR targets are where it has them, and that leaves nothing over."""
    first, left = numbers.position, len(numbers.words) - numbers.position
    numbers.take(Text("the settings"), left)  # refuses a word among them
    numbers.position, wanted = first, {}
    for layout in LAYOUTS:
        count = numbers.peek(first + layout.count_at)
        if count in range(1, 20) and all(
            0 < numbers.peek(first + layout.count_at + 1 + at) < 1 for at in range(int(count))
        ):
            wanted[layout] = layout.count_at + 1 + int(count) + layout.after_targets + ages - 5
    if found := next((layout for layout, count in wanted.items() if count == left), None):
        return found
    if left < min(wanted.values(), default=LAYOUTS[0].count_at + LAYOUTS[0].after_targets):
        numbers.take(Text("the settings"), min(wanted.values(), default=36))  # refuses a file that ends too soon
    raise AssessError(
        Text(
            "This is an input of MAE in a layout that assess does not know: {count} numbers follow its timings.",
            count=left,
        ),
        Text(
            "The known layouts are sardina común's of 2020-21 (36 numbers) and 2022-23 (41), and anchoveta's of "
            "2020-21 (41) and 2022-23 (45), each with two SPR targets. If it should be one of these, a setting is "
            "missing or extra after this line."
        ),
        Place(numbers.name, numbers.lines[first - 1]),
    )
