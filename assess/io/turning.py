"""Tables with years across the top, which are turned so that each year is a row."""

import re

from assess.io.cells import is_fault, readings
from assess.io.columns import AGE, LENGTH, MONTH, STEP, YEAR
from assess.io.headers import unit_in
from assess.io.layout import Layout, Record, check_widths, is_summary
from assess.io.times import is_time

_YEAR = re.compile(r"X?((?:1[6-9]|2[01])[0-9]{2}(?:[.,][0-9]+)?)")  # R writes X before a number


def corner_of_years(cells: list[str], any_name: bool = False) -> list[int]:
    """The position of the corner, if this row is a header of years. The corner is blank, or names what is below it.

    Args:
        any_name: take a corner whose name is not known.
    """
    filled = [at for at, cell in enumerate(cells) if cell]
    if not filled or not any(_is_year(cells[at]) for at in filled[:2]):
        return []
    corner = filled[0] - _is_year(cells[filled[0]])
    years = [cells[at] for at in filled if at > corner and not is_summary(cells[at])]
    if corner < 0 or sum(map(_is_year, years)) <= len(years) / 2:  # a mistyped year is reported when it is read
        return []
    names = re.split(r"[\\/]", cells[corner])
    if any(unit_in(name.strip(), column) is not None for name in names for column in (LENGTH, AGE, MONTH)):
        return [corner]
    is_year = any_name or not cells[corner] or unit_in(cells[corner], YEAR) is not None
    return [corner] if is_year and len(years) > 1 else []


def is_years_across(header: list[str]) -> bool:
    """Whether a header has a column for each year."""
    return bool(corner_of_years(header))


def may_be_turned(layout: Layout) -> bool:
    """Whether what was taken for a header has years across, or is the row of steps under such a header."""
    under_years = bool(layout.titles) and is_years_across(layout.titles[-1].cells)
    return is_years_across(layout.header.cells) or (under_years and _is_step(next(filter(None, layout.header.cells))))


def _is_year(cell: str) -> bool:
    return bool(_YEAR.fullmatch(cell)) or is_time(cell)


def turn(layout: Layout) -> Layout:
    """Swap the rows and the columns of a table whose header `corner_of_years` found."""
    (corner,) = corner_of_years(layout.header.cells, any_name=True)
    cells = [*layout.header.cells[:corner], YEAR.name, *layout.header.cells[corner + 1 :]]
    across = range(corner + 1, len(cells))

    def has_figures(row: Record) -> bool:
        return bool(readings(row.at(corner))) or any(re.match(r"\W*\d", cell) or is_fault(cell) for cell in row.cells)

    rows = [layout.units, *layout.body] if layout.units else list(layout.body)
    notes = [rows.pop() for _ in range(next((n for n, row in enumerate(rows[::-1]) if has_figures(row)), len(rows)))]
    if rows and rows[0].at(corner) and any(rows[0].at(at) for at in across if not cells[at]):
        for at in across:  # a year that is written once, over its steps
            cells[at] = cells[at] or (cells[at - 1] if rows[0].at(at) and _is_step(rows[0].at(corner)) else "")
    header = layout.header._replace(cells=cells)
    check_widths(layout._replace(header=header), rows, [at for at in range(corner, len(cells)) if cells[at]])
    body = [
        Record(header.line, [cells[at][1:] if cells[at][0] == "X" else cells[at], *(row.at(at) for row in rows)], False)
        for at in across
        if cells[at]
    ]
    names = re.split(r"[\\/]", layout.header.cells[corner])
    return layout._replace(
        titles=layout.titles + notes,
        header=Record(header.line, [YEAR.name, *(row.at(corner) for row in rows)], False),
        body=body,
        certain=bool(rows),
        units=None,
        corner=next((name.strip() for name in names if unit_in(name.strip(), YEAR) is None), ""),
        turned=[header.line, *(row.line for row in rows)],
    )


def _is_step(label: str) -> bool:
    return any(unit_in(label, column) is not None for column in (STEP, MONTH))
