"""What the Factory reads from a job's results, and copies to where TMVA would have put it."""

import shutil
from pathlib import Path
from typing import NamedTuple

from tmvalib.base.arrays import Array
from tmvalib.base.files.atomic import atomic_path
from tmvalib.data.dataset import Dataset
from tmvalib.data.info import CLASSIFICATION, MULTICLASS
from tmvalib.data.sample import Sample
from tmvalib.errors import ConfigError
from tmvalib.factory.globals import gConfig
from tmvalib.job.plan import Job
from tmvalib.methods.contract import CutsMethod
from tmvalib.results.evaluation.classification import selection_curve
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.summary import load_array
from tmvalib.results.evaluation.tally import Tally
from tmvalib.training.weight_file.envelope import load

OUT_OF_FOLD = "training_out_of_fold"
_BASKET_EVENTS = 100_000


class Sides(NamedTuple):
    """The responses of one class, and of the rest."""

    signal: Tally
    background: Tally

    @classmethod
    def of(cls, job: Job, name: str, response: Array, sample: Sample, class_index: int = 0) -> "Sides":
        classes = len(job.info.classes) if job.info.analysis == MULTICLASS else 1
        if classes > 1 and not 0 <= class_index < classes:
            raise ConfigError(f"there is no class {class_index}. Indices run from 0 to {classes - 1}.")
        own = class_index if classes > 1 else 0
        sides = sample.class_id == own, sample.class_id != own
        if job.info.analysis not in (CLASSIFICATION, MULTICLASS) or min(sample.weight @ side for side in sides) <= 0:
            raise ConfigError(f"{name} has no ROC curve, which needs a classifier and events of each class.")
        return cls(*(Tally.of(response[side, own], sample.weight[side]) for side in sides))


def roc_curve(job: Job, name: str, part: str, class_index: int) -> Curve:
    """`part` is "test", "training" or OUT_OF_FOLD."""
    dataset = Dataset.load(job.layout.dataset)
    sample = dataset.test if part == "test" else dataset.train
    sides = Sides.of(job, name, load_array(job.results.paths, name, part), sample, class_index)
    if job.recipes[name].is_cuts():
        model = load(job.layout.weights(name))
        if isinstance(model.method, CutsMethod):
            return selection_curve(model, model.method, sample)
    return Curve.of(*sides)


def copy(source: Path, target: Path) -> None:
    if source.resolve() != target.resolve():
        with atomic_path(target) as partial:
            shutil.copyfile(source, partial)


def tmva_path(dataset: str, file_name: str) -> Path:
    """Where TMVA puts a weight file or a class."""
    names = gConfig().names
    if file_name.endswith(".weights.xml"):
        file_name = f"{file_name.removesuffix('.weights.xml')}.{names.fWeightFileExtension}.xml"
    return Path(str(names.fWeightFileDirPrefix), dataset, str(names.fWeightFileDir), file_name)


def copy_root_file(source: Path, target: Path, dataset: str) -> None:
    """Scripts for today's ROOT look in the folder of their DataLoader, so the copy has all there as well."""
    import uproot

    if not dataset or source.resolve() == target.resolve():
        return copy(source, target)
    with atomic_path(target) as partial:
        shutil.copyfile(source, partial)
        with (
            source.open("rb") as reading,
            uproot.open(reading) as original,
            partial.open("r+b") as writing,
            uproot.update(writing) as file,
        ):
            file.compression, folder = original.file.compression, file.mkdir(dataset.strip("/"))
            folder.copy_from(original, filter_classname="TH*", require_matches=False)
            for name in original.keys(filter_classname="TTree", cycle=False):
                branches = original[name].branches
                types = {b.name: "string" if b.typename == "char*" else b.interpretation.to_dtype for b in branches}
                tree = folder.mktree(name, types)
                for start in range(0, original[name].num_entries, _BASKET_EVENTS):
                    rows = {"entry_start": start, "entry_stop": start + _BASKET_EVENTS}
                    tree.extend({branch.name: branch.array(**rows) for branch in branches})
