"""The specs that a screen may choose from: the working folder's, the examples, or an upload."""

from contextlib import suppress
from pathlib import Path, PurePath

from calib.errors import CalibError
from calib.filters.datasheet import Datasheet, parse_either
from calib.filters.reading import load_spec
from calib.filters.spec import Spec
from calib.filters.toml_text import MAX_BYTES, read_toml, text_of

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


def content_of(folder: Path, choice: str) -> bytes:
    return _head(_path_of(folder, choice))


def edited_spec(folder: Path, choice: str, text: str, file_name: str) -> Spec | Datasheet:
    """Text from a screen may name only the files that the spec which it was opened from names."""
    home, named = None, _files_named(text)
    with suppress(CalibError):
        if named and all(n in _files_named(text_of(content_of(folder, choice))) for n in named):
            home = _path_of(folder, choice).parent
    return parse_either(text, PurePath(file_name).stem or "filter", home)


def exact_text(content: bytes) -> str:
    """With its line ends and its byte-order mark, if it is UTF-8."""
    with suppress(UnicodeDecodeError):
        if b"\0" not in content:
            return content.decode("utf-8")
    return text_of(content)


def _files_named(text: str) -> list[tuple[str, object]]:
    return [entry for entry in read_toml(text).items() if entry[0] in _NAMES_A_FILE]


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
        words = _head(path).replace(b"\0", b"").lower() if path.is_file() else b""
    except OSError:
        return False
    return b"bandwidth" in words or b"acceptance" in words


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MAX_BYTES + 1)
