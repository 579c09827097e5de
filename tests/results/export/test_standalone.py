"""The C++ class's ways of taking an event, in a plain program and in ROOT's RDataFrame."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import uproot

from tests.methods.bookings import quick_model, sample_for
from tests.support import PROJECT, fit, make_sample, train_entry
from tmvalib.data.info import Variable
from tmvalib.results.export.standalone import class_name, standalone_class

COUNTING = """
#include <cstdio>
#include <cstdlib>
static long allocations = 0;
void* operator new(std::size_t size) { return ++allocations, std::malloc(size); }
void operator delete(void* block) noexcept { std::free(block); }

// Prints the first response by each way of calling, and then what a second pass over the events allocates.
template <class Reader> void use() {
  const Reader reader;
  std::vector<double> row(3);
  long before = 0;
  for (int pass = 0; pass < 2; ++pass) {
    before = allocations;
    for (const float* x : events) {
      double y[Reader::kOutputs];
      reader.Evaluate(x, y);
      row.assign(x, x + 3);
      const typename Reader::Response whole = reader(x[0], double(x[1]), x[2]);
      const double ways[] = {y[0], reader.GetMvaValue(x), reader.GetMvaValue(row.data()), reader.GetMvaValue(row),
                             *reinterpret_cast<const double*>(&whole)};
      if (pass) for (double way : ways) std::printf("%.17g ", way);
    }
  }
  std::printf("%ld\\n", allocations - before);
}
"""


def output_of(folder, models, source):
    if not shutil.which("g++"):
        pytest.skip("needs g++")
    (folder / "main.cpp").write_text("".join(map(standalone_class, models)) + source)
    flags = ["-std=c++11", "-Wall", "-Wextra", "-Werror"]
    build = subprocess.run(["g++", *flags, "main.cpp", "-o", "main"], cwd=folder, capture_output=True, text=True)
    return subprocess.check_output([folder / "main"], text=True) if build.returncode == 0 else build.stderr


def test_pointers_and_numbers_give_the_response_without_allocating(tmp_path):
    types = ("BDT", "MLP", "KNN", "PDERS", "PDEFoam", "Likelihood")
    models = [quick_model(name, "classification") for name in types] + [quick_model("BDT", "multiclass")]
    models.append(fit("BDT", "NTrees=8:BoostType=AdaBoostR2:MaxDepth=3", *sample_for("regression")))
    x = sample_for("classification", 10, seed=1)[1].x
    events = ", ".join("{" + ", ".join(f"{value:.9e}f" for value in row) + "}" for row in x)
    uses = "".join(f"use<{class_name(model.name)}>();" for model in models)
    printed = output_of(tmp_path, models, f"const float events[][3] = {{{events}}};{COUNTING}int main() {{{uses}}}")
    assert len(printed.splitlines()) == len(models), printed
    for model, line in zip(models, printed.splitlines(), strict=True):
        *responses, allocations = map(float, line.split())
        wanted = model.predict(x).reshape(len(x), -1)[:, 0].repeat(5)
        np.testing.assert_allclose(responses, wanted, rtol=1e-5, atol=1e-6, err_msg=model.name)
        assert allocations == 0, model.name


def test_spectators_cuts_and_wrong_counts(tmp_path):
    sample = sample_for("classification")[1]
    info, sample = make_sample(sample.x, sample.class_id, spectators=[np.arange(len(sample))] * 2)
    folded = train_entry({"type": "LD", "folds": {"count": 2, "expression": "spec0%2"}}, info, sample, "Folded").model
    cuts = quick_model("Cuts", "classification")
    calls = ["1, 2, 3, 16777217ULL", "1, 2, 3, 6.f", "1, 2, 3, 16777217.f"]
    values = [f"ReadFolded()({call})" for call in calls] + ["ReadFolded().GetMvaValue(row)"]
    values += [f"ReadCuts_classification()({sign}2, 0.5, 0.5, 0.7)" for sign in "+-"]
    prints = "".join(f'std::cout << {value} << " ";' for value in values)
    printed = output_of(tmp_path, [folded, cuts], f"int main() {{ float row[] = {{1, 2, 3, 16777217.f}}; {prints} }}")
    wanted = [*folded.predict([[1, 2, 3, 1], [1, 2, 3, 0]]), np.nan, np.nan]
    wanted += list(cuts.predict([[2, 0.5, 0.5], [-2, 0.5, 0.5]], 0.7))
    np.testing.assert_allclose(np.array(printed.split(), float), wanted, rtol=1e-5)
    refusal = output_of(tmp_path, [folded], "int main() { ReadFolded()(1, 2, 3); }")
    assert "ReadFolded takes 4 arguments: var0, var1, var2, spec0" in refusal


@pytest.mark.parametrize("type_name", ["BDT", "MLP"])
def test_the_manual_s_recipe_runs_in_rdataframe(type_name, tmp_path):
    """TMVALIB_ROOT_PYTHON names a Python that has ROOT, if this one has not."""
    python = os.environ.get("TMVALIB_ROOT_PYTHON") or (pytest.importorskip("ROOT") and sys.executable)
    sample = sample_for("classification")[1]
    info, sample = make_sample(sample.x[:, :2], sample.class_id)
    info = replace(info, variables=tuple(Variable(name, name) for name in ("pt", "abs(eta)")))
    model = fit(type_name, "NTrees=20" if type_name == "BDT" else "NCycles=5", info, sample, "root6", "BDT")
    (tmp_path / "job_BDT.class.C").write_text(standalone_class(model))
    pt, eta = np.random.default_rng(0).normal(size=(2, 4000)).astype(np.float32)
    with uproot.recreate(tmp_path / "data.root") as file:
        tree = file.mktree("Events", {"pt": "f4", "eta": "f4"})
        for part in np.split(np.arange(len(pt)), 8):
            tree.extend({"pt": pt[part], "eta": eta[part]})
    page = (PROJECT / "docs/cpp.md").read_text().partition("## RDataFrame")[2]
    recipe = re.search(r"```python[^\n]*\n(.*?)```", page, re.DOTALL)[1]
    done = subprocess.run([python, "-c", recipe], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    scored = uproot.open(tmp_path / "scored.root")["Events"].arrays(library="np")
    assert len(scored["bdt"]) == len(pt)
    np.testing.assert_allclose(scored["bdt"], model.predict(np.c_[scored["pt"], np.abs(scored["eta"])]), atol=1e-6)
