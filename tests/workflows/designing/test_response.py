import numpy as np
import pytest

import calib
from calib.errors import CalibError
from calib.hardware.sheet import unit_named
from instruments.files.reading import read_sweep
from tests import DATA, EXAMPLES
from tests.designer.specs import REFERENCE_CHAIN, designed, finite_elements, spec_with
from tests.truth import plane

LOPSIDED = [11.2, 7.4, 5.9, 9.6], [15.2, 17.6, 16.9], [1, 2.5, 1.5, 2]  # widths, lengths, walls


def typed(widths, lengths, walls, radius=""):
    nodes = ["S", *range(1, len(lengths) + 1), "L"]
    kinds = ["io", *["end"] * (len(lengths) - 1), "io"]
    irises = zip(nodes, nodes[1:], kinds, widths, walls, strict=False)
    rows = [f"iris {i}-{j},{kind},{width},{wall},," for i, j, kind, width, wall in irises]
    rows += [f"R{n},cavity,,,{length},{radius}" for n, length in enumerate(lengths, 1)]
    return "\n".join(["part,kind,width_mm,thickness_mm,length_mm,corner_radius_mm", *rows])


@pytest.fixture
def sheet(tmp_path):
    def save(text):
        (path := tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
        return path

    return save


def test_a_typed_sheet_gives_what_finite_elements_found(run, sheet, tmp_path):
    frequency, s11, s21 = finite_elements("windows.s2p")
    span = "--from", f"{frequency[0]}Hz", "--to", f"{frequency[-1]}Hz", "--points", frequency.size
    files = "--out", tmp_path / "a.s2p", "--plot", tmp_path / "a.svg"
    path = sheet(typed(*REFERENCE_CHAIN, [1.5] * 6, 3))
    run("response", path, "--guide", "WR-90", "--medium", "vacuum", *span, *files)
    found = read_sweep(tmp_path / "a.s2p")
    assert np.array([found.s["S11"], found.s["S21"]]) == pytest.approx(
        np.array([s11, s21]), abs=2e-4
    )
    assert found.origin.simulated
    assert "Group delay" in (tmp_path / "a.svg").read_text("utf-8")


def test_an_unsymmetrical_filter_with_loss_in_air(sheet):
    answer = calib.response(sheet(typed(*LOPSIDED, 2)), guide="WR-90", qu=2000)
    frequency = np.linspace(answer.from_hz, answer.to_hz, 101)
    sizes = (np.divide(each, 1e3) for each in LOPSIDED)
    truth = plane.response(22.86e-3, *sizes, 2e-3, frequency * 1.000569, qu=2000, order=3)
    found = answer.network(frequency).s
    assert abs(found[:, [0, 1, 1], [0, 0, 1]].T) == pytest.approx(np.abs(truth), abs=0.003)
    level = np.abs(truth[1])
    passing = frequency[level > level.max() / np.sqrt(2)]
    assert answer.passband_hz == pytest.approx(passing[[0, -1]], abs=np.diff(frequency)[0])


@pytest.mark.parametrize(
    "keys",
    [
        {"bandwidth": "40 MHz", "side_wall": ["2-3"], "material": "invar", "plating": "silver"},
        {"iris": "window", "corner_radius": "2 mm", "mode_index": 2, "material": "brass"},
    ],
)
def test_a_designs_sheet_holds_its_filter_whole(sheet, keys):

    cold = '[environment]\nmedium = "vacuum"\ntemperature = ["-30 C", "10 C"]\n'
    result = designed(spec_with(cold, order=3, **keys))
    answer, expected = (
        calib.response(sheet(result.design.sheet.text(unit_named("inch")))),
        result.design.sweep(),
    )
    assert answer.response(expected.frequency).s["S21"] == pytest.approx(
        expected.s["S21"], abs=2e-3
    )
    worst = result.as_json()["worst_insertion_loss_db"]
    assert answer.worst_insertion_loss_db == pytest.approx(worst, abs=0.005)


def test_a_released_sheet_is_judged_by_a_spec_in_its_air(run):
    """It was cut for vacuum and perfect walls, and leaves 12 dB in air and aluminium."""
    arguments = "response", DATA / "fem" / "inline.csv", "--spec", EXAMPLES / "inline.toml"
    answer = run(*arguments, "--json").json
    assert (answer["in_spec"], round(answer["return_loss_db"])) == (False, 12)
    assert "FAIL" in run(*arguments).out


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("iris 1-2,end,7.4,2.5,,\n", "", "no row for 1-2"),
        ("7.4", "74", "does not fit"),
        ("7.4", "", "empty"),
        ("17.6", "-17.6", "not above zero"),
        ("1-2,end", "1-2,io", "cannot be of the kind 'io'"),
        ("1-2,end", "1-2,side", "no field solution for a window in a side wall"),
        ("R3,", "R5,", "no part of a filter of order 3"),
    ],
)
def test_a_slip_in_a_typed_sheet_is_named(sheet, old, new, cause):
    with pytest.raises(CalibError, match=f"Cannot use the sheet.*{cause}"):
        calib.response(sheet(typed(*LOPSIDED).replace(old, new)), guide="WR-90")


def test_it_asks_for_what_the_sheet_lacks_and_refuses_what_it_cannot_solve(sheet):
    path = sheet(typed(*LOPSIDED))
    with pytest.raises(CalibError, match="Name the guide"):
        calib.response(path)
    with pytest.raises(CalibError, match="where the field solution of this filter ends"):
        calib.response(path, guide="WR-90", start="9GHz", stop="90GHz")
