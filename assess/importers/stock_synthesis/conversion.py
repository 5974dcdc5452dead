"""Puts the parts of a config together, with comments on what an analyst may not expect."""

from pathlib import Path

from assess.config.writing import config_text, name_from
from assess.core.errors import AssessError
from assess.core.stages import Imported, Notice
from assess.core.text import Text
from assess.importers.stock_synthesis.advice import advice
from assess.importers.stock_synthesis.control_file import read_control
from assess.importers.stock_synthesis.data_file import read_data
from assess.importers.stock_synthesis.draft import Draft
from assess.importers.stock_synthesis.fields import Folder
from assess.importers.stock_synthesis.forecast_file import read_forecast
from assess.importers.stock_synthesis.gears import gears
from assess.importers.stock_synthesis.observations import ageing_error
from assess.importers.stock_synthesis.population import has_lengths, population
from assess.importers.stock_synthesis.results import further_start, other_results
from assess.importers.stock_synthesis.samplers import is_fitted, pulsed
from assess.importers.stock_synthesis.starter_file import read_starter
from assess.importers.stock_synthesis.weights_file import read_weights

_SOFT_BOUNDS, _ADDED_SSB, _STARTS = 0.001, 0.1, 4
_COMMENTS = {
    "name": "The name and the milestone name the folder of results.",
    "population": "Numbers are millions, weights grams and lengths cm. A bare number is fixed, and a mapping is not.",
    "population.recruitment.deviation_years": "Those in which cohorts enter, which may be after they are spawned.",
    "surveys": "A fleet's index, and samples of another timing, sex or part of the catch, are surveys of their own.",
    "further_start": "The estimates of the folder's .par file. The search also starts from the values above.",
    "other_results": "The folder's own results, which are set beside ours. Remove this if you change the model.",
    "likelihood": "With its constants, the objective is Stock Synthesis's.",
    "legacy": "Stock Synthesis's own rules, kept to give its result.",
    "advice": "From forecast.ss. Put the committee's limit, scenarios and choice here.",
}


def converted(folder: Folder) -> Imported:
    """The config and its tables, or one refusal of all that we lack."""
    try:
        return _converted(_read(folder), folder.path)
    except AssessError:
        folder.refuse_lacking()  # a feature that we lack may be why the rest made no sense
        raise


def _read(folder: Folder) -> Draft:
    starter = read_starter(folder.open("starter.ss"))
    data = read_data(folder.open(*starter.data))
    control = read_control(folder.open(*starter.control), data)
    forecast = read_forecast(folder.open("forecast.ss"), data)
    folder.refuse_lacking()
    several = len(control.biology.settlements) > 1
    weights = read_weights(folder.open("wtatage.ss"), data, several) if control.biology.weights_from_file else None
    return Draft(starter, data, control, forecast, weights)


def _converted(draft: Draft, folder: Path) -> Imported:
    data, stock, (fleets, surveys) = draft.data, population(draft), gears(draft)
    fixed_priors = _fixed_priors(draft)
    data.file.folder.refuse_lacking()
    draft.constants |= {"fixed_priors": fixed_priors} if fixed_priors else {}
    by_length = any(
        each.number
        for (over, fleet), each in draft.control.selectivity.items()
        if over == "length" and data.fleets[fleet].fishes
    )
    content = {
        "name": name_from(Path(folder.resolve().name.replace(".", "_"))),
        "milestone": str(data.last),
        "method": "integrated",
        "years": {"first": data.first, "last": data.last, "steps": data.seasons if data.seasons > 1 else None},
        "population": stock,
        "ageing_error": ageing_error(draft),
        "fleets": fleets,
        "surveys": surveys or None,
        "likelihood": {
            "log_sd": "cv",
            "composition_floor": 0,
            "whole": True,
            "without_log_sd": not draft.control.with_log_sd or None,
            "soft_bounds": _SOFT_BOUNDS if draft.starter.soft_bounds else None,
            "constants": draft.constants or None,
        },
        "legacy": {
            "spawning_offset": _ADDED_SSB,
            "rough_normal": has_lengths(draft) or None,
            "lengths_spare_f": bool(draft.weights and by_length) or None,
            "smooth_pulses": pulsed(draft) or None,
        },
        "search": {"starts": _STARTS, "jitter": 0.1, "abundance_first": True},
        "further_start": further_start(draft),
        "other_results": other_results(draft),
        "advice": advice(draft),
    }
    _about_unfitted(draft)
    comments = {key: text for key, text in _COMMENTS.items() if content.get(key, True)}
    files = {
        "config.yaml": config_text(
            "Imported from a Stock Synthesis 3.30 model, with the equations that it runs.", content, comments
        )
    }
    return Imported(Text("a Stock Synthesis model"), files | draft.files, draft.notices)


def _fixed_priors(draft: Draft) -> float:
    """Their sum, if it counts. A floating catchability has its own, and a range of classes never has one."""
    control = draft.control
    without = [each.lines[0] for each in control.catchability.values() if each.floats]
    without += [line for each in control.selectivity.values() if each.number in (5, 11) for line in each.parts["curve"]]
    lines = [line for group in (*control.groups.values(), control.harvest.initial.values()) for line in group]
    lines = [each for line in lines for each in (line, *line.followers) if each not in without]
    return sum(map(draft.entries.fixed_prior, lines)) if draft.starter.fixed_priors_count else 0.0


def _about_unfitted(draft: Draft) -> None:
    lists = (table for name, table in draft.data.lists.items() if name not in ("catch", "environment"))
    inside = (
        row for table in lists for row in table[table["year"].between(draft.data.first, draft.data.last)].itertuples()
    )
    if count := sum(not is_fitted(draft, row) for row in inside):
        text = Text("{count} row(s) of data are not fitted by the model, and were left out.", count=count)
        draft.notices.append(Notice("rows_unused", text))
    if draft.starter.last_phase <= 0:
        text = Text(
            "The starter file is set to estimate nothing. Every parameter with a positive phase is estimated here."
        )
        draft.notices.append(Notice("phases_ignored", text))
