"""Makes a document's files, and draws only the figures that have changed."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import matplotlib

import assess
from assess.core.stages import Notice
from assess.core.text import Text
from assess.report import formats
from assess.report.document import Document
from assess.report.fingerprint import fingerprint
from assess.report.painters import Painters
from assess.report.workbook import workbook


class Made(NamedTuple):
    """A report's files, by their path in its folder."""

    files: dict[str, bytes]
    prints: dict[str, str]  # the fingerprint of each figure, by its files' path without the ending
    warnings: list[Notice]


def make_files(
    document: Document, wanted: Collection[str], earlier: Mapping[str, tuple[bytes, bytes]], painters: Painters
) -> Made:
    """`earlier` has the SVG and the PNG of figures that need not be drawn again, by their fingerprints."""
    language, made = document.language, Made({}, {}, [])
    jobs = {
        name: (figure, language, document.illustrative, names) for name, (figure, names) in document.figures.items()
    }
    prints = {
        name: fingerprint(assess.__version__, matplotlib.__version__, figure.draw, *rest) or ""
        for name, (figure, *rest) in jobs.items()
    }

    def write_workbook() -> None:
        if "xlsx" in wanted:
            made.files[f"tables.{language}.xlsx"] = workbook(document)

    drawn = painters.draw({name: job for name, job in jobs.items() if prints[name] not in earlier}, write_workbook)
    svgs = {}
    for block in [block for block in document.walk() if block["kind"] == "figure"]:
        name, path = block["name"], f"figures/{language}/{block['name']}"
        figure = drawn[name] if name in drawn else earlier[prints[name]]
        if isinstance(figure, Text):
            text = Text("The figure {name} is left out. {reason}", name=name, reason=figure)
            made.warnings.append(Notice("figure_failed", text))
            block |= {"kind": "paragraph", "text": document.text(text), "style": "dim"}
        else:
            svgs[name], made.files[f"{path}.svg"], made.files[f"{path}.png"] = figure[0], *figure
            made.prints.update({path: prints[name]} if prints[name] else {})
    for kind, make in (("html", formats.page), ("pdf", formats.pdf)):
        if kind in wanted:
            made.files[f"report.{language}.{kind}"] = make(document, svgs)
    return made
