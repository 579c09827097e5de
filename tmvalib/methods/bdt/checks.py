"""What is wrong with a BDT's booking, and what its user should know before the training."""

from tmvalib.data.info import CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.errors import OptionError, quoted, suggest
from tmvalib.methods.bdt.auto import Size, settled
from tmvalib.methods.bdt.plan import BOOST_TYPES, DEEPEST_SYMMETRIC, Plan

_USUAL_EVENTS = 10_000  # what is known before the events are read holds for any number of them
# Today's TMVA knows these, and the guide does not.
_TODAYS_OPTIONS = ("MinNodeSize", "UseBaggedBoost", "BaggedSampleFraction", "UsePoissonNvars", "SkipNormalization")
_MOST_FITTED_LEAVES = 1500  # times the rate; TMVA's own examples stay under 1000


def check_plan(booked: Plan) -> list[str]:
    plan = settled(booked, Size.guessed(_USUAL_EVENTS, booked.info))
    _check_growth(plan)
    _check_flatness(plan)
    _check_directions(plan)
    notices = [
        f"{name} has no effect {when}."
        for names, has_effect, when in _conditions(plan)
        for name in names.split()
        if not has_effect and booked.options.is_changed(name)
    ]
    options = plan.options
    if plan.boost_type == "RegBoost" and not plan.is_random and options["NTrees"] > 1:
        notices.append("RegBoost does not reweight events, so one tree is grown. Add UseBaggedBoost for a forest.")
    if options["UseRandomisedTrees"] and options["UseNvars"] >= len(plan.info.variables):
        notices.append(f"UseNvars={options['UseNvars']} is not below the number of variables. Lower it.")
    if options["UseSymmetricTrees"] and options.is_changed("MaxDepth") and options["MaxDepth"] > DEEPEST_SYMMETRIC:
        notices.append(f"symmetric trees stop at depth {DEEPEST_SYMMETRIC}. For more, set UseSymmetricTrees=False.")
    return notices + _overtraining(plan) + _mixed_defaults(plan)


def _check_growth(plan: Plan) -> None:
    options, analysis = plan.options, plan.info.analysis
    if plan.boost_type not in BOOST_TYPES[analysis]:
        choices = ", ".join(BOOST_TYPES[analysis])
        raise OptionError(f"BoostType={plan.boost_type} cannot do {analysis}. Choose from {choices}.")
    if options["nCuts"] == 0:
        raise OptionError("nCuts=0 leaves no cut to try. Give a positive number, or -1 for all cuts.")
    if options["NNodesMax"] in (1, 2):
        raise OptionError(f"NNodesMax={options['NNodesMax']} allows no split, which makes 3 nodes. Raise it.")
    if plan.prune_method == "ExpectedError" and analysis == REGRESSION:
        raise OptionError("PruneMethod=ExpectedError is for classification. Use CostComplexity or NoPruning.")
    for name in ("UseRandomCuts", "UseSymmetricTrees"):
        if options[name] and not plan.is_binned:
            raise OptionError(f"{name} needs nCuts from 1 to 255, and no Fisher cuts. Remove one or the other.")
    if options["UseLinearStart"] and not plan.can_start_linear:
        raise OptionError(
            "UseLinearStart needs BoostType=Grad, nCuts from 1 to 255 and, in regression, the loss LeastSquares or "
            "Huber. It does not go with Fisher cuts, FlatIn, Increasing or Decreasing."
        )
    if plan.stops_early and options["ValidationParts"] * options["ValidationFraction"] > 1 + 1e-9:
        raise OptionError("ValidationParts times ValidationFraction is more than all events. Lower one of them.")


def _check_labels(plan: Plan, option: str, known: list[str], what: str) -> None:
    for label in plan.labels_in(option):
        if label not in known:
            raise OptionError(
                f"{option} names {quoted(label)}, which is not the label of {what}. {suggest(label, known)}"
            )
    if plan.options[option] and plan.boost_type != "Grad":
        raise OptionError(f"{option} needs gradient boosting. Set BoostType=Grad.")
    if plan.options[option] and plan.options["DoPreselection"]:
        raise OptionError(f"the cuts of DoPreselection would not obey {option}. Remove one of the two.")


def _check_flatness(plan: Plan) -> None:
    labels, spectators = plan.labels_in("FlatIn"), [spectator.label for spectator in plan.info.spectators]
    if labels and plan.info.analysis != CLASSIFICATION:
        raise OptionError(f"FlatIn is for classification, not {plan.info.analysis}. Remove it.")
    if len(labels) > 2 or len(set(labels)) < len(labels):
        raise OptionError(f"FlatIn={quoted(plan.options['FlatIn'])} must be one label, or two different ones.")
    _check_labels(plan, "FlatIn", plan.info.labels + spectators, "a variable or spectator")
    if plan.options["VarTransform"] != "None" and not set(labels) <= set(spectators):
        raise OptionError(
            "VarTransform changes the variable that FlatIn names. Declare it as a spectator too, and name that."
        )


def _check_directions(plan: Plan) -> None:
    for option in ("Increasing", "Decreasing"):
        _check_labels(plan, option, plan.info.labels, "a variable")
    if both := set(plan.labels_in("Increasing")) & set(plan.labels_in("Decreasing")):
        raise OptionError(f"{quoted(min(both))} is both Increasing and Decreasing. Remove it from one of them.")
    if plan.directions and plan.info.analysis == MULTICLASS:
        raise OptionError("Increasing and Decreasing need a single response, which multiclass has not. Remove them.")
    if plan.directions and (plan.fisher_cuts or plan.options["VarTransform"] != "None"):
        raise OptionError("Increasing and Decreasing need plain variables. Remove VarTransform and UseFisherCuts.")


def _overtraining(plan: Plan) -> list[str]:
    """Gradient boosting at a high rate goes on to fit noise, at a pace that grows with the trees' leaves."""
    options, growth = plan.options, plan.growth(_USUAL_EVENTS)
    if plan.boost_type != "Grad" or plan.stops_early:
        return []
    smallest = max(growth.min_events / _USUAL_EVENTS, growth.min_share)
    leaves = min(2 ** min(growth.max_depth, 30), growth.max_leaves, 1 / smallest)
    rate, trees = options["Shrinkage"], options["NTrees"]
    if rate < 0.5 or rate * trees * leaves < _MOST_FITTED_LEAVES:
        return []
    return [
        f"{trees} gradient-boosted trees at Shrinkage={rate:g} will overtrain on all but huge samples. "
        "Set Shrinkage=0.1 and UseEarlyStopping, or use `defaults: auto`."
    ]


def _mixed_defaults(plan: Plan) -> list[str]:
    options = plan.options
    todays = [name for name in _TODAYS_OPTIONS if options.is_changed(name)]
    if not (plan.follows_guide and todays):
        return []
    matter = {
        "NTrees": True,
        "MaxDepth": not options.is_changed("NNodesMax"),
        "AdaBoostBeta": plan.is_adaptive and plan.boost_type != "AdaBoostR2",
        "PruneMethod": plan.boost_type != "Grad",
    }
    left = [f"{name}={options[name]}" for name, matters in matter.items() if matters and not options.is_changed(name)]
    if not left or left == ["NTrees=200"]:  # on its own, that may well be what was written
        return []
    return [
        f"{todays[0]} is an option of today's TMVA, but the defaults are the guide's, which differ in "
        f"{', '.join(left)}. For today's, set `defaults: root6`."
    ]


def _conditions(plan: Plan) -> list[tuple[str, object, str]]:
    """Options, whether they have an effect here, and when they have none."""
    options, kind, analysis = plan.options, plan.boost_type, plan.info.analysis
    grad, regression, classes = kind == "Grad", analysis == REGRESSION, plan.has_class_trees
    huber = grad and regression and options["RegressionLossFunctionBDTG"] == "Huber"
    pruning, fraction = plan.prune_method != "NoPruning", plan.resamples and not options["UseNTrainEvents"]
    here = f"with BoostType={kind} in {analysis}"
    return [
        ("AdaBoostBeta", plan.is_adaptive and kind != "AdaBoostR2", here),
        ("AdaBoostR2Loss", plan.is_adaptive and regression, here),
        ("UseWeightedTrees", plan.is_adaptive, here),
        ("Shrinkage", grad, here),
        ("RegressionLossFunctionBDTG", grad and regression, here),
        ("HuberQuantile", huber, "without gradient-boosted regression by the Huber loss"),
        ("Css Cts_sb Ctb_ss Cbb", kind == "AdaCost", here),
        ("UseYesNoLeaf", classes, here),
        ("NodePurityLimit", plan.yes_no_leaves or (classes and pruning), "without yes-or-no leaves or pruning"),
        ("SeparationType", classes or options["SeparationType"] == "RegressionVariance", here),
        ("BaggedSampleFraction", fraction, "without UseBaggedBoost, or with UseNTrainEvents"),
        (
            "GradBaggingFraction",
            fraction and not options["BaggedSampleFraction"],
            "without UseBaggedGrad, or with BaggedSampleFraction or UseNTrainEvents",
        ),
        ("UseNvars UsePoissonNvars", options["UseRandomisedTrees"], "without UseRandomisedTrees"),
        ("MinNodeSize", not options["nEventsMin"], "with nEventsMin"),
        ("UseFisherCuts SkipNormalization", not regression, "in regression"),
        ("MinLinCorrForFisher UseExclusiveVars", plan.fisher_cuts, "without Fisher cuts"),
        ("PruneMethod", not grad or options["PruneMethod"] == "NoPruning", here),
        ("PruneStrength", pruning, "without pruning"),
        ("PruneBeforeBoost", pruning and plan.is_adaptive, "unless AdaBoost's trees are pruned"),
        ("PruningValFraction", plan.validates, "unless trees are pruned with a negative PruneStrength"),
        ("DoPreselection SigToBkgFraction", analysis == CLASSIFICATION, f"in {analysis}"),
        ("SigToBkgFraction", not options["SkipNormalization"], "with SkipNormalization"),
        ("UseEarlyStopping LeafL2", grad, here),
        ("ValidationFraction ValidationParts Patience", plan.stops_early, "without early stopping"),
        ("UseSecondOrderGain BalanceByEvents", grad and not regression, here),
        ("VariableFraction", not options["UseRandomisedTrees"], "with UseRandomisedTrees"),
        ("TargetQuantile", plan.fits_quantile, "without gradient-boosted regression by the loss Quantile"),
        ("FlatClass Flatness", options["FlatIn"], "without FlatIn"),
    ]
