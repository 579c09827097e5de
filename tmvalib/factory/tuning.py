"""What OptimizeAllMethods tries. TMVA tunes the same two methods."""

from typing import Any

from tmvalib.options import Options


def grid_for(type_name: str, options: Options) -> dict[str, list[Any]]:
    """A `scan` around the booked values; empty if there is nothing to tune."""
    if type_name == "SVM":
        grid = {"C": [factor * (options["C"] or 1.0) for factor in (0.3, 1, 3, 10)]}
        width = "Gamma" if options["Sigma"] is None else "Sigma"
        if options["Kernel"] in ("RBF", "Gauss"):
            grid[width] = [factor * options[width] for factor in (0.1, 0.3, 1, 3)]
        return grid
    if type_name != "BDT" or options.defaults == "auto":  # which tunes a forest as it trains
        return {}
    grid = {
        "NTrees": [max(options["NTrees"] // 4, 1), options["NTrees"]],
        "MaxDepth": [2, 3, 4, options["MaxDepth"] or 6],
    }
    if not options["nEventsMin"]:
        grid["MinNodeSize"] = ["1%", options["MinNodeSize"] or "5%"]
    if options["BoostType"] != "Bagging":
        rate = "Shrinkage" if options["BoostType"] == "Grad" else "AdaBoostBeta"
        grid[rate] = [options[rate] / 4, options[rate]]
    return grid
