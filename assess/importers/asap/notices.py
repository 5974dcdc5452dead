"""What an import leaves out, and what looks like a slip."""

from collections.abc import Iterator

from assess.core.stages import Notice
from assess.core.text import Text
from assess.importers.asap.dat_file import HIGHEST_CV, Asap


def notices(model: Asap) -> list[Notice]:
    """Each has the names that it is about."""
    return [Notice(code, text) for code, names, text in _candidates(model) if names]


def _candidates(model: Asap) -> Iterator[tuple[str, object, Text]]:
    names: list[str] = [
        survey.name for survey in model.fitted_surveys if survey.month.values < 1 and not survey.whole_year
    ]
    text = Text(
        "The month is below 1 for {surveys}. ASAP takes (month - 1)/12 as the timing, which is then before the "
        "year begins, and the config does the same. If a fraction of the year was meant, write it as `timing`.",
        surveys=names,
    )
    yield "survey_timing_negative", names, text
    names = [survey.name for survey in model.surveys if not survey.used]
    yield (
        "survey_unused",
        names,
        Text("The file switches these surveys off, so they were left out: {surveys}.", surveys=names),
    )
    names = [survey.name for survey in model.surveys if survey.used and not survey.index.seen.any()]
    yield (
        "survey_empty",
        names,
        Text("These surveys have no index above 0, so they were left out: {surveys}.", surveys=names),
    )
    names = [fleet.name for fleet in model.fleets if (fleet.discards.seen & ~model.discarded(fleet).any(axis=1)).any()]
    text = Text(
        "There are discards of {fleets} in years when no released fish die. They cannot move ASAP's fit, and are no "
        "part of the catch. Those years were left out.",
        fleets=names,
    )
    yield "discards_not_fitted", names, text
    fitted = {f"{fleet.name}.catch": (fleet.catch, fleet.catch.seen) for fleet in model.fleets}
    fitted |= {f"{fleet.name}.discards": (fleet.discards, model.discard_years(fleet)) for fleet in model.fleets}
    fitted |= {f"{survey.name}.index": (survey.index, survey.index.seen) for survey in model.fitted_surveys}
    names = [name for name, (sample, years) in fitted.items() if (sample.error.filled_cv[years] >= HIGHEST_CV).any()]
    text = Text(
        "{names} have a cv of {highest} or more, or one of 0, which ASAP reads as 100. Their cvs and `emphasis` were "
        "scaled down together, which gives the same fit. Check that those cvs were meant.",
        names=names,
        highest=HIGHEST_CV,
    )
    yield "cv_very_large", names, text
    text = Text("The file gives fecundity in place of maturity, so SSB is spawning output, although it is labelled t.")
    yield "fecundity_as_ssb", model.gives_fecundity, text
    text = Text(
        "The switch for likelihood constants, or a penalty on the first numbers, adds a term to ASAP's objective that "
        "is not constant, and lowers the stock. The config keeps it under `legacy`, and `assess cba` says what it is "
        "worth."
    )
    yield "log_terms_kept", any(model.log_terms.values()), text
    settings = [
        (model.projects, Text("projections")),
        (not all(fleet.directed for fleet in model.fleets), Text("fleets that are not directed")),
        (model.runs_mcmc, Text("MCMC")),
    ]
    ignored = [name for asked, name in settings if asked]
    text = Text(
        "These settings do not affect the fit, and were not imported: {settings}. "
        "Reference points and projections follow the config's `advice`.",
        settings=ignored,
    )
    yield "settings_not_imported", ignored, text
