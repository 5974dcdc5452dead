"""`--help` in the user's language."""

import os
import re
from pathlib import Path
from typing import Any

import typer.core

from assess.config.language import stated_language
from assess.core.text import Language, Text, translations

_ARGUMENTS = "assess.arguments"
_FIXED = (  # what Typer itself writes
    Text("Usage:"),
    Text("Arguments:"),
    Text("Options:"),
    Text("Commands:"),
    Text("[OPTIONS]"),
    Text("COMMAND [ARGS]..."),
    Text("[required]"),
    Text("[default:"),
)
_OWN_HELP = Text("Show this message and exit.")


def words(text: Text) -> str:
    """A help text, which the catalogue then has."""
    return text.template


class Group(typer.core.TyperGroup):
    """The commands."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[_ARGUMENTS] = list(args)
        return super().parse_args(ctx, args)

    def get_help(self, ctx: Any) -> str:
        return _translated(super().get_help, [self, *self.commands.values()], ctx)


class Command(typer.core.TyperCommand):
    """One of them."""

    def get_help(self, ctx: Any) -> str:
        return _translated(super().get_help, [self], ctx)


def _translated(get_help: Any, commands: list[Any], context: Any) -> str:
    language = _language(context.meta.get(_ARGUMENTS, []))
    if language == "en":
        return get_help(context)
    parameters = commands[0].get_params(context)
    for holder, name in [*((each, "help") for each in (*commands, *parameters)), (commands[0], "epilog")]:
        if english := getattr(holder, name, None):
            setattr(holder, name, translations(language).gettext(english))
    shown = get_help(context)
    for fixed in (*_FIXED, _OWN_HELP):
        shown = shown.replace(fixed.template, fixed.render(language))
    return shown


def _language(arguments: list[str]) -> Language:
    """That of --lang, of a config that is named, or of ./config.yaml; or else the system's."""
    if asked := re.search(r"(?:^|\0)--lang[=\0](en|es)(?:\0|$)", "\0".join(arguments)):
        return "es" if asked[1] == "es" else "en"
    stated = (stated_language(Path(each)) for each in (*arguments, "config.yaml") if not each.startswith("-"))
    system = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    return next(filter(None, stated), "es" if system.startswith("es") else "en")
