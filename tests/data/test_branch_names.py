import numpy as np
import uproot

import tmvalib
from tests.data.support import events, job
from tmvalib.job import in_process
from tmvalib.job.plan import Job


def test_the_result_trees_of_indexed_variables_can_be_read_and_scored(tmp_path):
    signal, background = (events() | {"jet": np.random.default_rng(k).normal(k, 1, (100, 3))} for k in (1, 0))
    settings = {"variables": ["jet[0]", "jet[1]", "jet[2]"], "methods": {"F": {"type": "Fisher"}}}
    plan = Job(job(signal, background, output=str(tmp_path), plots={"families": {"all": False}}, **settings))
    for stage in (in_process.train, in_process.test, in_process.evaluate):
        stage(plan)
    tree = uproot.open(plan.layout.root_file)["TestTree"]
    stored = tree.arrays(library="np")
    assert np.isin(stored["jet_2_"], np.float32([signal["jet"][:, 2], background["jet"][:, 2]])).all()
    assert np.allclose(tmvalib.load(plan.layout.weights("F")).predict(tree), stored["F"], atol=1e-6)
