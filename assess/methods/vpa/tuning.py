"""Settles one species' terminal cells: as given, or by least squares on a reference or on survey indices."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from assess.core.errors import AssessError, Place
from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.vpa.age_tables import cell_words
from assess.methods.vpa.cohorts import Ends, terminal_cells, work_back
from assess.methods.vpa.load_tuning import FEWEST_IN_A_SERIES
from assess.methods.vpa.stocks import Stocks
from assess.model.processes.mortality import mean_numbers

REFERENCE = "reference"
_START_F = 0.3  # per year
_F_BOUNDS = (1e-8, 10.0)  # per step
_NUMBERS_RANGE = 1e6  # on either side of the start
_NO_FISH = 1e-30  # numbers must be above 0
_NUDGE = 1e-5  # of a logarithm, for central differences
_LEAST_SENSITIVITY = 1e-5  # of all residuals to a unit change of the parameters in their weakest direction


@dataclass(frozen=True)
class Tuned:
    """One species' terminal cells."""

    ends: Ends
    parameters: Table
    fitted: Table
    carried: int  # how many have no catch, and take their numbers from an earlier one


@dataclass(frozen=True)
class _Observations:
    """What is tuned to. The arrays are (observation,), and hold positions in the stock's arrays."""

    dataset: np.ndarray
    year: np.ndarray
    step: np.ndarray
    age: np.ndarray
    elapsed: np.ndarray  # the share of the step that has passed
    value: np.ndarray
    weight: np.ndarray
    series: np.ndarray  # (observation, series) 1 where they share a catchability; no columns for a reference

    def log_predicted(self, stock: Stocks, ends: Ends, exact: bool) -> np.ndarray:
        """(..., observation), with each catchability at its best value."""
        numbers, f = work_back(stock, stock.m, ends, exact)
        at = (..., self.year, self.step, self.age)
        logs = np.log(numbers[at]) - self.elapsed * (f + stock.m)[at]
        return logs + ((np.log(self.value) - logs) @ self.series / self.series.sum(axis=0)) @ self.series.T


def tune(stock: Stocks, indices: Table, exact: bool, place: Place) -> Tuned:
    """A cohort that the observations reach is tuned. Any other needs a given value."""
    name, terminal = stock.classes.names[0], stock.settings[stock.classes.names[0]].terminal
    seen = _from_surveys(stock, indices[indices["species"] == name]) if terminal.surveys else _from_reference(stock)
    cells, caught = terminal_cells(stock), stock.catch[:, -1] > 0
    f, numbers = (np.where(given[:, -1] > 0, given[:, -1], np.nan) for given in (stock.given_f, stock.given_numbers))
    ruled = (stock.oldest | stock.plus) & bool(terminal.oldest)
    free = cells & _reached(stock, seen) & np.where(caught, ~ruled, np.isnan(numbers))
    if terminal.surveys:  # with a catchability for each age, surveys cannot also tell F at the oldest age
        free[:-1] = False
    # A plus group takes the F of the age before it, unless both are given or that age has none.
    tuned_before, given_before = (np.roll(each, 1, axis=1) for each in (free & caught, ~np.isnan(f)))
    follows = stock.plus & caught & (ruled | tuned_before | (given_before & np.isnan(f)))
    free &= ~follows
    f[follows] = np.nan
    carried = cells & ~free & ~caught & np.isnan(numbers) & (terminal.no_catch == "last_catch")
    for year, age in np.argwhere(carried):
        numbers[year, age] = _survivors_of_last_catch(stock, year, age)
    for year, age in np.argwhere(cells & ~free & np.where(caught, np.isnan(f) & ~ruled & ~follows, np.isnan(numbers))):
        raise _unsettled(stock, year, age, place)

    def with_values(logs: np.ndarray) -> Ends:
        both = np.tile(np.stack([f, numbers]), (*logs.shape[:-1], 1, 1, 1))
        both[(..., (~caught[free]).astype(int), *np.nonzero(free))] = np.exp(logs)
        return Ends(both[..., 0, :, :], both[..., 1, :, :])

    def residuals(logs: np.ndarray) -> np.ndarray:
        return np.sqrt(seen.weight) * (np.log(seen.value) - seen.log_predicted(stock, with_values(logs), exact))

    logs, log_se = np.log(_start(stock, f))[free], np.full(free.sum(), np.nan)
    for year, age in np.argwhere(~np.isfinite(work_back(stock, stock.m, with_values(logs), exact)[0][:, -1]))[-1:]:
        problem = Text("The F of {cell} comes to 0, although it has a catch.", cell=_words(stock, year, age))
        raise AssessError(problem, Text("Choose `oldest.ages` that are caught in every year."), place)
    if (never_caught := carried & (numbers == _NO_FISH) & ~stock.plus).any():
        numbers[never_caught] = _usual(work_back(stock, stock.m, with_values(logs), exact)[0][:, -1])[never_caught]
    if free.any():
        logs, log_se = _solve(residuals, logs, stock, free, seen, place)
    elif terminal.surveys or terminal.reference:
        problem = Text("The tuning data of {species} bear on no terminal F.", species=name)
        raise AssessError(problem, Text("Add data for the cohorts of the last year."), place)
    ends, estimated = with_values(logs), np.full(f.shape, np.nan)
    estimated[free] = log_se if terminal.surveys else np.nan  # a reference is not a sample
    listed = cells & ~(caught & (ruled | follows))
    value, (year, age) = np.where(caught, *ends)[listed], np.nonzero(listed)
    keys = {"species": name, "year": stock.years[year], "age": stock.classes.ages[age]}
    kinds = np.where(caught[listed], "f", "numbers")
    parameters = {
        "name": [f"{name}.{kind}.{y}.{a}" for kind, y, a in zip(kinds, keys["year"], keys["age"], strict=True)],
        "estimate": value,
        "se": value * estimated[listed],
        "fixed": ~free[listed],
        "at_bound": False,
    }
    fitted = {
        "dataset": seen.dataset,
        "time": stock.years[seen.year] + (seen.step + seen.elapsed) / stock.steps,
        "bin": stock.classes.ages[seen.age],
        "observed": seen.value,
        "predicted": np.exp(seen.log_predicted(stock, ends, exact)),
        "species": name,
    }
    return Tuned(ends, pd.DataFrame(parameters | keys | {"kind": kinds}), pd.DataFrame(fitted), int(carried.sum()))


def _survivors_of_last_catch(stock: Stocks, year: int, age: int) -> float:
    """Numbers in a terminal cell: those that the given F leaves after the cohort's last catch, less M since then."""
    back = np.arange(0 if stock.plus[age] else min(year, age), -1, -1)
    catch, m, f = (each[year - back, :, age - back].ravel() for each in (stock.catch, stock.m, stock.given_f))
    if not catch.any():
        return _NO_FISH
    last = np.flatnonzero(catch)[-1]
    fishing = next((each for each in (f[last], f[-1]) if each > 0), np.nan)
    return catch[last] / (fishing * mean_numbers(1.0, fishing + m[last])) * np.exp(-fishing - m[last:-1].sum())


def _usual(numbers: np.ndarray) -> np.ndarray:
    """(year, class) each age's geometric mean over the cohorts that were caught."""
    known = numbers > np.sqrt(_NO_FISH)
    logs = np.log(np.where(known, numbers, 1.0)).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return np.broadcast_to(np.where(known.any(axis=0), np.exp(logs), _NO_FISH), numbers.shape)


def _from_reference(stock: Stocks) -> _Observations:
    year, step, age = at = np.nonzero(~np.isnan(stock.reference))
    count = len(year)
    dataset, zeros = np.full(count, REFERENCE), np.zeros(count)
    return _Observations(dataset, year, step, age, zeros, stock.reference[at], zeros + 1, np.zeros((count, 0)))


def _from_surveys(stock: Stocks, indices: Table) -> _Observations:
    rows, surveys = indices[indices["year"] <= stock.years[-1]], stock.settings[stock.classes.names[0]].terminal.surveys
    rows = rows[rows.groupby(["survey", "age"])["index"].transform("size") >= FEWEST_IN_A_SERIES]
    step, elapsed = np.divmod(np.array([surveys[name].timing for name in rows["survey"]]) * stock.steps, 1)
    series = rows.groupby(["survey", "age"]).ngroup().to_numpy()
    return _Observations(
        rows["survey"].to_numpy(),
        rows["year"].to_numpy() - stock.years[0],
        step.astype(int),
        rows["age"].to_numpy() - stock.classes.ages[0],
        elapsed,
        rows["index"].to_numpy(),
        np.array([surveys[name].weight for name in rows["survey"]]),
        (series[:, None] == np.unique(series)).astype(float),
    )


def _reached(stock: Stocks, seen: _Observations) -> np.ndarray:
    """(year, class) true where an observation is of the cell's cohort, or of that year's plus group."""
    year, age = np.indices(stock.catch[:, -1].shape)
    plus = stock.plus[seen.age]
    return np.where(stock.plus, np.isin(year, seen.year[plus]), np.isin(year - age, (seen.year - seen.age)[~plus]))


def _start(stock: Stocks, f: np.ndarray) -> np.ndarray:
    """(year, class) F where there is a catch, and numbers where there is none."""
    catch, reference = stock.catch[:, -1], stock.reference[:, -1]
    guess = np.where(np.isnan(reference), _START_F / stock.steps, np.minimum(catch / reference, 1.0))
    numbers = np.where(np.isnan(reference), stock.catch.max() or 1.0, reference)
    return np.where(catch > 0, np.clip(np.where(np.isnan(f), guess, f), 2 * _F_BOUNDS[0], _F_BOUNDS[1] / 2), numbers)


def _solve(
    residuals: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    stock: Stocks,
    free: np.ndarray,
    seen: _Observations,
    place: Place,
) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of the free values, and their standard errors."""

    def slopes(logs: np.ndarray, directions: np.ndarray) -> np.ndarray:
        up, down = residuals(logs + _NUDGE * np.array([1, -1])[:, None, None] * directions)
        return (up - down).T / (2 * _NUDGE)

    # A reference's cell usually depends on one cohort alone, and then one nudge of all cohorts gives every slope.
    depends = slopes(start, np.eye(len(start))) != 0
    apart = depends.sum(axis=1).max() == 1

    def jacobian(logs: np.ndarray) -> np.ndarray:
        return depends * slopes(logs, np.ones((1, len(logs)))) if apart else slopes(logs, np.eye(len(logs)))

    is_f = (stock.catch[:, -1] > 0)[free]
    low = np.where(is_f, np.log(_F_BOUNDS[0]), start - np.log(_NUMBERS_RANGE))
    high = np.where(is_f, np.log(_F_BOUNDS[1]), start + np.log(_NUMBERS_RANGE))
    solved = least_squares(residuals, start, jacobian, (low, high), ftol=1e-14, xtol=1e-10, gtol=1e-10, max_nfev=300)
    sensitivity, directions = np.linalg.eigh(solved.jac.T @ solved.jac)
    room = np.minimum(solved.x - low, high - solved.x)
    if not solved.success or room.min() < 0.01 or sensitivity[0] < _LEAST_SENSITIVITY**2:
        year, age = np.argwhere(free)[room.argmin() if room.min() < 0.01 else np.abs(directions[:, 0]).argmax()]
        raise AssessError(
            Text("The tuning did not converge: the data do not settle {cell}.", cell=_words(stock, year, age)),
            Text("Check the units of the catches and of the tuning data, and that both follow the same cohorts."),
            place,
            kind="fit",
        )
    spare = len(seen.value) - len(start) - seen.series.shape[1]
    variance = 2 * solved.cost / spare if spare > 0 else np.nan
    return solved.x, np.sqrt(variance * (directions**2 / sensitivity).sum(axis=1))


def _words(stock: Stocks, year: int, age: int) -> Text:
    return cell_words(stock.classes.names[0], stock.years[year], stock.steps - 1, stock.steps, stock.classes.ages[age])


def _unsettled(stock: Stocks, year: int, age: int, place: Place) -> AssessError:
    cell = _words(stock, year, age)
    if stock.catch[year, -1, age] > 0:
        return AssessError(
            Text("A cohort ends with {cell}, where no F above 0 is given or can be tuned.", cell=cell),
            Text("Give it in `terminal.f`. For the oldest age, `terminal.oldest` also serves."),
            place,
        )
    return AssessError(
        Text("A cohort ends with {cell}, which has no catch, so no F can give its numbers.", cell=cell),
        Text(
            "Give them in `terminal.numbers`, start the plus group at a younger age with `ages.last`, "
            "or set `terminal.no_catch: last_catch`."
        ),
        place,
    )
