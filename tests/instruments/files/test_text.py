import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from instruments.files.text import decode

TABLE = "name,kind,guide,f0_ghz,diameter_mm,thickness_mm,k,note\nA,end,WR-90,12,4.4,1.23,0.004,{}\n"
WESTERN = "°µØ×³äöüßé±½”– abC12"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@given(note=st.text(WESTERN + "−ΩФи滤", max_size=6))
@example(note="µ−C滤½и")
def test_unicode_is_never_taken_for_a_code_page(encoding, note):
    assert decode(TABLE.format(note).encode(encoding)) == TABLE.format(note)


@pytest.mark.parametrize("note", ["Ø", "23 °C", "5 µm", "k × 10³", "São João", "0.174”"])
def test_one_accent_is_enough_for_windows_1252(note):
    assert decode(TABLE.format(note).encode("cp1252")) == TABLE.format(note)
