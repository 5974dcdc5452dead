"""Every real input that we can run: the shipped configs, and the other programs' files in the reference data."""

from collections.abc import Iterator
from pathlib import Path

from assess import api

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "external"
_PATTERNS = (
    "sardina_austral/M*.dat", "anchoveta/ancho.dat", "centro_sur/*/*.dat", "erizo/*.dat", "ecuador/*.dat",
    "merluza_del_sur/mod_2.dat", "peers/gb_haddock/original/*.DAT", "vpa/herring_lowestoft", "state_space/*/",
    "stock_synthesis/*/", "jjm/*/**/*.ctl",
)  # fmt: skip


def real_inputs(data: Path, folder: Path) -> Iterator[tuple[str, Path]]:
    """Each one's name and config. Imports go to `folder`, unless they are there already."""
    yield from ((path.stem, path) for path in sorted((ROOT / "configs").glob("*.yaml")))
    for path in (path for pattern in _PATTERNS for path in sorted(data.glob(pattern))):
        name = "-".join(path.relative_to(data).with_suffix("").parts)
        if not (folder / name).exists():
            api.import_file(path, folder / name)
        yield from ((name + "-tuned" * (each.stem == "tuned"), each) for each in sorted((folder / name).glob("*.yaml")))
