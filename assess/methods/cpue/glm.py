"""One generalised linear model, by Newton's method."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from assess.core.errors import AssessError
from assess.core.text import Text
from assess.methods.cpue.design import Design, Frame, Rank
from assess.methods.cpue.distributions import Binomial, Distribution
from assess.methods.cpue.formula import Term

_ITERATIONS = 200
_GAIN = 1e-12  # converged when a step promises less than this share of the deviance
_ROUNDING = 1e-12  # of each record's deviance
_LONGEST_STEP = 5.0  # in η, unless η is already larger


class Separated(NamedTuple):
    """Cells of a term in which no record has a catch, or all have. Their effects are infinite."""

    term: Term
    cells: np.ndarray  # (cell,) bool
    limit: float  # their mean response, 0 or 1


@dataclass(frozen=True)
class Glm:
    """A fit. Its design and response are without the records of separated cells, which it predicts exactly."""

    distribution: Distribution
    design: Design
    response: np.ndarray
    separated: list[Separated]
    rank: Rank
    coefficients: np.ndarray  # (column,) 0 where a column is not estimated
    runaway: int = 0  # records whose η was still heading for infinity, although they fill no whole cell

    @cached_property
    def eta(self) -> np.ndarray:
        """(record,) the linear predictor."""
        return self.design.times(self.coefficients)

    @cached_property
    def deviance(self) -> float:
        """The residual deviance."""
        return self.distribution.deviance(self.response, self.eta)

    @cached_property
    def dispersion(self) -> float:
        """Pearson's χ² over the residual degrees of freedom, or 1 for the binomial."""
        if isinstance(self.distribution, Binomial):
            return 1.0
        score = self.distribution.slopes(self.response, self.eta)[0]
        pearson = np.sum(score**2 / self.distribution.information(self.eta))
        return float(pearson / (len(self.response) - len(self.rank.kept)))

    @cached_property
    def covariance(self) -> np.ndarray:
        """(kept column, kept column), from the expected information."""
        identity = np.eye(len(self.rank.kept))
        return self.dispersion * self._solve(self.distribution.information(self.eta), identity)

    def predict(self, design: Design) -> np.ndarray:
        """(cell,) η: infinite in a separated cell, and NaN where the records cannot estimate it."""
        eta = design.times(self.coefficients)
        eta[np.abs(design.times(self.rank.probe)) > 1e-5] = np.nan  # the probe's entries are about 1
        for term, cells, limit in reversed(self.separated):  # the first that was found has the last word
            eta[cells[design.frame.cells(term)]] = np.inf if limit else -np.inf
        return eta

    def optimised(self) -> "Glm":
        """The fit that is reached from these coefficients. Every log likelihood here is concave, so there is one."""
        fit, kept = self, self.rank.kept
        for _ in range(_ITERATIONS):
            score, curvature = self.distribution.slopes(self.response, fit.eta)
            gradient, step = self.design.totals(score), np.zeros(self.design.width)
            step[kept] = self._solve(curvature, gradient[kept])
            change = np.abs(self.design.times(step))
            if gradient @ step < _GAIN * (abs(fit.deviance) + 0.1):
                return replace(fit, coefficients=fit.coefficients + step, runaway=int((change > 0.1).sum()))
            step *= min(1.0, max(_LONGEST_STEP, np.abs(fit.eta).max()) / change.max())
            trials = (replace(fit, coefficients=fit.coefficients + step / 2**halvings) for halvings in range(30))
            highest = fit.deviance + _ROUNDING * len(change)
            if (better := next((trial for trial in trials if trial.deviance <= highest), None)) is None:
                break
            fit = better
        raise self._no_fit()

    def _solve(self, weights: np.ndarray, right: np.ndarray) -> np.ndarray:
        kept = self.rank.kept
        gram = self.design.gram(weights)[np.ix_(kept, kept)]
        # An effect on its way to infinity has almost no information, and rounding must not make that negative.
        np.fill_diagonal(gram, np.diag(gram) * (1 + 1e-13) + 1e-100)
        try:
            return cho_solve(cho_factor(gram), right)
        except (LinAlgError, ValueError):
            raise self._no_fit() from None

    def _no_fit(self) -> AssessError:
        return AssessError(
            Text("The {name} model did not converge.", name=self.distribution.name),
            Text("Remove an interaction, group levels with few records, or filter out extreme values."),
            kind="fit",
        )


def fit_glm(distribution: Distribution, frame: Frame, response: np.ndarray, terms: list[Term]) -> Glm:
    """Fit an intercept and these terms to a (record,) response."""
    separated, inside = _separate(frame, response, terms, distribution.limits)
    design, response = Design(frame.where(inside), terms), response[inside]
    start = np.zeros(design.width)
    start[0] = distribution.link(response.mean()) if len(response) else 0.0
    unfitted = Glm(distribution, design, response, separated, design.rank(), start)
    return unfitted.optimised() if len(response) else unfitted


def _separate(
    frame: Frame, response: np.ndarray, terms: list[Term], limits: tuple[float, ...]
) -> tuple[list[Separated], np.ndarray]:
    """The separated cells, and a mask of the other records. Setting some aside can separate more."""
    found, inside = list[Separated](), np.ones(frame.size, bool)
    cells_of = {term: frame.cells(term) for term in [(), *terms] if all(name in frame.levels for name in term)}
    while True:
        before = len(found)
        for limit in limits:
            for term, cells in cells_of.items():
                records = np.bincount(cells, inside, frame.width(term))
                at_limit = np.bincount(cells, inside & (response == limit), frame.width(term))
                if (whole := (records > 0) & (at_limit == records)).any():
                    found.append(Separated(term, whole, limit))
                    inside &= ~whole[cells]
        if len(found) == before:
            return found, inside
