"""Each kind of report in a browser, on a desk and on a phone, in both languages."""

from pathlib import Path

import pytest
import yaml

from assess import api
from tests.analyst import assess_json, edit, write
from tests.ecuador import CONFIG
from tests.external import external
from tests.report.browser import DESK, PHONE, check_layout, check_words, opened

pytestmark = [pytest.mark.cold, pytest.mark.usefixtures("example")]
PAGE_ONLY = "report: {formats: [html]}\n"


def extended(keys, name="own.yaml", base="config.yaml"):
    write(name, f"extends: {base}\n{PAGE_ONLY}{keys}")
    return name


def check(make, shown, own=()):
    """`make` gives the page in a language, and `shown` a selector with what it must say in each."""
    for at, language in enumerate(("en", "es")):
        path = make(language)
        check_words(path, own)
        with opened(path, DESK) as page:
            for width in (DESK, PHONE):
                check_layout(page, width)
                for selector, words in shown.items():
                    assert words[at] in " ".join(page.locator(selector).all_inner_texts())


def report_of(config):
    return lambda language: api.report(config, language=language).files[0]


def test_a_run_with_an_earlier_milestone_says_what_changed_and_why():
    api.cba("config.yaml")
    later = extended("milestone: 2021-09\npopulation: {natural_mortality: 0.9}")
    api.compare("config.yaml", later)
    said = ("most: setting Natural mortality (", "2021: supuesto Mortalidad natural (")
    check(report_of(later), {"header ul": said, "figcaption": ("earlier ones", "las anteriores")})


def test_a_real_run_has_no_stamp():
    api.import_file(external("sardina_austral", "MTT0621.dat"), "real")
    config = extended(
        "title: Sardina austral\nsearch: {starts: 4}\ndiagnose: {checks: [priors]}", base="real/config.yaml"
    )
    api.run(config)
    check(report_of(config), {"header .key": ("In 2021", "Estatus en 2021")})
    assert 'class="stamp"' not in report_of(config)("en").read_text(encoding="utf-8")


def test_a_held_run_says_so_before_its_advice():
    edit("inputs/catch.csv", "22951", "229510")
    config = extended("")
    assert api.cba(config).held
    check(report_of(config), {".stamp": ("HELD", "RETENID"), "header p.bold": ("HELD", "RETENID")})


def test_a_set_with_a_failed_member_names_it_and_links_the_others():
    kept = ("roncador_lengths_s2", "roncador_lengths_s1", "botella_lengths_s2", "corbata_lengths_s1")
    members = {name: None for name in yaml.safe_load(CONFIG.read_text(encoding="utf-8"))["members"] if name not in kept}
    members |= {"corbata_lengths_s1": {"population": {"ages": 1}}}
    config = extended(yaml.safe_dump({"members": members}), base=CONFIG)
    assert list(api.run(config).failures) == ["corbata_lengths_s1"]
    check(report_of(config), {"header .warnings": ("FAILED", "FALLÓ"), "header td a": ("Roncador", "Roncador")})


def test_a_comparison_names_its_cases():
    def make(language):
        return Path(assess_json(f"compare {extended('')} --case higher_m --lang {language}")["report"]["files"][0])

    check(make, {"header .key": ("Higher M", "M más alta")})


def test_a_posterior():
    config = extended("sample: {chains: 2, draws: 100, warmup: 100, acceptance: 0.8}\nuncertainty: posterior")
    api.cba(config)
    check(report_of(config), {"h2": ("Posterior", "Distribución posterior"), "header .key": ("posterior",) * 2})


def test_a_closed_loop():
    api.mse(config := extended("mse: {replicates: 2, years: 2}"))
    check(report_of(config), {"h2": ("Harvest rules under test", "reglas de control")})
