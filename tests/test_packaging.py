import os
import re
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from assess import api
from tests.analyst import ROOT, python


def test_a_wheel_runs_the_example_outside_the_checkout(tmp_path):
    def succeed(*arguments, **options):
        done = python(*arguments, cwd=tmp_path, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    succeed("-m", "build", "--wheel", "--outdir", "dist", *(["--no-isolation"] if find_spec("hatchling") else []), ROOT)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    succeed("-m", "pip", "install", "--no-deps", "--no-index", "--target", "site", wheel)
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    code = "from assess.pipeline.projects import examples; print(examples()['sardina_austral'])"
    assert Path(succeed("-c", code, env=env).strip()).is_relative_to(tmp_path / "site")
    assert list((tmp_path / "site").glob("*/assess*"))  # the command
    data = {path.relative_to(ROOT) for kind in ("json", "html", "typ") for path in (ROOT / "assess").rglob(f"*.{kind}")}
    assert data and not [path for path in data if not (tmp_path / "site" / path).is_file()]  # catalogues, templates

    succeed("-m", "assess", "init", "mine", env=env)
    quick = "--set", "search.starts=1", "--only", "priors"
    succeed("-m", "assess", "run", "mine/config.yaml", *quick, "--out", "wheel", env=env)
    from_checkout = api.cba(ROOT / "configs/sardina_austral.yaml", overrides=["search.starts=1"], out=tmp_path / "own")
    assert pd.read_parquet(tmp_path / "wheel/cba/advice.parquet").equals(from_checkout.tables["cba"]["advice"])


def test_the_readme_lists_every_page_of_the_docs():
    listed = set(re.findall(r"\]\(docs/([\w/-]+\.md)\)", (ROOT / "README.md").read_text(encoding="utf-8")))
    assert {page.relative_to(ROOT / "docs").as_posix() for page in (ROOT / "docs").rglob("*.md")} <= listed
