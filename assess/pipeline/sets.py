"""A set's members: their configs, what they read of each other, and their run folders."""

import graphlib
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from assess.config import yaml_text
from assess.config.document import Document, read_document
from assess.config.members import (
    Link,
    SetConfig,
    is_for_member,
    link_as_file,
    links_of,
    main_member,
    member_document,
    require_member,
)
from assess.config.schema import CONFIG_FORMAT, nearest
from assess.config.validation import validate
from assess.config.yaml_text import KeyPath
from assess.core.errors import AssessError, Place
from assess.core.stages import InputFile, Notice
from assess.core.text import Text
from assess.io.files import read_bytes, shown
from assess.io.run_folder import REPORT
from assess.pipeline.assessment import STORED_CONFIG, Inputs, assessment_of, method_of
from assess.pipeline.results import Result
from assess.pipeline.runs import Flags, Record, Run, find_source, is_run, open_run, place_fresh, place_stored
from assess.pipeline.upgrading import check_format, upgrade

MEMBERS = "members"


@dataclass(frozen=True)
class Member:
    """One assessment of a set. One whose config is at fault has the `fault`, and perhaps nothing else."""

    name: str
    document: Document | None = None
    stages: tuple[str, ...] = ()  # those that the set's commands run, and `report` if it has a chapter
    links: tuple[Link, ...] = ()
    fault: AssessError | None = None
    offered: tuple[str, ...] = ()  # all the stages of its method
    case_of: str | None = None  # the main member of its stock, unless it is that itself

    def setting(self, key: str, default: str = "") -> str:
        """A plain top-level key of its config, even if the rest is not valid."""
        found = self.document.content.get(key) if self.document else None
        found = next(iter(found.values()), None) if isinstance(found, dict) else found  # a title in two languages
        return found if isinstance(found, str) else default


@dataclass(frozen=True)
class SetRun:
    """A set, and its place."""

    config: SetConfig
    document: Document
    members: dict[str, Member]
    folder: Path
    record: Record
    base: Path | None = None  # the milestone's own run, whose stages a what-if reuses
    warnings: list[Notice] = field(default_factory=list)
    chosen: str | None = None  # by --member
    flags: Flags = field(default_factory=Flags)

    def with_flags(self, flags: Flags) -> "SetRun":
        """The same set, with flags for the members that take them."""
        return replace(self, flags=flags)

    def run_of(self, member: Member, upstream: Mapping[str, Result | None]) -> Run:
        """A member's run, given the results of those that it reads."""
        if member.fault or member.document is None:
            raise member.fault or ValueError(member.name)
        document, supplied = member.document.copy(), {}
        for link in member.links:
            source = upstream[link.member]
            file = _table_as_file(link, source, document.place((*link.key, "table")))
            supplied[link_as_file(document, link, source.run.config.weakest_provenance() if source else None)] = file
        assessment = assessment_of(document, supplied)
        run = Run(
            assessment,
            self.folder / MEMBERS / member.name,
            replace(self.record, sources=assessment.source_digests()),
            self.base and self.base / MEMBERS / member.name,
            _held_sources({link.member: upstream[link.member] for link in member.links}),
        )
        return run.with_flags(self.flags, if_taken=member.name != self.chosen)

    def copies(self) -> dict[str, bytes]:
        """Files that rerun the set anywhere."""
        return _copies(self.document, self.members)[0]

    def text_file(self, key: KeyPath) -> InputFile:
        """A file that the set's own config names."""
        path = self.document.locate(key, self.document.at(key))
        return InputFile(shown(path), read_bytes(path, self.document.place(key)))


def open_any(
    config: Path | None,
    out: Path | None = None,
    overrides: Sequence[str] = (),
    case: str | None = None,
    member: str | None = None,
) -> Run | SetRun:
    """The run or the set that a command's arguments name. Nothing is written."""
    source = find_source(config, out)
    stored = is_run(source)
    document = read_document(source / "load" / STORED_CONFIG if stored else source)
    if MEMBERS not in document.content:
        if member:
            problem = Text('There is no member "{name}": this config is one assessment, and not a set.', name=member)
            raise AssessError(problem, Text("Leave out --member."), Place(document.file))
        return open_run(config or source, out, overrides, case)

    check_format(document)
    named = validate(document, SetConfig)
    if member:  # the other flags then speak of that member
        require_member(member, document, (MEMBERS,))
        overrides = [each if each.startswith(f"{MEMBERS}.") else f"{MEMBERS}.{member}.{each}" for each in overrides]
    own_case = case if member and case not in named.cases else None
    if case and not own_case:
        document.enter_case(case)
    for setting in overrides:
        if is_for_member(setting):
            require_member(setting.strip().split(".")[1], document, (MEMBERS,))
        else:
            document.override(setting)
    settings, later = validate(document, SetConfig), [each for each in overrides if is_for_member(each)]
    members = {name: _member(document, name, later, own_case if name == member else None) for name in settings.members}
    members = _without_circles(members)
    mains = {name for name, each in members.items() if not each.case_of}
    members = {name: each if each.case_of in mains else replace(each, case_of=None) for name, each in members.items()}
    if stored:
        place = place_stored(source, out, overrides, case, config)
    else:
        place = place_fresh(source, named, _copies(document, members)[1], out, overrides, case)
    return SetRun(settings, document, members, *place, chosen=member)


def _member(whole: Document, name: str, overrides: Sequence[str], case: str | None) -> Member:
    document = None
    try:
        document = member_document(whole, name, overrides)
        upgrade(document)
        if case:
            document.enter_case(case)
        offered = [*(stage.name for stage in method_of(document).stages), REPORT]
        listed = whole.content[MEMBERS][name].get("stages") or [*method_of(document).routine, REPORT]
        place = whole.place((MEMBERS, name, "stages"))
        if not isinstance(listed, list):
            raise AssessError(Text("This must be a list."), Text("Use some of: {names}.", names=offered), place)
        for stage in (stage for stage in listed if stage not in offered):
            raise AssessError(
                Text('This member has no stage "{name}".', name=stage), nearest(str(stage), offered), place
            )
        stages = tuple(stage for stage in offered if stage in listed or stage == "load")
        return Member(
            name,
            document,
            stages,
            tuple(links_of(document, whole)),
            offered=tuple(offered[:-1]),
            case_of=main_member(whole, name),
        )
    except AssessError as fault:
        stated = whole.content[MEMBERS][name].get("case_of")
        return Member(name, document, fault=fault, case_of=stated if isinstance(stated, str) else None)


def _without_circles(members: dict[str, Member]) -> dict[str, Member]:
    """Members that wait for each other could never start, so each gets a fault."""
    while True:
        try:
            graph = {name: [link.member for link in each.links] for name, each in members.items()}
            graphlib.TopologicalSorter(graph).prepare()
            return members
        except graphlib.CycleError as circle:
            names = circle.args[1][1:]
        problem = Text("These members read each other's tables in a circle: {names}.", names=sorted(names))
        for member in (members[name] for name in names):
            link = next(link for link in member.links if link.member in names)
            place = member.document.place(link.key) if member.document else None
            fault = AssessError(problem, Text("Give one of them a file in place of that table."), place)
            members = members | {member.name: replace(member, links=(), fault=fault)}


def _held_sources(sources: Mapping[str, Result | None]) -> list[Notice]:
    """What reads a table that is held is held too, until the alarms of that member are settled."""
    return [
        Notice(
            "source_held",
            Text("This reads a table of {member}, whose results are held.", member=name),
            "alarm",
            Notice.identity_of("source_held", tuple(each.identity for each in source.findings.alarms)),
        )
        for name, source in sources.items()
        if source and source.held
    ]


def _table_as_file(link: Link, source: Result | None, place: Place) -> InputFile:
    """Another member's table as CSV, to every digit. The reader's stored copy of it makes its run folder whole."""
    offered = [stage.name for stage in source.run.assessment.method.stages] if source else [link.stage]
    if link.stage not in offered:
        problem = Text('The member {member} has no stage "{name}".', member=link.member, name=link.stage)
        raise AssessError(problem, nearest(link.stage, offered), place)
    if source is None or link.stage not in source.stages:
        problem = Text("This needs the results of {member}, which has none.", member=link.member)
        raise AssessError(problem, Text("Mend that member first."), place, kind="upstream")
    tables = source.tables[link.stage]
    if link.table not in tables:
        problem = Text('The member {member} has no table "{name}".', member=link.member, name=link.table)
        raise AssessError(problem, nearest(link.table, list(tables)), place)
    content = tables[link.table].to_csv(index=False, lineterminator="\n").encode()
    return InputFile(f"{link.member}: {link.stage}/{link.table}", content)


def _copies(whole: Document, members: Mapping[str, Member]) -> tuple[dict[str, bytes], dict[str, str]]:
    """One config with every member written out, and all inputs; and the SHA-256 of each file read, by its path."""
    inputs, written, sources = Inputs(), {}, dict(whole.sources)
    for name, member in members.items():
        written[name] = whole.content[MEMBERS][name]
        if member.document and member.stages:
            document = member.document.copy()
            inputs.gather(document, lenient=True)
            own = {key: value for key, value in document.content.items() if key not in ("format", "name", "milestone")}
            own |= {"stages": list(member.stages)} | ({"case_of": member.case_of} if member.case_of else {})
            written[name], sources = own, sources | document.sources
    top = whole.copy()
    top.content[MEMBERS] = {}
    inputs.gather(top)  # the analyst's text
    heading = "# This set's whole config, with `like`, `extends` and overrides applied. The originals are in source/.\n"
    content = top.content | {"format": str(CONFIG_FORMAT), MEMBERS: written}
    copies = {STORED_CONFIG: (heading + yaml_text.dump(content)).encode()}
    copies |= {name: file.content for name, file in inputs.files.items()}
    copies |= {f"source/{at}-{path.name}": content for at, (path, content) in enumerate(sources.items(), start=1)}
    read = sources | {path: inputs.files[name].content for name, path in inputs.paths.items()}
    return copies, {str(path.resolve()): hashlib.sha256(content).hexdigest() for path, content in read.items()}
