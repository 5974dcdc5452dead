"""`diagnose`: whether the family suits the records, and how much each term moves the index."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtr

from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.diagnostics.verdicts import Check
from assess.methods.cpue.formula import term_name
from assess.methods.cpue.index import standard_conditions, yearly_index
from assess.methods.cpue.model import Records, stored_records
from assess.methods.cpue.residuals import quantile_residuals
from assess.methods.cpue.wording import some

_MOST_RESIDUALS = 50_000
# Among thousands of records any misfit is significant, so it must also be this large to be worth a warning.
_DISTANCE, _EMPTY_GAP = 0.05, 0.02
_FEWEST_CATCHES = 10
_INFLUENCE = 0.2


def diagnose(given: StageInput) -> StageOutput:
    """Residuals, the index as each term is added, and the verdicts."""
    records, fitted = stored_records(given), given.tables["fit"]
    random, size = np.random.default_rng(given.config.seed), records.frame.size
    rows = np.sort(random.choice(size, min(size, _MOST_RESIDUALS), replace=False))
    part, predictions, cpue = fitted["parts"].iloc[-1], fitted["predictions"].iloc[rows], records.cpue[rows]
    residual, empty = quantile_residuals(cpue, predictions, part, random)
    year = np.array(records.frame.levels["year"], dtype=int)[records.frame.columns["year"][rows]]
    steps = _steps(given, records, part["power"])
    influence = _influence(steps)
    checks = [_normality(residual), *_years(fitted["index"]), *_terms(influence)]
    if part["part"] == "tweedie":  # a delta model fits the share of empty records by construction
        checks.insert(1, _empty_share(cpue == 0, empty))
    tables = {
        "summary": _summary(checks),
        "residuals": pd.DataFrame({"file_line": records.lines[rows], "year": year, "residual": residual}),
        "steps": steps,
        "influence": influence,
    }
    return StageOutput(tables, [Notice(f"warn:{c.check}:{c.subject}", c.finding) for c in checks if c.finding])


def _steps(given: StageInput, records: Records, power: float) -> Table:
    """The index with the year alone, and then with each further term."""
    terms = sorted(given.config.terms, key=lambda term: term != ("year",))
    standard, parts, indices = standard_conditions(given, records.frame), records.parts(power), {}
    given.progress.begin(Text("The index, term by term"), len(terms) - 1)
    for end in range(1, len(terms)):
        index = yearly_index([part.fit(terms[:end]) for part in parts], standard, errors=False)
        indices[term_name(terms[end - 1])] = index.set_index("year")["index"]
        given.progress.advance()
    indices[term_name(terms[-1])] = given.tables["fit"]["index"].set_index("year")["index"]
    wide = pd.DataFrame(indices).rename_axis(index="year", columns="term")
    relative = wide / np.exp(np.log(wide.dropna()).mean())  # over the same years at every step
    columns = {"index": wide, "relative": relative, "influence": relative / relative.shift(axis=1)}
    return pd.DataFrame({name: table.unstack() for name, table in columns.items()}).reset_index()


def _influence(steps: Table) -> Table:
    rows = []
    for term, own in steps.dropna(subset="influence").groupby("term", sort=False):
        moves, years = np.log(own["influence"].to_numpy()), own["year"].to_numpy()
        most = np.abs(moves).argmax()
        trend = np.polyfit(years - years[0], moves, 1)[0] if len(years) > 1 else np.nan
        rows.append((term, np.expm1(np.abs(moves).mean()), np.expm1(trend), np.expm1(moves[most]), years[most]))
    return pd.DataFrame(rows, columns=["term", "mean_change", "trend", "largest_change", "largest_year"])


def _check(check: str, subject: str, value: float, sign: str, limit: float, finding: Text) -> Check:
    threshold = f"{sign} {limit:.3g}"
    if value <= limit if sign == "<=" else value >= limit:
        return Check(check, subject, float(value), threshold, "pass")
    return Check(check, subject, float(value), threshold, "warn", finding)


def _normality(residual: np.ndarray) -> Check:
    """Kolmogorov's distance from the standard normal."""
    count = len(residual)
    distance = np.abs(ndtr(np.sort(residual)) - (np.arange(count) + 0.5) / count).max() + 0.5 / count
    finding = Text(
        "The quantile residuals are not normal (distance {distance:.3f}), so the index's errors may be wrong. "
        "Compare the AIC of other families.",
        distance=distance,
    )
    return _check("residual_distance", "all", distance, "<=", max(_DISTANCE, 1.358 / np.sqrt(count)), finding)


def _empty_share(seen: np.ndarray, expected: np.ndarray) -> Check:
    noise = 1.96 * np.sqrt(np.sum(expected * (1 - expected))) / len(seen)
    finding = Text(
        "{seen:.1%} of the records are empty, and the model expects {expected:.1%}. Try a delta family.",
        seen=seen.mean(),
        expected=expected.mean(),
    )
    return _check("empty_share", "all", abs(seen.mean() - expected.mean()), "<=", max(_EMPTY_GAP, noise), finding)


def _years(index: Table) -> Iterator[Check]:
    has_index = index["index"].notna()
    finding = Text("Years with records but no index: {years}.", years=some(index["year"][~has_index].tolist()))
    yield _check("years_without_index", "year", (~has_index).sum(), "<=", 0, finding)
    catches = index["positive"][has_index]
    thin = index["year"][has_index][catches < _FEWEST_CATCHES].tolist()
    finding = Text("The index of {years} rests on fewer than {count} catches.", years=some(thin), count=_FEWEST_CATCHES)
    yield _check("fewest_catches", "year", catches.min(), ">=", _FEWEST_CATCHES, finding)


def _terms(influence: Table) -> Iterator[Check]:
    for row in influence.itertuples():
        finding = Text(
            "{term} moves the index by {change:.0%} in an average year. Check that it measures fishing power or "
            "availability, and not abundance.",
            term=row.term,
            change=row.mean_change,
        )
        yield _check("influence", row.term, row.mean_change, "<=", _INFLUENCE, finding)


def _summary(checks: list[Check]) -> Table:
    return pd.DataFrame(
        {name: getattr(check, name) for name in ("check", "subject", "value", "threshold", "verdict")}
        | {"message": str(check.finding or "")}
        for check in checks
    )
