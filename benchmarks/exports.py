"""A model's rate as ONNX and as a C++ class, beside `predict`: python -m benchmarks.exports"""

import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import onnxruntime

import tmvalib
from benchmarks.conversion import events
from benchmarks.measure import print_table, timed
from tmvalib.base.arrays import Array
from tmvalib.results.export.onnx.file import onnx_bytes
from tmvalib.results.export.standalone import class_name, standalone_class
from tmvalib.sklearn import Classifier

_EVENTS = 20_000
_BOOKINGS = [
    ("BDT", "BoostType=Grad:NTrees=400:Shrinkage=0.1"),
    ("MLP", "NCycles=5:HiddenLayers=N,N:VarTransform=N"),
    ("Likelihood", "VarTransform=D"),
    ("Fisher", "VarTransform=G"),
]
_LOOP = """
#include <chrono>
#include <cstdio>
int main() {
  std::vector<float> x(%(size)d);
  if (std::fread(x.data(), sizeof(float), x.size(), stdin) != x.size()) return 1;
  const %(Class)s reader;
  double sum = 0;
  const auto start = std::chrono::steady_clock::now();
  for (std::size_t i = 0; i < x.size(); i += reader.kValues) sum += reader.GetMvaValue(&x[i]);
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << " " << sum;
}"""


def _class_seconds(model: tmvalib.Model, x: Array, folder: Path) -> float:
    loop = _LOOP % {"size": x.size, "Class": class_name(model.name)}
    (folder / "main.cpp").write_text(standalone_class(model) + loop)
    subprocess.run(["g++", "-O2", "main.cpp", "-o", "main"], cwd=folder, check=True)
    return min(float(subprocess.check_output([folder / "main"], input=x.tobytes()).split()[0]) for _ in range(3))


def _rows(folder: Path) -> Iterator[list[object]]:
    x, settings = events(_EVENTS, seed=1)[0], onnxruntime.SessionOptions()
    settings.intra_op_num_threads = 1
    for method, options in _BOOKINGS:
        model = Classifier(method, options, "root6").fit(*events(_EVENTS)).model_
        session = onnxruntime.InferenceSession(onnx_bytes(model), settings)
        ours, wanted = timed(partial(model.predict, x))
        theirs, (response,) = timed(partial(session.run, None, {"x": x}))
        rates = [len(x) / seconds for seconds in (ours, theirs, _class_seconds(model, x, folder))]
        yield [f"{method} {options}", *rates, float(np.abs(response - wanted).max())]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, tmvalib.use_threads(1):
        print_table(
            f"Events per second on one thread, for {_EVENTS:,} events of 20 variables",
            ["Method", "predict", "onnxruntime", "C++ class, by pointer", "Largest difference of ONNX"],
            _rows(Path(folder)),
        )


if __name__ == "__main__":
    main()
