"""The Factory: runs the workflow's own steps in this process, on the config that TMVA's calls amount to."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar

from tmvalib.base.compiled.threads import use_threads
from tmvalib.base.files.atomic import read_json
from tmvalib.base.pyroot import stand_ins
from tmvalib.data.dataset import Dataset
from tmvalib.data.info import MULTICLASS
from tmvalib.errors import ConfigError
from tmvalib.factory import gui, results
from tmvalib.factory.arguments import use_of
from tmvalib.factory.bookings import FACTORY_OPTIONS, BookedMethod, Bookings
from tmvalib.factory.data_loader import DataLoader
from tmvalib.factory.globals import Types, gConfig
from tmvalib.factory.roc_curves import RocCurve, RocCurves
from tmvalib.factory.tuning import grid_for
from tmvalib.job import in_process
from tmvalib.job.plan import Job
from tmvalib.options import OptionText
from tmvalib.options.grammar import as_string
from tmvalib.steps import apply, standalone_class
from tmvalib.training.booking import Booking
from tmvalib.training.model import Model
from tmvalib.training.weight_file.envelope import load

__all__ = ["FACTORY_OPTIONS", "BookedMethod", "Factory"]

log = logging.getLogger(__name__)

Item = TypeVar("Item")


@stand_ins(
    {
        "EvaluateImportance": "The report has each variable's importance. Book select_variables=True to drop the idle.",
        "EvaluateAllVariables": "The report ranks the variables by their own separation.",
        "RootBaseDir": "Open the output file after EvaluateAllMethods.",
    }
)
class Factory(Bookings):
    """Trains, tests and evaluates methods. It also takes all the calls of a `DataLoader`, as in the Users Guide.

    Results go to `<output>/<job>/`, as in the workflow. The weight files are copied to `weights/`, or to
    `<loader>/weights/`, and TMVA.root to `output_file`, where TMVA would have put them.

    Args:
        job: The name that the weight files start with.
        output_file: A path or an open file. It may be None, or left out before the options.
        options: The Factory's option string.
        **keywords: Its options, or keys of a config such as `output`, `evaluation`, `plots`, `luminosity` and `apply`.

    Example:
        >>> import numpy as np, tmvalib
        >>> x = np.random.default_rng(0).normal(size=(2, 500))
        >>> factory = tmvalib.Factory("job", "Silent:Defaults=auto")
        >>> factory.AddVariable("x")
        >>> factory.AddSignalTree({"x": x[0] + 2})
        >>> factory.AddBackgroundTree({"x": x[1]})
        >>> booked = factory.BookMethod("Fisher", "Fisher")
        >>> factory.TrainAllMethods()
        >>> factory.TestAllMethods()
        >>> round(factory.GetROCIntegral("Fisher"), 1)
        0.9
    """

    _unseen = "test"  # the responses that a ROC curve is made of

    def __init__(self, job: str, output_file: Any = None, options: OptionText = None, **keywords: Any) -> None:
        super().__init__(job, output_file, options, keywords)
        self._jobs: dict[DataLoader, Job] = {}
        self._tested = False

    def OptimizeAllMethods(self, figure_of_merit: str = "ROCIntegral", fitter: str = "Scan") -> dict[str, Any]:
        """Tune each BDT and SVM on a grid around its options, and book the best point.

        A quarter of the training sample judges the points. For a grid of your own, book with `scan`.

        Args:
            figure_of_merit: Always the ROC area, or a regression's RMS error. Another gets a warning.
            fitter: Always a scan. Another gets a warning.

        Returns:
            The values chosen for the last method that was tuned, by option.
        """
        winner: dict[str, Any] = {}
        self._loader(next(iter(self._booked), None))
        with self._reporting():
            if (str(figure_of_merit), str(fitter)) != ("ROCIntegral", "Scan"):
                log.warning("Methods are tuned for ROCIntegral by a Scan, not for %s by %s.", figure_of_merit, fitter)
            for loader, methods in self._booked.items():
                config = self.config(loader) | {"standalone_classes": False, "apply": None}
                scans = {}
                for name, recipe in Job(config).recipes.items():
                    if isinstance(recipe, Booking) and (grid := grid_for(recipe.kind.type_name, recipe.options)):
                        scans[name] = methods[name] | {"scan": grid}
                    else:
                        log.warning("%s is not tuned. For a grid of your own, book it with scan={...}.", name)
                if scans:
                    in_process.train(job := Job(config | {"methods": scans}))
                for name in scans:
                    winner = read_json(job.layout.training_record(name))["summary"]["scan_winner"]
                    methods[name]["options"] = as_string(methods[name]["options"], winner)
        self._jobs = {}
        return winner

    OptimizeAllMethodsForClassification = OptimizeAllMethodsForRegression = OptimizeAllMethods

    def TrainAllMethods(self) -> None:
        """Read and split the events, train every booked method, and write the weight files and C++ classes."""
        self._loader(next(iter(self._booked), None))
        jobs = {loader: Job(self.config(loader)) for loader in self._booked}
        with self._reporting():
            for notice in self._notices():
                log.warning("%s", notice)
            for loader, job in jobs.items():
                in_process.train(job)
                loader._trained_on = Dataset.load(job.layout.dataset).info
                for application in job.applications.values():
                    apply.run(job.layout, **application)
                for path in job.weight_files():
                    results.copy(path, results.tmva_path(loader.name, path.name))
        self._jobs, self._tested = jobs, False

    TrainAllMethodsForClassification = TrainAllMethodsForRegression = TrainAllMethods

    def TestAllMethods(self) -> None:
        """Score the training and test samples with each weight file."""
        with self._reporting():
            for job in self._trained().values():
                in_process.test(job)
        self._tested = True

    def EvaluateAllMethods(self) -> None:
        """Print the tables and the ranking, and write the plots, the report and the output file."""
        if not self._tested:
            self.TestAllMethods()
        with self._reporting():
            for loader, job in self._trained().items():
                ranking = in_process.evaluate(job)
                tables = job.results.paths.all_tables_text.read_text(encoding="utf-8")
                log.info("%s\n%s\nResults are in %s", tables, ranking, job.layout.root_file.parent)
                if self._output_file:
                    path = Path(self._output_file)
                    own = path.with_stem(f"{path.stem}_{loader.name}") if len(self._jobs) > 1 else path
                    results.copy_root_file(job.layout.root_file, own, loader.name)
                    gui.reports[own.resolve()] = job.layout.report.resolve()

    def DeleteAllMethods(self) -> None:
        """Forget the booked methods, so that others can be booked. Their files stay."""
        self._booked, self._jobs, self._tested = {}, {}, False

    def MakeClass(self, *arguments: Any) -> None:
        """Write a trained method's standalone C++ class beside its weight file.

        Args:
            *arguments: The DataLoader or its name, if there are several; and the method's name, or none for all.
        """
        loader, job, names = self._trained_methods(arguments)
        for name in names:
            standalone_class.run(job.layout, name)
            path = job.layout.standalone_class(name)
            results.copy(path, results.tmva_path(loader.name, path.name))

    def GetMethod(self, *arguments: Any) -> Model:
        """Get a trained method.

        Args:
            *arguments: The DataLoader or its name, if there are several; and the method's name.

        Returns:
            The model, as `tmvalib.load` gives it.
        """
        _, job, names = self._trained_methods(arguments)
        return load(job.layout.weights(_only(names)))

    def GetROCIntegral(self, *arguments: Any) -> float:
        """Get the area under a tested method's ROC curve.

        Args:
            *arguments: The DataLoader or its name, if there are several; the method's name; optionally in multiclass
                the index of the class that stands against the rest; and optionally `Types.kTraining`.

        Returns:
            The area on the test sample. In multiclass without an index, its mean over the classes.
        """
        if any(isinstance(argument, Integral) for argument in arguments):
            return _only(self._curves(arguments)).GetROCIntegral()
        info = self._trained_methods(tuple(each for each in arguments if not isinstance(each, Types)))[1].info
        classes = range(len(info.classes) if info.analysis == MULTICLASS else 1)
        return sum(self.GetROCIntegral(*arguments, index) for index in classes) / len(classes)

    def GetROCCurve(self, *arguments: Any) -> RocCurves:
        """Get the ROC curve of one tested method, or of all.

        Args:
            *arguments: The DataLoader or its name, if there are several; the method's name, or none for all; and as
                for `GetROCIntegral`. TMVA's truth value for the titles may follow the name.

        Returns:
            For a name, a `RocCurve`, with `GetX`, `GetY` and `Eval`; else `RocCurves`. Both have `Draw` and `SaveAs`.
        """
        curves = self._curves(tuple(argument for argument in arguments if not isinstance(argument, bool)))
        is_named = any(str(argument) == curves[0].GetTitle() for argument in arguments)
        return curves[0] if is_named else RocCurves(curves, "Background rejection versus signal efficiency")

    GetROC = GetROCCurveAsMultiGraph = GetROCCurve

    def _curves(self, arguments: tuple[Any, ...]) -> list[RocCurve]:
        """From ([loader,] [name,] [class index,] [tree type])."""
        indices = [int(argument) for argument in arguments if isinstance(argument, Integral)]
        uses = [use_of(argument) for argument in arguments if isinstance(argument, Types)]
        _, job, names = self._trained_methods(tuple(a for a in arguments if not isinstance(a, Integral | Types)))
        if not self._tested:
            raise ConfigError(f"{names[0]} is not tested yet. Call TestAllMethods first.")
        part = "training" if "train" in uses else self._unseen
        return [RocCurve(results.roc_curve(job, name, part, (*indices, 0)[0]), name) for name in names]

    def _trained(self) -> dict[DataLoader, Job]:
        if not self._jobs:
            raise ConfigError("no method is trained. Call TrainAllMethods first.")
        return self._jobs

    def _trained_methods(self, arguments: tuple[Any, ...]) -> tuple[DataLoader, Job, list[str]]:
        jobs, (loader, names) = self._trained(), self._loader_and_names(arguments)
        for name in names:
            if loader not in jobs or name not in jobs[loader].recipes:
                raise ConfigError(f"{name} was booked after the training. Call TrainAllMethods again.")
        return loader, jobs[loader], names

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        with self._screen.showing(), use_threads(gConfig().GetNCpu()):
            yield


def _only(items: list[Item]) -> Item:
    if len(items) != 1:
        raise ConfigError("name one method, after its DataLoader if it has one.")
    return items[0]
