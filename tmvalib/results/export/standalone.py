"""The file `<job>_<name>.class.C`: a model as a class that needs the standard library only."""

import re
from importlib import resources
from string import Template

from tmvalib.base.files.cpp import Code, string_literal
from tmvalib.data.column_expressions import on_columns
from tmvalib.methods.contract import CutsMethod, Method
from tmvalib.training.combined.base import CombinedMethod
from tmvalib.training.combined.folds import Folds
from tmvalib.training.model import Model
from tmvalib.training.model_cpp import define_response


def class_name(method_name: str) -> str:
    return "Read" + re.sub(r"[^A-Za-z0-9_]", "_", method_name)


def _fold_spectators(method: Method) -> set[int]:
    """The indices of the spectators that choose a fold, anywhere in a combination."""
    found: set[int] = set()
    if isinstance(method, Folds) and method.expression and not method.rounds_spectators:
        found.update(on_columns(method.expression, method.info).spectators)
    inner = method.models if isinstance(method, CombinedMethod) else []
    return found.union(*(_fold_spectators(model.method) for model in inner))


def standalone_class(model: Model) -> str:
    code = Code()
    response = define_response(model, code)
    info, is_cuts = model.info, isinstance(model.method, CutsMethod)
    spectators = info.spectators[: max(model.method.needed_spectators(), default=-1) + 1]
    values = [column.label for column in info.variables + spectators]
    arguments = values + ["the signal efficiency"] * is_cuts
    folding = {len(info.variables) + index for index in _fold_spectators(model.method)}
    template = Template(resources.files(__package__).joinpath("class_template.txt").read_text(encoding="utf-8"))
    return template.substitute(
        Class=class_name(model.name),
        type=model.method.type_name,
        analysis=info.analysis,
        definitions="\n\n".join(code.definitions),
        response=response,
        variable_count=len(info.variables),
        value_count=len(values),
        column_count=len(info.variables + info.spectators),
        argument_count=len(arguments),
        arguments=string_literal(", ".join(arguments)),
        chooses_fold=", ".join(str(index in folding).lower() for index in range(len(values))),
        output_count=info.output_count,
        needs_efficiency=str(is_cuts).lower(),
        expressions=", ".join(string_literal(variable.expression) for variable in info.variables),
        labels=", ".join(map(string_literal, info.labels)),
    )
