"""Open files, read-only folders, names that Windows refuses, and Ctrl-C."""

import errno
from pathlib import Path

import filelock
import pytest

from assess import api
from assess.cli import stages
from tests.analyst import RUN, assess, contents, edit, write


def hold_open(patch, file, says_which):
    """As on Windows, where neither an open file nor its folder can be renamed."""
    rename = Path.rename

    def refusing(path, to):
        if path.resolve() in [*file.resolve().parents, *[file.resolve()] * says_which]:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return rename(path, to)

    patch.setattr(Path, "rename", refusing)


@pytest.mark.parametrize("says_which", [True, False])
def test_an_open_report_loses_neither_the_old_advice_nor_the_new(fitted, monkeypatch, says_which):
    write(RUN / "report/report.en.pdf", "")
    write(RUN / "report/manifest.json", "{}")
    before = contents(RUN / "cba")
    edit("config.yaml", "discards: 0.023", "discards: 0.1")
    edit("config.yaml", "starts: 1}", "starts: 2}")
    with monkeypatch.context() as patch:
        hold_open(patch, RUN / "report/report.en.pdf", says_which)
        result = assess("cba config.yaml")
    assert (result.exit_code, "report.en.pdf" in result.stderr) == (1, True)
    assert contents(RUN / "cba") == before
    again = api.cba("config.yaml")
    advice = again.tables["cba"]["advice"]
    assert again.computed == ("cba",)  # the new fit has waited
    assert (advice["cba_t"] / advice["total_t"]).tolist() == pytest.approx([0.9] * len(advice))
    assert contents(RUN / "superseded/cba") == before


def test_an_open_table_puts_back_what_had_already_moved(fitted, monkeypatch):
    before = {name: contents(RUN / name) for name in ("status", "cba", "diagnose")}
    edit("config.yaml", "limit: {biomass: 0.275}", "limit: {biomass: 0.2}")
    hold_open(monkeypatch, RUN / "status/years.parquet", False)
    assert assess("cba config.yaml").exit_code == 1
    assert {name: contents(RUN / name) for name in before} == before


def test_a_current_run_is_read_without_writing(fitted, monkeypatch):
    def read_only(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(filelock.FileLock, "acquire", read_only)
    monkeypatch.setattr(Path, "replace", read_only)
    assert [assess(f"{command} config.yaml").exit_code for command in ("fit", "cba")] == [0, 0]


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("name=con", "for a device"),
        ("milestone=Aux.1", "for a device"),
        ("cases={nul: {seed: 2}}", "for a device"),
        ("cases={High: {seed: 2}, high: {seed: 3}}", "share a folder"),
    ],
)
def test_a_name_that_is_no_folder_on_windows_is_refused(example, setting, said):
    with pytest.raises(api.AssessError, match=said):
        api.load("config.yaml", overrides=[setting])


def test_an_interrupt_that_an_import_disguises_is_no_fault_of_ours(example, monkeypatch):
    def importing(*_):
        raise ImportError("initialization failed") from KeyboardInterrupt()

    monkeypatch.setattr(stages, "execute_any", importing)
    result = assess("fit config.yaml", debug=False)
    assert (result.exit_code, "Interrupted." in result.stderr, "fault" in result.stderr) == (1, True, False)
