"""DL against scikit-learn's MLPClassifier on the higgs24 suite, at equal layout, batches and epochs."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import uproot
import yaml
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import roc_auc_score
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from benchmarks.measure import print_table, timed
from tests.support import fit, make_sample, reference_folder
from tmvalib.base.arrays import Array
from tmvalib.base.compiled.threads import use_threads

# Hidden layers, activation, batch size, epochs.
CASES = [((32,), "tanh", 32, 40), ((64, 64), "relu", 128, 20), ((128, 128, 128), "tanh", 200, 30)]
SEEDS = range(5)
TRAINING_EVENTS = 5000  # per class


def higgs24() -> list[tuple[Array, Array]]:
    """The variables and the class of the training events, and of the test events."""
    folder = reference_folder()
    config = yaml.safe_load((folder / "suites/higgs24.yaml").read_text())
    with uproot.open(folder / "data/higgs.root") as file:
        trees = [file[source["tree"]].arrays(config["variables"], library="np") for source in config["inputs"]]
    classes = [np.column_stack([tree[name] for name in config["variables"]]).astype(np.float32) for tree in trees]
    parts = [[x[rows] for x in classes] for rows in (slice(TRAINING_EVENTS), slice(TRAINING_EVENTS, None))]
    return [(np.vstack(part), np.repeat([0, 1], [len(x) for x in part])) for part in parts]


def rows() -> Iterator[list[object]]:
    (x, class_id), (test_x, test_class_id) = higgs24()
    info, sample = make_sample(x, class_id)
    for hidden, activation, batch, epochs in CASES:
        layout = "".join(f"DENSE|{width}|{activation}," for width in hidden)
        options = (
            f"Layout={layout}LINEAR:WeightInitialization=XAVIERUNIFORM:ValidationSize=0:"
            f"TrainingStrategy=Optimizer=ADAM,LearningRate=1e-3,BatchSize={batch},MaxEpochs={epochs}"
        )
        results: dict[str, list[tuple[float, float, float]]] = {"DL": [], "scikit-learn": []}
        for seed in SEEDS:
            seconds, model = timed(partial(fit, "DL", f"{options}:RandomSeed={seed}", info, sample), repeats=1)
            scoring, response = timed(partial(model.predict, test_x))
            results["DL"].append((roc_auc_score(test_class_id == 0, response), seconds, scoring))
            network = MLPClassifier(
                hidden,
                activation,
                alpha=0,
                batch_size=batch,
                max_iter=epochs,
                n_iter_no_change=epochs,
                random_state=seed,
            )
            rival = make_pipeline(StandardScaler(), network)
            seconds, _ = timed(partial(rival.fit, x, class_id), repeats=1)
            scoring, response = timed(partial(rival.predict_proba, test_x))
            results["scikit-learn"].append((roc_auc_score(test_class_id == 0, response[:, 0]), seconds, scoring))
        case = f"{'-'.join(map(str, hidden))} {activation}, batches of {batch}, {epochs} epochs"
        for name, runs in results.items():
            areas, training_times, scoring_times = np.transpose(runs)
            area = f"{areas.mean():.4f} ± {areas.std(ddof=1) / np.sqrt(len(areas)):.4f}"
            yield [case, name, area, training_times.min(), len(test_x) / scoring_times.min()]


def main() -> None:
    with use_threads(1), threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        print_table(
            f"Dense networks on higgs24: one thread, single precision, mean ROC area of {len(SEEDS)} seeds",
            ["Network", "Program", "ROC area", "Training (s)", "Scoring (events/s)"],
            rows(),
        )


if __name__ == "__main__":
    main()
