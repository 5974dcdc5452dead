"""The commands, for Python.

    from assess import api

    result = api.cba("config.yaml", percentiles=[10, 30, 50])
    result.tables["cba"]["advice"]  # a DataFrame

Each function does what its command does, run folder included, and raises `AssessError` where the command exits with 2
or 3. `config` is a config file or a run folder, and by default the run that was last fitted under ./outputs.
`overrides` are `KEY=VALUE` strings, as for `--set`.
"""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TypedDict, Unpack

from assess.core.errors import AssessError
from assess.pipeline import comparison, projects
from assess.pipeline.comparison import Comparison
from assess.pipeline.runner import Result, execute
from assess.pipeline.runs import Run, open_run

__all__ = [
    "AssessError",
    "Comparison",
    "Result",
    "cba",
    "compare",
    "diagnose",
    "fit",
    "import_file",
    "init",
    "load",
    "run",
    "status",
]

Where = str | PathLike[str]


class Options(TypedDict, total=False):
    """The flags that all stages take."""

    out: Where | None
    overrides: Sequence[str]
    case: str | None
    force: bool


def load(config: Where | None = None, **options: Unpack[Options]) -> Result:
    """Read and check the data."""
    return execute(_open(config, options), ["load"], options.get("force", False))


def fit(config: Where | None = None, **options: Unpack[Options]) -> Result:
    """Fit the model."""
    return execute(_open(config, options), ["fit"], options.get("force", False))


def diagnose(
    config: Where | None = None,
    *,
    only: Sequence[str] | None = None,
    peels: int | None = None,
    profile: str | None = None,
    **options: Unpack[Options],
) -> Result:
    """Check whether the fit can be trusted."""
    opened = _open(config, options).with_flags(peels=peels, profile=profile, only=only)
    return execute(opened, ["diagnose"], options.get("force", False))


def status(config: Where | None = None, **options: Unpack[Options]) -> Result:
    """Reference points and the stock's status."""
    return execute(_open(config, options), ["status"], options.get("force", False))


def cba(
    config: Where | None = None, *, percentiles: Sequence[float] | None = None, **options: Unpack[Options]
) -> Result:
    """The acceptable biological catch."""
    return execute(_open(config, options).with_flags(percentiles), ["cba"], options.get("force", False))


def run(
    config: Where | None = None, *, percentiles: Sequence[float] | None = None, **options: Unpack[Options]
) -> Result:
    """All stages."""
    return execute(_open(config, options).with_flags(percentiles), None, options.get("force", False))


def compare(
    *runs: Where, cases: Sequence[str] = (), bridge: bool | None = None, out: Where | None = None
) -> Comparison:
    """Set runs side by side, and bridge two milestones."""
    return comparison.compare([Path(each) for each in runs], cases, bridge, Path(out) if out else None)


def import_file(file: Where, to: Where, *, force: bool = False) -> Path:
    """Convert another program's input, and return the new config's path."""
    return projects.import_file(Path(file), Path(to), force)[1][0]


def init(folder: Where, like: str = "sardina_austral", *, force: bool = False) -> Path:
    """Copy a shipped example, and return the new config's path."""
    return projects.init_example(Path(folder), like, force)[0]


def _open(config: Where | None, options: Options) -> Run:
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    out = options.get("out")
    return open_run(
        Path(config) if config else None, Path(out) if out else None, options.get("overrides", ()), options.get("case")
    )
