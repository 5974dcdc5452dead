"""The catches and the biology of a set of files, on one grid of years and ages, with no gaps."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text
from assess.importers.ices.names import ROLES
from assess.importers.ices.tables import Table
from assess.importers.lowestoft.file_set import FileSet

_SHARES = ("maturity", "f_before_spawning", "m_before_spawning")


@dataclass(frozen=True)
class Quantities:
    """The arrays are (year, age)."""

    years: np.ndarray
    ages: np.ndarray
    catch: np.ndarray
    catch_filled: bool  # some were missing
    biology: dict[str, np.ndarray]  # by column of the VPA's table
    tonnes: np.ndarray | None  # (year,) of that catch, NaN where it is not known


def quantities_of(files: FileSet) -> Quantities:
    """The catch is that of the catch file. Without one, it is the landings plus any discards."""
    parts = _parts_of_catch(files)
    weights = {part: _weights(files, part) for part in parts}
    biology = {"stock_weight": _weights(files, "stock"), "m": files.table("m")}
    biology |= {role: files.table(role) for role in _SHARES if role == "maturity" or role in files.paths}
    biology["m"].refuse(biology["m"].values == 0, ROLES["m"].what, Text("it must be above 0"))
    for role in biology.keys() & set(_SHARES):
        biology[role].refuse(biology[role].values > 1, ROLES[role].what, Text("it must be from 0 to 1"))
    first = next(iter(parts.values()))
    years, ages = _years(files, first, [*biology.values(), next(iter(weights.values()))]), first.ages

    def whole(table: Table) -> np.ndarray:
        return _filled(table, years, ages, files.warnings)

    numbers = [whole(table) if table is first else np.nan_to_num(table.on(years, ages)) for table in parts.values()]
    catch, weight = sum(numbers[1:], numbers[0]), whole(next(iter(weights.values())))
    if len(parts) > 1:
        discarded = weights["discards"].on(years, ages)
        if (np.isnan(discarded) & (numbers[1] > 0)).any():
            discarded = whole(weights["discards"])
        weight = weight + (np.nan_to_num(discarded) - weight) * numbers[1] / np.where(catch > 0, catch, 1.0)
    columns = {"catch_weight": weight} | {role: whole(table) for role, table in biology.items()}
    for role in (role for role in _SHARES if role not in columns):
        columns[role] = np.zeros_like(catch)
        files.warnings.append(
            Notice(f"assumed:{role}", Text("No file holds {what}, so it is 0.", what=ROLES[role].what))
        )
    filled = bool(np.isnan(first.on(years, ages)).any())
    return Quantities(years, ages, catch, filled, columns, _tonnes(files, list(parts), years))


def _parts_of_catch(files: FileSet) -> dict[str, Table]:
    """FLR writes all three files, and fills those that it has no data for with NA or 0."""
    if "catch" in files.paths or "landings" not in files.paths:
        catch = files.table("catch")
        if (catch.values > 0).any() or "landings" not in files.paths:
            if "landings" in files.paths:
                said = Text("The catch is that of {file}, and not the landings alone.", file=catch.name)
                files.warnings.append(Notice("catch_file", said))
            return {"catch": catch}
    parts = {"landings": files.table("landings")}
    if "discards" in files.paths and ((discards := files.table("discards")).values > 0).any():
        said = Text(
            "The catch is the landings of {landings} plus the discards of {discards}. Missing discards count as 0.",
            landings=parts["landings"].name,
            discards=discards.name,
        )
        files.warnings.append(Notice("discards_added", said))
        parts["discards"] = discards
    return parts


def _weights(files: FileSet, part: str) -> Table:
    """A part's own weights, or else the nearest that there are."""
    own = f"{part}_weight"
    for role in (own, "catch_weight", "landings_weight", "stock_weight"):
        if role in files.paths and ((table := files.table(role)).values > 0).any():
            if role != own:
                said = Text("No file holds {what}, so {file} stands in.", what=ROLES[own].what, file=table.name)
                files.warnings.append(Notice(f"assumed:{own}", said))
            return table
    return files.table(own)


def _years(files: FileSet, catch: Table, others: list[Table]) -> np.ndarray:
    """Those from the first to the last catch that every file covers."""
    caught = catch.years[(catch.on(catch.years, catch.ages) > 0).any(axis=1)]
    if not len(caught):
        raise AssessError(
            Text("No catch here is above 0."), Text("Check that it is the right file."), Place(catch.name)
        )
    years = np.arange(caught[0], caught[-1] + 1)
    short = [catch.name] if len(years) < len(catch.years) else []
    for table in (table for table in others if table.by_year and not np.isin(years, table.years).all()):
        if 2 * np.isin(years, table.years).sum() <= len(years):
            raise _other_range(table.years, catch.years, table.years_at)
        years, short = np.intersect1d(years, table.years), [*short, table.name]
    if short:
        said = Text(
            "Only {first} to {last} were imported, since other years have no values in {files}.",
            first=int(years[0]),
            last=int(years[-1]),
            files=short,
        )
        files.warnings.append(Notice("years_left_out", said))
    return years


def _other_range(own: np.ndarray, wanted: np.ndarray, place: Place) -> AssessError:
    problem = Text(
        "This runs from {first} to {last}, and the catches from {low} to {high}.",
        first=int(own[0]),
        last=int(own[-1]),
        low=int(wanted[0]),
        high=int(wanted[-1]),
    )
    return AssessError(problem, Text("Give every file the years and ages of the catches."), place)


def _filled(table: Table, years: np.ndarray, ages: np.ndarray, warnings: list[Notice]) -> np.ndarray:
    """(year, age) with gaps joined by straight lines over the years. An age with no value takes its neighbours'."""
    if table.by_age and table.ages[0] > ages[0]:
        raise _other_range(table.ages, ages, table.ages_at)
    values = table.on(years, ages)
    missing = np.isnan(values)
    if missing.all():
        problem = Text("This has no value for the years and ages of the catches.")
        raise AssessError(problem, Text("Check that it is the right file."), Place(table.name))
    for series in (*values.T, *values):
        if (known := np.flatnonzero(~np.isnan(series))).size:
            series[:] = np.interp(np.arange(len(series)), known, series[known])
    if missing.any():
        said = Text(
            "{file} lacks {count:,d} value(s), in {years}. A VPA needs them all, so they were filled in from the "
            "nearest years or ages. Check them in the new tables.",
            file=table.name,
            count=int(missing.sum()),
            years=_runs(years[missing.any(axis=1)]),
        )
        warnings.append(Notice(f"filled_in:{Path(table.name).name}", said))
    return values


def _runs(years: np.ndarray) -> list[str]:
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]


def _tonnes(files: FileSet, parts: list[str], years: np.ndarray) -> np.ndarray | None:
    """They are only a check, so a file that cannot be read stops nothing."""
    roles = [f"{part}_t" for part in parts]
    if not files.paths.keys() >= set(roles):
        alone = not files.paths.keys() & {"landings", "discards"}
        roles = ["landings_t" if alone else "catch_t"]
    if not files.paths.keys() >= set(roles):
        return None
    try:
        total = sum(_by_year(files.table(role), years) for role in roles)
    except AssessError as fault:
        files.skip(fault)
        return None
    return np.asarray(total) if np.isfinite(total).any() else None


def _by_year(table: Table, years: np.ndarray) -> np.ndarray:
    series = table.on(table.years, table.ages if table.by_age else table.ages[:1])
    again = series.reshape(-1, len(table.years))  # FLR may write a series over and over, to fill a table by age
    repeated = np.array_equal(again, np.broadcast_to(again[0], again.shape), equal_nan=True)
    totals = dict(zip(table.years.tolist(), again[0] if repeated else series.sum(axis=1), strict=True))
    return np.array([totals.get(year, np.nan) for year in years.tolist()])
