"""starter.ss: the names of the other files, and the switches that change the objective."""

from typing import NamedTuple

from assess.core.errors import Place
from assess.core.text import Text
from assess.importers.stock_synthesis.fields import Fields


class Starter(NamedTuple):
    """What matters of it."""

    data: tuple[str, Place]
    control: tuple[str, Place]
    fixed_priors_count: bool
    soft_bounds: bool
    last_phase: int
    years_back: int  # the retrospective offset, as 0 or more
    depletion_basis: int
    f_kind: int
    f_ages: tuple[int, int] | None
    keeps_curve: bool  # benchmarks leave the stock-recruit curve as it was fitted


def read_starter(file: Fields) -> Starter:
    """Every field, in order."""
    data, control = ((file.word(Text("the names of the files")), file.place) for _ in range(2))
    if file.peek(len(file.words) - 1) == 999:
        file.position = len(file.words)
        file.give_up(Text("the layout of version 3.24, which the program ss_trans converts to 3.30"))
    settings = Text("the settings")
    file.take(settings, 2)
    if file.code(settings, 0, 3) == 3:
        file.rows(settings, 1, end=-999)
    file.take(settings, 3)
    priors, soft = (bool(file.code(settings)) for _ in range(2))
    file.take(settings)
    last_phase = file.code(Text("the last phase"), -99, 9999)
    file.take(settings, 5)
    file.take(Text("a year"), file.code(settings, 0, 500))
    file.take(settings)
    years_back = -file.code(Text("the retrospective offset"), -500, 0)
    depletion_basis = int(file.take(settings, 4)[1]) % 10
    f_kind = file.code(Text("the kind of reported F"), 0, 5)
    ages = (file.code(Text("the ages"), 0, 500), file.code(Text("the ages"), 0, 500)) if f_kind >= 4 else None
    file.take(settings, 3)
    optional = []
    while (value := file.number(Text("the end mark"))) != 3.3:
        optional.append(value)
        file.require(len(optional) <= 2, Text("the end mark"), Text("it must be 3.30"))  # type: ignore[arg-type]
    return Starter(
        data, control, priors, soft, last_phase, years_back, depletion_basis, f_kind, ages, optional[1:] == [1]
    )
