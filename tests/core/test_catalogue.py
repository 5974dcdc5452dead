"""The Spanish catalogue, against the messages in the source."""

import ast
import json
import re
import string
from collections import Counter
from functools import cache

import pandas as pd

from assess.core.text import PLURAL, catalogue, catalogue_files, counted_field, other_wordings
from tests.analyst import ROOT, RUN, assess, edit


@cache
def _calls():
    """Every call of `Text`, with its place. Rich's class of that name is written `rich.text.Text`."""
    return [
        (f"{path.relative_to(ROOT).as_posix()}:{node.lineno}", node)
        for path in sorted((ROOT / "assess").rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == "Text"
    ]


def _template(call):
    """The call's template, or None if it is not a literal."""
    match call.args:
        case [ast.Constant(value=str(template))]:
            return template
    return None


def _templates():
    return {_template(call) for _, call in _calls()} - {None}


def _fields(template):
    """Each placeholder's name, format spec and conversion."""
    return sorted(
        (name, spec, conversion or "")
        for _, name, spec, conversion in string.Formatter().parse(template)
        if name is not None
    )


def _typed(template):
    """What the analyst may type: anything in backticks, and flags."""
    return sorted(re.findall(r"`[^`]+`|--[a-z][a-z-]*", template))


def _assert_none(faults, heading):
    assert not faults, "\n".join([heading, *faults])


def test_every_template_is_a_literal():
    _assert_none([place for place, call in _calls() if _template(call) is None], "Not a literal template:")


def test_every_call_passes_the_values_that_its_template_names():
    faults = [
        place
        for place, call in _calls()
        if {name for name, _, _ in _fields(_template(call) or "")} != {keyword.arg for keyword in call.keywords}
    ]
    _assert_none(faults, "The values are not the template's placeholders:")


def test_every_template_has_an_entry():
    _assert_none([json.dumps(key) for key in sorted(_templates() - set(catalogue("es")))], "Add to the catalogue:")


def test_no_entry_is_stale():
    _assert_none([json.dumps(key) for key in sorted(set(catalogue("es")) - _templates())], "Remove from the catalogue:")


def _wordings():
    """Each template with each of its translations and plural forms."""
    return [
        (template, form)
        for language in ("en", "es")
        for template, forms in catalogue(language).items()
        for form in ([forms] if isinstance(forms, str) else forms)
    ]


def test_a_translation_keeps_the_placeholders_and_their_formats():
    def fields(template, wording):  # "F of the last year" needs no count
        spared = counted_field(template) if template in catalogue("en") else None
        return [field for field in _fields(wording) if field[0] != spared]

    faults = [template for template, form in _wordings() if fields(template, form) != fields(template, template)]
    _assert_none(faults, "The wording has other placeholders:")


def test_a_translation_keeps_what_the_analyst_types():
    faults = [english for english, spanish in _wordings() if _typed(english) != _typed(spanish)]
    _assert_none(faults, "The Spanish has other keys, commands or flags:")


def test_a_template_with_a_plural_has_both_forms_in_both_languages():
    plural = {template for template in _templates() if PLURAL.search(template)} | set(catalogue("en"))
    spanish = {template: each["es"] for template, each in other_wordings("released").items()} | catalogue("es")
    faults = [each for each in plural if not all(isinstance(own.get(each), list) for own in (catalogue("en"), spanish))]
    _assert_none(faults, "Give [one, other] in core/catalogues/en/plurals.json, and in the Spanish:")
    _assert_none([form for _, form in _wordings() if PLURAL.search(form)], "This still has (s):")


def test_a_committees_wording_is_of_a_template_in_use_and_quotes_no_key():
    for template, wordings in other_wordings("committee").items():
        assert template in _templates()
        assert all(set(_fields(each)) <= set(_fields(template)) and not _typed(each) for each in wordings.values())


def test_each_entry_is_in_one_file_and_the_files_are_sorted():
    entries = []
    for path in catalogue_files("es"):
        written = path.read_text(encoding="utf-8")
        assert written == json.dumps(json.loads(written), ensure_ascii=False, indent=2, sort_keys=True) + "\n"
        entries += json.loads(written)
    _assert_none([key for key, count in Counter(entries).items() if count > 1], "In more than one file:")


def test_a_table_and_an_error_come_out_in_spanish(fitted):
    cba = f"{pd.read_parquet(RUN / 'cba/advice.parquet')['cba_t'][0]:,.0f}"
    screen = assess("cba --lang es").stdout
    assert re.search(r"Percentil +Total \(t\) +Resguardo +CBA \(t\)", screen)
    assert cba.replace(",", ".") in screen
    assert cba not in screen

    line = edit("inputs/catch.csv", "22951", "-22951")
    result = assess("load config.yaml --lang es")
    assert result.exit_code == 2
    assert f'línea {line}, columna "landings_t":' in result.stderr
    assert "es de -22.951 t. Una captura no puede ser negativa." in result.stderr
    assert "Corrija el valor, o escriba 0 si la pesquería estuvo cerrada." in result.stderr
