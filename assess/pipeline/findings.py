"""A run's notes, warnings and alarms, less those that its config accepts."""

from collections.abc import Iterable
from dataclasses import dataclass

from assess.config.schema import Config, Title
from assess.core.stages import Notice


@dataclass(frozen=True)
class Findings:
    """Each finding once. A suspect that `load` warns of gives way to the same one with its weight."""

    warnings: list[Notice]  # with the alarms first
    notes: list[Notice]
    accepted: list[tuple[Notice, Title]]  # with the analyst's reasons

    @classmethod
    def of(cls, notices: Iterable[Notice], config: Config) -> "Findings":
        """Sort out notices that are in the order of their stages."""
        latest = {(notice.identity, None if notice.place else at): notice for at, notice in enumerate(notices)}
        reasons = {entry.finding: entry.reason for entry in config.accept}
        standing = [notice for notice in latest.values() if notice.identity not in reasons]
        return cls(
            [notice for level in ("alarm", "warning") for notice in standing if notice.level == level],
            [notice for notice in standing if notice.level == "note"],
            [(notice, reasons[notice.identity]) for notice in latest.values() if notice.identity in reasons],
        )

    @property
    def alarms(self) -> list[Notice]:
        """Those that stand."""
        return [notice for notice in self.warnings if notice.level == "alarm"]

    @property
    def held(self) -> bool:
        """Whether the advice must wait for an analyst."""
        return bool(self.alarms)
