"""<Weights>: ours holds the cells, and TMVA's only the base cell of the foams in the file beside it."""

from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.files import companions, xml
from tmvalib.blocks.foam.cells import BaseCell, Foam
from tmvalib.blocks.foam.root_file import read_foams
from tmvalib.data.info import MULTICLASS, DataInfo
from tmvalib.errors import WeightFileError
from tmvalib.methods.pdefoam.options import Mode, foam_mode
from tmvalib.methods.pdefoam.responses import Response, TmvaResponse
from tmvalib.options import Options

_GROWN_BY_TMVA = "GrownByTMVA"
_TMVA_NAMES = {
    Mode.DISCRIMINANT: ["DiscrFoam"],
    Mode.SEPARATE: ["SignalFoam", "BgFoam"],
    Mode.MONO_TARGET: ["MonoTargetRegressionFoam"],
    Mode.MULTI_TARGET: ["MultiTargetRegressionFoam"],
}


def write_response(response: Response) -> Element:
    origin = {_GROWN_BY_TMVA: True} if isinstance(response, TmvaResponse) else {}
    weights = xml.element("Weights", NFoams=len(response.foams), **origin)
    xml.add_matrix(weights, "BaseCell", np.array([response.base.low, response.base.high]))
    for foam in response.foams:
        foam.add_to(weights)
    return weights


def _tmva_base(weights: Element, dimensions: int) -> BaseCell:
    corners = []
    for tag in ("Xmin", "Xmax"):
        nodes = sorted(xml.children(weights, tag, dimensions), key=lambda node: xml.attribute(node, "Index", int))
        corners.append([xml.attribute(node, "Value", float) for node in nodes])
    return BaseCell(*np.array(corners, np.float32).astype(np.float64))


def _tmva_foams(weights: Element, mode: Mode, info: DataInfo, dimensions: int) -> list[Foam]:
    own_name = weights.get(companions.OWN_FILE) or companions.weight_file().name
    path = companions.beside(own_name.removesuffix(".gz").removesuffix(".xml") + "_foams.root")
    if info.analysis == MULTICLASS:
        return read_foams(path, [f"MultiClassFoam{k}" for k in range(len(info.classes))], dimensions, False)
    return read_foams(path, _TMVA_NAMES[mode], dimensions, mode in (Mode.SEPARATE, Mode.MULTI_TARGET))


def read_response(weights: Element, options: Options, info: DataInfo, foam_count: int) -> Response:
    mode = foam_mode(options, info)
    dimensions = len(info.variables) + len(info.targets) * (mode == Mode.MULTI_TARGET)
    by_tmva = "NFoams" not in weights.attrib or _GROWN_BY_TMVA in weights.attrib
    if "NFoams" in weights.attrib:
        base = BaseCell(*xml.matrix(xml.child(weights, "BaseCell"), 2, dimensions))
        foams = [Foam.read(node, dimensions) for node in xml.children(weights, "Foam", foam_count)]
    else:
        foams, base = _tmva_foams(weights, mode, info, dimensions), _tmva_base(weights, dimensions)
    if not ((base.low < base.high).all() and 1e-100 < options["VolFrac"] < 1e100):
        raise WeightFileError("the file is inconsistent: the base cell or VolFrac has no usable width.")
    for cells in (foam.cells for foam in foams):
        low, high = cells.bounds
        # TMVA goes on splitting around a discrete value until a cell has no width left.
        if not ((high - low > -1e-12).all() if by_tmva else (low < high).all() and (cells.volumes > 0).all()):
            raise WeightFileError("the file is inconsistent: a cell of a foam is split outside its own range.")
    response = (TmvaResponse if by_tmva else Response)(base, foams, options, info)
    _ = response.lookups  # raises now if an option cannot be read
    return response
