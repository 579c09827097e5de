"""The calls of a Factory that book methods, and the config that they amount to."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tmvalib.base.files import logs
from tmvalib.base.files.screen import Screen
from tmvalib.base.pyroot import as_python
from tmvalib.data.info import ANALYSES, REWEIGHTING
from tmvalib.errors import ConfigError, concerning, quoted, suggest
from tmvalib.factory.arguments import path_of, text_of_cut
from tmvalib.factory.data_loader import DataLoader
from tmvalib.factory.globals import gConfig
from tmvalib.job.schema import check_name
from tmvalib.options import Option, OptionTable, OptionText
from tmvalib.options.grammar import as_string
from tmvalib.options.table import DEFAULT_SETS
from tmvalib.training.catalogue import method_class
from tmvalib.training.combined.entries import RecipeBook
from tmvalib.training.help import method_help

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
        choices=("Auto", *(analysis.capitalize() for analysis in dict.fromkeys((*ANALYSES, REWEIGHTING)))),
    ),
    Option(
        "Defaults",
        str,
        None,
        "Whose defaults unset options take; guide if not given, but auto in reweighting.",
        choices=DEFAULT_SETS,
    ),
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
_IDLE_PLOT_SETTINGS = {
    "fMaxNumOfAllowedVariables": "all variables are plotted.",
    "fUsePaperStyle": "give the Factory plots={'style': ...}.",
    "fPlotFormat": "give the Factory plots={'formats': ...}.",
}
_ENTRY_KEYS = (
    *("folds", "scan", "validation_fraction", "select_variables", "max_factor"),
    *("categories", "members", "combiner", "member_folds"),
)


class BookedMethod:
    """What `BookMethod` returns."""

    def __init__(self, entry: dict[str, Any]) -> None:
        self.entry = entry

    def AddMethod(
        self, cut: Any, variables: str, type: str, name: str, options: OptionText = "", **keywords: Any
    ) -> None:
        """Add a region to a Category.

        Args:
            cut: What selects the region's events, as text or a TCut.
            variables: The labels that its method trains on, joined by colons.
            type: The type of that method.
            name: Its name.
            options: Its option string.
            **keywords: Further options.
        """
        region = {"cut": text_of_cut(cut), "variables": as_python(variables), "type": str(type), "name": str(name)}
        options = as_string(as_python(options), keywords) if keywords else as_python(options)
        self.entry.setdefault("categories", []).append(region | {"options": options})


class Bookings(DataLoader):
    _table = FACTORY_OPTIONS

    def __init__(self, job: str, output_file: Any, options: OptionText, keywords: dict[str, Any]) -> None:
        super().__init__("")
        job, output_file, options = map(as_python, (job, output_file, options))
        check_name("job", job)
        if options is None and isinstance(output_file, str) and not output_file.endswith(".root"):
            output_file, options = None, output_file
        own = {key: value for key, value in keywords.items() if key in self._table}
        with concerning("Factory"):
            self._options = parsed = self._table.parse(options, own)
        level = logging.getLevelNamesMapping()["VERBOSE" if parsed["V"] else parsed["VerboseLevel"].upper()]
        self._screen = Screen(parsed["Silent"], parsed["Color"], parsed["DrawProgressBar"], level)
        self._output_file = path_of(output_file)
        self._settings = {key: value for key, value in keywords.items() if key not in own}
        reweights = self._settings.get("analysis", parsed["AnalysisType"].lower()) == REWEIGHTING
        self._settings |= {"job": job, "defaults": parsed["Defaults"] or ("auto" if reweights else "guide")}
        self._booked: dict[DataLoader, dict[str, dict[str, Any]]] = {}

    def GetName(self) -> str:
        """Returns: "Factory", as in TMVA."""
        return "Factory"

    def SetVerbose(self, verbose: bool = True) -> None:
        """Do what the option `V` does.

        Args:
            verbose: Whether to show the messages of level Verbose too.
        """
        self._screen = replace(self._screen, level=logs.VERBOSE if verbose else logging.INFO)

    def Verbose(self) -> bool:
        """Returns: Whether the messages of level Verbose are shown."""
        return self._screen.level < logging.INFO

    def IsSilentFile(self) -> bool:
        """Returns: Whether there is no output file."""
        return not self._output_file

    def IsModelPersistence(self) -> bool:
        """Returns: True, since weight files are always written."""
        return True

    def BookMethod(self, *arguments: Any, **keywords: Any) -> BookedMethod:
        """Book a method. A slip in its options raises here.

        Args:
            *arguments: The DataLoader, unless the data were declared on the Factory; the type, such as `Types.kBDT` or
                "BDT"; a name; and optionally the option string.
            **keywords: Options, such as `NTrees=200`; or keys of a config's entry, such as `folds`, `scan`, `members`
                and `select_variables`.

        Returns:
            The booking, whose `AddMethod` adds a region to a Category.

        Example:
            >>> import tmvalib
            >>> factory = tmvalib.Factory("job")
            >>> booked = factory.BookMethod(tmvalib.Types.kBDT, "My BDT", "BoostType=Grad", NTrees=100, folds=5)
            >>> factory.HasMethod("My BDT")
            True
        """
        loader, rest = self._split_loader(arguments)
        if len(rest) not in (2, 3):
            raise ConfigError("call BookMethod([loader,] type, name[, options]).")
        type_name, name, options = (*rest, as_python(keywords.pop("options", None)))[:3]
        if loader and any(other is not loader and other.name == loader.name for other in self._booked):
            raise ConfigError(f"two DataLoaders are called {quoted(loader.name)}, so they share a folder. Rename one.")
        check_name("method", name)
        if name in self._booked.get(loader or self, ()):
            raise ConfigError(f"a method named {name} is booked already. Choose another name.")
        entry = {key: keywords.pop(key) for key in _ENTRY_KEYS if key in keywords}
        entry |= {"type": str(type_name), "options": as_string(options, keywords) if keywords else options}
        with concerning(f"method {name}"):
            if method_class(entry["type"]).type_name != "Committee":
                RecipeBook(self._settings["defaults"]).recipe(name, {key: entry[key] for key in ("type", "options")})
        self._booked.setdefault(loader or self, {})[name] = entry
        return BookedMethod(entry)

    def HasMethod(self, *arguments: Any) -> bool:
        """Ask whether a method is booked.

        Args:
            *arguments: The DataLoader or its name, if there is one; and the method's name.

        Returns:
            Whether it is.
        """
        *dataset, name = (
            argument.name if isinstance(argument, DataLoader) else str(argument) for argument in arguments
        )
        return any(name in methods for loader, methods in self._booked.items() if dataset in ([], [loader.name]))

    def PrintHelpMessage(self, *arguments: Any) -> None:
        """Print what a booked method does, how to tune it, and its options.

        Args:
            *arguments: The DataLoader or its name, if there are several; and the method's name, or none for all.
        """
        loader, names = self._loader_and_names(arguments)
        for name in names:
            print(method_help(method_class(self._booked[loader][name]["type"]), self._settings["defaults"]))

    def config(self, loader: DataLoader | None = None) -> dict[str, Any]:
        """Turn the calls so far into a config.

        Args:
            loader: The DataLoader that is meant, if methods are booked with several.

        Returns:
            The config with which the workflow does the same.
        """
        loader = self._loader(loader)
        config: dict[str, Any] = self._settings | loader.data_config() | {"methods": self._booked[loader]}
        analysis = self._options["AnalysisType"].lower()
        config.setdefault("analysis", loader._evident_analysis() if analysis == "auto" else analysis)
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

    def _notices(self) -> list[str]:
        idle = {name: why for name, why in _IDLE_PLOT_SETTINGS.items() if getattr(gConfig().plotting, name) is not None}
        notices = [*self._options.notices, *(f"{name} has no effect: {why}" for name, why in idle.items())]
        if self not in self._booked and not self._options["Defaults"] and self._settings["defaults"] == "guide":
            notices.append("Unset options take the guide's defaults. Give the Factory Defaults=root6 for today's.")
        return notices

    def _split_loader(
        self, arguments: tuple[Any, ...], by_name: bool = False
    ) -> tuple[DataLoader | None, Sequence[Any]]:
        """`by_name` lets the loader's name stand for it: before a method's name, or alone if no method has it."""
        first, *rest = [*map(as_python, arguments)] or [None]
        if by_name and isinstance(first, str):
            loaders = {loader.name: loader for loader in self._booked}
            if rest and isinstance(rest[0], str) and first not in loaders:
                raise ConfigError(f"no DataLoader is called {quoted(first)}. {suggest(first, loaders)}")
            if (rest and isinstance(rest[0], str)) or not self.HasMethod(first):
                first = loaders.get(first, first)
        return (first, rest) if isinstance(first, DataLoader) else (None, [*map(as_python, arguments)])

    def _loader(self, loader: DataLoader | None) -> DataLoader:
        if loader is None and len(self._booked) > 1:
            raise ConfigError("methods are booked with several DataLoaders. Say which one is meant.")
        loader = loader or next(iter(self._booked), None)
        if loader is None or loader not in self._booked:
            raise ConfigError("no method is booked. Call BookMethod first.")
        return loader

    def _loader_and_names(self, arguments: tuple[Any, ...]) -> tuple[DataLoader, list[str]]:
        """From ([loader,] [name]): that method, or all."""
        given, rest = self._split_loader(arguments, by_name=True)
        methods = self._booked[loader := self._loader(given)]
        for name in filter(None, rest):
            if name not in methods:
                raise ConfigError(f"no method {quoted(name)} is booked. {suggest(str(name), methods)}")
        return loader, list(filter(None, rest)) or list(methods)
