"""One summary of all the members of a set. A stock has a main member, and others may be its sensitivity cases."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from assess.core.stages import Notice
from assess.core.text import Text
from assess.io.run_folder import REPORT
from assess.pipeline.gravity import counted, gravest_first
from assess.pipeline.reporting.views import headline
from assess.pipeline.set_runner import SUMMARY, SetResult
from assess.report.page import Cell, Column, Page
from assess.report.views.decision import own_cba
from assess.report.views.uncertainty import source_notes
from assess.report.words import STATES, state_of

_METHODS = {  # those with a status
    "integrated": Text("integrated"),
    "length_equilibrium": Text("length equilibrium"),
    "production": Text("Production model"),
    "catch_only": Text("Catches only"),
}


def show_set(result: SetResult, page: Page) -> None:
    """Every member: a table of those that give a stock's status, and a line or two on each of the others."""
    rows = _judged(result)
    if rows:
        cells = [(Cell(name, under=bool(result.run.members[name].case_of)), *_cells(row)) for name, row in rows.items()]
        page.table(Text("Status of each stock"), [Column(Text("Member")), *_COLUMNS], cells)
    _show_sources(result, rows, page)
    _show_members(result, [name for name in result.members if name not in rows or name in result.failures], page)
    page.say()
    page.say(tally(result), "bold")


def show_stocks(result: SetResult, page: Page, most: int | None = None) -> None:
    """One row for each stock, from its main member."""
    rows, cells, members = _judged(result), [], result.run.members
    mains = [name for name in rows if not members[name].case_of]
    for name in mains[:most]:
        same = [row.state == rows[name].state for case, row in rows.items() if members[case].case_of == name]
        agree = Text("{same} of {count}", same=sum(same), count=len(same)) if same else None
        cba = own_cba(result.results[name])
        label = result.run.config.labels.get(name) or titles(result).get(name, name)
        state, depletion, _, f_ratio, year, _ = _cells(rows[name])
        state = Text("{name} ({marks})", name=state, marks=Text("HELD")) if rows[name].held else state
        advice = (None, None) if cba is None else (cba["cba_t"], _basis(cba))
        cells.append((Cell(label, link=anchor(result, name)), state, *advice, depletion, f_ratio, year, agree))
    columns = [Column(Text("Stock")), _COLUMNS[0], Column(Text("CBA (t)"), ",.0f"), Column(Text("Year and percentile"))]
    columns += [*(_COLUMNS[at] for at in (1, 3, 4)), Column(Text("Cases that agree"), "s")]
    if cells:
        page.table(Text("Status of each stock"), columns, cells)
    if len(mains) > len(cells):
        page.say(Text("and {count} more", count=len(mains) - len(cells)))
    _show_sources(result, mains, page)


def show_others(result: SetResult, page: Page) -> None:
    """A line or two on each main member that gives no stock's status."""
    _show_members(result, others(result), page)


def others(result: SetResult) -> list[str]:
    """The main members that have results, but no stock's status."""
    said = {*_judged(result), *result.failures}
    return [name for name in result.results if name not in said and not result.run.members[name].case_of]


def show_cases(result: SetResult, page: Page) -> None:
    """Each stock that has sensitivity cases, with those under it."""
    rows, members = _judged(result), result.run.members
    mains = {member.case_of for member in members.values()}
    listed = [name for name in in_order(result) if name in mains or members[name].case_of]
    blank = [None] * (len(_COLUMNS) - 1)
    page.table(
        Text("Each stock's main assessment, and its sensitivity cases"),
        [Column(""), *_COLUMNS[:-1]],
        [
            (
                Cell(name, link=anchor(result, name), under=bool(members[name].case_of)),
                *(
                    _cells(rows[name])
                    if name in rows
                    else [Text("FAILED") if name in result.failures else None, *blank]
                )[:-1],
            )
            for name in listed
        ],
    )


def in_order(result: SetResult) -> list[str]:
    """Each main member, followed by its cases."""
    members = result.run.members
    mains = [name for name, member in members.items() if not member.case_of]
    return [each for main in mains for each in (main, *(name for name in members if members[name].case_of == main))]


def anchor(result: SetResult, name: str) -> str:
    """That of a member's chapter, or "" if it has none."""
    members = result.run.members
    return (
        f"chapter-{list(members).index(name) + 1}" if name in result.results and REPORT in members[name].stages else ""
    )


def titles(result: SetResult) -> dict[str, Any]:
    """Those of the members that have one, even if they failed."""
    found = {
        name: member.document and member.document.content.get("title") for name, member in result.run.members.items()
    }
    return {name: title for name, title in found.items() if title and isinstance(title, str | dict)}


def main_findings(result: SetResult) -> list[Notice]:
    """All alarms, and the gravest other finding of each main member, after its name."""
    found = [notice for notice in result.warnings if notice in result.run.warnings]
    for name, each in result.results.items():
        alarms, others = each.findings.alarms, gravest_first(one for one in each.warnings if one.level != "alarm")
        own = alarms + others[: 0 if result.run.members[name].case_of else 1]
        found += [notice.under(Text("{run}: {text}", run=name, text=notice.text)) for notice in own]
    return found


def findings_tally(result: SetResult) -> list[Text]:
    """How many findings of each kind all the members have."""
    return counted(sum((each.kinds(each.warnings) for each in result.results.values()), Counter[str]()))


def failures(result: SetResult) -> list[Text]:
    """A sentence on each member that failed."""
    return [
        Text("{run}: {text}", run=name, text=Text("FAILED. {problem}", problem=failure.problem))
        for name, failure in result.failures.items()
    ]


_COLUMNS = [
    Column(Text("State")),
    Column(Text("SSB/B0"), ".2f"),
    Column(Text("SSB/B_target"), ".2f"),
    Column(Text("F/F_target"), ".2f"),
    Column(Text("Year")),
    Column(Text("Method")),
]


def _judged(result: SetResult) -> dict[str, Any]:
    summary = result.tables[SUMMARY]["members"]
    rows = {row.member: row for row in summary[summary["state"].notna()].fillna({"year": 0}).itertuples()}
    return {name: rows[name] for name in in_order(result) if name in rows}


def _cells(row: Any) -> list[Any]:
    state, method = state_of(row.state, row.overfishing), _METHODS.get(row.method, row.method)
    return [state, row.depletion, row.b_ratio, row.f_ratio, row.year or None, method]


def _basis(cba: Any) -> list[Any]:
    """A CBA's year, if it has one, and its percentile."""
    return [*[cba["year"]] * str(cba["year"]).isdecimal(), Text("{value:g}", value=cba["percentile"])]


def _show_sources(result: SetResult, members: Iterable[str], page: Page) -> None:
    givers: dict[Text, list[str]] = {}
    for name in members:
        for note in source_notes(result.results[name], ("status",)):
            givers.setdefault(note, []).append(name)
    for note, names in givers.items():
        page.say(Text("{run}: {text}", run=names, text=note))


def _show_members(result: SetResult, names: Iterable[str], page: Page) -> None:
    for name in names:
        failure, stored, title = result.members[name].failure, result.results.get(name), titles(result).get(name)
        page.say()
        page.say(Text("{name} ({marks})", name=title, marks=name) if title and not page.for_committee else name, "bold")
        for sentence in headline(stored) if stored else []:
            page.say(sentence)
        if failure:
            page.say(Text("FAILED. {problem}", problem=failure.problem), "bold red")
        elif not stored:
            page.say(Text("It has not been run."))


def tally(result: SetResult) -> Text:
    """How many members have results, and which failed."""
    done = len(result.results.keys() - result.failures.keys())
    said = Text("{done} of {count} members are done.", done=done, count=len(result.members))
    return Text("{said} Failed: {names}.", said=said, names=list(result.failures)) if result.failures else said


def illustrative_members(result: SetResult) -> list[Text | str]:
    """Those whose inputs are reconstructed or simulated."""
    marked: list[Text | str] = [name for name, each in result.results.items() if each.illustrative]
    return [Text("inputs of every member")] if len(marked) == len(result.results) > 1 else marked


def changed_states(previous: SetResult, result: SetResult) -> list[Text]:
    """The stocks whose state is not that of an earlier milestone."""
    old, new = (
        each.tables[SUMMARY]["members"].dropna(subset="state").set_index("member")["state"]
        for each in (previous, result)
    )
    milestone = previous.run.config.milestone
    return [
        Text(
            "{member} was {old} at {milestone}, and is now {new}.",
            member=name,
            old=STATES[old[name]],
            milestone=milestone,
            new=STATES[new[name]],
        )
        for name in new.index.intersection(old.index)
        if old[name] != new[name] and not result.run.members[name].case_of
    ] or [Text("No stock's state has changed since {milestone}.", milestone=milestone)]
