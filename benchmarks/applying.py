"""Applying a trained method to a large file: python -m benchmarks.applying"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import tmvalib
from benchmarks.measure import extra_megabytes, in_fresh_process, print_table, timed
from benchmarks.reading import VARIABLES, write_events
from tmvalib.base.compiled.threads import thread_count
from tmvalib.data.prepare import prepare
from tmvalib.data.spec import resolve
from tmvalib.results.application import apply_to_file
from tmvalib.training.booking import book
from tmvalib.training.fitting import train
from tmvalib.training.weight_file.envelope import save

_METHODS = {"Fisher": "", "BDT": "NTrees=400:MaxDepth=3:BoostType=Grad"}
_SMALL, _LARGE = 1_000_000, 10_000_000
_CASES = [
    ("Fisher", _SMALL, "root"),
    ("Fisher", _LARGE, "root"),
    ("Fisher", _LARGE, "parquet"),
    ("Fisher", _LARGE, "csv"),
    ("BDT", _LARGE, "root"),
]


def _train(folder: Path) -> None:
    cuts = {"Signal": "var0*var1+var2>0", "Background": "var0*var1+var2<=0"}
    inputs = [{"class": name, "file": folder / "training.root", "cut": cut} for name, cut in cuts.items()]
    dataset = prepare(resolve({"inputs": inputs, "variables": VARIABLES}))
    for name, options in _METHODS.items():
        save(train(book(name, name, options, defaults="root6"), dataset.info, dataset.train), folder / f"{name}.xml")


def _measure(folder: Path, method: str, entries: int, suffix: str) -> tuple[float, float]:
    model, output = tmvalib.load(folder / f"{method}.xml"), folder / f"applied.{suffix}"
    apply_to_file(model, folder / "training.root", output)  # imports and kernels are not part of the rate
    megabytes, (seconds, _) = extra_megabytes(
        lambda: timed(lambda: apply_to_file(model, folder / f"{entries}.root", output, copy=["event"]), repeats=1)
    )
    return seconds, megabytes


def _rows(folder: Path) -> Iterator[list[object]]:
    for method, entries, suffix in _CASES:
        seconds, megabytes = in_fresh_process(_measure, folder, method, entries, suffix)
        yield [f"{method} {_METHODS[method]}".strip(), f"{entries:,}", suffix, seconds, entries / seconds, megabytes]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for stem, entries in (("training", 50_000), (_SMALL, _SMALL), (_LARGE, _LARGE)):
            write_events(folder / f"{stem}.root", {"events": entries})
        _train(folder)
        print_table(
            f"Applying to a ROOT file of 8 variables and copying one branch, on {thread_count()} threads",
            ["Method", "Entries", "Output", "Seconds", "Entries/s", "Extra MB"],
            _rows(folder),
        )


if __name__ == "__main__":
    main()
