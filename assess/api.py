"""The commands, for Python.

    from assess import api

    result = api.cba("config.yaml", percentiles=[10, 30, 50])
    result.tables["cba"]["advice"]  # a DataFrame

Each function does what its command does, run folder included, and raises `AssessError` where the command exits with 2
or 3. `config` is a config file or a run folder, and by default the run that was last fitted under ./outputs.
`overrides` are `KEY=VALUE` strings, as for `--set`.

A set gives a `SetResult`, and a member that fails is in its `failures`. With `member`, it gives that member's `Result`.
"""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TypedDict, Unpack

from assess import importers
from assess.core.errors import AssessError
from assess.core.text import Language
from assess.pipeline import comparison, freezing, projects
from assess.pipeline import second_opinion as opinions
from assess.pipeline.comparison import Comparison
from assess.pipeline.freezing import Verification
from assess.pipeline.reporting import stage as reports
from assess.pipeline.reporting.stage import Report
from assess.pipeline.results import Result
from assess.pipeline.runs import Flags, Run, open_run
from assess.pipeline.set_runner import SetResult, execute_any
from assess.pipeline.sets import SetRun, open_any

__all__ = [
    "AssessError",
    "Comparison",
    "Report",
    "Result",
    "SetResult",
    "Verification",
    "cba",
    "compare",
    "diagnose",
    "fit",
    "freeze",
    "import_file",
    "init",
    "load",
    "mse",
    "report",
    "run",
    "sample",
    "second_opinion",
    "status",
    "verify",
]

Where = str | PathLike[str]


class Options(TypedDict, total=False):
    """The flags that all stages take."""

    out: Where | None
    overrides: Sequence[str]
    case: str | None
    member: str | None
    scheduler: str | None
    force: bool


def load(config: Where | None = None, **options: Unpack[Options]) -> Result | SetResult:
    """Read and check the data."""
    return _execute("load", config, options)


def fit(config: Where | None = None, **options: Unpack[Options]) -> Result | SetResult:
    """Fit the model."""
    return _execute("fit", config, options)


def diagnose(
    config: Where | None = None,
    *,
    only: Sequence[str] | None = None,
    peels: int | None = None,
    profile: str | None = None,
    **options: Unpack[Options],
) -> Result | SetResult:
    """Check whether the fit can be trusted."""
    return _execute("diagnose", config, options, Flags(peels=peels, profile=profile, only=only))


def status(
    config: Where | None = None, *, uncertainty: str | None = None, **options: Unpack[Options]
) -> Result | SetResult:
    """Reference points and the stock's status."""
    return _execute("status", config, options, Flags(uncertainty=uncertainty))


def cba(
    config: Where | None = None,
    *,
    percentiles: Sequence[float] | None = None,
    uncertainty: str | None = None,
    **options: Unpack[Options],
) -> Result | SetResult:
    """The acceptable biological catch."""
    return _execute("cba", config, options, Flags(percentiles, uncertainty=uncertainty))


def sample(config: Where | None = None, **options: Unpack[Options]) -> Result | SetResult:
    """Draw from the posterior."""
    return _execute("sample", config, options)


def mse(config: Where | None = None, **options: Unpack[Options]) -> Result | SetResult:
    """Test harvest rules in a closed loop."""
    return _execute("mse", config, options)


def run(
    config: Where | None = None,
    *,
    percentiles: Sequence[float] | None = None,
    uncertainty: str | None = None,
    **options: Unpack[Options],
) -> Result | SetResult:
    """All stages from `load` to `cba`, and then the report."""
    return _execute(None, config, options, Flags(percentiles, uncertainty=uncertainty))


def report(config: Where | None = None, *, language: Language | None = None, **options: Unpack[Options]) -> Report:
    """The page, the PDF and the workbook, from stored results."""
    opened = _open(config, options)
    return reports.report(opened, language or opened.config.language, options.get("force", False))


def compare(
    *runs: Where, cases: Sequence[str] = (), bridge: bool | None = None, out: Where | None = None
) -> Comparison:
    """Set runs side by side, and bridge two milestones."""
    found = comparison.compare([Path(each) for each in runs], cases, bridge, Path(out) if out else None)
    if found.first.report.formats:
        reports.report_comparison(found, found.first.language)
    return found


def second_opinion(config: Where | None = None, *, case: str | None = None, out: Where | None = None) -> Comparison:
    """Refit an integrated assessment as a production model, and from its catches alone."""
    found = opinions.second_opinion(open_run(Path(config) if config else None, case=case), Path(out) if out else None)
    if found.first.report.formats:
        reports.report_comparison(found, found.first.language, chapter="opinion_report")
    return found


def freeze(run: Where, *, undo: bool = False) -> Path:
    """Lock a milestone, and return its folder."""
    return freezing.freeze(Path(run), undo)


def verify(run: Where) -> Verification:
    """Rerun a run from its own folder. The answer's `same` says whether it gives the same advice."""
    return freezing.verify(Path(run))


def import_file(file: Where, to: Where, *, force: bool = False) -> Path:
    """Convert another program's input, and return the new config's path."""
    return importers.import_file(Path(file), Path(to), force)[1][0]


def init(folder: Where, like: str = "sardina_austral", *, force: bool = False) -> Path:
    """Copy a shipped example, and return the new config's path."""
    return projects.init_example(Path(folder), like, force)[0]


def _execute(
    stage: str | None, config: Where | None, options: Options, flags: Flags | None = None
) -> Result | SetResult:
    opened, force = _open(config, options).with_flags(flags or Flags()), options.get("force", False)
    result = execute_any(opened, stage, force, scheduler=options.get("scheduler"))
    if stage is None and opened.config.report.formats and (isinstance(result, Result) or result.results):
        reports.report(opened, opened.config.language, force)
    return result


def _open(config: Where | None, options: Options) -> Run | SetRun:
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    out, overrides = options.get("out"), options.get("overrides", ())
    return open_any(
        Path(config) if config else None,
        Path(out) if out else None,
        overrides,
        options.get("case"),
        options.get("member"),
    )
