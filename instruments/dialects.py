"""The analyzer families, and how to tell them apart. Light enough for `calib --help` to import."""

import re
from enum import StrEnum

from instruments.errors import InstrumentError

SIMULATOR_SERIAL = "calib-simulator"  # in the identity reply of our simulator, and no other


class Dialect(StrEnum):
    PNA = "pna"
    E5080 = "e5080"  # the PNA's newer command form
    ENA = "ena"
    FIELDFOX = "fieldfox"
    ROHDE_SCHWARZ = "rohde-schwarz"
    COPPER_MOUNTAIN = "copper-mountain"
    SHOCKLINE = "shockline"
    VECTORSTAR = "vectorstar"
    HP = "hp"


_KEYSIGHT = "KEYSIGHT|AGILENT"
_MAKER_AND_MODEL = {
    Dialect.PNA: (_KEYSIGHT, r"N52\d\d|E83\d\d|E880\d|N338\d"),
    Dialect.E5080: (_KEYSIGHT, r"E508\d|P93\d\d|P50\d\d|M98\d\d|M937\d"),
    Dialect.ENA: (_KEYSIGHT, r"E50[67]\d"),
    Dialect.FIELDFOX: (_KEYSIGHT, r"N99\d\d"),
    Dialect.ROHDE_SCHWARZ: (r"ROHDE\W*SCHWARZ", "ZN[ABCDL]|ZV[ABLT]"),
    Dialect.COPPER_MOUNTAIN: ("CMT|COPPER MOUNTAIN", ""),
    Dialect.SHOCKLINE: ("ANRITSU", r"MS46[1-5]\d\d"),
    Dialect.VECTORSTAR: ("ANRITSU", r"MS464\d"),
    Dialect.HP: (r"HEWLETT\W*PACKARD|HP|AGILENT", "(HP ?)?87(19|20|22|53)"),
}


def dialect_of(identity: str) -> Dialect:
    """The dialect of the analyzer that gave this identity reply."""
    maker, model, *_ = (field.strip(" \t\"'") for field in f"{identity},".upper().split(","))
    for dialect, (makers, models) in _MAKER_AND_MODEL.items():
        if re.match(makers, maker) and re.match(models, model):
            return dialect
    raise InstrumentError(
        f"'{identity[:120]}' is not a network analyzer that calib knows. If it takes the commands "
        f"of a known family, name that with --dialect ({', '.join(Dialect)}). Otherwise save a "
        "Touchstone file on it, and give that with --file."
    )
