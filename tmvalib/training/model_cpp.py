"""A model as a C++ function: its guards and transformations around the method's own statements."""

import math

from tmvalib.base.files.cpp import Code, literal
from tmvalib.training.model import Model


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
    response = code.response("model", "\n".join(body))
    stand_ins = [
        f"if (std::isnan(x[{index}])) filled[{index}] = float({literal(variable.missing)});"
        for index, variable in enumerate(model.info.variables)
        if variable.missing is not None
    ]
    if not stand_ins:
        return response
    body = [f"double filled[{count}];", f"std::copy(x, x + {count}, filled);", *stand_ins]
    return code.response("completed", "\n".join([*body, "Input own = in;", "own.x = filled;", f"{response}(own, y);"]))
