"""`make official`. No test reaches the network: `urlopen` is always replaced."""

import hashlib
import http.client
import io
import shutil
import urllib.error
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest

from tests.analyst import ROOT
from tests.external import external
from tools import official

CONTENT = b"# invented\n1 2 3\n"
SOURCE = official.Source("https://example.invalid/files", {"a.dat": hashlib.sha256(CONTENT).hexdigest()})


@pytest.fixture(autouse=True)
def urlopen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(official, "ROOT", tmp_path)
    monkeypatch.setattr("urllib.request.urlopen", mock := Mock(side_effect=urllib.error.URLError("no network")))
    return mock


def main(monkeypatch, *arguments):
    monkeypatch.setattr("sys.argv", ["official.py", *map(str, arguments)])
    return official.main()


def test_a_download_is_checked_kept_and_not_repeated(urlopen):
    urlopen.side_effect = [io.BytesIO(CONTENT)]
    for _ in range(2):
        assert official.gather(SOURCE, None, Path("kept")).read_bytes() == CONTENT
    assert [call.args for call in urlopen.call_args_list] == [("https://example.invalid/files/a.dat",)]


def test_a_kept_copy_that_was_edited_is_downloaded_again(urlopen):
    urlopen.side_effect = [io.BytesIO(CONTENT)]
    Path("a.dat").write_bytes(b"edited")
    assert official.gather(SOURCE, None, Path()).read_bytes() == CONTENT


def test_a_download_with_another_hash_is_not_kept(urlopen):
    urlopen.side_effect = [io.BytesIO(b"<html>Sign in to the network</html>")]
    with pytest.raises(official.Unavailable, match=r"not the official a\.dat"):
        official.gather(SOURCE, None, Path("kept"))
    assert not Path("kept").exists()


@pytest.mark.parametrize("fault", [urllib.error.URLError("no route"), TimeoutError(), http.client.IncompleteRead(b"")])
def test_without_a_network_it_says_what_to_download(urlopen, monkeypatch, capsys, fault):
    urlopen.side_effect = fault
    assert main(monkeypatch) == 2
    said = capsys.readouterr().err
    assert "mariazuba/SARAULAGOS_0621/632e0da90f38e64bc482cbc5385bae21c65c7acf/codigos_admb/MTT0621.dat" in said
    assert "make official DAT=" in said


@pytest.mark.parametrize(("name", "said"), [("other.dat", "its SHA-256 is not"), ("absent.dat", "There is no file")])
def test_a_wrong_local_copy_exits_2_and_nothing_runs(urlopen, monkeypatch, capsys, name, said):
    Path("other.dat").write_bytes(CONTENT)
    assert main(monkeypatch, "--dat", name) == 2
    assert said in capsys.readouterr().err
    assert (Path("outputs").exists(), urlopen.called) == (False, False)


def test_a_local_copy_with_windows_line_ends_is_the_same_file():
    Path("copy.dat").write_bytes(CONTENT.replace(b"\n", b"\r\n"))
    assert official.gather(SOURCE, Path("copy.dat"), Path("kept")).read_bytes() == CONTENT


@pytest.mark.cold
def test_the_authors_file_gives_the_published_cba(urlopen, monkeypatch, capfd):
    shutil.copytree(ROOT / "configs", "configs")
    assert main(monkeypatch, "--dat", external("sardina_austral", "MTT0621.dat")) == 0
    advice = pd.read_parquet("outputs/sardina_austral_official/2021-06/cba/advice.parquet")
    # The June 2021 report, Table 23, in whole tonnes.
    assert round(advice.query("scenario == 'current' and percentile == 50")["cba_t"].item()) == 16523
    screen = capfd.readouterr().out
    assert ("16,523" in screen, "ILLUSTRATIVE" in screen, urlopen.called) == (True, False, False)


@pytest.mark.parametrize(
    ("folder", "file", "run", "adopted"),
    [
        ("sardina_comun", "MAE322.dat", "sardina_comun_official/2022-03", 360_480),
        ("anchoveta", "MAE0920b.dat", "anchoveta_centro_sur_official/2020-09", 210_167),
    ],
)
@pytest.mark.cold
def test_a_centro_sur_input_gives_the_adopted_cba(monkeypatch, folder, file, run, adopted):
    shutil.copytree(ROOT / "configs", "configs")
    assert main(monkeypatch, "--dat", external("centro_sur", folder, file)) == 0
    assert pd.read_parquet(f"outputs/{run}/cba/adopted.parquet")["cba_t"].item() == pytest.approx(adopted, rel=1e-3)


@pytest.mark.cold
def test_the_anchoveta_input_is_known_by_its_content_and_gives_the_published_cba(urlopen, monkeypatch, capfd):
    shutil.copytree(ROOT / "configs", "configs")
    shutil.copytree(external("anchoveta"), "copy", copy_function=shutil.copyfile)
    Path("copy").chmod(0o700)
    assert main(monkeypatch, "--dat", Path("copy/ancho.dat").rename("copy/renamed.dat")) == 0
    advice = pd.read_parquet("outputs/anchoveta_xv_ii_official/2020-09/cba/advice.parquet")
    # The September 2020 report, Table 10, which has the Monte Carlo error of its own draws.
    assert advice.query("scenario == 'mean'")["cba_t"].iloc[-1] == pytest.approx(753_000, rel=0.03)
    assert not Path("outputs/official/sardina_austral").exists()
    assert ("known error" in capfd.readouterr().err, urlopen.called) == (True, False)
