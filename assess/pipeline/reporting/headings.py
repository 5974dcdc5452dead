"""What heads a run, on the terminal and in its report."""

from collections.abc import Sequence

from assess.config.schema import Config, Title
from assess.core.text import Text
from assess.pipeline.runs import Record

HELD_NOTE = Text("HELD: this advice must not be used until its alarms are settled.")
_MOST_NAMED = 4


def run_title(config: Config, record: Record) -> Text:
    """The stock, the milestone, and any case or override."""
    stock = Text("{name} ({marks})", name=config.title, marks=config.name) if config.title else config.name
    return _qualified(Text("{stock}, milestone {milestone}", stock=stock, milestone=config.milestone), record)


def stock_title(config: Config) -> Title:
    """The stock, for a reader."""
    return config.title or config.name.replace("_", " ")


def milestone_line(config: Config, record: Record) -> Text:
    """The same, to go under a title."""
    return _qualified(Text("Milestone {milestone}", milestone=config.milestone), record)


def illustrative_note(marked: Sequence[Text | str]) -> Text:
    """Why a run is not for advice."""
    return Text("ILLUSTRATIVE: not for advice. These are reconstructed or simulated: {keys}.", keys=list(marked))


def few(names: Sequence[Text | str]) -> list[Text | str]:
    """The first of some names, and how many more there are."""
    return [*names[:_MOST_NAMED], *[f"+{len(names) - _MOST_NAMED}"] * (len(names) > _MOST_NAMED)]


def _qualified(heading: Text, record: Record) -> Text:
    if record.case:
        heading = Text("{heading}, case {case}", heading=heading, case=record.case)
    if record.overrides:
        heading = Text("{heading}, with {overrides}", heading=heading, overrides=record.overrides)
    return heading
