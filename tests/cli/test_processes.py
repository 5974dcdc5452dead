"""What only a process of its own can show."""

import io
import os
import re

import pytest

from assess.cli.terminal import Column, Terminal
from assess.core.text import Text
from tests.analyst import edit, python


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("--help", 0),
        ("fit config.yaml --set sed=1", 2),
        ("cba --percentiles 5-50:5", 0),
        ("status --force", 0),
    ],
)
def test_commands_that_fit_nothing_do_not_import_jax(fitted, command, code):
    done = python("-X", "importtime", "-m", "assess", *command.split())
    imported = set(re.findall(r"^import time:.*\| +(\w+)", done.stderr, re.MULTILINE))
    assert (done.returncode, "typer" in imported, "jax" in imported) == (code, True, False)


def test_under_cron_in_an_ascii_locale_there_is_no_colour_animation_or_crash(fitted):
    edit("config.yaml", "title: Sardina austral, Los Lagos", "title: Aysén")
    bare = {name: os.environ[name] for name in ("ASSESS_CACHE_DIR", "SYSTEMROOT", "PYTHONPATH") if name in os.environ}
    bare |= {"LC_ALL": "C", "PYTHONIOENCODING": "ascii", "FORCE_COLOR": "1"}
    done = python("-m", "assess", "run", "config.yaml", "--force", "--strict", env=bare)
    assert done.returncode == 4, done.stderr
    assert done.stdout.startswith("Ays?n (sardina_austral)")
    assert "Updated CBA for 2021" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr
    assert "Fitting from 1 starts...\n" in done.stderr


def test_a_terminal_gets_styles_but_no_escape_from_the_analysts_text(monkeypatch):
    class Screen(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr("sys.stdout", screen := Screen())
    monkeypatch.setenv("TERM", "xterm")
    terminal = Terminal()
    terminal.table(Text("{title}", title="a\x1b[2Jb"), [Column("t", ",.0f")], [(16523.4,), (float("nan"),)])
    assert screen.getvalue().count("\x1b[1ma [2Jb\x1b[0m") == 1
    assert "16,523" in screen.getvalue()
    assert "nan" not in screen.getvalue()
