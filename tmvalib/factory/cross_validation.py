"""TMVA's CrossValidation: a Factory that books every method with `folds`."""

import logging
from dataclasses import replace
from typing import Any, cast

from tmvalib.base.pyroot import CONFIGURABLE, Vector, as_python, stand_ins
from tmvalib.data.dataset import Dataset
from tmvalib.data.info import CLASSIFICATION, MULTICLASS
from tmvalib.errors import ConfigError
from tmvalib.factory import results
from tmvalib.factory.bookings import FACTORY_OPTIONS, BookedMethod
from tmvalib.factory.data_loader import DataLoader
from tmvalib.factory.factory import Factory
from tmvalib.factory.fold_results import CrossValidationResult
from tmvalib.job.plan import Job
from tmvalib.options import Option, OptionTable
from tmvalib.training.combined.folds import Folds
from tmvalib.training.weight_file.envelope import save

log = logging.getLogger(__name__)

CROSS_VALIDATION_OPTIONS = OptionTable(
    Option("NumFolds", int, 2, "The number of folds.", minimum=2),
    Option("SplitExpr", str, "", "An event's fold, as in int([event])%int([NumFolds]). If empty, it is drawn."),
    Option(
        "SplitType",
        str,
        "Deterministic",
        "Deterministic uses SplitExpr, if there is one. Random folds always hold equal shares of each class.",
        choices=("Deterministic", "Random", "RandomStratified"),
    ),
    Option(
        "OutputEnsembling",
        str,
        "None",
        "How the folds' models answer together.",
        choices=("None", "Avg"),
        no_effect="with SplitExpr an event's own fold answers, and without it the folds are averaged.",
    ),
    Option("FoldFileOutput", bool, False, "A file per fold.", no_effect="TrainTree has the responses out of fold."),
    Option(
        "NumWorkerProcs", int, 1, "Processes.", no_effect="folds run in turn here, and side by side in the workflow."
    ),
)


class _FoldFactory(Factory):
    _table = FACTORY_OPTIONS + CROSS_VALIDATION_OPTIONS
    _unseen = results.OUT_OF_FOLD


@stand_ins(CONFIGURABLE | {"GetFile SetFile SetDataLoader SetModelPersistence": "Give these when you make it."})
class CrossValidation:
    """Trains each method once per fold of the training sample, without that fold, and judges it on that fold.

    Args:
        *arguments: The job's name, the DataLoader, optionally the output file, and the option string. The name may be
            left out. The options are the Factory's, and `NumFolds`, `SplitExpr` and `SplitType`.
        **keywords: As for the Factory.

    Example:
        >>> import numpy as np, tmvalib
        >>> x = np.random.default_rng(0).normal(size=(2, 500))
        >>> loader = tmvalib.DataLoader("dataset")
        >>> loader.AddVariable("x")
        >>> loader.AddSpectator("event")
        >>> loader.AddSignalTree({"x": x[0] + 2, "event": np.arange(500)})
        >>> loader.AddBackgroundTree({"x": x[1], "event": np.arange(500)})
        >>> options = "Silent:NumFolds=3:SplitExpr=int([event])%int([NumFolds])"
        >>> folds = tmvalib.CrossValidation("job", loader, options, plots={"families": {"all": False}})
        >>> booked = folds.BookMethod(tmvalib.Types.kFisher, "Fisher")
        >>> folds.Evaluate()
        >>> round(folds.GetResults()[0].GetROCAverage(), 1)
        0.9
    """

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        if arguments and isinstance(arguments[0], DataLoader):
            arguments = ("CrossValidation", *arguments)
        if not 2 <= len(arguments) <= 4 or not isinstance(arguments[1], DataLoader):
            raise ConfigError("call CrossValidation(job, loader[, output file], options).")
        job, loader, *rest = arguments
        self._loader, self._factory = loader, _FoldFactory(job, *rest, **keywords)
        options = self._factory._options
        if options["SplitExpr"] and options["SplitType"] != "Deterministic":
            raise ConfigError(f"SplitExpr cannot choose folds of SplitType={options['SplitType']}. Remove one of them.")
        self._count, self._expression = options["NumFolds"], options["SplitExpr"]
        self._results: Vector[CrossValidationResult] | None = None

    def BookMethod(self, type: str, name: str, options: Any = "", **keywords: Any) -> BookedMethod:
        """Book a method.

        Args:
            type: Such as `Types.kBDT` or "BDT".
            name: Its name.
            options: Its option string.
            **keywords: As for the Factory's `BookMethod`.

        Returns:
            The booking, whose `AddMethod` adds a region to a Category.
        """
        return self._factory.BookMethod(self._loader, type, name, options, **keywords)

    def Evaluate(self) -> None:
        """Train, test and evaluate. Beside each method's weight file come those of its folds, named as TMVA does."""
        factory, self._results = self._factory, Vector()
        for entry in factory._booked.get(self._loader, {}).values():
            entry["folds"] = {"count": self._count} | ({"expression": self._expression} if self._expression else {})
        factory.TrainAllMethods()
        factory.EvaluateAllMethods()
        job = factory._trained()[self._loader]
        for name in job.methods:
            method = cast(Folds, factory.GetMethod(name).method)
            for number, model in enumerate(method.models, 1):
                own = replace(model, name=f"{name}_fold{number}")
                save(own, results.tmva_path(self._loader.name, job.layout.weights(own.name).name))
            if job.info.analysis in (CLASSIFICATION, MULTICLASS):
                self._results.append(_result(job, name, method))
                with factory._reporting():
                    log.info("%s", self._results[-1])

    def GetResults(self) -> Vector[CrossValidationResult]:
        """Returns: The figures of each classifier's folds, in the order of booking."""
        if not self._results:
            raise ConfigError("there are no ROC curves yet. Call Evaluate; a regression's folds are in the report.")
        return self._results

    def GetFactory(self) -> Factory:
        """Returns: The Factory that does the work. Its ROC curves are those of all folds' events together."""
        return self._factory

    def GetDataLoader(self) -> DataLoader:
        """Returns: The DataLoader."""
        return self._loader

    def GetMethods(self) -> Vector[dict[str, Any]]:
        """Returns: For each booked method, its `MethodName` (the type), `MethodTitle` and `MethodOptions`."""
        return Vector(
            {"MethodName": entry["type"], "MethodTitle": name, "MethodOptions": entry["options"]}
            for name, entry in self._factory._booked.get(self._loader, {}).items()
        )

    def HasMethod(self, type: str, name: str) -> bool:
        """Returns: Whether a method of this `type` and `name` is booked."""
        return any((each["MethodName"], each["MethodTitle"]) == (str(type), str(name)) for each in self.GetMethods())

    def SetNumFolds(self, count: int) -> None:
        """Use `count` folds."""
        self._count = CROSS_VALIDATION_OPTIONS["NumFolds"].convert(count)

    def GetNumFolds(self) -> int:
        """Returns: The number of folds."""
        return int(self._count)

    def SetSplitExpr(self, expression: str) -> None:
        """Let `expression` choose each event's fold, as the option `SplitExpr` does."""
        self._expression = as_python(expression)

    def GetSplitExpr(self) -> str:
        """Returns: The expression that chooses the folds; empty if they are drawn."""
        return str(self._expression)

    def SetVerbose(self, verbose: bool = True) -> None:
        """Show the messages of level Verbose too, if `verbose`."""
        self._factory.SetVerbose(verbose)

    def IsVerbose(self) -> bool:
        """Returns: Whether they are shown."""
        return self._factory.Verbose()


def _result(job: Job, name: str, method: Folds) -> CrossValidationResult:
    sample = Dataset.load(job.layout.dataset).train
    folds, numbers = method.folds(sample), range(len(method.models))

    def sides(fold: int, held_out: bool) -> results.Sides:
        events = sample.take((folds == fold) == held_out)
        return results.Sides.of(job, f"fold {fold} of {name}", method.models[fold].respond(events), events)

    return CrossValidationResult(name, [sides(k, True) for k in numbers], [sides(k, False) for k in numbers])
