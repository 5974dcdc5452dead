"""The analyst's Markdown, as a document's blocks. It stays text: HTML is shown as written, and nothing is fetched."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from assess.config.schema import nearest
from assess.core.errors import AssessError, Place
from assess.core.stages import InputFile
from assess.core.text import Text
from assess.io.encoding import decode
from assess.report.document import Document
from assess.report.page import Column

Fields = Mapping[str, Any]  # the words for each field, or None for one that this run has no value for
_FIELD = re.compile(r"(?<!\{)\{([^\W\d][\w-]*(?:\.\w+)?)\}")
_STYLES = {"strong": "bold", "em": "italic"}


def write_prose(document: Document, file: InputFile, fields: Fields) -> None:
    """Add a file's headings, paragraphs, lists and tables, with each `{field}` filled in."""
    text = decode(file.content, file.shown)
    tokens = MarkdownIt("commonmark", {"html": False}).enable("table").parse(text)
    _Writer(document, file.shown, text, fields).blocks(SyntaxTreeNode(tokens))


class _Writer:
    def __init__(self, document: Document, file: str, source: str, fields: Fields) -> None:
        self.document, self.file, self.source, self.fields = document, file, source, fields
        self._marker = ""  # of the item whose first paragraph comes next

    def blocks(self, parent: SyntaxTreeNode, depth: int = 0) -> None:
        for node in parent.children:
            if node.type == "heading":
                self.document.heading(self._plain(node), 2 if node.tag in ("h1", "h2") else 3)
            elif node.type == "paragraph":
                self.document.prose(self._spans(node), self._marker, depth)
                self._marker = ""
            elif node.type in ("bullet_list", "ordered_list"):
                for number, item in enumerate(node.children, start=int(node.attrs.get("start", 1))):
                    self._marker = "•" if node.type == "bullet_list" else f"{number}."
                    self.blocks(item, depth + 1)
            elif node.type == "blockquote":
                self.blocks(node, depth + 1)
            elif node.type == "table":
                head, *rows = (row for part in node.children for row in part.children)
                columns = [Column(self._plain(cell), "s" * ("right" in str(cell.attrs))) for cell in head.children]
                self.document.table(None, columns, [[self._plain(cell) for cell in row.children] for row in rows])
            elif node.type in ("fence", "code_block"):
                self.document.prose([_span(node.content.rstrip("\n"), {"code"})], depth=depth)

    def _plain(self, node: SyntaxTreeNode) -> Any:
        """As the analyst's words in a language, which get no label."""
        return {self.document.language: "".join(span["text"] for span in self._spans(node))}

    def _spans(self, parent: SyntaxTreeNode, styles: frozenset[str] = frozenset()) -> Iterator[dict[str, Any]]:
        for node in parent.children:
            if node.type == "text":
                yield _span(_FIELD.sub(self._filled, node.content), styles)
            elif node.type == "code_inline":
                yield _span(node.content, styles | {"code"})
            elif node.type in ("softbreak", "hardbreak"):
                yield _span(" " if node.type == "softbreak" else "\n", styles)
            else:
                yield from self._spans(node, styles | {_STYLES.get(node.type, "")})
                if node.type == "link" and node.markup != "autolink":
                    yield _span(f" ({node.attrs['href']})", styles)

    def _filled(self, found: re.Match[str]) -> str:
        if (value := self.fields.get(found[1])) is not None:
            return self.document.text(value)
        line = self.source.count("\n", 0, max(self.source.find(found[0]), 0)) + 1
        if found[1] in self.fields:
            problem = Text('This run has no value for the field "{name}".', name=found[1])
            fix = Text("Run the stage that gives it, or take the field out.")
        else:
            problem, fix = Text('There is no field "{name}".', name=found[1]), nearest(found[1], list(self.fields))
        raise AssessError(problem, fix, Place(self.file, line))


def _span(text: str, styles: Any) -> dict[str, Any]:
    return {"text": text, **{style: style in styles for style in ("bold", "italic", "code")}}
