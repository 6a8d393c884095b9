import pytest

from calib.errors import CalibError
from calib.hardware.sheet_reading import read_sheet

SHEET = (
    "part,kind,width_mm,thickness_mm,length_mm,height_mm,depth_mm,thread\n"
    "S-1,io,10,2\n1-2,end,6,2\n2-L,io,10,2\nR1,,22.86,,16,10.16\nR2,,22.86,,16,10.16\n"
    "screws are silver plated\n{},,,,,0.4,M2\n"
)


def test_a_misnamed_screw_is_never_left_out(tmp_path):
    path = tmp_path / "typed.csv"
    path.write_text(SHEET.format("Screw_R1,"), encoding="utf-8")
    assert read_sheet(path).filter.screws[1, 1].depth == pytest.approx(0.4e-3)
    for row in ("scerw R1,screw", "screw 1,"):
        path.write_text(SHEET.format(row), encoding="utf-8")
        with pytest.raises(CalibError, match=r"Row 8.*is no part"):
            read_sheet(path)


@pytest.mark.parametrize(
    ("text", "medium", "celsius", "qu"),
    [
        ("vacuum", "vacuum", 20, None),
        ("Vacuum from −40 to 60°C", "vacuum", 10, None),
        ("air at 23,5 °C, 50 % humidity and 1013 hPa, and walls with Qu = 3830", "air", 23.5, 3830),
    ],
)
def test_conditions_that_were_typed_are_read(tmp_path, text, medium, celsius, qu):
    path = tmp_path / "typed.csv"
    path.write_text(
        "part,width_mm,thickness_mm,length_mm,height_mm,conditions\n"
        f'S-1,10,2\n1-L,10,2\nR1,22.86,,16,10.16,"{text}"\n',
        encoding="utf-8",
    )
    found = read_sheet(path).filter.conditions
    assert (found.medium, found.celsius, found.qu) == (medium, celsius, qu)
