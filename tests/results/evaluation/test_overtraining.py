"""The verdict's false alarms, counted on samples that differ only by chance."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.results.evaluation.jobs import run, small_config
from tests.support import make_sample
from tmvalib.base.files.atomic import read_json, write_json
from tmvalib.job import in_process
from tmvalib.results.evaluation.bootstrap import roc_areas
from tmvalib.results.evaluation.kolmogorov import kolmogorov_test
from tmvalib.results.evaluation.ordered import Ordered
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.shapes import compare_shapes
from tmvalib.results.evaluation.tested import Gap, overtraining


def events(kind, rng, count, mean=0.0):
    """The responses of one class in one sample."""
    values, weight, entry = rng.normal(mean, 1, count), np.ones(count), rng.integers(0, 2**40, count)
    if kind == "arrays":
        sizes = 1 + rng.poisson(4, count // 5)
        values = np.repeat(values[: len(sizes)], sizes) + 0.2 * rng.normal(size=sizes.sum())
        weight, entry = np.ones(len(values)), np.repeat(entry[: len(sizes)], sizes)
    elif kind == "weights follow":
        weight = np.exp(0.9 * values)
    elif kind == "negative and wide":
        weight = rng.lognormal(0, 1.2, count) * rng.choice([1, -1], count, p=[0.85, 0.15])
    sample = replace(make_sample(values[:, None], weight=weight)[1], entry=entry)
    return Ordered.of(sample.x[:, 0], sample)


def verdict(test, training):
    """Of (signal, background) in both samples."""
    parts = {"test": test, "training": training}
    errors = {part: 1 - Curve.of(*(side.tally for side in sides)).area for part, sides in parts.items()}
    gap = Gap.between(errors, {part: roc_areas(*sides) for part, sides in parts.items()})
    return overtraining(dict(enumerate(zip(test, training, strict=True))), gap, gap.value > 0)


@pytest.mark.parametrize("kind", ["arrays", "weights follow", "negative and wide"])
def test_p_values_are_uniform_for_equal_distributions(kind):
    rng = np.random.default_rng(0)
    pairs = [(events(kind, rng, 1500), events(kind, rng, 600)) for _ in range(250)]
    p_values = np.array([compare_shapes(*pair).p_value for pair in pairs])
    for level in (0.01, 0.1, 0.5):
        assert stats.binomtest(int((p_values < level).sum()), len(pairs), level).pvalue > 0.002
    if kind == "arrays":
        assert np.mean([kolmogorov_test(a.tally, b.tally).p_value < 0.01 for a, b in pairs[:50]]) > 0.1


def test_gaps_scatter_as_their_uncertainty_says_and_alarms_are_rare():
    rng, checks = np.random.default_rng(1), []
    for kind in 40 * ["arrays", "weights follow"]:
        checks.append(verdict(*([events(kind, rng, 1500, mean) for mean in (1.5, 0)] for _ in range(2))))
    assert np.std([check["gap"]["value"] / check["gap"]["uncertainty"] for check in checks]) == pytest.approx(
        1, abs=0.25
    )
    assert sum(check["verdict"] != "ok" for check in checks) <= 4


def test_verdicts():
    rng = np.random.default_rng(2)
    test = [events("weights follow", rng, 4000, mean) for mean in (1, 0)]
    better, worse = ([events("weights follow", rng, 4000, mean) for mean in (signal, 0)] for signal in (2, 0))
    assert (verdict(test, better)["verdict"], verdict(test, worse)["verdict"]) == ("overtrained", "samples differ")
    assert 0 < verdict(test, better)["tests"][0]["p_value"] < 1e-6
    assert verdict(test, test)["verdict"] == "ok"


def test_a_gap_in_score_is_enough_unless_it_is_tiny():
    same = {"Signal": (events("plain", np.random.default_rng(3), 100),) * 2}
    replicas = dict.fromkeys(("test", "training"), np.array([0, 1e-5]))
    for training, expected in ((0.056, "overtrained"), (0.0808, "ok"), (0.1, "ok")):
        gap = Gap.between({"test": 0.081, "training": training}, replicas)
        assert overtraining(same, gap, gap.value > 0)["verdict"] == expected


def test_a_verdict_of_the_first_release_is_reused_and_named(tmp_path):
    job, _ = run(small_config(tmp_path))
    scores = read_json(path := job.results.paths.tested("LD") / "scores.json")
    del scores["overtraining"]["gap"]
    write_json(path, scores)
    assert "LD: the overtraining verdict is that of tmvalib 1.0.0" in in_process.evaluate(job)
