"""A design's folder, whatever interrupts the writing."""

import os
from contextlib import suppress
from pathlib import Path

import pytest

from calib.workflows.designing.folder import write_design

NAMES = ("dimensions.csv", "drawing.pdf", "pieces/01-body.dxf", "report.html")
FIRST = dict.fromkeys([*NAMES, "filter.step", "pieces/02-lid.step"], b"first")
SECOND = dict.fromkeys(NAMES, b"second")
MOVES = len(FIRST) + len(SECOND)


def held_by(folder):
    paths = [*folder.glob("*.*"), *folder.glob("pieces/*")]
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in paths if p.is_file()}


def test_every_other_sheet_is_kept_with_its_drawings_and_the_users_files_stay(tmp_path):
    write_design(FIRST, tmp_path)
    (tmp_path / "pieces" / "01-body.nc").write_bytes(b"G0")
    _, (warning,) = write_design(SECOND, tmp_path)
    assert str(tmp_path / "earlier" / "1") in warning
    assert held_by(tmp_path) == SECOND | {"pieces/01-body.nc": b"G0"}
    write_design(FIRST, tmp_path)
    assert [held_by(tmp_path / "earlier" / number) for number in "12"] == [FIRST, SECOND]


def test_the_same_sheet_is_replaced_without_a_word(tmp_path):
    write_design(FIRST, tmp_path)
    assert write_design({"dimensions.csv": b"first"}, tmp_path)[1] == []
    assert [p.name for p in tmp_path.rglob("*") if p.is_file()] == ["dimensions.csv"]


@pytest.mark.parametrize("contents", [FIRST, SECOND], ids=["same sheet", "other sheet"])
def test_a_choice_leaves_with_its_design(tmp_path, contents):
    write_design(FIRST | {"chosen.toml": b"order = 3"}, tmp_path, "order = 3")
    _, (warning,) = write_design(contents, tmp_path, "order = 4")
    assert "another design" in warning
    assert held_by(tmp_path) == contents
    assert held_by(tmp_path / "earlier" / "1") == FIRST | {"chosen.toml": b"order = 3"}


def test_a_choice_that_is_being_designed_from_stays_as_it_was_saved(tmp_path):
    write_design(FIRST | {"chosen.toml": b"order = 3"}, tmp_path, "order = 3")
    (tmp_path / "chosen.toml").write_bytes(edited := "order = 4\r\n".encode("utf-16"))
    write_design(SECOND, tmp_path, "order = 4\n")
    assert held_by(tmp_path) == SECOND | {"chosen.toml": edited}


def test_the_same_sheet_again_loses_no_edit_and_no_copy(tmp_path):
    write_design(FIRST, tmp_path)
    (tmp_path / "pieces" / "01-body-old.dxf").write_bytes(b"copy")
    assert write_design(FIRST, tmp_path)[1] == []
    (drawing := tmp_path / "drawing.pdf").write_bytes(b"marked up")
    os.utime(drawing, (0, drawing.stat().st_mtime + 60))
    _, (warning,) = write_design(FIRST, tmp_path)
    assert "changes to drawing.pdf" in warning
    assert held_by(tmp_path) == FIRST | {"pieces/01-body-old.dxf": b"copy"}
    assert held_by(tmp_path / "earlier" / "1") == FIRST | {"drawing.pdf": b"marked up"}


@pytest.mark.parametrize("held", range(MOVES))
def test_a_file_that_is_held_open_leaves_the_earlier_design_whole(tmp_path, monkeypatch, held):
    write_design(FIRST, tmp_path)
    replace, turns = Path.replace, iter(range(99))

    def refuse_one(source, place):
        if next(turns) == held:
            raise PermissionError(13, "The file is being used by another process", str(source))
        return replace(source, place)

    monkeypatch.setattr(Path, "replace", refuse_one)
    with pytest.raises(PermissionError):
        write_design(SECOND, tmp_path)
    assert held_by(tmp_path) == FIRST


@pytest.mark.parametrize("done", range(MOVES))
def test_a_kill_mixes_nothing_and_loses_nothing(tmp_path, monkeypatch, done):
    write_design(FIRST, tmp_path)
    replace, turns = Path.replace, iter(range(99))

    def until_killed(source, place):
        if next(turns) >= done:
            raise SystemExit
        return replace(source, place)

    with monkeypatch.context() as dead, suppress(SystemExit):
        dead.setattr(Path, "replace", until_killed)
        dead.setattr("shutil.rmtree", lambda *_, **__: None)
        write_design(SECOND, tmp_path)
    left = held_by(tmp_path)
    assert len(set(left.values())) <= 1
    assert left == FIRST or "dimensions.csv" not in left

    write_design(SECOND, tmp_path)
    assert held_by(tmp_path) == SECOND
    assert not list(tmp_path.glob(".*"))
    kept = [item for shelf in tmp_path.glob("earlier/*") for item in held_by(shelf).items()]
    assert FIRST.items() <= set(kept)
