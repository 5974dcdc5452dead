import pytest

from tests.external import external


@pytest.mark.parametrize(("required", "outcome"), [("", pytest.skip), ("0", pytest.skip), ("1", pytest.fail)])
def test_missing_reference_data_skips_a_test_unless_it_is_required(monkeypatch, tmp_path, required, outcome):
    monkeypatch.setenv("ASSESS_EXTERNAL", str(tmp_path))
    monkeypatch.setenv("ASSESS_REQUIRE_EXTERNAL", required)
    (tmp_path / "here.dat").touch()
    assert external("here.dat") == tmp_path / "here.dat"
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match=r"moved\.dat") as caught:
        external("moved.dat")
    assert caught.type is outcome.Exception
