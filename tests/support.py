"""Samples, training and C++ helpers shared by the tests."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tmvalib.data.info import DataInfo, Variable
from tmvalib.data.sample import Sample
from tmvalib.results.export.standalone import class_name, standalone_class
from tmvalib.training.booking import book
from tmvalib.training.fitting import train
from tmvalib.training.weight_file.envelope import dumps, loads

PROJECT = Path(__file__).resolve().parents[1]


def reference_folder():
    """The recorded answers of ROOT and TMVA. Without them a test skips, but fails in CI if they should be there."""
    folder = Path(os.environ.get("TMVALIB_REFERENCE", PROJECT.parent / "shared" / "reference"))
    if not folder.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs the reference answers in {folder}")
        pytest.skip("no reference answers")
    return folder


def make_sample(x, class_id=None, weight=None, targets=None, spectators=()):
    """(DataInfo, Sample): regression if there are targets, multiclass if there are more than two classes."""
    x = np.ascontiguousarray(x, np.float32)
    count = len(x)
    targets = np.empty((count, 0)) if targets is None else np.reshape(targets, (count, -1))
    sample = Sample(
        x=x,
        spectators=tuple(spectators),
        weight=np.ones(count) if weight is None else np.asarray(weight, np.float64),
        class_id=np.zeros(count, np.int32) if class_id is None else np.asarray(class_id, np.int32),
        targets=np.ascontiguousarray(targets, np.float32),
        entry=np.arange(count),
    )

    def described(prefix, columns):
        return tuple(
            Variable(f"{prefix}{i}", f"{prefix}{i}", f"{prefix}{i}", "", "F", float(c.min()), float(c.max()))
            for i, c in enumerate(columns)
        )

    if targets.shape[1]:
        analysis, classes = "regression", ("Regression",)
    elif sample.class_id.max() > 1:
        analysis, classes = "multiclass", tuple(f"class{k}" for k in range(sample.class_id.max() + 1))
    else:
        analysis, classes = "classification", ("Signal", "Background")
    columns = described("var", x.T), classes, described("spec", spectators), described("target", sample.targets.T)
    return DataInfo(analysis, *columns), sample


def gaussians(count=1000, variables=3, classes=2, seed=0):
    """Correlated Gaussians whose means differ by class."""
    rng = np.random.default_rng(seed)
    class_id = rng.permutation(np.arange(count) % classes)
    x = rng.normal(size=(count, variables)) + 0.5 * rng.normal(size=(count, 1))
    x[np.arange(count), class_id % variables] += 1.5
    return make_sample(x, class_id)


def smooth_function(count=1000, variables=3, targets=1, seed=0):
    """Regression: each target is a mildly curved function of two variables, with noise of width 0.1."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1, 1, (count, variables))
    truth = np.column_stack([5 + 2 * x[:, k % variables] + x[:, (k + 1) % variables] ** 2 for k in range(targets)])
    return make_sample(x, targets=truth + 0.1 * rng.normal(size=truth.shape))


def fit(type_name, options, info, sample, defaults="guide", name=None):
    booking = book(name or type_name, type_name, options, defaults=defaults)
    booking.check(info)
    return train(booking, info, sample)


def round_trip(model):
    return loads(dumps(model))


def roc_area(model, sample):
    from sklearn.metrics import roc_auc_score

    return roc_auc_score(sample.is_signal, model.respond(sample)[:, 0], sample_weight=sample.weight)


def cpp_responses(cases, folder, signal_efficiency=0.7):
    """Compile the classes of all (model, x) cases into one program; return each one's (events, outputs)."""
    if not shutil.which("g++"):
        pytest.skip("needs g++")
    from tmvalib.base.files.cpp import string_literal
    from tmvalib.methods.contract import CutsMethod

    includes, blocks = [], []
    for index, (model, x) in enumerate(cases):
        (folder / f"{index}.class.C").write_text(standalone_class(model))
        includes.append(f'#include "{index}.class.C"')
        names = ", ".join(string_literal(variable.expression) for variable in model.info.variables)
        call = "reader.GetRegressionValues(row)"
        if isinstance(model.method, CutsMethod):
            call = f"{{reader.GetMvaValue(row, {signal_efficiency})}}"
        blocks.append(
            f"{{ const {class_name(model.name)} reader(std::vector<std::string>{{{names}}});"
            f" for (int i = 0; i < {len(x)}; ++i) {{ std::vector<double> row({x.shape[1]});"
            f' for (double& v : row) if (std::scanf("%lf", &v) != 1) return 1;'
            f' for (double y : {call}) std::printf("%.17g\\n", y); }} }}'
        )
    (folder / "main.cpp").write_text("\n".join(["#include <cstdio>", *includes, "int main() {", *blocks, "}"]))
    flags = ["-std=c++11", "-Wall", "-Wextra", "-Werror"]
    build = subprocess.run(["g++", *flags, "main.cpp", "-o", "main"], cwd=folder, capture_output=True, text=True)
    assert build.returncode == 0, build.stderr[:4000]
    values = " ".join(repr(value) for _, x in cases for value in np.asarray(x, float).ravel().tolist())
    run = subprocess.run([folder / "main"], input=values, capture_output=True, text=True, check=True)
    ends = np.cumsum([len(x) * model.info.output_count for model, x in cases])
    parts = np.split(np.array(run.stdout.split(), float), ends[:-1])
    return [part.reshape(len(x), -1) for part, (_, x) in zip(parts, cases, strict=True)]


def train_entry(entry, info, sample, name="Method", booked=None):
    """Train an entry of a config's `methods`, parts included; returns the Trained."""
    from tmvalib.training.combined.entries import RecipeBook

    recipe = RecipeBook("guide", booked).recipe(name, entry)
    recipe.check(info)
    return recipe.train_with_parts(info, sample)
