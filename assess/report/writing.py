"""Draws a document's figures on all cores, and makes its files."""

from collections.abc import Callable, Collection
from typing import Any

from assess.core.errors import as_failure
from assess.core.executor import Processes, worker_count
from assess.core.stages import Notice, Progress
from assess.core.text import Text
from assess.report import formats
from assess.report.document import Document
from assess.report.drawing import render
from assess.report.workbook import workbook

_FIGURES_FOR_A_PROCESS = 8  # with fewer, starting it takes longer than drawing them

Drawn = dict[str, tuple[bytes, bytes] | Text]  # each figure as SVG and PNG, or why it could not be drawn


def make_files(
    build: Callable[..., Document], arguments: tuple[Any, ...], wanted: Collection[str], progress: Progress
) -> tuple[dict[str, bytes], list[Notice]]:
    """The files of `build(*arguments)`, by their path in the report's folder. Each process builds the document anew."""
    document = build(*arguments)
    language, names, files = document.language, list(document.figures), {}
    count = max(min(worker_count(), len(names) // _FIGURES_FOR_A_PROCESS), 1)
    progress.begin(Text("Writing the report"))
    with Processes() as processes:
        others = [processes.submit(count, _draw_anew, build, arguments, names[at::count]) for at in range(1, count)]
        if "xlsx" in wanted:
            files[f"tables.{language}.xlsx"] = workbook(document)
        drawn = _draw(document, names[::count])
        for other in others:
            drawn |= other.result()
    svgs, warnings = {}, []
    for block in (block for block in document.body if block["kind"] == "figure"):
        name, figure = block["name"], drawn[block["name"]]
        if isinstance(figure, Text):
            warnings.append(
                Notice("figure_failed", Text("The figure {name} is left out. {reason}", name=name, reason=figure))
            )
            block |= {"kind": "paragraph", "text": document.text(warnings[-1].text), "style": "dim"}
        else:
            svgs[name] = files[f"figures/{language}/{name}.svg"] = figure[0]
            files[f"figures/{language}/{name}.png"] = figure[1]
    made = {
        f"report.{language}.{kind}": make(document, svgs)
        for kind, make in (("html", formats.page), ("pdf", formats.pdf))
        if kind in wanted
    }
    return made | files, warnings


def _draw_anew(build: Callable[..., Document], arguments: tuple[Any, ...], names: list[str]) -> Drawn:
    return _draw(build(*arguments), names)


def _draw(document: Document, names: list[str]) -> Drawn:
    """One figure that fails must not cost the committee its report."""
    drawn: Drawn = {}
    for name in names:
        try:
            drawn[name] = render(document.figures[name], document.language, document.illustrative)
        except Exception as error:
            drawn[name] = as_failure(error).problem
    return drawn
