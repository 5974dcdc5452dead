"""A document as a page and as a PDF."""

import base64
import json
import tempfile
from collections.abc import Mapping
from pathlib import Path

import jinja2
import typst

from assess.report.document import Document
from assess.report.drawing import fonts

_TEMPLATES = Path(__file__).with_name("templates")


def page(document: Document, svgs: Mapping[str, bytes]) -> bytes:
    """One file with no script, which asks the network for nothing."""
    return _html("page.html", document, svgs).encode()


def fragment(document: Document) -> str:
    """A document with no figures, as a part of another page, such as a notebook."""
    return _html("fragment.html", document, {})


def _html(template: str, document: Document, svgs: Mapping[str, bytes]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES), autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    images = {name: base64.b64encode(svg).decode() for name, svg in svgs.items()}
    return environment.get_template(template).render(**document.plain(), images=images)


def pdf(document: Document, svgs: Mapping[str, bytes]) -> bytes:
    """The template reads the content as JSON, so none of it is ever Typst code. Its fonts are matplotlib's."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "report.typ").write_bytes((_TEMPLATES / "report.typ").read_bytes())
        (folder / "content.json").write_text(json.dumps(document.plain()), encoding="utf-8")
        for name, svg in svgs.items():
            (folder / f"{name}.svg").write_bytes(svg)
        return typst.compile(str(folder / "report.typ"), root=scratch, font_paths=fonts())
