"""Lists in messages."""

from collections.abc import Sequence
from typing import Any

from assess.core.text import Text

_SHOWN = 6


def some(items: Sequence[Any]) -> Text:
    """The first few of a list, and how many more there are."""
    if len(items) <= _SHOWN:
        return Text("{items}", items=list(items))
    return Text("{items} and {more:,d} more", items=list(items[:_SHOWN]), more=len(items) - _SHOWN)
