"""The Factory: builds a config from TMVA's calls and runs the workflow's own steps in this process."""

import logging
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from tmvalib.base.files import logs
from tmvalib.base.files.atomic import PathLike, atomic_path, read_json
from tmvalib.base.files.progress import show_progress
from tmvalib.data.info import ANALYSES, CLASSIFICATION, MULTICLASS, REGRESSION
from tmvalib.errors import ConfigError, concerning, quoted, suggest
from tmvalib.factory.data_loader import DataLoader, text_of_cut
from tmvalib.factory.globals import gConfig
from tmvalib.job import in_process
from tmvalib.job.plan import Job
from tmvalib.job.schema import check_name
from tmvalib.options import Option, OptionTable, OptionText
from tmvalib.options.grammar import as_string
from tmvalib.options.table import DEFAULT_SETS
from tmvalib.results.evaluation.paths import SCORES
from tmvalib.steps import apply
from tmvalib.training.catalogue import method_class
from tmvalib.training.combined.entries import RecipeBook
from tmvalib.training.help import method_help
from tmvalib.training.model import Model
from tmvalib.training.weight_file.envelope import load

log = logging.getLogger(__name__)

FACTORY_OPTIONS = OptionTable(
    Option("V", bool, False, "Also show the messages of level Verbose."),
    Option("VerboseLevel", str, "Info", "How much is shown.", choices=("Debug", "Verbose", "Info")),
    Option("Color", bool, True, "Colour warnings and errors on a terminal."),
    Option("Silent", bool, False, "Show nothing."),
    Option("DrawProgressBar", bool, True, "Show the progress of long work."),
    Option("Transformations", str, "", "The transformations under which the variables are plotted, as in I;D;P;G,D."),
    Option(
        "AnalysisType",
        str,
        "Auto",
        "Auto is regression if there are targets, and multiclass if there are more than two classes.",
        choices=("Auto", *(analysis.capitalize() for analysis in ANALYSES)),
    ),
    Option("Defaults", str, None, "Whose defaults unset options take; guide if not given.", choices=DEFAULT_SETS),
    Option("Correlations", bool, True, "Compute correlations.", no_effect="they are always computed."),
    Option("ROC", bool, True, "Compute ROC curves.", no_effect="they are always computed."),
    Option("ModelPersistence", bool, True, "Write weight files.", no_effect="methods are tested from their files."),
)
_PLOT_SETTINGS = {
    "fTimesRMS": "times_rms",
    "fNbins1D": "bins_1d",
    "fNbins2D": "bins_2d",
    "fNbinsMVAoutput": "bins_response",
    "fNbinsXOfROCCurve": "roc_points",
    "fMaxNumOfAllowedVariablesForScatterPlots": "max_pair_variables",
}
_ENTRY_KEYS = ("folds", "scan", "validation_fraction", "categories", "members", "combiner", "member_folds")


def _plain(argument: Any) -> Any:
    """PyROOT's TString as a str."""
    return str(argument) if hasattr(argument, "Data") else argument


def _path_of(output_file: Any) -> PathLike | None:
    """An open file is replaced by a new one of its name, so closing it afterwards does no harm."""
    if hasattr(output_file, "GetName"):  # PyROOT's TFile
        return str(output_file.GetName())
    path = getattr(output_file, "file_path", output_file)  # uproot's
    if output_file is not None and not isinstance(path, str | os.PathLike):
        raise ConfigError(f"the Factory's output file cannot be a {type(output_file).__name__}. Give its path.")
    return path or None


class BookedMethod:
    """What `BookMethod` returns."""

    def __init__(self, entry: dict[str, Any]) -> None:
        self.entry = entry

    def AddMethod(self, cut: Any, variables: str, type: str, name: str, options: OptionText = "") -> None:
        """Add a region to a Category. `variables` are labels joined by colons."""
        region = {"cut": text_of_cut(cut), "variables": _plain(variables), "type": str(type), "name": str(name)}
        self.entry.setdefault("categories", []).append(region | {"options": _plain(options)})


class Factory(DataLoader):
    """`Factory(job, output_file, options)`, where the file may be left out.

    Results go to `<output>/<job>/` as in the workflow. The weight files are copied to `weights/`, or to
    `<loader>/weights/`, and TMVA.root to `output_file`, where TMVA would have put them. Further keywords are
    Factory options, or else config keys such as `plots` and `on_invalid`.
    """

    def __init__(self, job: str, output_file: Any = None, options: OptionText = None, **keywords: Any) -> None:
        super().__init__("")
        job, output_file, options = map(_plain, (job, output_file, options))
        check_name("job", job)
        if options is None and isinstance(output_file, str) and not output_file.endswith(".root"):
            output_file, options = None, output_file
        own = {key: value for key, value in keywords.items() if key in FACTORY_OPTIONS}
        with concerning("Factory"):
            self._options = FACTORY_OPTIONS.parse(options, own)
        self._output_file = _path_of(output_file)
        self._settings = {key: value for key, value in keywords.items() if key not in own}
        self._settings |= {"job": job, "defaults": self._options["Defaults"] or "guide"}
        self._booked: dict[DataLoader, dict[str, dict[str, Any]]] = {}
        self._jobs: dict[DataLoader, Job] = {}
        self._tested = False

    def BookMethod(self, *arguments: Any, **keywords: Any) -> BookedMethod:
        """([loader,] type, name[, options]). Keywords are options, or keys of a config entry such as `folds`."""
        loader, rest = self._split_loader(arguments)
        if len(rest) not in (2, 3):
            raise ConfigError("call BookMethod([loader,] type, name[, options]).")
        type_name, name, options = (*rest, _plain(keywords.pop("options", None)))[:3]
        if loader and any(other is not loader and other.name == loader.name for other in self._booked):
            raise ConfigError(f"two DataLoaders are called {quoted(loader.name)}, so they share a folder. Rename one.")
        methods = self._booked.setdefault(loader or self, {})
        check_name("method", name)
        if name in methods:
            raise ConfigError(f"a method named {name} is booked already. Choose another name.")
        entry = {key: keywords.pop(key) for key in _ENTRY_KEYS if key in keywords}
        entry |= {"type": str(type_name), "options": as_string(options, keywords) if keywords else options}
        with concerning(f"method {name}"):
            if entry.keys() == {"type", "options"} and method_class(entry["type"]).type_name != "Committee":
                RecipeBook(self._settings["defaults"]).recipe(name, entry)  # a slip is reported at its own line
        methods[name] = entry
        return BookedMethod(entry)

    def config(self, loader: DataLoader | None = None) -> dict[str, Any]:
        """The config with which the workflow does the same."""
        loader = self._loader(loader)
        config: dict[str, Any] = self._settings | loader.data_config() | {"methods": self._booked[loader]}
        analysis = self._options["AnalysisType"].lower()
        if analysis == "auto":
            several = len({source["class"] for source in config.get("inputs", ())}) > 2
            analysis = REGRESSION if "targets" in config else MULTICLASS if several else CLASSIFICATION
        config.setdefault("analysis", analysis)
        if self._options["Transformations"]:
            config["transformations"] = self._options["Transformations"]
        values = {key: getattr(gConfig().plotting, name) for name, key in _PLOT_SETTINGS.items()}
        plots = {key: value if key == "times_rms" else int(value) for key, value in values.items() if value is not None}
        if plots:
            config["plots"] = plots | config.get("plots", {})
        if len(self._booked) > 1:
            config["output"] = str(Path(config.get("output", "results"), loader.name))
        config["output"] = os.fspath(config.get("output", "results"))
        return config

    def TrainAllMethods(self) -> None:
        self._loader(next(iter(self._booked), None))
        jobs = {loader: Job(self.config(loader)) for loader in self._booked}
        with self._reporting():
            for notice in self._options.notices:
                log.warning("%s", notice)
            if self not in jobs and not self._options["Defaults"]:
                log.warning("Unset options take the guide's defaults. Give the Factory Defaults=root6 for today's.")
            for loader, job in jobs.items():
                in_process.train(job)
                for application in job.applications.values():
                    apply.run(job.layout, **application)
                for path in job.weight_files():
                    _copy(path, Path(loader.name, gConfig().names.fWeightFileDir, path.name))
        self._jobs, self._tested = jobs, False

    def TestAllMethods(self) -> None:
        with self._reporting():
            for job in self._trained().values():
                in_process.test(job)
        self._tested = True

    def EvaluateAllMethods(self) -> None:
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
                    _copy(job.layout.root_file, own)

    def GetMethod(self, *arguments: Any) -> Model:
        """([loader,] name): the trained model."""
        job, name = self._job_and_method(arguments)
        return load(job.layout.weights(name))

    def GetROCIntegral(self, *arguments: Any) -> float:
        """([loader,] name[, class index]): on the test sample. For multiclass, that class against the rest."""
        indexed = bool(arguments) and isinstance(arguments[-1], int)
        job, name = self._job_and_method(arguments[:-1] if indexed else arguments)
        if not self._tested:
            raise ConfigError(f"{name} is not tested yet. Call TestAllMethods first.")
        figures = read_json(job.results.paths.tested(name) / SCORES)
        if "roc_area" not in figures:
            raise ConfigError(f"{name} has no ROC area, which needs a classifier and test events.")
        if indexed and job.info.analysis == MULTICLASS:
            if not 0 <= arguments[-1] < len(job.info.classes):
                raise ConfigError(
                    f"there is no class {arguments[-1]}. Indices run from 0 to {len(job.info.classes) - 1}."
                )
            figures = figures["test"]["against_rest"][job.info.classes[arguments[-1]]]
        return float(figures["roc_area"])

    def PrintHelpMessage(self, *arguments: Any) -> None:
        """([loader,] [name]): the help of one booked method, or of all."""
        loader, rest = self._split_loader(arguments, by_name=True)
        methods = self._booked[self._loader(loader)]
        for name in filter(None, rest) if any(rest) else methods:
            _require_booked(name, methods)
            print(method_help(method_class(methods[name]["type"]), self._settings["defaults"]))

    def _split_loader(
        self, arguments: tuple[Any, ...], by_name: bool = False
    ) -> tuple[DataLoader | None, Sequence[Any]]:
        """`by_name` lets the loader's name stand for it before a method's name."""
        first, *rest = [*map(_plain, arguments)] or [None]
        if by_name and rest and isinstance(first, str):
            loaders = {loader.name: loader for loader in self._booked}
            if first not in loaders:
                raise ConfigError(f"no DataLoader is called {quoted(first)}. {suggest(first, loaders)}")
            first = loaders[first]
        return (first, rest) if isinstance(first, DataLoader) else (None, [*map(_plain, arguments)])

    def _loader(self, loader: DataLoader | None) -> DataLoader:
        if loader is None and len(self._booked) > 1:
            raise ConfigError("methods are booked with several DataLoaders. Say which one is meant.")
        loader = loader or next(iter(self._booked), None)
        if loader is None or loader not in self._booked:
            raise ConfigError("no method is booked. Call BookMethod first.")
        return loader

    def _trained(self) -> dict[DataLoader, Job]:
        if not self._jobs:
            raise ConfigError("no method is trained. Call TrainAllMethods first.")
        return self._jobs

    def _job_and_method(self, arguments: tuple[Any, ...]) -> tuple[Job, str]:
        loader, rest = self._split_loader(arguments, by_name=True)
        if len(rest) != 1:
            raise ConfigError("name one method, after its DataLoader if it has one.")
        name = rest[0]
        job = self._trained()[self._loader(loader)]
        _require_booked(name, job.recipes)
        return job, name

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        options = self._options
        level = logging.getLevelNamesMapping()["VERBOSE" if options["V"] else options["VerboseLevel"].upper()]
        with ExitStack() as stack:
            stack.enter_context(logs.silenced() if options["Silent"] else logs.to_screen(colour=options["Color"]))
            stack.enter_context(logs.at_level(level))
            stack.callback(show_progress.reset, show_progress.set(options["DrawProgressBar"] and not options["Silent"]))
            yield


def _require_booked(name: str, methods: dict[str, Any]) -> None:
    if name not in methods:
        raise ConfigError(f"no method {quoted(name)} is booked. {suggest(name, methods)}")


def _copy(source: Path, target: Path) -> None:
    if source.resolve() != target.resolve():
        with atomic_path(target) as partial:
            shutil.copyfile(source, partial)
