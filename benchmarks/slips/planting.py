"""The slips that people make in a table of each kind. Each changes a DataFrame of floats in place."""

from collections.abc import Callable

import numpy as np
import pandas as pd

Rng = np.random.Generator
Slip = Callable[[pd.DataFrame, list[str], Rng], None]  # with the columns that hold the values


def _row(table: pd.DataFrame, columns: list[str], rng: Rng) -> int:
    """Half of all slips are in the newest fifth of a table, since that is what was typed this year."""
    filled = np.flatnonzero(table[columns].sum(axis=1) > 0)
    return int(rng.choice(filled[-max(len(filled) // 5, 1) :] if rng.random() < 0.5 else filled))


def _cell(table: pd.DataFrame, columns: list[str], rng: Rng) -> tuple[int, str]:
    row = _row(table, columns, rng)
    return row, str(rng.choice([column for column in columns if table.loc[row, column] > 0]))


def _one(change: Callable[[float], float]) -> Slip:
    def slip(table: pd.DataFrame, columns: list[str], rng: Rng) -> None:
        at = _cell(table, columns, rng)
        table.loc[at] = change(table.loc[at])

    return slip


def _swapped(value: float) -> float:
    digits, power = f"{value:.6e}".split("e")
    return float(f"{digits[2]}.{digits[0]}{digits[3:]}e{power}")


def _years(factor: float, to_the_end: bool = False) -> Slip:
    def slip(table: pd.DataFrame, columns: list[str], rng: Rng) -> None:
        year = table["year"][_row(table, columns, rng)]
        table.loc[table["year"] >= year if to_the_end else table["year"] == year, columns] *= factor

    return slip


def _copied(table: pd.DataFrame, columns: list[str], rng: Rng) -> None:
    row = max(_row(table, columns, rng), 1)
    table.loc[row, columns] = table.loc[row - 1, columns]


def _cut_short(table: pd.DataFrame, columns: list[str], rng: Rng) -> None:
    table.loc[_row(table, columns, rng), columns[int(len(columns) * rng.uniform(0.3, 0.7)) :]] = np.nan


def _shifted(table: pd.DataFrame, columns: list[str], rng: Rng) -> None:
    row, by = _row(table, columns, rng), rng.choice([-1, 1]) * max(len(columns) // 7, 1)
    table.loc[row, columns] = table.loc[row, columns].shift(by, fill_value=0.0)


def _reversed(table: pd.DataFrame, columns: list[str], rng: Rng) -> None:
    row = _row(table, columns, rng)
    table.loc[row, columns] = table.loc[row, columns].to_numpy()[::-1]


def _wider_bins(table: pd.DataFrame, columns: list[str], rng: Rng) -> None:
    row = _row(table, columns, rng)
    for kept, emptied in zip(columns[::2], columns[1::2], strict=False):
        table.loc[row, [kept, emptied]] = table.loc[row, kept] + table.loc[row, emptied], 0.0


def _misdated(table: pd.DataFrame, columns: list[str], rng: Rng) -> None:
    table.loc[_row(table, columns, rng), "year"] += rng.choice([-1000, -100, 90, 180])


def _narrow_cv(table: pd.DataFrame, columns: list[str], rng: Rng) -> None:
    if "cv" in table:
        table.loc[_row(table, columns, rng), "cv"] /= 10


_DECIMAL: dict[str, Slip] = {
    "one value × 10": _one(lambda value: value * 10),
    "one value ÷ 10": _one(lambda value: value / 10),
    "one value × 100": _one(lambda value: value * 100),
    "one value × 1,000": _one(lambda value: value * 1000),
    "one value ÷ 1,000": _one(lambda value: value / 1000),
}
_UNITS: dict[str, Slip] = {
    "a year × 1,000": _years(1000),
    "a year ÷ 1,000": _years(0.001),
    "a year × 10": _years(10),
    "× 1,000 from a year on": _years(1000, to_the_end=True),
    "÷ 1,000 from a year on": _years(0.001, to_the_end=True),
}
_SERIES = _DECIMAL | {name: slip for name, slip in _UNITS.items() if "from" in name}
_SERIES |= {"two digits swapped": _one(_swapped), "a zero": _one(lambda _: 0.0), "a row copied": _copied}
_SAMPLES = {name: slip for name, slip in _DECIMAL.items() if "×" in name}
_SAMPLES |= {"a row part blank": _cut_short, "a row shifted": _shifted, "a row reversed": _reversed}
SLIPS: dict[str, dict[str, Slip]] = {
    "catch": _SERIES | {"a wrong date": _misdated},
    "index": _SERIES | {"a cv ÷ 10": _narrow_cv},
    "curve": _DECIMAL,
    "ages": _SAMPLES | {"a row copied": _copied},
    "lengths": _SAMPLES | {"a row copied": _copied, "wider bins": _wider_bins},
    "counts": {name: slip for name, slip in _DECIMAL.items() if "×" in name},
    "at_age": _DECIMAL | _UNITS,
    "logbook": _UNITS | {"one value × 1,000": _DECIMAL["one value × 1,000"], "a wrong date": _misdated},
}
