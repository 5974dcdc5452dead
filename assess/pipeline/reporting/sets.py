"""One summary of all the members of a set."""

from assess.core.text import Text
from assess.pipeline.reporting.views import headline
from assess.pipeline.set_runner import SUMMARY, SetResult
from assess.report.page import Column, Page
from assess.report.views.uncertainty import source_notes
from assess.report.words import STATES, state_of

_METHODS = {"integrated": Text("integrated"), "length_equilibrium": Text("length equilibrium")}  # those with a status


def show_set(result: SetResult, page: Page) -> None:
    """A table of the members that give a stock's status, and a line or two on each of the others."""
    summary = result.tables[SUMMARY]["members"]
    judged = summary[summary["state"].notna()]
    if len(judged):
        page.table(
            Text("Status of each stock"),
            [
                Column(Text("Member")),
                Column(Text("State")),
                Column(Text("SSB/B0"), ".2f"),
                Column(Text("SSB/B_target"), ".2f"),
                Column(Text("F/F_target"), ".2f"),
                Column(Text("Year")),
                Column(Text("Method")),
            ],
            [
                (
                    row.member,
                    state_of(row.state, row.overfishing),
                    row.depletion,
                    row.b_ratio,
                    row.f_ratio,
                    year or None,
                    _METHODS.get(row.method, row.method),
                )
                for row, year in zip(judged.itertuples(), judged["year"].fillna(0), strict=True)
            ],
        )
    givers: dict[Text, list[str]] = {}
    for name in judged["member"]:
        for note in source_notes(result.results[name], ("status",)):
            givers.setdefault(note, []).append(name)
    for note, names in givers.items():
        page.say(Text("{run}: {text}", run=names, text=note))
    for row in summary.itertuples():
        failure, stored = result.members[row.member].failure, result.results.get(row.member)
        if row.member in set(judged["member"]) and not failure:
            continue
        page.say()
        title = stored.run.config.title if stored else row.title
        page.say(Text("{name} ({marks})", name=title, marks=row.member) if title else row.member, "bold")
        for sentence in headline(stored) if stored else []:
            page.say(sentence)
        if failure:
            page.say(Text("FAILED. {problem}", problem=failure.problem), "bold red")
        elif not stored:
            page.say(Text("It has not been run."))
    page.say()
    page.say(tally(result), "bold")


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
    """The members whose state is not that of an earlier milestone."""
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
        if old[name] != new[name]
    ] or [Text("No member's state has changed since {milestone}.", milestone=milestone)]
