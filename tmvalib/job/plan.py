"""A checked config, and what each step is to be told."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tmvalib.data import spec as dataset_specs
from tmvalib.data.info import CLASSIFICATION, OWN_BRANCHES, REWEIGHTING, DataInfo
from tmvalib.data.paths import stamp, with_variables
from tmvalib.data.toy import is_toy_file
from tmvalib.errors import ConfigError, concerning, quoted
from tmvalib.job.mending import mended
from tmvalib.job.requests import Requests
from tmvalib.job.results import ResultSteps
from tmvalib.job.schema import check_name, validate
from tmvalib.job.shell import message
from tmvalib.job.trainings import Training, unfold
from tmvalib.methods.contract import Cost
from tmvalib.results.application import spec as application_specs
from tmvalib.results.export.onnx.choice import onnx_methods
from tmvalib.results.export.standalone import class_name
from tmvalib.results.layout import Layout
from tmvalib.training.combined.entries import RecipeBook
from tmvalib.training.recipe import Recipe

MOST_TRAININGS = 20_000

_DEFAULTS: dict[str, Any] = {
    "job": "TMVA",
    "analysis": CLASSIFICATION,
    "defaults": "guide",
    "output": "results",
    "standalone_classes": True,
    "onnx": False,
    "resources": {},
}


class Job:
    """Making one checks all that can be checked without reading events, and writes nothing.

    `generated` tells which missing input files a rule is going to make.
    """

    def __init__(self, config: Mapping[str, Any], generated: Callable[[str], bool] = is_toy_file) -> None:
        # An empty key in YAML means that it is not given.
        given = mended({key: value for key, value in config.items() if value is not None})
        self.config: dict[str, Any] = (
            _DEFAULTS | ({"defaults": "auto"} if given.get("analysis") == REWEIGHTING else {}) | given
        )
        validate(self.config)
        self.layout = _layout(self.config)
        self.dataset_spec = dataset_specs.resolve(self.config, generated)
        self.info = dataset_specs.describe(self.dataset_spec)
        self.notices: list[str] = []
        self._training_count = 0
        self.recipes = {name: self._recipe(name, entry) for name, entry in self.config["methods"].items()}
        _check_distinct(self.methods, self.info)
        self.onnx_methods, left_out = onnx_methods(self.config["onnx"], self.recipes, self.info)
        self.notices += left_out
        self.trainings = unfold(self.recipes, self.info)
        families = {name: self.plot_families(name) for name in self.methods}
        self.results = ResultSteps(self.config, self.info, self.layout, families)
        is_cuts = {name: recipe.is_cuts() for name, recipe in self.recipes.items()}
        self.applications = application_specs.resolve(self.config.get("apply", ()), is_cuts, self.layout, generated)
        self.requests = Requests(self.layout, self.info, self.input_files, **self.config["resources"])

    def _recipe(self, name: str, entry: Mapping[str, Any]) -> Recipe:
        check_name("method", name)
        with concerning(f"method {name}"):
            recipe = RecipeBook(self.config["defaults"], self.config["methods"], self.info.analysis).recipe(name, entry)
            self._count(recipe)
            self.notices += [f"method {name}: {notice}" for notice in recipe.check(self.info)]
        return recipe

    def _count(self, recipe: Recipe) -> None:
        """Before the parts are checked or listed, which for an absurd number would take minutes."""
        count = recipe.job_count(self.info)
        self._training_count += count
        if self._training_count > MOST_TRAININGS:
            raise ConfigError(
                f"its scan points, folds, categories and members multiply to {count:,} trainings, and a job may have "
                f"{MOST_TRAININGS:,} in all. Scan fewer values, use fewer folds, or split the job."
            )

    @property
    def methods(self) -> list[str]:
        return list(self.recipes)

    @property
    def input_files(self) -> list[str]:
        return dataset_specs.input_files(self.dataset_spec)

    def user_files(self) -> set[str]:
        """All that the steps read from outside the results."""
        return {
            *self.input_files,
            *(path for each in self.applications.values() for path in application_specs.files_of(each)),
        }

    def plot_families(self, method: str) -> tuple[str, ...]:
        return self.recipes[method].plot_families()

    def training(self, method: str, key: str = "") -> Training:
        if (method, key) not in self.trainings:
            raise ConfigError(
                f"no method {quoted(method)} with a part {quoted(key)} is booked. Ask for another target."
            )
        return self.trainings[method, key]

    def part_files(self, method: str, key: str = "") -> list[Path]:
        return [path for part in self.training(method, key).parts for path in part.files(self.layout)]

    def applying(self, application: dict[str, Any]) -> Cost:
        return application_specs.cost(application, lambda method, events: self.recipes[method].cost(self.info, events))

    def weight_files(self) -> list[Path]:
        """With the standalone classes and the ONNX models that the config asks for."""
        classes = self.methods if self.config["standalone_classes"] else []
        exports = [*map(self.layout.standalone_class, classes), *map(self.layout.onnx_model, self.onnx_methods)]
        return [*map(self.layout.weights, self.methods), *exports]

    def message(self, **spec: Any) -> str:
        return message(self.layout, **spec)


def stamps(files: list[str], generated: Callable[[str], bool]) -> list[tuple[int, int] | None]:
    """Size and time of each file that no rule makes, as a parameter for a rule that has no receipt."""
    return [None if generated(file) else stamp(file) for file in files]


def _layout(config: Mapping[str, Any]) -> Layout:
    check_name("job", config["job"])
    with concerning("output"):
        output = with_variables(config["output"])
    if set(output) & set("{}\n"):
        raise ConfigError(f"output {quoted(output)} holds braces, which Snakemake reserves. Rename it.")
    return Layout(str(Path(output)), config["job"])


def _check_distinct(methods: list[str], info: DataInfo) -> None:
    branches = {*OWN_BRANCHES, *(column.label for column in info.variables + info.spectators + info.targets)}
    classes: dict[str, str] = {}
    for name in methods:
        # Lower case, since some file systems do not tell the cases apart.
        other = classes.setdefault(class_name(name).lower(), name)
        if other != name:
            raise ConfigError(f"methods {other} and {name} would share a file or class name. Rename one.")
        for branch in info.output_names(name):
            if branch in branches:
                raise ConfigError(f"method {name} would overwrite the branch {branch} of the result trees. Rename it.")
            branches.add(branch)
