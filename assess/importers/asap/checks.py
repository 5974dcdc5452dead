"""Refuses an ASAP model that this engine would not fit as ASAP does."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.importers.asap.dat_file import (
    BIOMASS,
    BY_AGE,
    DOUBLE_LOGISTIC,
    LOGISTIC,
    WHOLE_YEAR,
    Asap,
    Curve,
    Field,
    Fleet,
    Survey,
    within,
)

_HIGHEST_CV = 5  # the config's own limit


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
    natural, one_m = model.natural_mortality, Text("Give one M for all ages and years.")
    yield _Option(natural, natural.values != natural.values[:, :1], Text("natural mortality by age"), one_m)
    by_year = natural.values[:, 0] != natural.values[0, 0]
    yield _Option(natural[:, 0], by_year, Text("natural mortality by year"), one_m)
    yield _Option(
        model.fecundity,
        model.fecundity.values == 1,
        Text("fecundity in place of spawning biomass"),
        Text("Set the fecundity option to 0, and give the mature fraction at age."),
    )
    yield _Option(
        model.reported_weighting,
        model.reported_weighting.values != 1,
        Text("an average F weighted by numbers or biomass"),
        Text("Set this option to 1, the plain mean. The fit does not change."),
    )
    yield _Option(
        model.ignores_starts,
        model.ignores_starts.values == 1,
        Text("the switch to ignore guesses"),
        Text("Set it to 0, and put the values of fixed parameters in this file."),
    )
    yield from _parameter_options(model)
    taken: set[int] = set()
    for fleet in model.fleets:
        yield from _fleet_options(model, fleet, taken)
    for survey in model.surveys:
        if survey.used:
            yield from _survey_options(model, survey)


def _parameter_options(model: Asap) -> Iterator[_Option]:
    for key, name in (
        ("first_f", Text("a fixed F in the first year")),
        ("f", Text("one F for all years")),
        ("first_numbers", Text("fixed numbers in the first year")),
    ):
        yield _Option(model.phases[key], not model.estimates(key), name, Text("Give it a phase above 0."))
    for key, name in (("drift", Text("drifting catchability")), ("steepness", Text("estimated steepness"))):
        yield _Option(model.phases[key], model.estimates(key), name, Text("Give it a negative phase."))
    # Below 1 the curves differ: ASAP's takes the last year's biology, and also predicts the first year's recruits.
    yield _Option(
        model.steepness,
        model.steepness.values != 1 and not model.estimates("steepness"),
        Text("ASAP's stock-recruit curve with a steepness other than 1"),
        Text("Set it to 1. The imported config can then take a curve of its own, under `population.recruitment`."),
    )
    for key, name in (
        ("first_f", Text("a penalty on the first year's F")),
        ("f", Text("a penalty on changes in F")),
        ("first_numbers", Text("a penalty on the first year's numbers")),
        ("scale", Text("a penalty on the unexploited stock size")),
    ):
        yield _penalty(model.penalties[key], model.estimates(key), name)
    if model.estimates("recruits"):
        yield _unweighted(model.penalties["recruits"], Text("recruitment deviations with a lambda of 0"))


def _fleet_options(model: Asap, fleet: Fleet, taken: set[int]) -> Iterator[_Option]:
    """`taken` holds the blocks of earlier fleets, and gains this one's."""
    add_them = Text("Add the dead discards to the catch, and set the discards and the proportions released to 0.")
    yield _Option(fleet.discards, fleet.discards.values > 0, Text("discards at age"), add_them)
    yield _Option(fleet.released, fleet.released.values > 0, Text("released fish"), add_them)
    yield _unweighted(fleet.emphasis, Text("a catch with a lambda of 0"))

    blocks, outside = fleet.blocks.values, ~within(fleet.age_range, len(model.ages))
    own_block = Text("Give each period of each fleet a block of its own.")
    for year in np.flatnonzero(np.diff(blocks, prepend=0)):
        block, curve = blocks[year], model.curves[blocks[year] - 1]
        free = curve.estimated.any()  # a fixed curve can simply be written twice
        recurs, shared = free and block in blocks[:year], free and block in taken
        yield _Option(fleet.blocks[year], recurs, Text("a selectivity block that recurs"), own_block)
        yield _Option(fleet.blocks[year], shared, Text("a selectivity block shared by two fleets"), own_block)
        yield from _curve_options(curve, np.ones_like(curve.estimated))
        forms = {int(curve.form.values), int(model.curves[blocks[0] - 1].form.values)}
        yield _Option(
            curve.form,
            forms == {BY_AGE, LOGISTIC},
            Text("selectivity blocks of different forms in one fleet"),
            Text("Give all the fleet's blocks the same option."),
        )
        # ASAP kills the fish outside the range, but leaves them out of the catch.
        killed = curve.form.values != BY_AGE or (curve.estimated | (curve.start.values != 0))[outside].any()
        yield _Option(
            fleet.age_range[0 if outside[0] else 1],
            outside.any() and killed,
            Text("a fleet that selects ages outside its age range"),
            Text("Widen the range to all ages, or use selectivity by age, fixed at 0 outside the range."),
        )
    taken.update(blocks)


def _survey_options(model: Asap, survey: Survey) -> Iterator[_Option]:
    yield _unweighted(survey.emphasis, Text("an index with a lambda of 0"))
    yield _penalty(survey.catchability_penalty, model.estimates("catchability"), Text("a penalty on catchability"))
    yield _Option(
        survey.unit_at_age,
        survey.fits_ages and survey.unit_at_age.values == BIOMASS,
        Text("a survey's proportions at age in biomass"),
        Text("Give the proportions in numbers, and set their unit to 2."),
    )
    tied, by_age = survey.fleet.values > 0, survey.curve.form.values == BY_AGE
    if not tied:
        yield from _curve_options(survey.curve, survey.ages if by_age else np.ones_like(survey.curve.estimated))
    yield _Option(
        survey.age_range[1 if survey.ages[0] else 0],
        not survey.ages.all() and (tied or not by_age),
        Text("an age range on a survey that is tied to a fleet")
        if tied
        else Text("an age range on a survey with a logistic selectivity"),
        Text("Widen the range to all ages, or give the survey its own selectivity by age."),
    )


def _curve_options(curve: Curve, counted: np.ndarray) -> Iterator[_Option]:
    name, fix = Text("double logistic selectivity"), Text("Use selectivity by age (option 1), which can be domed.")
    yield _Option(curve.form, curve.form.values == DOUBLE_LOGISTIC, name, fix)
    yield _penalty(curve.penalty, curve.estimated & counted, Text("a penalty on selectivity"))


def _penalty(emphasis: Field, estimated: Any, name: Text) -> _Option:
    """ASAP applies a penalty only to a parameter that it estimates."""
    fix = Text("Set its lambda to 0. The imported config can then give a parameter a `prior`.")
    return _Option(emphasis, (emphasis.values != 0) & estimated, name, fix)


def _unweighted(emphasis: Field, name: Text) -> _Option:
    return _Option(emphasis, emphasis.values == 0, name, Text("Give it a lambda above 0."))


def _values(model: Asap) -> Iterator[tuple[Field, Any, Text, Text]]:
    """Each field, where it is wrong, what it is and its rule. Values that the model never uses may be anything."""
    positive, not_negative = Text("it must be above 0"), Text("it cannot be negative")

    def cvs(cv: Field, used: Any) -> tuple[Field, Any, Text, Text]:
        rule = Text("it must be above 0 and below {highest}", highest=_HIGHEST_CV)
        return cv, ((cv.values <= 0) | (cv.values >= _HIGHEST_CV)) & used, Text("a cv"), rule

    def samples(sampler: Fleet | Survey, seen: np.ndarray) -> Iterator[tuple[Field, Any, Text, Text]]:
        counts = sampler.at_age.values * within(sampler.age_range, len(model.ages))
        sampled = seen & (counts > 0).any(axis=1)  # a row with nothing above 0, such as all -999, is no sample
        sizes = sampler.sample_size
        yield sizes, sampled & (sizes.values < 0), Text("the effective sample sizes"), not_negative
        wrong = (sampled & (sizes.values > 0))[:, None] & (counts < 0)
        yield sampler.at_age, wrong, Text("the numbers at age"), not_negative

    def starts(curve: Curve, counted: Any) -> tuple[Field, Any, Text, Text]:
        start, what = curve.start, Text("the selectivity's parameters")
        if curve.form.values == BY_AGE:
            return start, ((start.values < 0) | (start.values > 1)) & counted, what, Text("it must be from 0 to 1")
        return start, start.values <= 0, what, positive

    yield model.maturity, model.maturity.values > 1, Text("maturity"), Text("it must be from 0 to 1")
    yield model.recruit_cv, (model.recruit_cv.values <= 0) & model.estimates("recruits"), Text("a cv"), positive
    yield model.scale, model.scale.values <= 0, Text("the unexploited stock size"), positive
    for fleet in model.fleets:
        yield fleet.catch, fleet.catch.values < 0, Text("a catch"), not_negative
        yield cvs(fleet.cv, fleet.catch.values > 0)
        yield from samples(fleet, fleet.catch.values > 0)
        yield from (starts(model.curves[block - 1], True) for block in np.unique(fleet.blocks.values))
    for survey in (survey for survey in model.surveys if survey.used):
        seen, month = survey.index.values > 0, survey.month.values
        rule = Text("it must be from 0 to 13, or -1 for the whole year")
        yield survey.month, month != WHOLE_YEAR and not 0 <= month <= 13, Text("a survey's month"), rule
        rule = Text("each row has {count} columns, and starts with the next year", count=len(model.ages) + 4)
        yield survey.year, seen & (survey.year.values != model.years), Text("a year"), rule
        yield cvs(survey.cv, seen)
        yield from samples(survey, seen & survey.fits_ages)
        yield survey.catchability, survey.catchability.values <= 0, Text("catchability"), positive
        if survey.fleet.values <= 0:
            yield starts(survey.curve, survey.ages)
