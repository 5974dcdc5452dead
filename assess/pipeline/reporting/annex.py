"""What a reviewer needs and a committee does not: the files, the config, and the findings in the analyst's terms."""

import hashlib
import json
from collections.abc import Mapping, Sequence

import pandas as pd

import assess
from assess.core.stages import INTERNAL_TABLES
from assess.core.text import Text
from assess.pipeline.assessment import STORED_CONFIG
from assess.pipeline.milestones import leaves
from assess.pipeline.reporting import views
from assess.pipeline.results import Result
from assess.report.document import Document, Sheet
from assess.report.page import Column


def write_annex(
    document: Document, copies: Mapping[str, bytes], results: Mapping[str, Result], notes: Sequence[Text]
) -> None:
    """Enough to tell that another run is the same.

    Args:
        notes: sentences for the analyst. Only those that quote a key or a command are given.
    """
    whole = [note for note in notes if "`" in note.render()]
    document.begin_annex()
    document.heading(Text("Annex: config and inputs"), anchor="chapter-annex")
    document.level = 1
    if whole:
        with document.group("folded", Text("Notes for the analyst")):
            document.items(whole)
    with document.group("folded", Text("Files")):
        for result in results.values() if len(results) == 1 else ():
            views.show_reading(result, document)
        inputs = [(name, hashlib.sha256(each).hexdigest()) for name, each in copies.items() if name[:7] != "source/"]
        document.table(Text("The files in the run folder's load/"), [Column(Text("File")), Column("SHA-256")], inputs)
    manifests = [stage.manifest for result in results.values() for stage in result.stages.values()]
    document.say(
        Text(
            "Computed by {time} UTC, with {versions}. This report was made by assess {version}.",
            time=max((manifest.created for manifest in manifests), default="")[:16].replace("T", " "),
            versions=sorted({f"{name} {version}" for each in manifests for name, version in each.versions.items()}),
            version=assess.__version__,
        )
    )
    document.listing(Text("The whole config"), copies[STORED_CONFIG].decode())


def sheets_of(result: Result) -> list[Sheet]:
    """Its tables, and every setting with its default."""
    settings = leaves(result.config.model_dump(mode="json", by_alias=True, exclude={"cases"}), ())
    rows = [
        (".".join(key), json.dumps(value, ensure_ascii=False) if type(value) is list else value)
        for key, value in settings
    ]
    return [
        *(
            Sheet(f"{stage}/{name}", tables[name])
            for stage, tables in result.tables.items()
            for name in tables
            if f"{stage}/{name}" not in INTERNAL_TABLES
        ),
        Sheet("config/settings", pd.DataFrame(rows, columns=["key", "value"])),
    ]
