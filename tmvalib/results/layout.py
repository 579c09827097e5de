"""Where a job's results live. Rules and steps both take their paths from here."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Layout:
    output: str
    job: str

    @property
    def folder(self) -> Path:
        return Path(self.output, self.job)

    @property
    def dataset(self) -> Path:
        return self.folder / "dataset"

    def weights(self, method: str) -> Path:
        return self.folder / "weights" / f"{self.job}_{method}.weights.xml"

    def standalone_class(self, method: str) -> Path:
        return self.folder / "weights" / f"{self.job}_{method}.class.C"

    def onnx_model(self, method: str) -> Path:
        return self.folder / "weights" / f"{self.job}_{method}.onnx"

    def training_record(self, method: str) -> Path:
        """Time, ranking and monitoring data: what a training yields besides its weight file."""
        return self.folder / "training" / f"{method}.json"

    def part(self, method: str, key: str) -> Path:
        """The weight file of one category, fold or scan point of a method."""
        return self.folder / "parts" / method / f"{key}.weights.xml"

    def part_record(self, method: str, key: str) -> Path:
        return self.folder / "parts" / method / f"{key}.json"

    @property
    def test(self) -> Path:
        return self.folder / "test"

    @property
    def evaluation(self) -> Path:
        return self.folder / "evaluation"

    @property
    def summary(self) -> Path:
        return self.evaluation / "summary.json"

    @property
    def root_file(self) -> Path:
        return self.folder / "TMVA.root"

    @property
    def plots(self) -> Path:
        return self.folder / "plots"

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    @property
    def applied(self) -> Path:
        return self.folder / "applied"

    @property
    def specs(self) -> Path:
        """What each result was made from, under the name of its log."""
        return self.folder / "specs"

    @property
    def logs(self) -> Path:
        return self.folder / "logs"

    def log(self, *parts: str) -> Path:
        return self.logs / ("/".join(parts) + ".log")
