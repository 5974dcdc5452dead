"""The one style of all figures, and what a method needs to draw them.

A method's module `figures` has `figures(result)`, which yields a `Figure` for each thing that it can show.
`result.tables` holds only the stages that have run. Yielding must be quick, so the work belongs in `draw`:

    def figures(result: Result) -> Iterator[Figure]:
        if "fit" in result.tables:
            yield Figure("index", "fit", Text("The index, with its 95 % interval."), partial(_index, result.tables))

    def _index(tables: Mapping[str, Tables], canvas: Canvas) -> None:
        index, axes = tables["fit"]["index"], canvas.axes(YEAR, Text("Index (t per trip)"))
        band(axes, index["year"], index["index"], index["se"], label=canvas.text(Text("Standardised")))
        canvas.legend()

Every axis has its unit, and all words pass through `Canvas.text`. Ticks get the language's number format by
themselves, unless they were set by hand. Colours come from here, and are safe for colour-blind readers.
"""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

import matplotlib
import matplotlib.figure
import numpy as np
import typst
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.rcsetup import cycler

from assess.config.schema import OfResults
from assess.core.text import Language, Namer, Text, format_value
from assess.report.rulers import use_rulers

Section = Literal[
    "decision",  # the one small figure of the first page
    "data",
    OfResults,
]

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
INK, GREY = "#222222", "#8A8A8A"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)
SEQUENTIAL, DIVERGING = "viridis", "RdBu"  # colour maps
YEAR = Text("Year")  # an axis with this label has whole ticks, with no thousands mark

_WIDTH, _DOTS = 6.5, 200  # inches, which is the width of a page's text; and dots in each
_SMALL = 3.2  # inches, of a figure that stands beside a table
_LETTERS = 16.5  # in an inch of a legend, a title or a label
_TALLEST = 8.5  # inches
_AS_PNG = b"#set page(width: auto, height: auto, margin: 0pt)\n#image(bytes(sys.inputs.svg))"
Z95 = 1.959964
_STYLE: Any = {
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "axes.titley": 1.0,  # a fixed place saves measuring every axis
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS * 3, linestyle=[style for style in ("-", "--", ":") for _ in COLOURS]),
    "figure.labelsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],  # the others are for browsers that lack the first
    "svg.fonttype": "none",  # words stay words, which is quicker and can be searched
    "svg.hashsalt": "assess",  # the same tables give the same file
    "text.parse_math": False,  # a $ in a name is a $
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
}

Words = Text | str


class _ShownFigure(matplotlib.figure.Figure):
    """A notebook shows it even if pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png", dpi=_DOTS / 2)
        return png.getvalue()


class _Measuring(FigureCanvasAgg):
    """Lays out every figure with one renderer, which remembers the size of each text that it has measured."""

    _shared = RendererAgg(1, 1, _DOTS)

    def get_renderer(self) -> RendererAgg:
        return self._shared


class Canvas:
    """One figure, in one language."""

    def __init__(self, language: Language, names: Namer | None = None) -> None:
        self.language, self.names = language, names
        self.figure = _ShownFigure(figsize=(_WIDTH, 3.0), dpi=_DOTS, layout="constrained")
        _Measuring(self.figure)
        self._years: list[Any] = []

    def text(self, words: Any) -> str:
        """Words for matplotlib, which would leave a label that starts with _ out of a legend."""
        shown = format_value(words, "", self.language, self.names)
        shown = "".join(char if char.isprintable() or char == "\n" else " " for char in shown)
        return f" {shown}" if shown.startswith("_") else shown

    def number(self, value: float, spec: str) -> str:
        """A number in the language's format."""
        return format_value(value, spec, self.language)

    def shade(self, fraction: float) -> Any:
        """A colour for one of many things in order, from dark at 0 to light at 1."""
        return matplotlib.colormaps[SEQUENTIAL](0.9 * fraction)

    def years(self, axis: Any) -> None:
        """Give an axis whole ticks, with no thousands mark."""
        self._years.append(axis)

    def axes(self, x: Words, y: Words, height: float = 3.0) -> Axes:
        """One panel, with its axes' labels. The height is in inches."""
        return self.panels([""], x, [y], height=height)[0]

    def small_axes(self, x: Words, y: Words) -> Axes:
        """The same, for the first page."""
        axes = self.axes(x, y)
        self.figure.set_size_inches(_SMALL, _SMALL)
        return axes

    def cap(self, axes: Axes, top: float, bottom: float = 0.0) -> None:
        """End an axis at no more than `top`, and say so if anything goes above it."""
        axes.set_ylim(bottom, min(axes.get_ylim()[1], top))
        if (highest := axes.dataLim.y1) > 1.02 * top:
            rounded = Text("{value:,.3g}", value=float(f"{highest:.3g}"))
            note = self.text(Text("▲ cut off: it reaches {value}", value=rounded))
            backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
            axes.text(0.99, 0.99, note, ha="right", va="top", fontsize=7, transform=axes.transAxes, bbox=backing)

    def panels(
        self,
        titles: Sequence[Words],
        x: Words | Sequence[Words],
        y: Words | Sequence[Words],
        columns: int = 2,
        height: float = 2.1,
        share_x: bool = False,
        share_y: bool = False,
    ) -> list[Axes]:
        """A panel for each title, row by row. `x` and `y` are one label for all, or a list with one for each.

        Args:
            height: inches, of each row. The whole figure is kept within a page.
        """
        columns = min(max(columns, min(math.ceil(len(titles) / 6), 4)), len(titles))  # so that rows keep some height
        rows = math.ceil(len(titles) / columns)
        self.figure.set_size_inches(_WIDTH, min(rows * height + 0.4, _TALLEST))
        across, up = _WIDTH / columns - 0.6, self.figure.get_figheight() / rows - 0.25
        grid = list(self.figure.subplots(rows, columns, sharex=share_x, sharey=share_y, squeeze=False).flat)
        for spare in grid[len(titles) :]:
            spare.remove()
        for at, (axes, title) in enumerate(zip(grid, titles, strict=False)):
            axes.set_title(self._wrapped(title, across), loc="left")
            if at + columns >= len(titles):
                axes.tick_params(labelbottom=True)
            for axis, labels in ((axes.xaxis, x), (axes.yaxis, y)):
                label = labels if isinstance(labels, Text | str) else labels[at]
                if not isinstance(labels, Text | str):
                    axis.set_label_text(self._wrapped(label, across if axis is axes.xaxis else up))
                if label == YEAR:
                    self.years(axis)
        for labels, place in ((x, self.figure.supxlabel), (y, self.figure.supylabel)):
            if isinstance(labels, Text | str):
                if len(titles) > 1 and self.text(labels):
                    place(self.text(labels))
                else:
                    (grid[0].set_xlabel if labels is x else grid[0].set_ylabel)(self.text(labels))
        return grid[: len(titles)]

    def legend(self, columns: int = 4) -> None:
        """One legend above all panels, with each label once, in as many of `columns` as fit."""
        entries: dict[str, Any] = {}
        for axes in self.figure.axes:
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
                entries.setdefault(label, handle)
        if entries:
            small = self.figure.get_figwidth() == _SMALL
            style: Any = (
                {"fontsize": 7.5, "handlelength": 1.2, "columnspacing": 0.8, "labelspacing": 0.2} if small else {}
            )
            fitting = 2 if small else int(_WIDTH * _LETTERS) // (max(map(len, entries)) + 8)
            columns = max(min(columns, fitting), 1)
            self.figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns, **style)

    def _wrapped(self, words: Words, inches: float) -> str:
        lines = self.text(words).splitlines()
        return "\n".join(textwrap.fill(line, max(int(inches * _LETTERS), 12), break_long_words=False) for line in lines)

    def format_ticks(self) -> None:
        """Write the numbers of every axis that has not been given its own."""
        for axis in (axis for axes in self.figure.axes for axis in (axes.xaxis, axes.yaxis)):
            formatter = axis.get_major_formatter()
            if axis in self._years and isinstance(formatter, ticker.ScalarFormatter):
                axis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
                axis.set_major_formatter(ticker.StrMethodFormatter("{x:.0f}"))
            elif isinstance(formatter, ticker.ScalarFormatter | ticker.LogFormatter):
                axis.set_major_formatter(_Numbers(self.language, even=isinstance(formatter, ticker.ScalarFormatter)))
                axis.set_minor_formatter(ticker.NullFormatter())


@dataclass(frozen=True)
class Figure:
    """A figure that can be drawn."""

    name: str  # of its files; unique within a run
    section: Section
    caption: Text  # a whole sentence or two, which say how to read it
    draw: Callable[[Canvas], None]


def band(axes: Axes, x: Any, estimate: Any, se: Any, colour: str = BLUE, label: str | None = None) -> None:
    """A positive quantity as a line in its 95 % interval, which is lognormal so that it stays above 0."""
    estimate = np.asarray(estimate, dtype=float)
    factor = interval_factor(estimate, se)
    axes.fill_between(x, estimate / factor, estimate * factor, color=colour, alpha=0.2, linewidth=0)
    axes.plot(x, estimate, color=colour, linestyle="-", label=label)


def interval_factor(estimate: Any, se: Any) -> np.ndarray:
    """A lognormal 95 % interval runs from the estimate over this to the estimate times this."""
    cv = np.nan_to_num(np.asarray(se, dtype=float) / np.maximum(np.asarray(estimate, dtype=float), 1e-300))
    return np.exp(Z95 * np.sqrt(np.log1p(np.minimum(cv, 1e3) ** 2)))


def render(figure: Figure, language: Language, illustrative: bool, names: Namer | None = None) -> tuple[bytes, bytes]:
    """The figure as SVG and as PNG. Typst makes the second from the first, in less time than another drawing takes."""
    svg = io.BytesIO()
    with _drawn(figure, language, illustrative, names, final=True) as drawn:
        drawn.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    inputs = {"svg": svg.getvalue().decode()}
    png: Any = typst.compile(_AS_PNG, sys_inputs=inputs, font_paths=fonts(), format="png", ppi=_DOTS)
    return svg.getvalue(), png


@cache
def fonts() -> Any:
    """Matplotlib's own, for Typst, so that a report looks the same on every machine."""
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    return typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=[str(folder)])


def for_notebook(figure: Figure, language: Language, illustrative: bool) -> matplotlib.figure.Figure:
    """The figure as matplotlib's, to show, change or save."""
    with _drawn(figure, language, illustrative) as drawn:
        return drawn


@contextmanager
def _drawn(
    figure: Figure, language: Language, illustrative: bool, names: Namer | None = None, final: bool = False
) -> Iterator[matplotlib.figure.Figure]:
    """The figure, for as long as our style holds. One that is `final` can only be saved."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a name's letter that the font lacks, or a crowded layout
        matplotlib.rcdefaults()  # whatever the user's own matplotlibrc says
        matplotlib.rcParams.update(_STYLE)
        canvas = Canvas(language, names)
        figure.draw(canvas)
        canvas.format_ticks()
        drawn = canvas.figure
        layout: Any = drawn.get_layout_engine()
        if illustrative:
            stamp = canvas.text(Text("ILLUSTRATIVE: not for advice"))
            drawn.text(0.995, 0.004, stamp, ha="right", va="bottom", fontsize=7, color=RED, weight="bold")
            if not drawn.get_supxlabel():  # that label leaves room beside it
                margin = 0.12 / drawn.get_figheight()
                layout.set(rect=(0, margin, 1, 1 - margin))
        if final:
            use_rulers(drawn)
        layout.execute(drawn)  # once, and not for each format
        drawn.set_layout_engine(None)
        FigureCanvasAgg(drawn)
        yield drawn


class _Numbers(ticker.Formatter):
    """The ticks of an even scale all get the same decimals."""

    def __init__(self, language: Language, even: bool) -> None:
        self.language, self.even = language, even
        self._ticks: list[float] = []

    def set_locs(self, locs: list[float]) -> None:
        self._ticks = list(locs)

    def __call__(self, x: float, pos: int | None = None) -> str:
        among = self._ticks if self.even and self._ticks else [x]
        scale = max(abs(value) for value in among) or 1.0
        if not 1e-5 <= scale < 1e10:
            return format_value(x, ".3g", self.language).replace("-", "−")
        decimals = next((d for d in range(9) if all(abs(round(v, d) - v) < 1e-9 * scale for v in among)), 3)
        return format_value(x, f"z,.{decimals}f", self.language).replace("-", "−")
