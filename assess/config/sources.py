"""From a config's table source to a file that the reader can open."""

from collections.abc import Mapping

from assess.config.schema import TableSource
from assess.core.stages import InputFile
from assess.io.tables import TableFile


def table_file(source: TableSource, files: Mapping[str, InputFile]) -> TableFile:
    """The file that a source names, with what the source says about reading it. `files` is `StageInput.files`."""
    stored = files[source.file]
    return TableFile(
        stored.shown,
        stored.content,
        source.decimal,
        source.columns,
        source.where,
        sheet=source.sheet,
        range=source.range,
        header=source.header,
        unit=source.unit if "unit" in source.model_fields_set else None,  # a method's default yields to the header
        dates=source.dates,
    )
