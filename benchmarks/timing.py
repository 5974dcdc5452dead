"""Times whole commands, as a user waits for them."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

HELD = 5  # the exit code of advice under an alarm, which is worked out in full
# A small process stands between, because a child of this one would start with this one's peak memory.
_LAUNCHER = """
import os, subprocess, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=sys.stderr).pid, 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


@dataclass(frozen=True)
class Timing:
    """Over the repeats: the median and the range of the seconds, the most memory, and the least processor time."""

    seconds: float
    fastest: float
    slowest: float
    megabytes: float
    processor_seconds: float


HEADING = "| Work | Peer | Its cost | Ours | Ours over the peer's (range) | Our peak MB |\n" + "|---" * 6 + "|"


def print_row(what: str, peer: str, turns: Sequence[Sequence[float]], unit: str = "s", megabytes: float = 0) -> float:
    """Print the medians of some turns, each the peer's seconds and then ours. It gives their ratio."""
    scale = {"s": 1, "ms": 1e3, "µs": 1e6}[unit]
    theirs, ours = (statistics.median(each) * scale for each in zip(*turns, strict=True))
    ratios = [own / other for other, own in turns]
    spread = f" ({min(ratios):.2f}-{max(ratios):.2f})" if len(turns) > 1 else ""
    costs = (f"{float(f'{each:.3g}'):,g} {unit}" for each in (theirs, ours))
    cells = what, peer, *costs, f"{ours / theirs:.2f}{spread}", f"{megabytes:,.0f}" if megabytes else ""
    print("|", " | ".join(cells), "|", flush=True)
    return ours / theirs


def print_timings(what: str, peer: str, turns: Sequence[Sequence[Timing]], waited: bool = False) -> None:
    """The same for whole commands: their processor time, and with `waited` the time on the clock too."""
    megabytes = max(ours.megabytes for _, ours in turns)
    print_row(what, peer, [[each.processor_seconds for each in turn] for turn in turns], megabytes=megabytes)
    if waited:
        print_row("The same, on the clock", peer, [[each.seconds for each in turn] for turn in turns])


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
    return time_command([*python, *arguments], folder, environment, repeats, before)


def time_command(
    command: Sequence[str | Path],
    folder: Path,
    environment: Mapping[str, str],
    repeats: int = 1,
    before: Callable[[], None] = lambda: None,
) -> Timing:
    """The same for any program. Processor time is that of all its processes, and memory is the largest one's."""
    seconds, memory, processor = [], [], []
    for _ in range(repeats):
        before()
        with tempfile.TemporaryFile() as said:
            launch = [sys.executable, "-I", "-S", "-c", _LAUNCHER, *command]
            ended = subprocess.run(launch, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=said, check=True)
            code, waited, used, peak = map(float, ended.stdout.split())
            if code not in (0, HELD):
                said.seek(0)
                raise SystemExit(f"{' '.join(map(str, command))} failed:\n{said.read().decode(errors='replace')}")
        seconds.append(waited)
        processor.append(used)
        memory.append(peak / (2**20 if sys.platform == "darwin" else 2**10))
    return Timing(statistics.median(seconds), min(seconds), max(seconds), max(memory), min(processor))
