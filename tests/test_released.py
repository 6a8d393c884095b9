"""What each release wrote still opens, and its commands still give their keys and values.

The sweeps in these stores are simulated, whatever the stores say.
"""

import json
import shutil
from pathlib import Path

import pytest

RELEASES = sorted((Path(__file__).parent / "released").iterdir())
CASES = [
    pytest.param(release, command, answer, id=f"{release.name}: {command}")
    for release in RELEASES
    for command, answer in json.loads((release / "answers.json").read_text("utf-8")).items()
]
# The upgrade step by which a spec keeps the smooth, pure metals that it was designed with.
_ALUMINIUM = 'conductivity = "35 MS/m"\nroughness = 0\n'
AS_RELEASED = {
    "inline.toml": _ALUMINIUM,
    "windows.toml": _ALUMINIUM,
    "orbit.toml": 'conductivity = "63 MS/m"\nroughness = 0\nexpansion = "1.2 ppm/K"\n',
}


def assert_keeps(today, released, place="the answer"):
    """New keys may appear. "*" stands for whatever may change, such as a message or a fit."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in today, f"{place} has lost '{key}'"
            assert_keeps(today[key], value, f"{place}.{key}")
    elif isinstance(released, list):
        for entry, value in zip(today, released, strict=True):
            assert_keeps(entry, value, place)
    elif isinstance(released, float):
        assert today == pytest.approx(released, rel=1e-3), place
    elif released != "*":
        assert today == released, place


@pytest.mark.parametrize(("release", "command", "answer"), CASES)
def test_a_release_is_kept(release, command, answer, run, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "files"))
    if command.startswith("design") and release.name < "0.3":
        spec = Path(command.split()[1])
        spec.write_text(AS_RELEASED[spec.name] + spec.read_text("utf-8"), "utf-8")
    monkeypatch.setenv("CALIB_DB", "store.sqlite")
    assert_keeps(run(*command.split(), "--json").json, answer)
