"""Keeps the modules and names of earlier releases importable where they were.

An old module is its successor under another name, so both share their state.
"""

import importlib
import importlib.util
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder
from types import CodeType, ModuleType
from typing import Any

# Within tmvalib. "old": "new" moves a module, or a package with all that is in it. "module:name": "new" or
# "new:other_name" moves one name out of a module. What something has left is given as it is called today.
MOVED = {
    "application": "results.application",
    "arrays": "base.arrays",
    "blocks.networks.simd": "base.compiled.simd",
    "cancellation": "data.cancellation",
    "codegen": "results.export",
    "density": "blocks.density",
    "evaluation": "results.evaluation",
    "fastmath": "base.compiled.fastmath",
    "files": "base.files.atomic",
    "fitters": "blocks.fitters",
    "foam": "blocks.foam",
    "formula.columns": "data.column_expressions",
    "kernel_cache": "base.compiled.kernel_cache",
    "kernels": "base.compiled.kernels",
    "lanes": "base.compiled.simd",
    "layout": "results.layout",
    "logs": "base.files.logs",
    "methods.booking": "training.booking",
    "methods.boost": "training.boost",
    "methods.combined": "training.combined",
    "methods.common_options": "training.common_options",
    "methods.help": "training.help",
    "methods.inputs": "training.inputs",
    "methods.model": "training.model",
    "methods.output_pdfs": "training.output_pdfs",
    "methods.recipe": "training.recipe",
    "methods.training": "training.fitting",
    "methods.views": "training.views",
    "moments": "base.statistics.moments",
    "neighbours": "blocks.neighbours",
    "networks": "blocks.networks",
    "option_reference": "cli.option_reference",
    "plots": "results.plots",
    "progress": "base.files.progress",
    "report": "results.report",
    "resolution": "base.statistics.resolution",
    "results.export.code": "base.files.cpp",
    "scores": "base.statistics.scores",
    "threads": "base.compiled.threads",
    "toy": "data.toy",
    "training.weight_file.xml": "base.files.xml",
    "transforms": "blocks.transforms",
    "trees": "blocks.trees",
    "weights": "training.weight_file",
    "base.statistics.scores:SCORE_TITLES": "data.scoring",
    "base.statistics.scores:score": "data.scoring",
    "base.statistics.scores:score_name": "data.scoring",
    "blocks.density.product:EMPTY": "blocks.density.pdf",
    "blocks.density.product:RESCALE_BITS": "blocks.density.product_kernel",
    "blocks.networks.network:Activation": "blocks.networks.neurons",
    "blocks.networks.network:Output": "blocks.networks.neurons",
    "blocks.networks.network:Scaling": "blocks.networks.neurons",
    "blocks.networks.network:Synapse": "blocks.networks.neurons",
    "blocks.trees.growth:make_grower": "blocks.trees.choice",
    "blocks.trees.histograms:NO_SLOT": "blocks.trees.workspace",
    "blocks.trees.histograms:ROW": "blocks.trees.workspace",
    "blocks.trees.histograms:TASK": "blocks.trees.workspace",
    "blocks.trees.splitting:CANDIDATE": "blocks.trees.workspace",
    "blocks.trees.splitting:STATE": "blocks.trees.workspace",
    "blocks.trees.splitting:find_cuts": "blocks.trees.search",
    "data.selection:expressions_of": "data.readings",
    "data.spec:ROLES": "data.column_spec",
    "data.spec:USES": "data.input_spec",
    "data.spec:text_settings": "data.input_files",
    "formula:ColumnExpression": "data.column_expressions",
    "formula:on_columns": "data.column_expressions",
    "methods.registry:COMBINATIONS": "training.catalogue",
    "methods.registry:METHODS": "training.catalogue",
    "methods.registry:method_class": "training.catalogue",
    "results.export.standalone:define_response": "training.model_cpp",
    "results.plots.responses:mvaeffs": "results.plots.cuts",
    "results.plots.responses:sculpting": "results.plots.sculpting",
}

_PREFIX = "tmvalib."
_LOST_NAMES = {old.partition(":")[0] for old in MOVED if ":" in old}


def successor(module: str) -> str | None:
    """The full name of the module that replaces this one."""
    parts = module.removeprefix(_PREFIX).split(".")
    for length in range(len(parts), 0, -1):
        if new := MOVED.get(".".join(parts[:length])):
            return ".".join([_PREFIX + new, *parts[length:]])
    return None


def _moved_name(module: str, name: str) -> Any:
    home, _, new_name = MOVED.get(f"{module.removeprefix(_PREFIX)}:{name}", "").partition(":")
    if not home:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_PREFIX + home), new_name or name)


class _Alias:
    def __init__(self, target: ModuleSpec) -> None:
        self.target = target

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self.target.name)

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        loader: Any = self.target.loader
        code: CodeType = loader.get_code(self.target.name)
        return code


class _WithMovedNames:
    def __init__(self, loader: Any) -> None:
        self.loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_moved_name, module.__name__)
        self.loader.exec_module(module)


class MovedFinder:
    """Goes first in `sys.meta_path`: else an old package's modules would be found in the new one, and run twice."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        spec: Any = None
        if (new := successor(name)) and (found := importlib.util.find_spec(new)):
            spec = ModuleSpec(name, None, origin=found.origin)
            spec.loader = _Alias(found)
        elif name.removeprefix(_PREFIX) in _LOST_NAMES and (spec := PathFinder.find_spec(name, path)):
            loader: Any = _WithMovedNames(spec.loader)
            spec.loader = loader
        return spec
