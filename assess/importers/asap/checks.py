"""Refuses an ASAP model that this engine would not fit as ASAP does."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.importers.asap.dat_file import BY_AGE, EQUILIBRIUM, GUESSES, Asap, Curve, Field, Fleet, Sample, Survey


class _Option(NamedTuple):
    """An option that the engine lacks, and where in a field the file asks for it."""

    field: Field
    asked: Any  # booleans, in the field's shape
    name: Text
    fix: Text


def check(model: Asap, file: str) -> None:
    """Raise at the first option that is lacking, and name the others. Failing that, at the first impossible value."""
    lacking: dict[Text, tuple[int, Text]] = {}
    for option in _options(model):
        if np.any(option.asked):
            lacking.setdefault(option.name, (int(np.extract(option.asked, option.field.lines)[0]), option.fix))
    if lacking:
        (name, (line, fix)), *others = sorted(lacking.items(), key=lambda item: item[1][0])
        problem = Text("This ASAP model uses {option}, which assess lacks.", option=name)
        if others:
            listed = [Text("{option} (line {line})", option=other, line=at) for other, (at, _) in others]
            problem = Text("{problem} It also lacks: {others}.", problem=problem, others=listed)
        raise AssessError(problem, fix, Place(file, line))
    for field, wrong, what, rule in _values(model):
        for value, line in zip(np.extract(wrong, field.values), np.extract(wrong, field.lines), strict=True):
            problem = Text("{value} cannot be right for {what}: {rule}.", value=f"{value:g}", what=what, rule=rule)
            raise AssessError(problem, Text("Correct it, and import the file again."), Place(file, int(line)))


def _options(model: Asap) -> Iterator[_Option]:
    curves = _used_curves(model)
    guessed = ("first_f", "first_numbers", "catchability", "scale", "steepness")
    fixed = not all(map(model.estimates, guessed)) or not all(curve.estimated.all() for curve in curves)
    yield _Option(
        model.ignores_starts,
        model.ignores_starts.values != 0 and fixed,
        Text("the switch to ignore guesses"),
        Text("Set it to 0, and put the values of fixed parameters in this file."),
    )
    constant = model.estimates("first_f") and not model.estimates("f")
    yield _Option(model.phases["f"], constant, Text("one estimated F for all years"), Text("Give it a phase above 0."))
    for fleet in model.fleets:
        yield from _fleet_options(model, fleet)


def _used_curves(model: Asap) -> list[Curve]:
    blocks = np.unique([fleet.blocks.values for fleet in model.fleets])
    own = [survey.curve for survey in model.fitted_surveys if survey.fleet.values <= 0]
    return [model.curves[block - 1] for block in blocks] + own


def _fleet_options(model: Asap, fleet: Fleet) -> Iterator[_Option]:
    """Here a year with no catch has no F. ASAP's has one, which is next to 0 unless something else holds it up."""
    catch, discards, first = fleet.catch, fleet.discards, model.years == model.years[0]
    unfitted, fix = Text("a catch with a lambda of 0"), Text("Give it a small one, such as 0.01.")
    yield _Option(catch.error.emphasis, catch.error.emphasis.values == 0, unfitted, fix)
    fix = Text("Give that year a small catch.")
    held = first & (not model.estimates("first_f") or fleet.first_f_penalty.emphasis.values > 0)
    held |= not model.estimates("f") or fleet.f_penalty.emphasis.values > 0
    yield _Option(catch.total, held & ~catch.seen, Text("a fixed or penalised F in a year with no catch"), fix)
    counted = (discards.error.emphasis.values > 0) | (discards.size.values > 0)
    released = fleet.released.values.any(axis=1) & (fleet.release_mortality > 0)
    alone = discards.seen & counted & released & ~catch.seen
    yield _Option(discards.total, alone, Text("discards in a year with no catch"), fix)
    # ASAP kills the fish outside the range, and counts them neither as catch nor as discards.
    sampled = (discards.counts * model.discarded(fleet)).any(axis=1) & (discards.size.values > 0)
    yield _Option(
        fleet.age_range[1 if catch.ages[0] else 0],
        (model.selected(fleet) & ~catch.ages)[sampled].any(),
        Text("discards at age from a fleet that selects ages outside its age range"),
        Text("Widen the range to all ages, or use selectivity by age, fixed at 0 outside the range."),
    )


_Rule = tuple[Field, Any, Text, Text]  # a field, where it is wrong, what it is, and its rule
_POSITIVE, _NOT_NEGATIVE = Text("it must be above 0"), Text("it cannot be negative")


def _values(model: Asap) -> Iterator[_Rule]:
    """Values that the model never uses may be anything."""
    maturity, steepness, first = model.maturity, model.steepness.values, model.first_numbers
    yield (
        maturity,
        (maturity.values > 1) & (not model.gives_fecundity),
        Text("maturity"),
        Text("it must be from 0 to 1"),
    )
    yield (
        model.scale,
        model.scale.values <= 0 and _counts(model, "scale"),
        Text("the unexploited stock size"),
        _POSITIVE,
    )
    wrong = not 0.2 < steepness <= 1 and _counts(model, "steepness")
    yield model.steepness, wrong, Text("steepness"), Text("it must be above 0.2 and at most 1")
    centre, penalised = model.first_centre.values, model.penalises("first_numbers")
    rule = Text("it must be a whole number from {lowest} to {highest}", lowest=EQUILIBRIUM, highest=GUESSES)
    what = Text("the option for the first year's numbers")
    yield model.first_centre, penalised and centre not in (EQUILIBRIUM, GUESSES), what, rule
    used = ((model.ages > 1) & (not model.estimates("first_numbers"))) | (penalised and centre == GUESSES)
    yield first, used & (first.values <= 0), Text("the initial guesses"), _POSITIVE
    for fleet in model.fleets:
        yield from _fleet_values(model, fleet)
    for survey in (survey for survey in model.surveys if survey.used):
        yield from _survey_values(model, survey)
    for curve in _used_curves(model):
        what, emphasis = Text("the selectivity's parameters"), curve.penalty.emphasis
        yield emphasis, curve.estimated & (emphasis.values < 0), Text("the lambdas"), _NOT_NEGATIVE
        yield curve.start, curve.estimated & (emphasis.values > 0) & (curve.start.values <= 0), what, _POSITIVE


def _counts(model: Asap, parameter: str) -> bool:
    """Whether its initial guess is more than a start."""
    return not model.estimates(parameter) or model.penalises(parameter)


def _fleet_values(model: Asap, fleet: Fleet) -> Iterator[_Rule]:
    catch, discards = fleet.catch, fleet.discards
    yield catch.total, catch.total.values < 0, Text("a catch"), _NOT_NEGATIVE
    yield discards.total, (discards.total.values < 0) & model.discard_years(fleet), Text("the discards"), _NOT_NEGATIVE
    kept = (model.selected(fleet) & catch.ages & (fleet.released.values < 1)).any(axis=1)
    yield catch.total, catch.seen & ~kept, Text("a catch"), Text("the fleet keeps no fish in that year")
    yield from _sample_values(catch, catch.seen)
    yield from _sample_values(discards, discards.seen & model.discarded(fleet).any(axis=1))
    used = not model.estimates("first_f") or fleet.first_f_penalty.emphasis.values > 0
    yield fleet.first_f, used and fleet.first_f.values <= 0, Text("the initial guesses"), _POSITIVE
    yield from (_fixed_values(model.curves[block - 1], True) for block in np.unique(fleet.blocks.values))


def _survey_values(model: Asap, survey: Survey) -> Iterator[_Rule]:
    index, rule = survey.index, Text("it must be from 0 to 13, or -1 for the whole year")
    yield survey.month, not survey.whole_year and not 0 <= survey.month.values <= 13, Text("a survey's month"), rule
    rule = Text("each row has {count} columns, and starts with the next year", count=len(model.ages) + 4)
    yield survey.year, index.seen & (survey.year.values != model.years), Text("a year"), rule
    yield from _sample_values(index, index.seen & survey.fits_ages)
    used = not model.estimates("catchability") or survey.catchability_penalty.emphasis.values > 0
    yield survey.catchability, used and survey.catchability.values <= 0, Text("catchability"), _POSITIVE
    if survey.fleet.values <= 0:
        yield _fixed_values(survey.curve, survey.ages)


def _sample_values(sample: Sample, years: np.ndarray) -> Iterator[_Rule]:
    sampled = years & sample.counts.any(axis=1)  # a row with nothing above 0, such as all -999, is no sample
    yield sample.size, sampled & (sample.size.values < 0), Text("the effective sample sizes"), _NOT_NEGATIVE
    wrong = (sampled & (sample.size.values > 0))[:, None] & sample.ages & (sample.at_age.values < 0)
    yield sample.at_age, wrong, Text("the numbers at age"), _NOT_NEGATIVE


def _fixed_values(curve: Curve, counted: Any) -> _Rule:
    """The start of an estimated parameter is moved inside its bounds."""
    start, what = curve.start, Text("the selectivity's parameters")
    if curve.form.values == BY_AGE:
        return start, ~curve.estimated & counted & (start.values < 0), what, _NOT_NEGATIVE
    is_slope = np.arange(len(start.values)) % 2 == 1
    return start, ~curve.estimated & is_slope & (start.values <= 0), what, _POSITIVE
