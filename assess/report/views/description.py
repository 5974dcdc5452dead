"""What the description of any model is made of: its assumptions, its priors, and its data year by year."""

from collections.abc import Iterable
from typing import Any

from assess.config.parameter import Estimate, Prior
from assess.config.schema import Config
from assess.config.timeline import time_label
from assess.core.stages import Table
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.words import amount

Row = tuple[Any, Any]
_ACROSS = 7  # series in one table


def show_assumptions(rows: Iterable[Row], page: Page) -> None:
    """Those that have nothing to say are left out."""
    columns = [Column(""), Column("")]
    page.table(Text("The model and its assumptions, defaults included"), columns, [row for row in rows if row[1]])


def setting(value: Any) -> Text:
    """How a parameter is set: "fixed at 0.83", or "estimated"."""
    fixed = value.fixed if isinstance(value, Estimate) else value
    if isinstance(fixed, int | float):
        said = Text("fixed at {value:,.4g}", value=fixed)
    elif isinstance(value, Estimate):
        said = Text("estimated, with a prior") if value.prior else Text("estimated")
    else:
        said = Text("given by age, size or time")
    return Text("{what}, and changing with time", what=said) if getattr(value, "varies", False) else said


def show_priors(config: Config, page: Page) -> None:
    """Each prior that the config states."""
    page.table(
        Text("Priors"),
        [Column(Text("Parameter")), Column(Text("Prior")), Column(Text("Provenance"))],
        [
            (_parameter(path[:-1]), _prior(each), Text("reconstructed") if each.provenance == "reconstructed" else None)
            for path, each in config.sections()
            if isinstance(each, Prior)
        ],
    )


def show_series(title: Text, table: Table, key: str, value: str, page: Page, error: str | None = None) -> None:
    """A row for each time, and a column for each series. `error` names a column that goes in brackets."""
    table = table.dropna(subset=value)
    cells = {
        (row["time"], row[key]): Text("{value} ({cv:.2f})", value=amount(row[value]), cv=row[error])
        if error and row[error] > 0
        else amount(row[value])
        if row[value]
        else "0"
        for row in table.to_dict("records")
    }
    names = list(table[key].unique())
    for some in (names[at : at + _ACROSS] for at in range(0, len(names), _ACROSS)):
        times = sorted({time for time, name in cells if name in some})
        rows = [(time_label(time), *(cells.get((time, name)) for name in some)) for time in times]
        page.table(title, [Column(Text("Year")), *(Column(name, "s") for name in some)], rows)


def show_indices(indices: Table, error: str, config: Config, page: Page) -> None:
    """Each survey's values, under its name and its unit."""
    with_units = {name: Text("{name} ({marks})", name=name, marks=unit) for name, unit in config.units.items()}
    indices = indices[indices["index"] > 0]
    named = indices.assign(survey=[with_units.get(name, name) for name in indices["survey"]])
    show_series(Text("Indices of abundance, with the CV of each value"), named, "survey", "index", page, error)


def _parameter(path: tuple[str, ...]) -> str:
    """A list has an entry for each block of time."""
    return ".".join(f"block_{int(part) + 1}" if part.isdecimal() and len(part) < 3 else part for part in path)


def _prior(prior: Prior) -> Text:
    if prior.median is not None:
        return Text("lognormal, with median {median:,.4g} and log sd {sd:.3g}", median=prior.median, sd=prior.log_sd)
    if prior.mean is None or prior.sd is None:
        return Text("symmetric beta, between the bounds")
    form = "normal" if prior.form is None else prior.form.removeprefix("symmetric_")
    text = Text("{form}, with mean {mean:,.4g} and sd {sd:,.3g}", form=form, mean=prior.mean, sd=prior.sd)
    return Text("{what}, on the log scale", what=text) if prior.of_logarithm else text
