"""Writing files so that a full disk or Ctrl-C leaves the earlier ones, never half of the new."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` if all goes well."""
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        yield draft
        with draft.open("ab") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    except OSError as error:
        if error.filename in (None, str(draft)):  # A full disk names no file.
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """No file is replaced until all of them are written."""
    # A file that Excel or a CAD program holds must not leave old and new files mixed.
    for path in filter(Path.exists, contents):
        path.open("ab").close()
    with ExitStack() as drafts:
        for path, content in contents.items():
            drafts.enter_context(drafting(path)).write_bytes(content)


def file_stem(name: str) -> str:
    """A user's name for something, as part of a file's name on any system."""
    return re.sub(r"[^\w-]+", "_", name)[:50].lstrip("-") or "unnamed"
