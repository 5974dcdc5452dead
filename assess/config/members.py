"""A set of assessments in one config, and each member's own whole config."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from assess.config.document import LONGEST_CHAIN, Document, chain_too_long, read_document
from assess.config.schema import Config, Invalid, Name, check_folder_names, nearest, under
from assess.config.yaml_text import KeyPath
from assess.core.errors import AssessError
from assess.core.text import Text

MEMBER_KEYS = {
    "like": "Another member, whose config this one starts from.",
    "extends": "A config file that this member starts from.",
    "case_of": "The main member of its stock, under which the report lists this one as a sensitivity case.",
    "stages": "The stages that the set's commands run for this member, and `report` for a chapter of its own.",
}
_FROM_THE_SET = ("format", "milestone", "language", "seed", "alarms", "accept")


class SetConfig(Config):
    """Several assessments, run together."""

    members: Annotated[dict[Name, dict[str, Any]], Field(min_length=1, max_length=1000)]
    """Each is a config without `name` and `milestone`, and may have `like`, `extends`, `stages` and `case_of`."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if "method" in self.model_fields_set:
            raise Invalid(Text("A set has no method of its own."), Text("Give each member its method."), "method")
        with under("members"):
            check_folder_names(self.members)
        return self


@dataclass(frozen=True)
class Link:
    """`{member: logbook, table: fit/index}`, written in place of a file."""

    key: KeyPath  # of the mapping, in the config of the member that reads it
    member: str
    stage: str
    table: str


def is_for_member(setting: str) -> bool:
    """Whether `KEY=VALUE` changes a member's own config, and so applies after its `like` or `extends`."""
    path = setting.partition("=")[0].strip().split(".")
    return len(path) > 2 and path[0] == "members" and path[2] not in MEMBER_KEYS


def member_document(whole: Document, name: str, overrides: Sequence[str], above: tuple[str, ...] = ()) -> Document:
    """A member's config, as if it were a file of its own. Its keys keep their lines in the set's file.

    Args:
        overrides: those of the whole set for which `is_for_member` holds.
    """
    at, own = ("members", name), copy.deepcopy(whole.content["members"][name])
    for key in ("name", "milestone", "members"):
        if key in own:
            raise AssessError(Text("A member cannot have this key."), Text("Remove it."), whole.place((*at, key)))
    document = _base(whole, name, overrides, above)
    document.content.pop("title", None)
    if own.get("like") is not None and isinstance(document.content.get("report"), dict):
        document.content["report"].pop("text", None)  # it speaks of the other member
    origins = {key[2:]: origin for key, origin in whole.origins.items() if key[:2] == at and len(key) > 2}
    inherited = {
        key: whole.content[key]
        for key in _FROM_THE_SET
        if key in whole.content and (key == "milestone" or key not in document.content)
    }
    origins |= {("name",): whole.origins[at]} | {(key,): whole.origins[key,] for key in inherited if key not in own}
    content = {"name": name} | inherited | {key: value for key, value in own.items() if key not in MEMBER_KEYS}
    document.add_layers(content, origins, whole.layers + 1)
    document.file, document.sources = whole.file, document.sources | whole.sources
    for setting in overrides:
        if setting.strip().startswith(prefix := f"members.{name}."):
            document.override(setting.strip().removeprefix(prefix))
    return document


def _base(whole: Document, name: str, overrides: Sequence[str], above: tuple[str, ...]) -> Document:
    at, members = ("members", name), whole.content["members"]
    like, file = members[name].get("like"), members[name].get("extends")
    if like is not None and file is not None:
        problem = Text("A member starts from another member or from a file, and not from both.")
        raise AssessError(problem, Text("Keep one of the two."), whole.place((*at, "extends")))
    if like is not None:
        require_member(like, whole, (*at, "like"))
        if like in (name, *above):
            problem = Text('"{name}" ends up starting from itself.', name=name)
            raise AssessError(problem, Text("Remove one `like`."), whole.place((*at, "like")))
        if len(above) >= LONGEST_CHAIN:
            raise chain_too_long(whole.place((*at, "like")))
        return member_document(whole, like, overrides, (*above, name))
    if file is None:
        return Document(whole.file)
    if not isinstance(file, str):
        problem = Text("This must be one file's path.")
        raise AssessError(problem, Text("Write `extends: base.yaml`."), whole.place((*at, "extends")))
    return read_document(whole.locate((*at, "extends"), file), whole.place((*at, "extends")))


def require_member(name: Any, whole: Document, key: KeyPath, document: Document | None = None) -> None:
    """Refuse a name that is no member's. `key` is where `document`, or else the set's own, has it."""
    names = [each for each, content in whole.content["members"].items() if content is not None]
    if name not in names:
        problem = Text('There is no member "{name}".', name=name)
        raise AssessError(problem, nearest(str(name), names), (document or whole).place(key))


def main_member(whole: Document, name: str) -> str | None:
    """The member that this one is a case of. Without `case_of`, one with no chapter is a case of what it is `like`."""
    members = whole.content["members"]
    stated = members[name].get("case_of")
    if stated is not None and members.get(str(stated), {}) is not None:  # a later config may have removed that one
        require_member(stated, whole, ("members", name, "case_of"))
        if members[stated].get("case_of") is not None:
            problem = Text('"{name}" is itself a case.', name=stated)
            raise AssessError(problem, Text("Name its stock's main member."), whole.place(("members", name, "case_of")))
        return stated
    has_cases = any(own and own.get("case_of") == name for own in members.values())
    like = members[name].get("like")
    if like is None or has_cases or "report" in (members[name].get("stages") or ["report"]):
        return None
    return main_member(whole, like) or like


def links_of(document: Document, whole: Document) -> list[Link]:
    """The other members' tables that a config reads. Of a link and a file in one place, the later one stays."""
    links = []
    for key, source in list(document.walk()):
        if not isinstance(source, dict) or not isinstance(source.get("member"), str):
            continue
        layer = document.origins[*key, "member"].layer
        if source.get("file") and (file_layer := document.origins[*key, "file"].layer) >= layer:
            if file_layer == layer:
                problem = Text("A table comes from a file or from a member, and not from both.")
                raise AssessError(problem, Text("Keep one of the two."), document.place((*key, "file")))
            del source["member"]
            source.pop("table", None)
            continue
        for of_the_file in ("file", "provenance", "columns", "where", "sheet", "range", "header", "unit", "dates"):
            if of_the_file in source and document.origins[*key, of_the_file].layer < layer:
                del source[of_the_file]
        require_member(source["member"], whole, (*key, "member"), document)
        stage, _, table = str(source.get("table")).partition("/")
        if not table:
            problem = Text("This does not say which of the member's tables to read.")
            raise AssessError(problem, Text("Write, for example, `table: fit/index`."), document.place((*key, "table")))
        links.append(Link(key, source["member"], stage, table))
    return links


def link_as_file(document: Document, link: Link, provenance: str | None) -> KeyPath:
    """Rewrite a link as a file, and return that file's key. A provenance given here overrides the config's."""
    source, origin = document.at(link.key), document.origins[*link.key, "member"]
    del source["member"], source["table"]
    source |= {"file": f"{link.member}-{link.stage}-{link.table}.csv", "decimal": "point"}
    source |= {"provenance": provenance} if provenance else {}
    document.origins[*link.key, "file"] = replace(origin, folder=Path())
    return (*link.key, "file")
