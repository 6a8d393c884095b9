"""The specs that a screen may choose from: the working folder's, the examples, or an upload."""

from contextlib import suppress
from pathlib import Path

from calib.errors import CalibError
from calib.filters import toml_text
from calib.filters.reading import load_spec
from calib.filters.spec import Spec
from calib.workflows.designing.target import load_target
from instruments.files.text import decode

_EXAMPLES = Path(__file__).parents[2] / "examples"
_NAMES_A_FILE = {"golden", "matrix_file"}


def shelves(folder: Path) -> dict[str, list[str]]:
    """The files' names on each shelf. A choice is written `shelf/name`."""
    return {
        shelf: sorted(path.name for path in place.glob("*.[tT][oO][mM][lL]") if _is_spec(path))
        for shelf, place in _places(folder).items()
    }


def chosen_spec(folder: Path, choice: str) -> Spec:
    return load_spec(_path_of(folder, choice))


def editable_text(folder: Path, choice: str) -> str:
    """Text from a screen may name no file, so the targets that a file gives are written into it."""
    path = _path_of(folder, choice)
    text = text_of(_head(path))
    with suppress(CalibError):
        if not _NAMES_A_FILE & toml_text.read_toml(text).keys():
            return text
        return load_target(path).text
    return text  # to be mended on the screen


def text_of(content: bytes) -> str:
    toml_text.check_size(len(content))
    return "\n".join(decode(content).lstrip("\ufeff").splitlines()) + "\n"


def _places(folder: Path) -> dict[str, Path]:
    return {"folder": folder, "examples": _EXAMPLES}


def _path_of(folder: Path, choice: str) -> Path:
    """Only what is listed can be chosen, so that a request names no other file."""
    shelf, _, name = choice.partition("/")
    if name not in shelves(folder).get(shelf, ()):
        raise CalibError("That spec is not in the list. Reload the page, and choose one.")
    return _places(folder)[shelf] / name


def _is_spec(path: Path) -> bool:
    """A broken spec is listed too, so that choosing it says what is wrong."""
    try:
        return path.is_file() and b"bandwidth" in _head(path).replace(b"\0", b"").lower()
    except OSError:
        return False


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(toml_text.MAX_BYTES + 1)
