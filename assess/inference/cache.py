"""Compiled programs on disk, for each user. The cache is only ever a shortcut: any fault in it means compiling."""

import contextlib
import hashlib
import os
import pickle
import platform
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

_KEPT = 200  # programs of about a megabyte; the least recently used go first
# All that is traced, or that gives the outputs their order.
_TRACED_SOURCE = ("advice/stock.py", "inference/**/*.py", "methods/**/*.py", "model/**/*.py", "surplus/**/*.py")


def folder() -> Path:
    """ASSESS_CACHE_DIR if it is set, and otherwise the system's place for this user's caches."""
    return Path(os.environ.get("ASSESS_CACHE_DIR") or platformdirs.user_cache_path("assess")) / "programs"


def key_for(description: str) -> str:
    """A key that changes with the model's structure, the source code, versions, the processor and JAX's flags.

    The precision and our own options are in the source.
    """
    return hashlib.sha256(f"{description}\n{_environment()}\n{_flags()}".encode()).hexdigest()[:32]


def read(key: str) -> Any | None:
    """What `write` stored, or None if it is missing or damaged."""
    path = folder() / key
    try:
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() != stored[:32]:
            return None  # damaged machine code could crash, or compute nonsense
        with contextlib.suppress(OSError):
            path.touch()
        return pickle.loads(stored[32:])
    except Exception:
        return None


def write(key: str, content: Any) -> None:
    """Store an entry whole, or not at all."""
    payload = pickle.dumps(content)
    with contextlib.suppress(OSError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder(), delete=False) as partial:
            partial.write(hashlib.sha256(payload).digest() + payload)
        Path(partial.name).replace(folder() / key)
        for old in sorted(folder().iterdir(), key=lambda path: path.stat().st_mtime)[:-_KEPT]:
            old.unlink()


@cache
def _environment() -> str:
    import jax
    import jaxlib

    source = hashlib.sha256()
    for pattern in _TRACED_SOURCE:
        for path in sorted(Path(__file__).parents[1].glob(pattern)):
            source.update(path.read_bytes())
    versions = (jax.__version__, jaxlib.__version__, np.__version__, platform.python_version())
    return repr((source.hexdigest(), versions, platform.system(), platform.machine(), _processor()))


def _flags() -> str:
    """What the process has asked of the compiler, and no context can undo."""
    import jax

    chosen = [jax.config.values.get(name) for name in ("jax_disable_most_optimizations", "jax_optimization_level")]
    return repr((os.environ.get("XLA_FLAGS", "").split(), chosen))


def _processor() -> str:
    """Machine code may use any instruction that this processor has, and a cluster's nodes share a home folder."""
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8") as lines:
        for line in lines:
            if line.startswith(("flags", "Features")):
                return line
    return f"{platform.processor()} {platform.node()}"
