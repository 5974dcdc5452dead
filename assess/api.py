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

from assess.core.errors import AssessError
from assess.pipeline import projects
from assess.pipeline.runner import Result, execute
from assess.pipeline.runs import open_run

__all__ = ["AssessError", "Result", "cba", "fit", "import_file", "init", "load", "run", "status"]

Where = str | PathLike[str]


def load(
    config: Where | None = None, *, out: Where | None = None, overrides: Sequence[str] = (), force: bool = False
) -> Result:
    """Read and check the data."""
    return _stage("load", config, out, overrides, force)


def fit(
    config: Where | None = None, *, out: Where | None = None, overrides: Sequence[str] = (), force: bool = False
) -> Result:
    """Fit the model."""
    return _stage("fit", config, out, overrides, force)


def status(
    config: Where | None = None, *, out: Where | None = None, overrides: Sequence[str] = (), force: bool = False
) -> Result:
    """Reference points and the stock's status."""
    return _stage("status", config, out, overrides, force)


def cba(
    config: Where | None = None,
    *,
    out: Where | None = None,
    overrides: Sequence[str] = (),
    force: bool = False,
    percentiles: Sequence[float] | None = None,
) -> Result:
    """The acceptable biological catch."""
    return _stage("cba", config, out, overrides, force, percentiles)


def run(
    config: Where | None = None,
    *,
    out: Where | None = None,
    overrides: Sequence[str] = (),
    force: bool = False,
    percentiles: Sequence[float] | None = None,
) -> Result:
    """All stages."""
    return _stage(None, config, out, overrides, force, percentiles)


def import_file(file: Where, to: Where, *, force: bool = False) -> Path:
    """Convert another program's input, and return the new config's path."""
    return projects.import_file(Path(file), Path(to), force)[1][0]


def init(folder: Where, like: str = "sardina_austral", *, force: bool = False) -> Path:
    """Copy a shipped example, and return the new config's path."""
    return projects.init_example(Path(folder), like, force)[0]


def _stage(
    name: str | None,
    config: Where | None,
    out: Where | None,
    overrides: Sequence[str],
    force: bool,
    percentiles: Sequence[float] | None = None,
) -> Result:
    opened = open_run(Path(config) if config else None, Path(out) if out else None, overrides)
    return execute(opened.with_percentiles(percentiles), [name] if name else None, force)
