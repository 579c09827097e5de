"""<MethodSetup>: everything in a weight file around the method's own <Weights>."""

import json
import re
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.files import companions, xml
from tmvalib.base.files.atomic import PathLike
from tmvalib.blocks.transforms.chain import Chain
from tmvalib.data.info import CLASSIFICATION
from tmvalib.errors import ConfigError, FormulaError, WeightFileError, concerning, quoted
from tmvalib.methods.contract import Method
from tmvalib.training.catalogue import method_class
from tmvalib.training.common_options import option_table
from tmvalib.training.model import Model
from tmvalib.training.output_pdfs import OutputPdfs
from tmvalib.training.weight_file import document
from tmvalib.training.weight_file.columns import read_info, write_info
from tmvalib.training.weight_file.conversion import as_stored, is_original, load_original
from tmvalib.training.weight_file.stored_options import read_options, write_options
from tmvalib.version import __version__

FORMAT_VERSION = 1


def _layout_release(method: Method) -> str:
    """Only in a file of an older release does TMVA's Reader compute an MLP's tanh exactly. It reads all else alike."""
    has_tanh = method.type_name == "MLP" and method.options["NeuronType"] == "tanh"
    return "4.2.0 [262656]" if has_tanh else "4.2.1 [262657]"


def to_element(model: Model, tag: str = "MethodSetup") -> Element:
    method = as_stored(model.method)
    root = xml.element(tag, Method=f"{method.type_name}::{model.name}")
    options, other_options = write_options(method)
    # TMVA's Reader chooses layouts by the releases. No date, time, user or path: equal trainings give equal bytes.
    facts = {
        "TMVA Release": _layout_release(method),
        "ROOT Release": "6.40/00 [403456]",
        "Creator": "tmvalib",
        "Training events": model.training_events,
        "AnalysisType": model.info.analysis.capitalize(),
        "tmvalib version": __version__,
        "tmvalib format": FORMAT_VERSION,
        "tmvalib defaults": method.options.defaults,
        "tmvalib options": json.dumps(other_options),
    }
    if method.chosen:
        facts["tmvalib chosen"] = json.dumps(dict(method.chosen), default=np.generic.item)
    general = xml.add(root, "GeneralInfo")
    for name, value in facts.items():
        xml.add(general, "Info", name=name, value=value)
    root.append(options)
    write_info(root, model.info)
    root.append(model.chain.to_xml())
    root.append(model.output_pdfs.to_xml() if model.output_pdfs else xml.element("MVAPdfs"))
    root.append(method.write_weights())
    return root


def _release(facts: dict[str, str]) -> tuple[int, int, int]:
    match = re.search(r"\[(\d{1,9})\]", facts.get("TMVA Release") or facts.get("TMVA", ""))
    code = int(match[1]) if match else 0
    return code >> 16, code >> 8 & 255, code & 255


def _origin(facts: dict[str, str]) -> str:
    if "tmvalib version" in facts:
        return f"tmvalib {facts['tmvalib version']}"
    releases = {program: facts.get(f"{program} Release", "").partition(" ")[0] for program in ("TMVA", "ROOT")}
    return ", ".join(f"{program} {release}" for program, release in releases.items() if release) or "unknown"


def from_element(root: Element) -> Model:
    type_name, _, name = xml.attribute(root, "Method", str).partition("::")
    facts = {node.get("name", ""): node.get("value", "") for node in root.findall("GeneralInfo/Info")}
    if int(facts.get("tmvalib format", 0)) > FORMAT_VERSION:
        raise WeightFileError(f"it has format {facts['tmvalib format']}, newer than this tmvalib reads. Upgrade.")
    analysis = facts.get("AnalysisType", CLASSIFICATION).lower()
    kind = method_class(type_name)
    if analysis not in kind.analyses:
        raise WeightFileError(f"{kind.type_name} has no analysis type {quoted(analysis)}.")
    info = read_info(root, analysis)
    options = option_table(kind).parse(
        read_options(root),
        json.loads(facts.get("tmvalib options", "{}")),
        defaults=facts.get("tmvalib defaults", "root6"),
        lenient=True,
    )
    method = kind(options, info, _release(facts))
    method.chosen = dict(json.loads(facts.get("tmvalib chosen", "{}")))
    method.read_weights(xml.child(root, "Weights"))
    pdfs = root.find("MVAPdfs")
    events = facts.get("Training events", "")
    return Model(
        name or type_name,
        method,
        Chain.from_xml(root.find("Transformations"), info),
        OutputPdfs.from_xml(pdfs, method.release) if pdfs is not None and len(pdfs) else None,
        training_events=int(events) if events.isdecimal() else 0,
        origin=_origin(facts),
    )


def _from_document(root: Element) -> Model:
    if root.tag != "MethodSetup":
        raise WeightFileError(f"it is not a TMVA weight file: its root is {quoted(root.tag)}, not MethodSetup.")
    try:
        with np.errstate(over="raise"):  # also where a number is too large for single precision
            return from_element(root)
    except (ConfigError, FormulaError) as error:
        raise WeightFileError(str(error)) from error
    except (FloatingPointError, OverflowError) as error:
        raise WeightFileError("it holds a number so large that it overflows. Copy or train it again.") from error
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
        raise WeightFileError(f"the file is inconsistent ({type(error).__name__}: {quoted(error, 200)}).") from error


def load(path: PathLike) -> Model:
    """Read a trained model.

    Args:
        path: A weight file, ours or TMVA's, plain or gzipped; or XGBoost's JSON or LightGBM's text.

    Returns:
        The model, whose `predict` scores arrays and tables.

    Example:
        >>> import tmvalib
        >>> factory = tmvalib.Factory("job", "Silent")
        >>> factory.AddVariable("x")
        >>> factory.AddTarget("y")
        >>> factory.AddRegressionTree({"x": [0, 1, 2, 3] * 9, "y": [1, 3, 5, 7] * 9})
        >>> booked = factory.BookMethod("LD", "LD")
        >>> factory.TrainAllMethods()
        >>> tmvalib.load("weights/job_LD.weights.xml").predict({"x": [10]}).round(3).tolist()
        [21.0]
    """
    with concerning(f"weight file {path}"), companions.reading(path):
        return load_original(path) if is_original(path) else _from_document(document.read(path))


def loads(text: str) -> Model:
    return _from_document(document.parse_text(text))


def save(model: Model, path: PathLike) -> None:
    document.write(path, to_element(model))


def dumps(model: Model) -> str:
    return "".join(document.text_lines(to_element(model)))
