"""The words for what tables hold as codes."""

from assess.config.timeline import time_label
from assess.core.text import Text

STATES = {
    "collapsed": Text("collapsed"),
    "overexploited": Text("overexploited"),
    "fully_exploited": Text("fully exploited"),
    "underexploited": Text("underexploited"),
}
PROVENANCES = {
    "observed": Text("observed"),
    "published": Text("published"),
    "reconstructed": Text("reconstructed"),
    "simulated": Text("simulated"),
}
UNITS = {"t": "t", "millions": Text("millions"), "per year": Text("per year"), "per step": Text("per step")}


def amount(value: float) -> Text | None:
    """A number of any size: whole if it is large, and to three digits if it is small. None if it is missing."""
    if value != value:
        return None
    return Text("{value:,.0f}", value=value) if abs(value) >= 100 else Text("{value:#.3g}", value=value)


def step_label(time: float, steps: int) -> str:
    """2021 for a year, and 2021.0 for the first of its steps."""
    return f"{time:.1f}" if steps > 1 and time % 1 == 0 else time_label(time)
