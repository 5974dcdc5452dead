"""The three files of IFOP's half-year template, field by field."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.importers.common import take_blocks
from assess.io.encoding import decode
from assess.io.files import read_bytes, shown
from assess.io.number_file import NumberFile

COLUMNS = (
    "time", "acoustic_peru", "acoustic_peru_cv", "acoustic_chile", "acoustic_chile_cv", "acoustic_chile_timing", "egg",
    "egg_cv", "chile", "chile_cv", "peru", "peru_cv", "chile_n", "peru_n", "acoustic_chile_n", "chile_timing",
    "peru_timing", "egg_timing",
)  # fmt: skip


@dataclass(frozen=True)
class Data:
    """The .dat file, in its own units."""

    columns: dict[str, np.ndarray]
    ages: np.ndarray
    lengths: np.ndarray
    samples: dict[str, np.ndarray]
    weights: np.ndarray
    maturity: np.ndarray

    @property
    def times(self) -> np.ndarray:
        """The start of each half-year."""
        return self.columns["time"]


@dataclass(frozen=True)
class Control:
    """The control file. Rates are per half-year."""

    r0: float
    sigma: float
    first_sigma: float
    peru_timing: float
    spawning_time: float
    blocks: dict[str, list[float] | None]
    biology: np.ndarray  # L∞, k, the first length, the sd's intercept and slope, M
    survey_priors: np.ndarray  # (at_50 or width, median or log sd)
    length_bounds: list[np.ndarray]  # logarithms, for at_50 and width
    f_target: float
    projection_years: int
    years_ahead: int
    multiplier: float
    trim: float
    scenario_years: list[int]


def read_data(numbers: NumberFile) -> Data:
    """The data."""
    count, classes, bins = (numbers.whole(Text("the counts of steps, ages and lengths"), 2, 400) for _ in range(3))
    what = Text("the table of data by half-year")
    table = numbers.non_negative(what, count, len(COLUMNS))
    columns, names = dict(zip(COLUMNS, table.T, strict=True)), np.array(COLUMNS)
    in_turn = (columns["time"] == np.floor(columns["time"][0]) + np.arange(count) / 2) & (count % 2 == 0)
    numbers.require(
        in_turn[:, None] | (names != "time"), what, Text("rows must be half a year apart, and cover whole years")
    )
    numbers.require((table > 0) | ~np.isin(names, ("chile", "peru")), Text("a catch"), Text("it must be above 0"))
    numbers.require(
        (table <= 1) | ~np.char.endswith(names, "timing"), Text("the timings"), Text("it must be from 0 to 1")
    )
    ages = numbers.checked(
        Text("the ages"), lambda x: x == np.arange(classes), Text("they must be 0, 1, 2 and so on"), classes
    )
    lengths = numbers.rising(Text("the lengths"), bins)
    samples = {
        name: numbers.non_negative(Text("the length compositions"), count, bins)
        for name in ("chile", "peru", "acoustic_chile")
    }
    data = Data(
        columns,
        ages,
        lengths,
        samples,
        numbers.non_negative(Text("the weights"), count, bins),
        numbers.fractions(Text("maturity"), bins),
    )
    numbers.finish()
    return data


def read_control(dat: Path, data: Data) -> Control:
    """The control file beside the data. A setting that cannot be reproduced is refused."""
    numbers, times = _beside(dat, ".ctl"), data.times

    def require_phases(what: Text, count: int, estimated: bool) -> None:
        rule = (
            Text("only a positive phase can be imported")
            if estimated
            else Text("only a negative phase can be imported")
        )
        numbers.require(np.array(numbers.phases(what, count)) == estimated, what, rule)

    r0 = float(numbers.positive(Text("the start of R0")))
    require_phases(Text("the phase of R0"), 1, True)
    sigma, first_sigma, _ = sds = numbers.positive(Text("the sd of recruitment"), 3)
    numbers.require(sds < 10, Text("the sd of recruitment"), Text("it is a logarithm"))
    require_phases(Text("the phases of the deviations"), 2, True)
    peru_timing, _, _, spawning_time = numbers.fractions(Text("the timings"), 4)
    blocks = {name: take_blocks(numbers, Text("the blocks"), times) for name in ("chile", "peru", "survey")}
    biology = numbers.positive(Text("the biological parameters"), 7)[:6]
    numbers.positive(Text("the cvs of the biological parameters"), 7)
    require_phases(Text("the phases of the biological parameters"), 7, False)
    survey_priors = numbers.positive(Text("the selectivity's parameters"), 2, 2)
    numbers.phases(Text("the phases"), 1)
    require_phases(Text("the phases of selectivity, catchability and F"), 4, True)
    numbers.take(Text("the settings of recruitment"))
    numbers.checked(Text("the form of recruitment"), lambda x: x == 3, Text("only 3, a mean, can be imported"))
    numbers.take(Text("the settings of recruitment"))
    f_target = float(numbers.positive(Text("F_MSY")))
    steps = numbers.whole(Text("the steps to project"), 2, 200)
    numbers.whole(Text("the number of draws"), highest=10**7)  # the product's own 10,000 give steadier percentiles
    what, rule = Text("the steps of the CBA"), Text("they must be the two halves of one projected year")
    numbers.checked(what, lambda x: x == 2, rule)
    second = numbers.checked(
        what, lambda x: (x == x[0] + np.arange(2)) & (x[0] % 2 == 1) & (x > 0) & (x <= steps), rule, 2
    )[1]
    multiplier, trim = (
        float(numbers.positive(Text("the factor on projected recruits"))),
        float(numbers.fractions(Text("the trim"))),
    )
    blocks["egg"] = take_blocks(numbers, Text("the blocks"), times)
    require_phases(Text("the phases of selectivity, catchability and F"), 1, True)
    length_bounds = []
    for _ in range(2):
        length_bounds.append(
            numbers.checked(
                Text("the bounds of selectivity at length"),
                lambda x: (abs(x) < 50) & (x[0] < x[1]),
                Text("the values must rise"),
                2,
            )
        )
        require_phases(Text("the phases of selectivity, catchability and F"), 1, True)
    what = Text("the scenario's steps")
    count = numbers.whole(what, highest=len(times))
    rule = Text("they must be first half-years, and then the second halves of the same years")
    firsts = numbers.checked(what, lambda x: (x % 2 == 1) & (x > 0) & (x < len(times)), rule, count)
    numbers.checked(what, lambda x: x == firsts + 1, rule, count)
    numbers.finish()
    return Control(
        r0, sigma, first_sigma, peru_timing, spawning_time, blocks, biology, survey_priors, length_bounds, f_target,
        projection_years=(steps + 1) // 2,
        years_ahead=int(second) // 2,
        multiplier=multiplier,
        trim=trim,
        scenario_years=[int(times[int(step) - 1]) for step in firsts],
    )  # fmt: skip


def read_pin(dat: Path, data: Data, control: Control) -> dict[str, np.ndarray]:
    """The logarithms of the start values."""
    numbers, steps = _beside(dat, ".pin"), len(data.times)
    blocks = {name: len(starts or [0]) for name, starts in control.blocks.items()}
    sizes = {f"{name}.{key}": blocks[name] for name in ("chile", "peru") for key in ("peak", "sd_left", "sd_right")}
    sizes |= dict.fromkeys(("at_50", "width", "by_length.at_50", "by_length.width"), blocks["survey"])
    sizes |= {
        "r0": 1,
        "recruit_deviations": steps,
        "first_deviations": len(data.ages),
        "chile.f": steps,
        "peru.f": steps,
    }
    sizes |= {"acoustic_peru.q": 1, "acoustic_chile.q": 1, "egg.q": blocks["egg"]}
    pin = {
        name: numbers.checked(Text("the start values"), lambda x: np.abs(x) < 50, Text("it is a logarithm"), size)
        for name, size in sizes.items()
    }
    # ADMB takes a fixed parameter from the .pin file, so a control file that differs would not be what was run.
    agree = Text("it must be the logarithm of the control file's value")
    numbers.checked(Text("the fixed growth values"), lambda x: np.abs(x - np.log(control.biology[:5])) < 1e-4, agree, 5)
    numbers.finish()
    return pin


def _beside(dat: Path, suffix: str) -> NumberFile:
    """The file with this ending that is named after the data, or else the only one in their folder."""
    found = sorted(path for path in dat.parent.iterdir() if path.suffix.lower() == suffix)
    named = [path for path in found if path.stem.lower() in (dat.stem.lower(), f"{dat.stem.lower()}_opt")] or found
    if len(named) != 1:
        raise AssessError(
            Text(
                "This model needs one {suffix} file beside its data, and there are {count}.",
                suffix=suffix,
                count=len(named),
            ),
            Text(
                "Put it in the same folder, as {name}.", name=f"{dat.stem}{'_opt' if suffix == '.ctl' else ''}{suffix}"
            ),
            Place(shown(dat)),
        )
    return NumberFile(decode(read_bytes(named[0]), shown(named[0])), shown(named[0]))
