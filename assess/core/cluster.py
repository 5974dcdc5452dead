"""Sends work to a Dask cluster. A job carries all that it needs, so workers share no disk with the command."""

import asyncio
import hashlib
import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import assess
from assess.core.errors import AssessError, Place
from assess.core.executor import one_thread
from assess.core.stages import Progress
from assess.core.text import Text

T = TypeVar("T")

_PATIENCE = 5  # seconds, for a scheduler to answer
_PACKAGES = ("jax", "jaxlib", "numpy", "scipy", "pandas", "pydantic")
_connected: list["Cluster"] = []
_here = threading.local()


class Cluster:
    """A connection. Dask itself reruns the jobs of a worker that dies."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._place = client, Place(address)
        self._executor = client.get_executor(pure=False)

    @property
    def slots(self) -> int:
        """How many jobs run at once."""
        return max(sum(self._client.nthreads().values()), 1)

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        """Start a job. Read it with `result`."""
        return self._executor.submit(_as_job, _versions(), function, arguments)

    def result(self, job: Future[T]) -> T:
        """A job's answer. The cluster's own faults become errors that say what to do."""
        import distributed

        try:
            return job.result()
        except (CancelledError, distributed.KilledWorker, distributed.comm.CommClosedError):
            problem = Text("The cluster stopped answering, or a job killed every worker that took it.")
            fix = Text("Check its scheduler and its workers' memory, and run the command again. Finished work is kept.")
            raise AssessError(problem, fix, self._place, kind="system") from None

    def check_scheduler(self) -> None:
        """Dask unpacks every job on the scheduler too, so that needs assess as the workers do."""
        try:
            self._client.run_on_scheduler(_versions)
        except Exception:  # whatever its import raised there
            problem = Text("The scheduler cannot import assess.")
            fix = Text("Start it in the same environment as the workers.")
            raise AssessError(problem, fix, self._place, kind="system") from None

    def check_workers(self) -> None:
        """Refuse workers with other versions at once. Each job checks again, since workers may join later."""
        for worker, theirs in self._client.run(_versions, on_error="return").items():
            _require_same(theirs if isinstance(theirs, dict) else {}, _versions(), worker)


def current() -> Cluster | None:
    """The cluster to send work to. There is none inside one of its own jobs."""
    return _connected[-1] if _connected and not getattr(_here, "in_job", False) else None


@contextmanager
def connected(address: str | None, progress: Progress | None = None) -> Iterator[None]:
    """Use the scheduler at an address, if one is given."""
    if address is None:
        yield
        return
    try:
        import distributed
    except ImportError:
        problem, fix = (
            Text("Dask is not installed."),
            Text('Install the extra, in a checkout: pip install ".[cluster]"'),
        )
        raise AssessError(problem, fix, Place("--scheduler")) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its tracebacks would bury our own message
    try:
        with ThreadPoolExecutor(1) as apart:  # a notebook has an event loop of its own
            apart.submit(asyncio.run, _greet(address)).result()
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        problem = Text("No Dask scheduler answers at this address.")
        fix = Text("Start one, or correct the address, as in tcp://host:8786.")
        raise AssessError(problem, fix, Place(address), kind="system") from None
    except TypeError:  # how Dask says that it has no certificates
        problem = Text("This address needs TLS, and Dask has no certificates for it.")
        fix = Text("Set `distributed.comm.tls` in Dask's own configuration, or use the scheduler's tcp:// address.")
        raise AssessError(problem, fix, Place(address), kind="system") from None
    try:
        cluster = Cluster(client, address)
        cluster.check_scheduler()
        cluster.check_workers()
        if not client.nthreads():
            (progress or Progress()).note(Text("The cluster has no workers yet, so its jobs will wait for some."))
        _connected.append(cluster)
        try:
            yield
        finally:
            _connected.remove(cluster)
    finally:
        client.close()


async def _greet(address: str) -> None:
    """Dask's client would wait for ever on a port that accepts it and says nothing."""
    import distributed

    secure = distributed.Security().get_connection_args("client")
    async with asyncio.timeout(_PATIENCE), distributed.rpc(address, connection_args=secure) as scheduler:
        await scheduler.identity()


def _as_job(expected: dict[str, str], function: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    _require_same(_versions(), expected)
    _here.in_job = True
    try:
        with one_thread():  # Dask decides how many jobs share a worker
            return function(*arguments)
    finally:
        _here.in_job = False


@cache
def _versions() -> dict[str, str]:
    """Two checkouts may have one version number, so the source counts too."""
    source = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return {"assess": f"{assess.__version__}+{source.hexdigest()[:8]}"} | {each: version(each) for each in _PACKAGES}


def _require_same(theirs: dict[str, str], ours: dict[str, str], worker: str | None = None) -> None:
    for package in (name for name in ours if theirs.get(name) != ours[name]):
        found = theirs.get(package, Text("missing"))
        problem = Text(
            "A worker's {package} is {theirs}, and this command's is {ours}.",
            package=package,
            theirs=found,
            ours=ours[package],
        )
        raise AssessError(problem, Text("Give the workers the same environment."), Place(worker), kind="system")
