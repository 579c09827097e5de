"""The file `<job>_<name>.class.C`: a model as a class that needs the standard library only."""

import re
from importlib import resources
from string import Template

from tmvalib.base.files.cpp import Code, string_literal
from tmvalib.methods.contract import CutsMethod
from tmvalib.training.model import Model
from tmvalib.training.model_cpp import define_response


def class_name(method_name: str) -> str:
    return "Read" + re.sub(r"[^A-Za-z0-9_]", "_", method_name)


def standalone_class(model: Model) -> str:
    code = Code()
    response = define_response(model, code)
    info = model.info
    template = Template(resources.files(__package__).joinpath("class_template.txt").read_text(encoding="utf-8"))
    return template.substitute(
        Class=class_name(model.name),
        type=model.method.type_name,
        analysis=info.analysis,
        definitions="\n\n".join(code.definitions),
        response=response,
        variable_count=len(info.variables),
        spectator_count=len(info.spectators),
        output_count=info.output_count,
        needs_efficiency=str(isinstance(model.method, CutsMethod)).lower(),
        expressions=", ".join(string_literal(variable.expression) for variable in info.variables),
        labels=", ".join(map(string_literal, info.labels)),
    )
