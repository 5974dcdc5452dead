"""Times whole commands, as a user waits for them."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

HELD = 5  # the exit code of advice under an alarm, which is worked out in full


@dataclass(frozen=True)
class Timing:
    """Over the repeats: the median and the range of the seconds, the most memory, and the least processor time."""

    seconds: float
    fastest: float
    slowest: float
    megabytes: float
    processor_seconds: float


def time_python(
    arguments: Sequence[str],
    folder: Path,
    cache: Path,
    repeats: int,
    before: Callable[[], None] = lambda: None,
    python: Sequence[str] = (sys.executable,),
) -> Timing:
    """Run Python with these arguments. `before` prepares each repeat, and is not timed."""
    environment = os.environ | {"ASSESS_CACHE_DIR": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    seconds, memory, processor = [], [], []
    for _ in range(repeats):
        before()
        with tempfile.TemporaryFile() as said:
            began = time.perf_counter()
            process = subprocess.Popen([*python, *arguments], cwd=folder, env=environment, stdout=said, stderr=said)
            _, status, usage = os.wait4(process.pid, 0)
            seconds.append(time.perf_counter() - began)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode not in (0, HELD):
                said.seek(0)
                raise SystemExit(f"{' '.join(arguments)} failed:\n{said.read().decode(errors='replace')}")
        processor.append(usage.ru_utime + usage.ru_stime)
        memory.append(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
    return Timing(statistics.median(seconds), min(seconds), max(seconds), max(memory), min(processor))
