"""The words for what tables hold as codes."""

from typing import Any

import numpy as np

from assess.config.timeline import time_label
from assess.core.text import Text

STATES = {
    "collapsed": Text("collapsed"),
    "overexploited": Text("overexploited"),
    "fully_exploited": Text("fully exploited"),
    "underexploited": Text("underexploited"),
}
CHANCES = {
    "collapsed": Text("Collapsed"),
    "overexploited": Text("Overexploited or collapsed"),
    "fully_exploited": Text("Fully exploited"),
    "underexploited": Text("Underexploited"),
    "overfishing": Text("Overfishing"),
    "below_b_target": Text("SSB below B_target"),
    "above_f_target": Text("F above F_target"),
}
VERDICTS = {"pass": Text("pass"), "warn": Text("WARN"), "fail": Text("FAIL"), "not_tested": Text("not tested")}
SERIES = {
    "ssb": Text("SSB (t)"),
    "biomass": Text("Total biomass (t)"),
    "recruitment": Text("Recruits (millions)"),
    "f": Text("F (per time step)"),
}
PROVENANCES = {
    "observed": Text("observed"),
    "published": Text("published"),
    "reconstructed": Text("reconstructed"),
    "simulated": Text("simulated"),
}
UNITS: dict[str, Text | str] = {
    "t": "t",
    "g": "g",
    "cm": "cm",
    "fraction": "",
    "millions": Text("millions"),
    "per year": Text("per year"),
    "per step": Text("per step"),
    "times M": Text("times M"),
}


def amount(value: float) -> Text | None:
    """A number of any size: whole if it is large, and to three digits if it is small. None if it is missing."""
    if value != value:
        return None
    return Text("{value:,.0f}", value=value) if abs(value) >= 99.95 else Text("{value:#.3g}", value=value)


def step_label(time: float, steps: int) -> str:
    """2021 for a year, and 2021.0 for the first of its steps."""
    return f"{time:.1f}" if steps > 1 and time % 1 == 0 else time_label(time)


def span(years: list[int]) -> list[int] | str:
    """2013-2022 for a run of years, and otherwise the years themselves."""
    return f"{years[0]}-{years[-1]}" if len(years) > 2 and years == list(range(years[0], years[-1] + 1)) else years


def state_of(state: str, overfishing: Any) -> Text:
    """A stock's state, and whether it is being overfished, which may be unknown."""
    known = isinstance(overfishing, bool | np.bool_)
    return Text("{state}, overfishing", state=STATES[state]) if known and overfishing else STATES[state]


def f_label(steps: int) -> Text:
    """F with its unit."""
    return Text("F (per year)") if steps == 1 else SERIES["f"]
