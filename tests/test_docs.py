"""The commands that the docs show are real, and the guided pages work when they are followed."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
import typer
import yaml

from assess.cli.main import app
from tests.analyst import ROOT, assess, write
from tests.external import external
from tests.io.saving import as_xlsx, cells_of
from tools import config_reference

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BY_HAND = "## An age model, by hand"
CHEAP = {
    "search": {"starts": 1},
    "diagnose": {"checks": ["priors"]},
    "report": {"formats": []},
    "sample": {"chains": 2, "draws": 200, "warmup": 150, "acceptance": 0.8},
    "mse": {"replicates": 2, "years": 2},
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(text):
    """Each fenced block's language and text."""
    return re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def commands(block):
    """The words after `assess` on each line that starts with it."""
    return [shlex.split(line, comments=True)[1:] for line in block.splitlines() if line.startswith("assess ")]


def change(config, keys):
    def merged(old, new):
        both = isinstance(old, dict) and isinstance(new, dict)
        return old | {key: merged(old.get(key), value) for key, value in new.items()} if both else new

    write(
        config, yaml.safe_dump(merged(yaml.safe_load(Path(config).read_text(encoding="utf-8")), keys), sort_keys=False)
    )


def follow(text, on_yaml=None, without=None):
    """Run a page's commands in order, and return all that they printed. Each new config is made cheap."""
    printed = ""
    for language, block in blocks(text):
        if language == "yaml":
            on_yaml(block)
        for words in (words for words in commands(block) if without not in words):
            result = assess(shlex.join(words))
            assert result.exit_code == 0, f"{words}: {result.stderr}"
            printed += result.stdout
            if words[0] in ("init", "import"):
                change(Path(words[-1], "config.yaml"), CHEAP)
    return printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_command_in_the_docs_parses(page):
    group = typer.main.get_command(app)
    for _, block in blocks(read(page)):
        for name, *arguments in commands(block):
            group.commands[name].make_context(name, arguments)
    for name, rest in re.findall(r"`assess ([a-z][a-z-]*)([^`]*)`", read(page)):  # in prose, arguments may be left out
        options = {option for parameter in group.commands[name].params for option in parameter.opts}
        assert set(re.findall(r"(?<!\S)--[a-z-]+", rest)) <= options | {"--help"}


def anchors(path):
    """The names that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_in_the_docs_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_reference_of_config_keys_is_current():
    assert read("docs/reference/keys.md") == config_reference.page(), "Run python tools/config_reference.py"


def test_the_tutorial_leads_from_a_workbook_to_advice_and_on_to_the_next_milestone():
    tutorial = read("docs/getting-started/tutorial.md").split(BY_HAND)[0]
    table = re.search(r"^\| Año .*?\n\n", tutorial, re.MULTILINE | re.DOTALL)[0].splitlines()
    rows = cells_of("\n".join(line.strip("| ").replace(" | ", ",") for line in table if "---" not in line).encode())

    def bring_in(block):
        Path("stock/inputs/cruceros.xlsx").write_bytes(as_xlsx([["Notas"]], **{"Acústica": rows}))
        change("stock/config.yaml", yaml.safe_load(block))

    printed = follow(tutorial, bring_in)
    assert dict(blocks(tutorial))[""] in printed
    assert len(re.findall(r"acoustic.index .* 20,361 +194,719", printed)) >= 2  # before the workbook, and after
    assert Path("outputs/my_stock/2021-06/cba").is_dir()
    follow(read("docs/how-to/milestones.md"), lambda block: write("stock/2022-06.yaml", block))
    assert Path("outputs/my_stock/2021-06/frozen.json").exists()
    assert Path("outputs/my_stock/2022-06/cba").is_dir()


def test_the_tutorials_age_model_finds_the_stock_that_it_was_simulated_from():
    text = read("docs/getting-started/tutorial.md").split(BY_HAND)[1]
    Path("ages").mkdir()
    for name, (_, block) in zip(re.findall(r"`(ages/[a-z.]+)`", text), blocks(text), strict=False):
        write(name, block)
    assert "ILLUSTRATIVE" in follow(text, lambda block: None)
    last = pd.read_parquet("outputs/by_age/2024/status/years.parquet").iloc[-1]
    assert abs(last["ssb_t"] - 109_954) < 1.96 * last["ssb_t_se"] < 0.5 * last["ssb_t"]


def test_the_readmes_quick_start_reaches_the_advice():
    shutil.copyfile(external("sardina_austral", "MTT0621.dat"), "MTT0621.dat")
    assert "CBA" in follow(read("README.md").split("\n## ")[0])


@pytest.mark.cold
def test_the_spanish_quick_start_reaches_the_advice():
    for folder, name in [
        ("sardina_austral", "MTT0621.dat"),
        *(("anchoveta", f"ancho{end}") for end in (".dat", ".pin", "_opt.ctl")),
    ]:
        shutil.copyfile(external(folder, name), name)
    write("septiembre.yaml", "extends: trabajo/config.yaml\nmilestone: 2020-09\nassumed_catch: 10000\n")
    write("junio.yaml", "extends: trabajo/config.yaml\n")
    # Anchoveta is imported. Its fits take as long as all the rest, and tests/advice runs them.
    assert "ILUSTRATIVO" in follow(read("docs/getting-started/inicio-rapido.md"), without="anchoveta/config.yaml")
