"""The commands and their flags. All else is imported only when a command runs, so that `--help` answers at once."""

import gc
import inspect
import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import assess
from assess.cli.help import Command, Group, words
from assess.core.interrupts import is_interrupt, remember_interrupts
from assess.core.text import Text

app = typer.Typer(
    cls=Group,
    help=words(Text("Fish stock assessment: from one YAML file to stock status and catch advice (CBA).")),
    epilog=words(
        Text(
            "Exit codes: 0 done; 2 bad input; 3 no converged fit; 4 warnings, under --strict; "
            "5 advice held by an alarm; 1 anything else."
        )
    ),
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Lang(StrEnum):
    """The languages of results."""

    en = "en"
    es = "es"


class Method(StrEnum):
    """The sources of uncertainty."""

    delta = "delta"
    posterior = "posterior"
    bootstrap = "bootstrap"
    ensemble = "ensemble"


Config = Annotated[
    Path | None,
    typer.Argument(
        metavar="CONFIG",
        help=words(Text("A config, or a run folder. By default, the run last fitted under ./outputs.")),
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help=words(Text("The run folder. By default, outputs/<name>/<milestone>."))),
]
Json = Annotated[bool, typer.Option("--json", help=words(Text("Print one JSON document, and no tables.")))]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help=words(Text("Override a config key. Results go to the run's what-if/ folder.")),
    ),
]
Force = Annotated[bool, typer.Option("--force", help=words(Text("Rerun although the results are current.")))]
Verbose = Annotated[bool, typer.Option("--verbose", help=words(Text("Print every table and every finding.")))]
Overwrite = Annotated[bool, typer.Option("--force", help=words(Text("Replace files that exist.")))]
Strict = Annotated[bool, typer.Option("--strict", help=words(Text("Exit with 4 if there is any warning.")))]
Language = Annotated[Lang | None, typer.Option("--lang", help=words(Text("The language of results and messages.")))]
Member = Annotated[str | None, typer.Option(metavar="NAME", help=words(Text("One member of a config that is a set.")))]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help=words(Text("Run refits and members on this Dask cluster.")))
]
Case = Annotated[
    str | None, typer.Option(metavar="NAME", help=words(Text("One of the config's named cases. Results go to cases/.")))
]
Only = Annotated[
    str | None, typer.Option(metavar="LIST", help=words(Text("Only these checks, such as retrospective,profile.")))
]
Peels = Annotated[int | None, typer.Option(metavar="N", help=words(Text("The number of retrospective peels.")))]
Profile = Annotated[
    str | None, typer.Option(metavar="NAME", help=words(Text("The parameter to profile. By default R0.")))
]
Percentiles = Annotated[
    str | None, typer.Option(metavar="LIST", help=words(Text("Such as 10-50, 10,25,50 or 5-50:5.")))
]
Uncertainty = Annotated[
    Method | None, typer.Option(help=words(Text("Where errors and percentiles come from. By default, delta.")))
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"assess {assess.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help=words(Text("Show the version.")))
    ] = False,
) -> None:
    pass


def _stage_command(
    context: typer.Context,
    config: Config = None,
    percentiles: Percentiles = None,
    uncertainty: Uncertainty = None,
    only: Only = None,
    peels: Peels = None,
    profile: Profile = None,
    out: Out = None,
    as_json: Json = False,
    overrides: Set = None,
    case: Case = None,
    force: Force = False,
    strict: Strict = False,
    lang: Language = None,
    member: Member = None,
    scheduler: Scheduler = None,
    verbose: Verbose = False,
) -> None:
    """The flags of all stages. `_add_stage` keeps those that mean something for each."""


def _add_stage(name: str, summary: Text, own_flags: tuple[str, ...] = ()) -> None:
    def command(context: typer.Context, **options: Any) -> None:
        from assess.cli import stages

        raise typer.Exit(stages.run_stages(None if name == "run" else name, stages.StageOptions(**options)))

    signature, others = inspect.signature(_stage_command), set(_RUN_FLAGS) - set(own_flags)
    kept = [parameter for parameter in signature.parameters.values() if parameter.name not in others]
    command.__signature__ = signature.replace(parameters=kept)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in kept}
    app.command(name, cls=Command, help=words(summary))(command)


_CBA_FLAGS = ("percentiles", "uncertainty")
_DIAGNOSE_FLAGS = ("only", "peels", "profile")
_RUN_FLAGS = (*_CBA_FLAGS, *_DIAGNOSE_FLAGS, "verbose")
_add_stage("load", Text("Read and check the data."))
_add_stage("fit", Text("Fit the model, from many starts."))
_add_stage("diagnose", Text("Check whether the fit can be trusted."), _DIAGNOSE_FLAGS)
_add_stage("status", Text("Give reference points and the stock's status."), ("uncertainty",))
_add_stage("cba", Text("Give the acceptable biological catch."), _CBA_FLAGS)
_add_stage("sample", Text("Draw from the posterior, by NUTS."))
_add_stage("mse", Text("Test harvest rules in a closed loop."))
_add_stage("report", Text("Write the page, the PDF and the workbook, from stored results."))
_add_stage("run", Text("Do all stages from load to cba, and write the report."), _RUN_FLAGS)


@app.command(
    cls=Command,
    help=words(
        Text(
            "Set runs side by side, and bridge two milestones.\n\nOne config alone is compared with all its named"
            " cases."
        )
    ),
)
def compare(
    runs: Annotated[
        list[Path],
        typer.Argument(
            metavar="RUN...", help=words(Text("Configs, run folders, or CSV tables of earlier assessments."))
        ),
    ],
    cases: Annotated[
        list[str] | None, typer.Option("--case", metavar="NAME", help=words(Text("Add a named case of the first run.")))
    ] = None,
    bridge: Annotated[
        bool | None, typer.Option("--bridge/--no-bridge", help=words(Text("By default, two milestones are bridged.")))
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help=words(Text("By default, a folder in outputs/comparisons.")))
    ] = None,
    as_json: Json = False,
    strict: Strict = False,
    lang: Language = None,
) -> None:
    from assess.cli import stages

    raise typer.Exit(stages.compare(runs, cases or [], bridge, out, as_json, strict, lang))


@app.command(
    "second-opinion",
    cls=Command,
    help=words(
        Text(
            "Refit as a production model and from the catches alone.\n\nBoth take an integrated assessment's own "
            "data, target and biology."
        )
    ),
)
def second_opinion(
    config: Config = None,
    case: Annotated[
        str | None, typer.Option(metavar="NAME", help=words(Text("One of the config's named cases.")))
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help=words(Text("By default, a folder in outputs/second-opinions.")))
    ] = None,
    as_json: Json = False,
    strict: Strict = False,
    lang: Language = None,
) -> None:
    from assess.cli import stages

    raise typer.Exit(stages.second_opinion(config, case, out, as_json, strict, lang))


RunArgument = Annotated[
    Path, typer.Argument(metavar="RUN", help=words(Text("A run folder, or the config whose run it is.")))
]


@app.command(cls=Command, help=words(Text("Run many configs, skip what is current, and keep a log.")))
def milestone(
    paths: Annotated[list[Path], typer.Argument(metavar="CONFIG...", help=words(Text("Configs, or folders of them.")))],
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help=words(Text("By default, outputs/milestone.log.")))
    ] = None,
    as_json: Json = False,
    strict: Strict = False,
    lang: Language = None,
) -> None:
    from assess.cli import milestones

    raise typer.Exit(milestones.milestone(paths, log, as_json, strict, lang))


@app.command(cls=Command, help=words(Text("Lock a milestone, so that nothing reruns or replaces it.")))
def freeze(
    run: RunArgument,
    undo: Annotated[bool, typer.Option("--undo", help=words(Text("Unlock it again.")))] = False,
    as_json: Json = False,
    lang: Language = None,
) -> None:
    from assess.cli import milestones

    raise typer.Exit(milestones.freeze(run, undo, as_json, lang))


@app.command(
    cls=Command, help=words(Text("Rerun a run from its own folder, and say whether it gives the same advice."))
)
def verify(run: RunArgument, as_json: Json = False, lang: Language = None) -> None:
    from assess.cli import milestones

    raise typer.Exit(milestones.verify(run, as_json, lang))


@app.command(
    "import",
    cls=Command,
    help=words(
        Text(
            "Convert another program's input to a config and tables.\n\nThe format is known by the content. It "
            "may be a .dat file of one of IFOP's templates (MTT, MAT, MAE, MAET, mod_2 or the half-year model), "
            "of ASAP 3, or of LBPA; a folder of Stock Synthesis 3.30; SAM's settings or folder; JJM's control "
            "file; or the index or the folder of a set of Lowestoft (ICES) files."
        )
    ),
)
def import_(
    file: Annotated[Path, typer.Argument(metavar="PATH", help=words(Text("The other program's input.")))],
    to: Annotated[Path, typer.Option(metavar="DIR", help=words(Text("Where config.yaml and inputs/ go.")))],
    force: Overwrite = False,
    as_json: Json = False,
    lang: Language = None,
) -> None:
    from assess.cli import actions

    raise typer.Exit(actions.import_file(file, to, force, as_json, lang))


@app.command(cls=Command, help=words(Text("Copy a shipped example, to edit.")))
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help=words(Text("Where config.yaml and inputs/ go.")))],
    like: Annotated[str, typer.Option(metavar="NAME", help=words(Text("The example to copy.")))] = "sardina_austral",
    force: Overwrite = False,
    as_json: Json = False,
    lang: Language = None,
) -> None:
    from assess.cli import actions

    raise typer.Exit(actions.init(folder, like, force, as_json, lang))


@app.command("life-history", cls=Command, help=words(Text("Estimate M, maturity and longevity by empirical rules.")))
def life_history(
    linf: Annotated[float | None, typer.Option(metavar="CM", help=words(Text("The asymptotic length.")))] = None,
    k: Annotated[
        float | None, typer.Option("--k", metavar="RATE", help=words(Text("The growth rate, per year.")))
    ] = None,
    t0: Annotated[float | None, typer.Option(metavar="YEARS", help=words(Text("The age at length 0.")))] = None,
    temperature: Annotated[
        float | None, typer.Option(metavar="CELSIUS", help=words(Text("The water's yearly mean.")))
    ] = None,
    max_age: Annotated[float | None, typer.Option(metavar="YEARS", help=words(Text("The greatest age.")))] = None,
    maturity_age: Annotated[
        float | None, typer.Option(metavar="YEARS", help=words(Text("The age at 50 % mature.")))
    ] = None,
    as_json: Json = False,
    lang: Language = None,
) -> None:
    from assess.cli import actions

    traits = {
        "linf": linf,
        "k": k,
        "t0": t0,
        "temperature": temperature,
        "max_age": max_age,
        "maturity_age": maturity_age,
    }
    raise typer.Exit(actions.life_history(traits, as_json, lang))


@app.command(cls=Command, help=words(Text("Print the JSON Schema of a config, for editors.")))
def schema() -> None:
    from assess.cli import actions

    actions.schema()


def main() -> None:
    """The entry point."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # cron and old Windows consoles may not have every character
            stream.reconfigure(errors="replace")
    gc.set_threshold(200_000)  # importing JAX makes so many objects that collecting them all along takes half a second
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")  # or its idle threads each spin for a tenth of a second
    remember_interrupts()
    try:
        app(prog_name="assess")
    except Exception as error:  # before the command has its terminal
        if not is_interrupt(error):
            raise
        sys.exit("Interrupted.")
    finally:
        gc.freeze()  # and so does the last collection, when nothing needs freeing
