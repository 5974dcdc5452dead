"""A sparse design matrix, and which of its columns the records can estimate.

A term has a column for every combination of its factors' levels, and a record falls in exactly one of them. So the
design is one column number for each record and term, and products with it are sums by that number. Reference levels
need no coding of their own: their columns come last, and are dropped like any other that adds no rank.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from assess.methods.cpue.formula import Term

_NO_RANK = 1e-10  # the share of a column's sum of squares that the earlier columns leave; rounding gives about 1e-13


@dataclass(frozen=True)
class Frame:
    """Records, or cells to predict."""

    size: int
    columns: Mapping[str, np.ndarray]  # (record,) a factor's level numbers, or a covariate's values
    levels: Mapping[str, list[str]]  # of the factors

    def where(self, kept: np.ndarray) -> "Frame":
        """The records that a (record,) mask marks."""
        if kept.all():
            return self
        return Frame(int(kept.sum()), {name: column[kept] for name, column in self.columns.items()}, self.levels)

    def cells(self, term: Term) -> np.ndarray:
        """(record,) which combination of the term's levels each record has."""
        cells = np.zeros(self.size, np.intp)
        for name in term:
            if name in self.levels:
                cells = cells * len(self.levels[name]) + self.columns[name]
        return cells

    def width(self, term: Term) -> int:
        """The number of those combinations."""
        return math.prod(len(self.levels[name]) for name in term if name in self.levels)

    def cell_names(self, term: Term) -> list[str]:
        """Their names, such as 2009:south."""
        return [":".join(cell) for cell in product(*(self.levels[name] for name in term if name in self.levels))]


class Rank(NamedTuple):
    """Which columns are estimated."""

    kept: np.ndarray  # their numbers
    status: np.ndarray  # (column,) "estimated", "reference", "no_records" or "confounded"
    probe: np.ndarray  # (column,) a random null vector: a row is estimable if its product with this is 0


class Design:
    """The matrix X, with the intercept as its first column."""

    def __init__(self, frame: Frame, terms: list[Term]) -> None:
        self.frame, self.terms = frame, [(), *terms]
        self.cells = [frame.cells(term) for term in self.terms]
        self.slopes = [math.prod(frame.columns[n] for n in term if n not in frame.levels) for term in self.terms]
        self.widths = [frame.width(term) for term in self.terms]
        ends = np.cumsum(self.widths).tolist()
        self.spans = [slice(end - width, end) for end, width in zip(ends, self.widths, strict=True)]
        self.width = ends[-1]

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        """(record,) X b."""
        blocks = zip(self.spans, self.cells, self.slopes, strict=True)
        return sum((_scaled(coefficients[span][cells], slope) for span, cells, slope in blocks), np.zeros(1))

    def totals(self, values: np.ndarray) -> np.ndarray:
        """(column,) X' v."""
        blocks = zip(self.widths, self.cells, self.slopes, strict=True)
        return np.concatenate([np.bincount(cells, _scaled(values, slope), width) for width, cells, slope in blocks])

    def gram(self, weights: np.ndarray) -> np.ndarray:
        """(column, column) X' W X."""
        gram = np.zeros((self.width, self.width))
        for a, (rows, height) in enumerate(zip(self.spans, self.widths, strict=True)):
            weighted = _scaled(weights, self.slopes[a])
            gram[rows, rows] = np.diag(np.bincount(self.cells[a], _scaled(weighted, self.slopes[a]), height))
            for b, (columns, width) in enumerate(zip(self.spans[:a], self.widths, strict=False)):
                pairs = self.cells[a] * width + self.cells[b] if b else self.cells[a]
                block = np.bincount(pairs, _scaled(weighted, self.slopes[b]), height * width).reshape(height, width)
                gram[rows, columns], gram[columns, rows] = block, block.T
        return gram

    def rank(self) -> Rank:
        """Take the columns term by term, and keep each that the earlier ones do not span."""
        gram = self.gram(np.ones(self.frame.size))
        present = np.diag(gram) > 0
        scale = np.sqrt(np.where(present, np.diag(gram), 1.0))
        gram /= np.outer(scale, scale)
        references = np.concatenate([self._references(term) for term in self.terms])
        order = np.lexsort((references, np.repeat(np.arange(len(self.terms)), self.widths)))
        root, kept = np.zeros_like(gram), list[int]()  # rows of a Cholesky factor, one for each kept column
        for column in order[present[order]]:
            above = root[: len(kept)]
            left = gram[column, column] - above[:, column] @ above[:, column]
            if left > _NO_RANK:
                root[len(kept)] = (gram[column] - above[:, column] @ above) / math.sqrt(left)
                kept.append(column)
        probe = np.random.default_rng(0).uniform(1, 2, self.width) * scale
        probe[kept] = 0
        if kept:
            probe[kept] = -solve_triangular(root[: len(kept), kept], root[: len(kept)] @ probe)
        status = np.where(present, np.where(references > 0, "reference", "confounded"), "no_records").astype(object)
        status[kept] = "estimated"
        return Rank(np.array(kept, dtype=int), status, probe / scale)

    def _references(self, term: Term) -> np.ndarray:
        """(cell,) how many of each cell's levels are their factor's first with records."""
        count = np.zeros(1, int)
        for name in term:
            if name in self.frame.levels:
                levels = len(self.frame.levels[name])
                count = np.add.outer(count, np.arange(levels) == self.frame.columns[name].min(initial=levels)).ravel()
        return count


def _scaled(values: np.ndarray, slope: np.ndarray | int) -> np.ndarray:
    """A term of factors alone has the slope 1, and needs no pass over the records."""
    return values if isinstance(slope, int) else values * slope
