"""An analyst's working folder, with the shipped example in it, for tests of whole commands."""

import json
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pytest
from typer.testing import CliRunner

from assess import api
from assess.cli.main import app

ROOT = Path(__file__).parents[1]
RUN = Path("outputs/sardina_austral/2021-06")


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Work in a new folder that holds the example's config.yaml and inputs/."""
    _copy_example(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fitted(tmp_path, monkeypatch, tmp_path_factory):
    """The same, after `assess run config.yaml`. The fit is made once, and copied."""
    shutil.copytree(fitted_once(tmp_path_factory), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    api.run("config.yaml")  # reuses every stage, and points run.json at this folder's files


def fitted_once(tmp_path_factory):
    """The folder that `fitted` copies."""
    folder = tmp_path_factory.getbasetemp() / "fitted"
    if folder.exists():
        return folder
    _copy_example(folder)
    with chdir(folder):
        api.run("config.yaml")
    (folder / RUN / "run.json").unlink()
    return folder


def _copy_example(folder):
    config = api.init(folder)
    config.write_bytes(config.read_bytes() + b"\nsearch: {starts: 1}\ndiagnose: {checks: [priors]}\n")  # no refits
    edit(config, "report:\n", "report:\n  formats: []\n")


def assess(command, debug=True):
    """Run a command in this process. The result has `exit_code`, `stdout` and `stderr`."""
    return CliRunner().invoke(
        app,
        shlex.split(command),
        prog_name="assess",
        env={"ASSESS_DEBUG": "1" if debug else None},
        catch_exceptions=False,
    )


def assess_json(command):
    """The document of a command that succeeds."""
    result = assess(f"{command} --json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def python(*arguments, **options):
    """Run Python in a process of its own, with no terminal."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", timeout=300, check=False, **options
    )


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")


def edit(path, old, new):
    """Replace the one place in a file that has `old`, and return its line."""
    text = Path(path).read_text(encoding="utf-8")
    assert text.count(old) == 1
    write(path, text.replace(old, new))
    return text[: text.index(old)].count("\n") + 1


def contents(folder):
    """Every file under a folder, with its bytes."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def codes(result):
    """The codes of a result's warnings."""
    return [notice.code for notice in result.warnings]
