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
