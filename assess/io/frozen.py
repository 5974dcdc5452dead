"""The mark that locks a run folder."""

import json
from pathlib import Path
from typing import Any

from assess.io.files import write_whole
from assess.io.run_folder import json_bytes

MARK = "frozen.json"


def frozen_on(folder: Path) -> str | None:
    """The day on which a folder was frozen, or None. A mark that cannot be read still locks it."""
    if not (folder / MARK).exists():
        return None
    return str(_read(folder).get("frozen_at", "?"))[:10]


def frozen_stages(folder: Path) -> list[str]:
    """The stages that it had then."""
    return list(_read(folder).get("stages", []))


def set_mark(folder: Path, when: str, stages: list[str]) -> None:
    """Lock a folder."""
    write_whole(folder / MARK, json_bytes({"frozen_at": when, "stages": stages}))


def clear_mark(folder: Path) -> None:
    """Unlock it."""
    (folder / MARK).unlink(missing_ok=True)


def _read(folder: Path) -> dict[str, Any]:
    try:
        content = json.loads((folder / MARK).read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
