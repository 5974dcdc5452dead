"""Reruns official assessments from their authors' public inputs. `make official` runs this.

The inputs state no licence, so the project cannot ship them. Each is fetched, or taken from a local copy, and used
only if its SHA-256 is that of the file behind the published advice.
"""

import argparse
import hashlib
import http.client
import subprocess
import sys
import urllib.request
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
OFFICIAL = Path("outputs") / "official"


@dataclass(frozen=True)
class Source:
    """Files in a public repository. The first is the one to import."""

    address: str
    digests: dict[str, str]


SOURCES = {
    "sardina_austral": Source(
        "https://raw.githubusercontent.com/mariazuba/SARAULAGOS_0621/632e0da90f38e64bc482cbc5385bae21c65c7acf/codigos_admb",
        {"MTT0621.dat": "2964d59d0991037be6691021d685eb83cd049f1bcec3f128c05cde1182df741f"},
    ),
    "anchoveta_xv_ii": Source(
        "https://raw.githubusercontent.com/mariazuba/ANCHZN_0920/6b39981c672df2d67a52968eb0e4b919f8dd7fc5/codigos_admb",
        {
            "ancho.dat": "779b69c2f9e9acd60d27506ca552363ee23ae34310992b6aef42e83cfe78cdcb",
            "ancho_opt.ctl": "0ded652103a6f25040975741e7c8c4c444f6d4b402cc4492c24d8c8e13652de2",
            "ancho.pin": "7cbd0cb9ef182b9a11a4342993fa9d584a3636024967013ade70cb19962a95f8",
        },
    ),
    "sardina_comun": Source(
        "https://raw.githubusercontent.com/mariazuba/ESTATUS_Y_CBA_2023_SARDINACOMUN/c9067bde16e30c06513c1e65c33bd31e6ed7add1/codigos_admb",
        {"MAE322.dat": "5861f0626c79e74279fb6bb4f32c56d8b8e1ad7378ff0281d56f7670ed3e24b0"},
    ),
    "anchoveta_centro_sur": Source(
        "https://raw.githubusercontent.com/mariazuba/ANCHZCS_0721/5a50d8503528d4e4cf48768e03394fdebbb09c25/codigos_admb",
        {"MAE0920b.dat": "12d289620d6e095c529691181e786866d967f4760cbf18bb110390c7002ba13d"},
    ),
}


class Unavailable(Exception):
    """An input is missing, or is not the official one."""


def gather(source: Source, local: Path | None, folder: Path) -> Path:
    """Put checked copies of a source's files in `folder`, and return the one to import."""
    main = next(iter(source.digests))
    for name, digest in source.digests.items():
        kept = folder / name
        if local:
            origin = local if name == main else local.with_name(name)
            if not origin.is_file():
                raise Unavailable(f"There is no file {origin}.\n{_instructions(source)}")
            content = origin.read_bytes()
        elif kept.is_file() and _matching(kept.read_bytes(), digest):
            continue
        else:
            try:
                with urllib.request.urlopen(f"{source.address}/{name}", timeout=20) as response:
                    content = response.read()
            except (OSError, http.client.HTTPException) as error:
                raise Unavailable(f"Could not download {name} ({error}).\n{_instructions(source)}") from None
        if not (checked := _matching(content, digest)):
            raise Unavailable(
                f"This is not the official {name}: its SHA-256 is not {digest}.\n{_instructions(source)}\n"
                "To assess a different file, use `assess import`."
            )
        folder.mkdir(parents=True, exist_ok=True)
        kept.write_bytes(checked)
    return folder / main


def _matching(content: bytes, digest: str) -> bytes | None:
    """The content if it has this digest. Git on Windows changes line ends, which changes no number."""
    unix = content.replace(b"\r\n", b"\n")
    return next(
        (c for c in (content, unix, unix.replace(b"\n", b"\r\n")) if hashlib.sha256(c).hexdigest() == digest), None
    )


def _instructions(source: Source) -> str:
    addresses = "".join(f"  {source.address}/{name}\n" for name in source.digests)
    return f"Download\n{addresses}and run\n  make official DAT=path/to/{next(iter(source.digests))}"


def _wanted(local: Path | None) -> dict[str, Source]:
    """All assessments, or the one that a local file belongs to: by its content, or failing that by its name."""
    if local is None:
        return SOURCES
    content = local.read_bytes() if local.is_file() else b""

    def likeness(name: str) -> tuple[bool, bool]:
        file, digest = next(iter(SOURCES[name].digests.items()))
        return bool(_matching(content, digest)), file.lower() == local.name.lower()

    name = max(SOURCES, key=likeness)
    return {name: SOURCES[name]}


def _assess(*arguments: str | Path) -> int:
    return subprocess.run([sys.executable, "-m", "assess", *map(str, arguments)], cwd=ROOT, check=False).returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dat", type=Path, help="a local copy of the authors' input")
    local = parser.parse_args().dat
    local = local and local.expanduser()
    for name, source in _wanted(local).items():
        folder = OFFICIAL / name
        try:
            dat = gather(source, local, ROOT / folder / "source")
        except Unavailable as reason:
            print(reason, file=sys.stderr)
            return 2
        stages = [(stage, f"configs/official/{name}.yaml") for stage in ("fit", "status", "cba")]
        for arguments in [("import", dat, "--to", folder, "--force"), *stages]:
            if code := _assess(*arguments):
                return code
    return 0


if __name__ == "__main__":
    sys.exit(main())
