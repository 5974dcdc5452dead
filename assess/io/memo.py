"""Partial results on disk, so that an interrupted stage goes on where it stopped."""

import hashlib
import shutil
from pathlib import Path

from assess.core.stages import Memo
from assess.io.files import write_whole


class FolderMemo(Memo):
    """Entries for one state of the inputs, in `folder`/`scope`. Those of any other state go at the first write."""

    def __init__(self, folder: Path, scope: str) -> None:
        self._folder = folder / scope

    def get(self, key: str) -> bytes | None:
        try:
            stored = (self._folder / key).read_bytes()
        except OSError:
            return None
        return stored[32:] if hashlib.sha256(stored[32:]).digest() == stored[:32] else None

    def put(self, key: str, content: bytes) -> None:
        if not self._folder.exists():
            shutil.rmtree(self._folder.parent, ignore_errors=True)
        write_whole(
            self._folder / key, hashlib.sha256(content).digest() + content, durable=False
        )  # damage would be seen

    def clear(self) -> None:
        """Forget everything."""
        shutil.rmtree(self._folder.parent, ignore_errors=True)
