"""Our results beside another program's."""

from collections.abc import Callable
from typing import Any

from assess.config.timeline import time_label
from assess.core.text import Text
from assess.report.page import Column, Page
from assess.report.result import Result
from assess.report.words import amount

View = Callable[[Result, Page], None]


def with_other_results(stage: str, view: View) -> View:
    """A stage's view, and then any results of that stage that the other program has too."""

    def show(result: Result, page: Page) -> None:
        view(result, page)
        if (table := result.tables[stage].get("other_results")) is None:
            return
        config: Any = result.config
        ssb = table[table["quantity"] == "ssb"]
        chosen = [*ssb.index[:1], *ssb["difference"].abs().nlargest(1).index, *ssb.index[-1:]]
        page.table(
            Text("Beside {program}", program=config.other_results.program),
            [
                Column(""),
                *(Column(title, "s") for title in ("assess", Text("SE"), config.other_results.program, Text("SE"))),
                Column(Text("Difference"), "s"),
            ],
            [_row(row) for row in table.drop(ssb.index.difference(chosen)).itertuples()],
        )
        if len(ssb):
            page.say(Text("Of the SSBs, these are the first, the last, and the one that differs most."))

    return show


def _row(row: Any) -> tuple[Any, ...]:
    if row.quantity == "objective":
        ours, theirs, gap = (Text("{value:z,.3f}", value=x) for x in (row.estimate, row.estimate_other, row.difference))
        return Text("Objective"), ours, None, theirs, None, gap
    time = time_label(row.time) if row.time == row.time else ""
    names = {"ssb": Text("SSB {time} (t)", time=time), "catch": Text("Catch {time} (t)", time=time)}
    names |= {
        "b0": Text("B0 (t)"),
        "b_target": Text("B_target (t)"),
        "b_msy": Text("B_MSY (t)"),
        "msy": Text("MSY (t)"),
    }
    values = map(amount, (row.estimate, row.se, row.estimate_other, row.se_other))
    return names.get(row.quantity, row.quantity), *values, Text("{value:+z.2%}", value=row.difference)
