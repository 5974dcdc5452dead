"""Rulers against matplotlib's own axes, in the SVG that each gives."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

from assess.core.text import Text
from assess.report import drawing
from assess.report.drawing import YEAR, Figure, render


def shared(canvas):
    for axes in canvas.panels(["a", "b", "c"], YEAR, "Tonnes", share_x=True, share_y=True):
        axes.plot([1990, 2021], [0, 1.5e5])


def named(canvas):
    axes = canvas.axes("Change", "Fleet")
    axes.barh([0, 1, 2], [-0.25, 0.5, 1])
    axes.set_yticks([0, 1, 2, 9], ["Cerco <&>", "A much longer name", "Ñ", "out of view"], fontsize=6)
    axes.set_ylim(2.5, -0.5)


def unusual(canvas):
    logarithmic, turned, bare = canvas.panels(["", "", ""], ["a", "b", "c"], ["d", "e", "f"])
    logarithmic.semilogy([1, 2], [0.01, 300])
    turned.set_xticks([0, 1], ["one", "two"], rotation=90)
    turned.set_yticks([0, 1], ["two\nlines", "one"])
    bare.set_xticks([])
    canvas.figure.colorbar(bare.scatter([0, 1], [0, 1], c=[2, 7]), label="Scale")


def texts(draw):
    """Each text with its style, and its place in points."""
    svg = render(Figure("test", "fit", Text("Year"), draw), "es", illustrative=False)[0]
    found = []
    for each in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text"):
        x, y = map(float, re.findall(r"-?[\d.]+", each.get("transform"))[slice(1, 3) if each.get("x") else slice(2)])
        found.append(((each.text, each.get("style")), (x, y)))
    found.sort(key=lambda pair: pair[0])
    return [words for words, _ in found], np.array([place for _, place in found])


@pytest.mark.parametrize("draw", [shared, named, unusual])
def test_every_tick_and_label_is_where_matplotlib_puts_it(draw, monkeypatch):
    words, places = texts(draw)
    monkeypatch.setattr(drawing, "use_rulers", lambda figure: None)
    expected_words, expected_places = texts(draw)
    assert words == expected_words
    assert_allclose(places, expected_places, atol=2)  # matplotlib lays out with widths that are hinted to pixels
