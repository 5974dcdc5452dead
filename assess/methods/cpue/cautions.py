"""What the analyst must be told about a fit: effects that cannot be estimated, and what was done about them."""

from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.methods.cpue.config import CpueConfig
from assess.methods.cpue.design import Rank
from assess.methods.cpue.formula import term_name
from assess.methods.cpue.glm import Glm
from assess.methods.cpue.index import Standard
from assess.methods.cpue.wording import some


def about_rank(fit: Glm, rank: Rank) -> list[Notice]:
    """Empty cells and confounded levels, term by term."""
    notices = []
    for term, span in zip(fit.design.terms, fit.design.spans, strict=True):
        name, cells = term_name(term), list(zip(fit.design.frame.cell_names(term), rank.status[span], strict=True))
        if empty := [cell for cell, status in cells if status == "no_records"]:
            text = Text(
                "{term} has no record with a catch for {cells}. Those effects were left out.",
                term=name,
                cells=some(empty),
            )
            notices.append(Notice(f"empty_cells:{name}", text))
        if confounded := [cell or name for cell, status in cells if status == "confounded"]:
            text = Text(
                "{term} is confounded with the terms before it, at {cells}. Those effects were left out.",
                term=name,
                cells=some(confounded),
            )
            notices.append(Notice(f"confounded:{name}", text))
    return notices


def about_separation(fit: Glm) -> list[Notice]:
    """Levels in which no record has a catch, or every record has."""
    notices = []
    for term, cells, limit in fit.separated:
        name = term_name(term)
        levels = some([cell for cell, whole in zip(fit.design.frame.cell_names(term), cells, strict=True) if whole])
        if not term:
            text = Text("Every record has a catch, so the chance of a catch is taken as 1.")
        elif limit:
            text = Text(
                "No record is empty for {term} {levels}. The chance of a catch is taken as 1 there, with no error.",
                term=name,
                levels=levels,
            )
        else:
            text = Text("No record has a catch for {term} {levels}. The rate there is 0.", term=name, levels=levels)
        notices.append(Notice(f"{'never' if limit else 'always'}_empty:{name}", text))
    if fit.runaway:
        text = Text(
            "The terms together predict exactly whether {count:,d} records have a catch, so some effects have no "
            "finite estimate and the index's errors are too small. Use fewer terms, or group levels.",
            count=fit.runaway,
        )
        notices.append(Notice("separation", text))
    return notices


def about_years(index: Table) -> list[Notice]:
    """Years with no index."""
    notices, lacking = [], index[index["index"].isna()]
    if empty := lacking["year"][lacking["positive"] == 0].tolist():
        text = Text("There is no index for {years}, since no record has a catch.", years=some(empty))
        notices.append(Notice("year_without_catch", text))
    if others := lacking["year"][lacking["positive"] > 0].tolist():
        text = Text(
            "There is no index for {years}, since it needs a combination of levels that the records cannot estimate. "
            "Remove the interaction, group levels, or give the level a weight of 0 under `index.weights`.",
            years=some(others),
        )
        notices.append(Notice("year_not_estimable", text))
    return notices


def about_reference(config: CpueConfig, standard: Standard) -> list[Notice]:
    """With an interaction with the year, the reference cell's trend is not the whole stock's."""
    crossed = dict.fromkeys(name for term in config.terms if "year" in term for name in term if name != "year")
    if config.index.kind != "reference_cell" or not crossed:
        return []
    held = {name: standard.axes[name][0][0] for name in crossed}
    cell = [f"{n} {standard.levels[n][at] if n in standard.levels else format(at, 'g')}" for n, at in held.items()]
    text = Text(
        "The formula has an interaction with the year, so the reference-cell index is the trend of {cell} alone. "
        "For the whole stock, use `kind: marginal_mean` under `index`.",
        cell=cell,
    )
    return [Notice("reference_cell_interaction", text)]
