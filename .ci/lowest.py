"""What old libraries got wrong without failing: run in a folder that holds the examples."""

from pathlib import Path

import ezdxf

import calib

for name in "inline", "windows":
    design = calib.design(f"{name}.toml", out=name)
    space = ezdxf.readfile(Path(name, "drawing.dxf")).modelspace()
    blocks = [dimension.get_geometry_block() for dimension in space.query("DIMENSION")]
    printed = {text.text for block in blocks for text in block.query("MTEXT")}
    iris = design.irises[0]
    size = f"Ø{iris.diameter_mm:.3f}" if "diameter_mm" in iris else f"{iris.width_mm:.3f}"
    assert size in printed, printed
    assert not any("<>" in text for text in printed), printed
    assert Path(name, "filter.step").read_bytes().count(b"MANIFOLD_SOLID_BREP") == 1
