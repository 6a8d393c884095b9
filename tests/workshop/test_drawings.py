"""The drawings, read back as a CAD program reads them."""

import io
import re
import warnings
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import ezdxf
import pytest

from calib.hardware.sheet import unit_named
from calib.iris.screw import parse_thread
from calib.iris.shape import Shape
from calib.workshop.dxf import dxf_text
from calib.workshop.files import filter_drawings
from calib.workshop.picture import drawing_figure, drawing_pdf
from calib.workshop.title import round_tolerance
from tests.report.pdf import lines_of
from tests.workshop.parts import design_of, of_filter, of_fixture


def read_back(drawings, piece=None):
    items = {item.stem: item for item in drawings.assembly.items}
    drawing = drawings.of_piece(items[piece]) if piece else drawings.drawing
    document = ezdxf.read(io.StringIO(dxf_text(drawing)))
    assert not document.audit().has_errors
    return document.modelspace()


def printed(dimensions):
    return [text.text for each in dimensions for text in each.get_geometry_block().query("MTEXT")]


def ordinates(space):
    """Along the guide, from left to right."""
    along = [each for each in space.query("DIMENSION") if each.dxf.dimtype & 71 == 70]
    return printed(sorted(along, key=lambda each: each.dxf.defpoint2.x))


def words(space):
    return " ".join(text.dxf.text for text in space.query("TEXT"))


def circles(space, layer):
    found = space.query(f'CIRCLE[layer=="{layer}"]')
    return [
        (*(round(at, 3) for at in c.dxf.center.vec2), round(2 * c.dxf.radius, 3)) for c in found
    ]


@pytest.mark.parametrize(("units", "per_metre"), [("mm", 1e3), ("inch", 1e3 / 25.4)])
def test_a_chain_adds_up_as_printed(units, per_metre):
    design, drawings = of_filter("windows", units)
    space = read_back(drawings, "01-body")
    digits = [int(figures.replace(".", "")) for figures in ordinates(space)]
    steps = [after - before for before, after in pairwise(digits)]
    scale = per_metre * 10 ** len(ordinates(space)[0].partition(".")[2])
    assert steps[2:-2:2] == [round(length * scale) for length in design.cut.drawn.lengths]
    assert set(steps[1::2]) == {round(1.5e-3 * scale)}
    linear = [each for each in space.query("DIMENSION") if each.dimtype == 0]
    assert {*steps[::2], digits[-1]} <= {int(each.replace(".", "")) for each in printed(linear)}


def test_each_view_measures_from_its_own_datum():
    space = read_back(of_fixture("io", Shape.WINDOW), "01-body")
    upward = [each for each in space.query("DIMENSION") if each.dxf.dimtype & 71 == 6]
    downward = printed(sorted(upward, key=lambda each: -each.dxf.defpoint2.y))
    assert downward == ["23.500", "11.430", "11.430", "23.500", "0.000", "10.160", "26.000"]


def test_the_plates_and_spacers_add_up_to_their_assembly():
    _, drawings = of_filter("inline")
    items, total = drawings.assembly.items, 0.0
    assert [len(item.uses) for item in items] == [2] * 7 + [1]  # mirror images are one piece
    for item in items:
        total += len(item.uses) * float(ordinates(read_back(drawings, item.stem))[-1])
    assert f"{total:.3f}" in printed(read_back(drawings).query("DIMENSION"))


def test_what_is_cut_is_closed_and_on_its_own_layer():
    space = read_back(of_fixture("io", Shape.WINDOW, radius=3), "01-body")
    assert all(outline.closed for outline in space.query("LWPOLYLINE"))
    (pocket,) = space.query('LWPOLYLINE[layer=="POCKETS"]')
    arcs = [each for each in pocket.virtual_entities() if each.dxftype() == "ARC"]
    assert [arc.dxf.radius for arc in arcs] == pytest.approx([3] * 6)
    assert {"R3.000", "8.000", "17.000"} <= set(printed(space.query("DIMENSION")))
    assert {size for _, _, size in circles(space, "TAP")} == {2.5, 3.372}  # for M3 and 8-32
    assert [size for _, _, size in circles(space, "REAM")] == [3, 3]
    assert "At y -21.340: x -15.490, 15.490" in words(space)  # UG-39/U, from the joint


def test_the_lid_is_tapped_for_each_screw_and_the_assembly_gives_its_depth():
    design = design_of("windows")
    screws = {(1, 1): parse_thread("M2x0.25").at(1.25e-3), (1, 2): parse_thread("4-40").at(2e-3)}
    part, cut = design.cut.drawn.with_screws(screws), replace(design.cut)
    vars(cut)["drawn"] = part
    drawings = filter_drawings(replace(design, cut=cut), unit_named("mm"))
    lid, first = read_back(drawings, "02-lid"), round(1e3 * part.lengths[0], 3)
    on_axis = [value for circle in sorted(circles(lid, "TAP")) if not circle[1] for value in circle]
    assert on_axis == pytest.approx([24.5 + first / 2, 0, 1.75, 25.25 + first, 0, 2.21], abs=1e-3)
    assert "tap M2x0.25, through" in words(lid)
    assert "R1 (M2x0.25) 1.250; 1-2 (4-40) 2.000" in words(read_back(drawings))


def test_a_piece_states_its_metal_plating_and_revision():
    design, drawings = of_filter("inline", plating="silver")
    said = words(read_back(drawings, "02-iris-plate"))
    for part in design.spec.material, design.sheet.revision, "±0.01", "Ra 0.4 µm", "Make 2":
        assert part in said
    # Five skin depths of 0.6 µm, rounded up.
    assert re.search(r"4 µm of silver.* 0\.004 under.* 0\.008 wider", said)
    assert "SIMULATED" not in said


def test_every_sheet_from_a_simulated_model_says_so():
    drawings = of_fixture("side", warnings=("m@1 was fitted to simulated results.",))
    for piece in None, "01-lower-half", "02-upper-half":
        assert "SIMULATED" in words(read_back(drawings, piece))


def test_the_pdf_is_one_page_of_a_standard_size():
    pdf = drawing_pdf(of_fixture("side").drawing, "T1")
    (box,) = re.findall(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+) \]", pdf)
    assert sorted(round(float(side) / 72 * 25.4) for side in box) in ([210, 297], [297, 420])


def test_the_pdf_says_what_the_dxf_does():
    drawings = of_fixture("end", Shape.WINDOW, radius=3)
    said = lines_of(drawing_pdf(drawings.drawing, "T1"))
    space = read_back(drawings)
    written = [*printed(space.query("DIMENSION")), *(text.dxf.text for text in space.query("TEXT"))]
    assert sorted(said) == sorted(written)


@pytest.mark.parametrize("name", ["Фильтр 50 Ω, 3 µm", "滤波器 A", "필터", r"<b>&amp; (\1) $x$"])
def test_a_name_in_any_script_stays_text(name):
    drawings = of_fixture("io")
    drawing = replace(drawings, title=replace(drawings.title, name=name)).drawing
    assert name in lines_of(drawing_pdf(drawing, name))
    assert name in ElementTree.fromstring(drawing_figure(drawing)).itertext()


@pytest.mark.parametrize("name", ["滤波器 🙂", "Größe\tµ\x85"])
def test_letters_that_the_font_lacks_raise_no_warning(name, caplog):
    drawings = of_fixture("io")
    drawing = replace(drawings, title=replace(drawings.title, name=name)).drawing
    with warnings.catch_warnings(action="error"):
        assert drawing_pdf(drawing, name).startswith(b"%PDF")
        assert name[:3] in drawing_figure(drawing).decode()
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(
    ("microns", "units", "shown"),
    [(10, "mm", "0.01"), (10, "inch", "0.0004"), (12.7, "inch", "0.0005"), (12.7, "mm", "0.012")],
)
def test_a_tolerance_is_round_and_hardly_looser(microns, units, shown):
    assert round_tolerance(microns * 1e-6, unit_named(units)) == shown
