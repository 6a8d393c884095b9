import csv
import errno
import re
from pathlib import Path

import ezdxf
import numpy as np
import pytest

from calib.filters.reading import load_spec
from calib.report.design.summary import outlook
from calib.workflows.designing.design import fixture_name
from calib.workflows.designing.folder import write_design
from instruments.files.reading import read_sweep
from instruments.sweep import decibels
from tests.designer.specs import EXAMPLES, designed, matrix_table, sizes_in, spec_text, spec_with
from tests.touchstone import write_touchstone


@pytest.fixture
def spec(tmp_path):
    path = tmp_path / "unit.toml"
    path.write_text(spec_text(), encoding="utf-8")
    return path


def sheet_in(folder):
    text = (folder / "dimensions.csv").read_text(encoding="utf-8-sig")
    return {row["part"]: row for row in csv.DictReader(text.splitlines())}


def test_the_papers_filter_meets_its_spec(run):
    assert run("design", EXAMPLES / "paper.toml", "--trials", 0, "--json").json["in_spec"]


def test_shows_what_the_json_holds(run, spec):
    document, text = run("design", spec, "--json").json, run("design", spec).out
    assert [iris["name"] for iris in document["irises"]] == ["S-1", "1-2", "2-3", "3-4", "4-L"]
    assert [cavity["name"] for cavity in document["cavities"]] == ["R1", "R2", "R3", "R4"]
    assert (document["model"], document["irises"][0]["u_diameter_mm"]) == ("fullwave", None)
    assert re.search(rf"1-2 +end +{document['irises'][1]['diameter_mm']:.4f}", text)
    assert re.search(rf"R2 +{document['cavities'][1]['length_mm']:.4f}", text)


def test_passes_its_options_on(run, spec):
    options = "--step 1mil --cavities-high 9MHz --irises-under 3 --tolerance 5um --accept-db 15"
    document = run("design", spec, *options.split(), "--seed", 4, "--trials", 7, "--json").json
    choices = {"step": 25.4e-6, "cavities_high": 9e6, "irises_under": 0.03, "tolerance": 5e-6}
    expected = designed(load_spec(spec), accept_db=15, seed=4, trials=7, **choices).as_json()
    assert document["cavities"][0] == pytest.approx(expected["cavities"][0])
    for key in "trials", "seed", "tolerance_mm", "accept_db", "median_return_loss_db":
        assert document["monte_carlo"][key] == pytest.approx(expected["monte_carlo"][key])


@pytest.mark.parametrize(
    ("name", "units", "scale"), [("inline", "inch", 25.4), ("folded", "mm", 1)]
)
def test_the_files_hold_the_design(run, tmp_path, name, units, scale):
    out, path = tmp_path / "a" / "b", EXAMPLES / f"{name}.toml"
    document = run("design", path, "--out", out, "--units", units, "--trials", 20, "--json").json
    assert document["in_spec"]
    diameters = [iris["diameter_mm"] / scale for iris in document["irises"]]
    lengths = [cavity["length_mm"] / scale for cavity in document["cavities"]]

    rows = sheet_in(out).values()
    for column, expected in (f"diameter_{units}", diameters), (f"length_{units}", lengths):
        cells = [float(row[column]) for row in rows if row[column]]
        assert cells == pytest.approx(expected, abs=6e-5 / scale)

    drawing = ezdxf.readfile(out / "drawing.dxf")
    space = drawing.modelspace()
    assert not drawing.audit().has_errors
    assert drawing.units == {"mm": 4, "inch": 1}[units]
    drawn = {round(2 * circle.dxf.radius, 6) for circle in space.query('CIRCLE[layer=="IRIS"]')}
    expected = sorted({round(diameter, 6) for diameter in diameters})
    assert sorted(drawn) == pytest.approx(expected, abs=6e-4 / scale)
    printed = [
        float(text.text.lstrip("Ø"))
        for dimension in space.query("DIMENSION")
        for text in dimension.get_geometry_block().query("MTEXT")
    ]
    for size in diameters + lengths:
        assert min(abs(size - shown) for shown in printed) < 6e-4 / scale

    sweep = read_sweep(out / "response.s2p")
    centre = np.interp(load_spec(path).f0, sweep.frequency, decibels(sweep.s["S21"]))
    assert -centre == pytest.approx(document["insertion_loss_db"], abs=1e-3)
    assert sweep.origin.simulated

    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/svg+xml') == 3
    assert "fullwave" in page
    assert "://" not in page


@pytest.mark.parametrize(
    "side_wall", [["2-3", "1-4"], ["1-2", "3-4"]], ids=["hairpin", "straight through"]
)
def test_folded_cavities_meet_at_their_walls(side_wall):
    entries = {"S-1": 1.03, "1-2": 0.9, "2-3": 0.7, "3-4": 0.9, "4-L": 0.9, "1-4": 0.1}
    spec = spec_with(matrix_table(entries), side_wall=side_wall, side_wall_thickness="2 mm")
    design = designed(spec, "formula").design
    centres, lengths = np.array(design.cut.drawn.layout.cavities), design.cut.drawn.lengths
    for i, j in (0, 1), (1, 2), (2, 3), (0, 3):
        along, across = abs(centres[i] - centres[j])
        if (i + 1, j + 1) in spec.side_wall:
            assert (along, across) == (pytest.approx(0, abs=1e-3), pytest.approx(24.86e-3))
        else:
            gap = along - (lengths[i] + lengths[j]) / 2
            assert (gap, across) == (pytest.approx(0.8e-3, abs=1e-9), 0)


def test_a_name_stays_text_in_every_file(tmp_path):
    name = "=1+1 <b>$x_$ %%c 滤波器"
    designed(spec_with(name=name, order=2)).write(tmp_path)
    assert sheet_in(tmp_path)["R1"]["filter"] == f"'{name}"
    assert "<b>" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    texts = ezdxf.readfile(tmp_path / "drawing.dxf").modelspace().query("TEXT")
    assert name.replace("%", "%%%") in [text.dxf.text for text in texts]


def test_a_file_that_cannot_be_replaced_leaves_the_others_alone(run, spec, tmp_path):
    (tmp_path / "dimensions.csv").write_text("earlier", encoding="utf-8")
    (tmp_path / "report.html").mkdir()
    assert "report.html" in run("design", spec, "--out", tmp_path, "--trials", 0, status=1).err
    assert (tmp_path / "dimensions.csv").read_text(encoding="utf-8") == "earlier"


def test_a_full_disk_leaves_the_earlier_design_whole(run, spec, tmp_path, monkeypatch):
    out, write_bytes = tmp_path / "out", Path.write_bytes
    names = "dimensions.csv", "drawing.dxf", "drawing.pdf", "filter.step", "response.s2p"
    earlier = dict.fromkeys([*names, "report.html"], b"earlier")
    write_design(earlier, out)

    def fill_up(path, content):
        if path.name.startswith("report.html"):
            write_bytes(path, content[:100])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(path, content)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    spec.write_text(spec_text(order=2), encoding="utf-8")
    assert re.search("space|full", run("design", spec, "--out", out, "--trials", 0, status=1).err)
    assert {path.name: path.read_bytes() for path in out.iterdir()} == earlier


def test_shows_the_specs_own_warnings(run, spec):
    spec.write_text(spec_text(matrix_table({"S-1": 0.5, "1-2": 0.3, "2-L": 0.5}), order=2))
    assert "does not pass the stated band" in run("design", spec, "--trials", 0).err


def test_a_golden_unit_is_cut_again(run, spec, tmp_path):
    good = designed(spec_with(order=3, bandwidth="40 MHz", return_loss_db=26, qu=6000))
    write_touchstone(good.design.sweep(), tmp_path / "good.s2p")
    text = spec_text(order=3, bandwidth="40 MHz", qu=6000, golden="good.s2p")
    spec.write_text(text, encoding="utf-8")
    copied = sizes_in(run("design", spec, "--trials", 0, "--json").json)
    assert np.hstack(copied) == pytest.approx(np.hstack(sizes_in(good.as_json())), abs=3e-6)


def test_a_low_yield_is_never_a_pass():
    spec = spec_with(order=2)
    tight, loose = (designed(spec, trials=50, tolerance=t).design for t in (1e-6, 50e-6))
    assert (outlook(tight)[0], outlook(loose)[0]) == ("pass", "doubt")
    assert outlook(designed(spec).design)[0] == "doubt"


def test_registered_irises_follow_the_design_when_it_changes(run, spec):
    def stored():
        return {f["name"]: f["diameter_mm"] for f in run("fixture", "list", "--json").json}

    for _ in range(2):
        document = run("design", spec, "--register", "--trials", 0, "--json").json
    expected = {fixture_name("unit", i["name"]): i["diameter_mm"] for i in document["irises"]}
    assert stored() == pytest.approx(expected, abs=6e-5)
    spec.write_text(spec_text(order=5), encoding="utf-8")
    document = run("design", spec, "--register", "--trials", 0, "--json").json
    changed = {fixture_name("unit", i["name"]): i["diameter_mm"] for i in document["irises"]}
    assert changed["unit-1-2"] < expected["unit-1-2"] - 0.01
    assert stored() == pytest.approx(expected | changed, abs=6e-5)


def test_a_spec_from_notepad_gives_the_same_design(run, spec):
    expected = run("design", spec, "--trials", 0, "--json").json
    spec.write_bytes(spec_text().replace("\n", "\r\n").encode("utf-16"))
    assert run("design", spec, "--trials", 0, "--json").json == expected
