"""Running `solid`, in a process of its own. OpenCASCADE takes a second and 200 MB to load."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from tempfile import TemporaryDirectory

from calib.errors import CalibError

_waiting: list[Popen[bytes]] = []


@contextmanager
def loading_ahead() -> Iterator[None]:
    """It loads on another core meanwhile, and is ready when the block asks for `step_files`."""
    with _started() as process:
        _waiting.append(process)
        try:
            yield
        finally:
            _waiting.clear()
            process.kill()


def step_files(files: Mapping[str, object]) -> dict[str, bytes]:
    """From what `steps` says that each holds. There are none without OpenCASCADE."""
    if not find_spec("OCP"):
        return {}
    with TemporaryDirectory() as folder, _waiting.pop() if _waiting else _started() as process:
        _, errors = process.communicate(json.dumps([folder, files]).encode())
        if not process.returncode:
            return {name: Path(folder, str(n)).read_bytes() for n, name in enumerate(files)}
    cause = errors.decode(errors="replace").strip().rpartition("\n")[2]
    if cause.startswith("ImportError"):  # as on a server that lacks a library of graphics
        return {}
    raise CalibError(
        f"OpenCASCADE could not make the STEP files ({cause or process.returncode}). Install it "
        "again, or uninstall cadquery-ocp-novtk to get the other files without them."
    )


def _started() -> Popen[bytes]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("solid.py"))]
    return Popen(command, stdin=PIPE, stdout=DEVNULL, stderr=PIPE)
