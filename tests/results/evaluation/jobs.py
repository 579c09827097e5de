"""Small whole jobs on generated events, run in this process."""

import numpy as np
import uproot

from tmvalib.base.files.atomic import read_json
from tmvalib.job import in_process
from tmvalib.job.plan import Job

NO_PLOTS = {"families": {"all": False}}
CLASSES = {"classification": ["Signal", "Background"], "regression": ["Regression"], "multiclass": ["a", "b", "c"]}


def small_config(folder, analysis="classification", events=600, **keys):
    """x tells the classes apart best, y less, noise not at all. mass follows x; some weights are negative."""
    rng, inputs = np.random.default_rng(0), []
    with uproot.recreate(folder / "events.root") as file:
        for k, name in enumerate(CLASSES[analysis]):
            x, y, noise, error = rng.normal(size=(4, events)) - k * np.array([[1.5], [0.6], [0], [0]])
            columns = {"x": x, "y": y, "noise": noise, "truth": 2 * x + y + 0.3 * error, "other": y - 0.1 * error}
            columns |= {
                "mass": 90 + 10 * x + error,
                "number": 2**60 + np.arange(events),
                "jets": rng.poisson(2, events),
            }
            columns["w"] = rng.choice([-0.5, 1.0, 2.0], events, p=[0.05, 0.65, 0.3])
            file.mktree(name, {key: column.dtype for key, column in columns.items()}).extend(columns)
            inputs.append({"class": name, "file": str(folder / "events.root"), "tree": name})
    config = {"job": "small", "analysis": analysis, "output": str(folder / "results"), "inputs": inputs}
    config |= {"variables": ["x", "y", "noise"], "weights": "w", "standalone_classes": False, "plots": NO_PLOTS}
    config["methods"] = {"KNN": {"type": "KNN"}} if analysis == "multiclass" else {"LD": {"type": "LD"}}
    return config | ({"targets": ["truth"]} if analysis == "regression" else {}) | keys


def processes_config(folder, events=2000, **keys):
    """A rare signal and two backgrounds, with yields from the weights. The tree `rare` has four far events."""
    rng, path = np.random.default_rng(1), folder / "processes.root"
    with uproot.recreate(path) as file:
        for tree, shift, count in (("H", 1.5, events), ("top", 0.3, events), ("W", -0.5, events), ("rare", -9, 4)):
            x, y = rng.normal(size=(2, count)) + shift * np.array([[1], [0.5]])
            columns = {"x": x, "y": y, "mass": 120 + 8 * x + rng.normal(0, 15, count), "number": np.arange(count)}
            columns["w"] = rng.choice([-1.0, 1.0], count, p=[0.1, 0.9]) if count > 4 else np.ones(count)
            file.mktree(tree, {key: column.dtype for key, column in columns.items()}).extend(columns)
    rows = (("H", "Signal", "H", 0.02), ("top", "Background", "top", 0.5), ("W jets", "Background", "W", 3))
    inputs = [dict(zip(("name", "class", "tree", "weight"), row, strict=True), file=str(path)) for row in rows]
    evaluation = {"signal_yield": "weights", "background_yield": "weights", "figure_of_merit": "asimov"}
    evaluation |= {"background_uncertainty": 0.1, "signal_regions": 3}
    config = small_config(folder, events=1, inputs=inputs, variables=["x", "y"], spectators=["number", "mass"])
    return config | {"evaluation": evaluation} | keys


def on_variables(*variables):
    """A Fisher discriminant that sees only these variables."""
    return {"type": "Category", "categories": [{"cut": "1>0", "variables": list(variables), "type": "Fisher"}]}


def run(config):
    """The job and its summary."""
    job = Job(config)
    in_process.train(job)
    in_process.test(job)
    in_process.evaluate(job)
    return job, read_json(job.layout.summary)
