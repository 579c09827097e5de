"""Turn an XGBoost or LightGBM forest into a TMVA weight file."""

import logging
from argparse import ArgumentParser, Namespace

from tmvalib.errors import ConfigError, concerning, quoted

log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("model", help="what save_model wrote: XGBoost's JSON or LightGBM's text")
    parser.add_argument("-o", "--output", required=True, metavar="NAME.weights.xml", help="the weight file to write")
    parser.add_argument(
        "--variables",
        nargs="+",
        default=[],
        metavar="EXPRESSION",
        help="each variable's expression or label := expression, in order; the model's feature names if left out",
    )
    parser.add_argument("--classes", nargs="+", default=[], metavar="NAME", help="of a multiclass forest, in order")
    parser.add_argument("--name", help="of the method, its branch and its C++ class; the output's NAME if left out")


def run(arguments: Namespace) -> None:
    from tmvalib.job.schema import check_name
    from tmvalib.training.weight_file.conversion import load_original, name_of_file
    from tmvalib.training.weight_file.envelope import save

    if not arguments.output.endswith(".xml"):
        raise ConfigError(f"TMVA's Reader would not take {quoted(arguments.output)} for XML. Name it NAME.weights.xml.")
    if arguments.name:
        check_name("method", arguments.name)
    name = arguments.name or name_of_file(arguments.output)
    with concerning(arguments.model):
        model = load_original(arguments.model, name, arguments.variables, arguments.classes)
    save(model, arguments.output)
    info = model.info
    log.info("Wrote %s: %s's %s forest on %s", arguments.output, model.origin, info.analysis, ", ".join(info.labels))
    log.info("As in every weight file, NaN in a variable gives NaN: %s's directions for it are not kept.", model.origin)
