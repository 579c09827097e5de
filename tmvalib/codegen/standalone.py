"""The file `<job>_<name>.class.C`: a model as a class that needs the standard library only."""

import math
import re
from importlib import resources
from string import Template

from tmvalib.codegen.code import Code, literal, string_literal
from tmvalib.methods.contract import CutsMethod
from tmvalib.methods.model import Model


def class_name(method_name: str) -> str:
    return "Read" + re.sub(r"[^A-Za-z0-9_]", "_", method_name)


def define_response(model: Model, code: Code) -> str:
    """Define `name(const Input& in, double* y)` for untransformed variables, and return the name."""
    count, signal = len(model.info.variables), model.info.signal_class
    transform = model.chain.cpp_transform(code, classwise=model.method.classwise_transforms)
    unusable = "std::isnan" if model.accepts_infinity else "!std::isfinite"
    body = [
        f"for (int i = 0; i < {count}; ++i) {{",
        f"  if ({unusable}(x[i])) return std::fill(y, y + {model.info.output_count}, {literal(math.nan)});",
        "}",
        "Input seen = in;",
    ]
    # As in `seen_by`, a method that tests each class's hypothesis keeps `x` untransformed.
    views = {"classwise[0]": signal, "classwise[1]": 1 - signal} if model.method.classwise_transforms else {"x": -1}
    for index, (member, reference_class) in enumerate(views.items()):
        body += [
            f"double view{index}[{count}];",
            f"std::copy(x, x + {count}, view{index});",
            f"{transform}(view{index}, {reference_class});",
            f"seen.{member} = view{index};",
        ]
    body.append(f"{code.response('method', model.method.cpp(code))}(seen, y);")
    if model.info.targets and model.method.transforms_targets:
        body.append(f"{model.chain.cpp_restore_targets(code)}(y);")
    return code.response("model", "\n".join(body))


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
