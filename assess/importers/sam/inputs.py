"""The ICES files of a SAM assessment."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text
from assess.importers.ices.names import ROLES, files_named, only_one
from assess.importers.ices.surveys import Survey, read_surveys
from assess.importers.ices.tables import Table, read_table
from assess.io.files import shown

_NEEDED = ("catch", "surveys", "m", "maturity", "stock_weight", "catch_weight")
_OPTIONAL = ("m_before_spawning", "f_before_spawning")


@dataclass(frozen=True)
class Inputs:
    """What the files hold."""

    folder: Path
    tables: dict[str, Table]  # by role
    surveys: list[Survey]
    warnings: list[Notice]

    @property
    def years(self) -> np.ndarray:
        """From the first of any fleet to the last."""
        each = np.concatenate([self.tables["catch"].years, *(survey.years for survey in self.surveys)])
        return np.arange(each.min(), each.max() + 1)

    @property
    def ages_by_fleet(self) -> list[np.ndarray]:
        """Those of the catch, and then of each survey. An index of biomass has none."""
        return [self.tables["catch"].ages, *(survey.ages[survey.ages >= 0] for survey in self.surveys)]

    def whole(self, role: str, ages: np.ndarray) -> np.ndarray:
        """(year, age) a table of biology, which needs every value. One that may be absent is then 0."""
        if role not in self.tables:
            return np.zeros((len(self.years), len(ages)))
        table, what = self.tables[role], ROLES[role].what
        if role == "m":
            table.refuse(table.values == 0, what, Text("it must be above 0"))
        elif role != "stock_weight":
            table.refuse(table.values > 1, what, Text("it is a fraction from 0 to 1"))
        if (gaps := np.argwhere(np.isnan(values := table.on(self.years, ages)))).size:
            year, age = int(self.years[gaps[0, 0]]), int(ages[gaps[0, 1]])
            problem = Text("There is no value of {what} for {year} at age {age}.", what=what, year=year, age=age)
            fix = Text("Add it. The model has every year and age of the catch and of any survey.")
            raise AssessError(problem, fix, table.years_at)
        return values


def read_inputs(folder: Path) -> Inputs:
    """By their usual names."""
    paths, warnings = files_named(folder), list[Notice]()
    for role in (role for role in _NEEDED if role not in paths):
        raise AssessError(
            Text("No file here holds {what}.", what=ROLES[role].what),
            Text("Add it. Its usual names are {names}.", names=[f"{name}.dat" for name in ROLES[role].names[:2]]),
            Place(shown(folder)),
        )
    roles = [role for role in (*_NEEDED, *_OPTIONAL) if role in paths and role != "surveys"]
    tables = {role: read_table(only_one(role, paths[role]), ROLES[role].what, warnings) for role in roles}
    surveys = read_surveys(only_one("surveys", paths["surveys"]), warnings)
    for role in (role for role in _OPTIONAL if role not in paths):
        warnings.append(Notice(f"absent:{role}", Text("No file holds {what}, so it is 0.", what=ROLES[role].what)))
    if unused := sorted(path.name for role, own in paths.items() if role not in (*roles, "surveys") for path in own):
        said = Text("These files have no part in the fit: {files}. Advice is for the whole catch.", files=unused)
        warnings.append(Notice("files_not_read", said))
    return Inputs(folder, tables, surveys, warnings)
