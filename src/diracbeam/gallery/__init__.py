"""The commented problems that ship with the package; docs/gallery.md shows them."""

from pathlib import Path

from diracbeam.system.checking import choice

_FOLDER = Path(__file__).parent
NAMES = sorted(path.stem for path in _FOLDER.glob("*.yaml") if path.stem != "start")


def path(name: str | None) -> Path:
    """The file of an example, or of the plain one to start from."""
    return _FOLDER / f"{'start' if name is None else choice(name, 'example', NAMES)}.yaml"


def data_files(name: str | None) -> list[Path]:
    """The samples that it reads, which have its name and must lie beside it."""
    return [file for file in [path(name).with_suffix(".csv")] if file.exists()]


def title(name: str) -> str:
    return path(name).read_text("utf-8").partition("\n")[0].removeprefix("# ")
