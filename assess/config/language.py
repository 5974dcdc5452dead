"""The language of a config that may not be valid, or even be YAML."""

import re
from pathlib import Path

from assess.core.text import Language

_LONGEST_CHAIN, _MOST_BYTES = 20, 1 << 22


def stated_language(source: Path) -> Language | None:
    """That of a config or a run folder, or else of the nearest config that it extends."""
    path = source
    for _ in range(_LONGEST_CHAIN):
        try:
            path = path / "load" / "config.yaml" if path.is_dir() else path
            if not path.is_file():
                return None
            with path.open("rb") as file:
                text = file.read(_MOST_BYTES).replace(b"\0", b"").decode(errors="ignore").lstrip("\ufeff")
        except (OSError, ValueError):
            return None
        found = dict(re.findall(r"""^(language|extends): *["']?([^"'#\r\n]*)""", text, re.MULTILINE))
        if "language" in found:
            return "es" if found["language"].strip() == "es" else "en"
        if "extends" not in found:
            return None
        path = path.parent / found["extends"].strip().replace("\\", "/")
    return None
