"""What each finding is called, and which come first."""

from collections.abc import Iterable, Mapping

from assess.core.stages import Notice
from assess.core.text import Text

# These undo the advice as a whole, so no change in tonnes measures them.
_UNDOING = ("below_limit", "no_advice", "no_equilibrium", "scale_not_determined")
# Where a finding that was not weighed stands among those that were, as a change in the advice.
_UNWEIGHED = {"alarm": 1.0, "failure": 0.10, "warning": 0.05}


def kind_of(notice: Notice) -> str:
    """An alarm, a failure of a check, or a warning."""
    return "alarm" if notice.level == "alarm" else "failure" if notice.code.startswith("fail") else "warning"


def gravest_first(notices: Iterable[Notice]) -> list[Notice]:
    """Alarms, then what undoes the advice, and then the rest by how far each moves it. Each comes once."""

    def gravity(notice: Notice) -> tuple[bool, bool, float]:
        moves = _UNWEIGHED[kind_of(notice)] if notice.change is None else abs(notice.change)
        return notice.level == "alarm", notice.code.startswith(_UNDOING), moves

    return sorted(dict.fromkeys(notices), key=gravity, reverse=True)


def called(notice: Notice, text: Text | None = None) -> Text:
    """A finding, or other words for it, after the name of its kind."""
    text = text or notice.text
    if notice.code == "diagnose_warned":  # it names the kinds that it counts
        return text
    return {
        "alarm": Text("ALARM: {text}", text=text),
        "failure": Text("Failed check: {text}", text=text),
        "warning": Text("Warning: {text}", text=text),
    }[kind_of(notice)]


def counted(kinds: Mapping[str, int]) -> list[Text]:
    """As in "3 failed checks, 7 warnings"."""
    said = {
        "alarm": Text("{count} alarm(s)", count=kinds.get("alarm")),
        "failure": Text("{count} failed check(s)", count=kinds.get("failure")),
        "warning": Text("{count} warning(s)", count=kinds.get("warning")),
    }
    return [text for kind, text in said.items() if kinds.get(kind)]
