"""STEP files, by OpenCASCADE. It is a program of its own, which imports nothing of calib.

Its input is a folder, and what `steps.solids` says of each file. It writes them there by number.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any

from OCP.BOPAlgo import BOPAlgo_BOP, BOPAlgo_CUT, BOPAlgo_FUSE
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakeWire,
)
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder, BRepPrimAPI_MakePrism
from OCP.GC import GC_MakeArcOfCircle
from OCP.gp import gp_Ax2, gp_Ax3, gp_Dir, gp_Pnt, gp_Trsf, gp_Vec
from OCP.IFSelect import IFSelect_RetDone
from OCP.Interface import Interface_Static
from OCP.ShapeUpgrade import ShapeUpgrade_UnifySameDomain
from OCP.STEPCAFControl import STEPCAFControl_Writer
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_Label
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Shape
from OCP.XCAFDoc import XCAFDoc_DocumentTool

Json = dict[str, Any]


def main() -> None:
    folder, files = json.load(sys.stdin)
    solids = {
        key: (file["name"], _solid(file["joined"], file["removed"]))
        for key, file in files.items()
        if "joined" in file
    }
    for number, (key, file) in enumerate(files.items()):
        _write(Path(folder, str(number)), key, file, solids)
    os._exit(0)  # Unloading OpenCASCADE would take as long as the work.


def _solid(joined: list[Json], removed: list[Json]) -> TopoDS_Shape:
    solid = _prism(joined[0])
    for kind, tools in (BOPAlgo_FUSE, joined[1:]), (BOPAlgo_CUT, removed):
        if tools:
            operation = BOPAlgo_BOP()
            operation.SetOperation(kind)
            operation.AddArgument(solid)
            for tool in tools:
                operation.AddTool(_prism(tool))
            operation.Perform()
            solid = operation.Shape()
    tidy = ShapeUpgrade_UnifySameDomain(solid)
    tidy.Build()
    return TopExp_Explorer(tidy.Shape(), TopAbs_SOLID).Current()


def _prism(shape: Json) -> TopoDS_Shape:
    along = gp_Vec(*shape["along"])
    if "radius" in shape:
        axis = gp_Ax2(gp_Pnt(*shape["centre"]), gp_Dir(along))
        return BRepPrimAPI_MakeCylinder(axis, shape["radius"], along.Magnitude()).Shape()
    wire = BRepBuilderAPI_MakeWire()
    for edge in shape["edges"]:
        points = [gp_Pnt(*point) for point in edge]
        curve = points if len(points) == 2 else [GC_MakeArcOfCircle(*points).Value()]
        wire.Add(BRepBuilderAPI_MakeEdge(*curve).Edge())
    return BRepPrimAPI_MakePrism(BRepBuilderAPI_MakeFace(wire.Wire()).Face(), along).Shape()


def _write(path: Path, own: str, file: Json, solids: Json) -> None:
    """One solid, or else an assembly of those that are placed."""
    document = TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    shapes, placed = XCAFDoc_DocumentTool.ShapeTool_s(document.Main()), file.get("placed", [])
    labels = {}
    for key in dict.fromkeys([place["file"] for place in placed] or [own]):
        name, solid = solids[key]
        labels[key] = _named(shapes.AddShape(solid, False), name)
    assembly = _named(shapes.NewShape(), file["name"]) if placed else None
    for place in placed:
        (x, _, z), move = place["signs"], gp_Trsf()
        frame = gp_Ax3(gp_Pnt(*place["origin"]), gp_Dir(0, 0, z), gp_Dir(x, 0, 0))
        move.SetDisplacement(gp_Ax3(), frame)
        shapes.AddComponent(assembly, labels[place["file"]], TopLoc_Location(move))
    shapes.UpdateAssemblies()
    writer = STEPCAFControl_Writer()
    Interface_Static.SetIVal_s("write.surfacecurve.mode", 0)  # halves the file
    if not writer.Transfer(document) or writer.Write(str(path)) != IFSelect_RetDone:
        sys.exit(f"Cannot write '{path}'. Is its disk full?")


def _named(label: TDF_Label, name: str) -> TDF_Label:
    TDataStd_Name.Set_s(label, TCollection_ExtendedString(name, True))
    return label


if __name__ == "__main__":
    main()
