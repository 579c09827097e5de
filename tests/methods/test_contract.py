"""What every registered method must do."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from tests.methods.bookings import CASES, FOR_A_RARE_SIGNAL, QUICK, quick_model, sample_for, train_quick
from tests.methods.hard_samples import KINDS, hard_sample
from tests.support import cpp_responses, fit, round_trip, train_entry
from tmvalib.base.compiled.threads import use_threads
from tmvalib.base.files.atomic import plain
from tmvalib.data.scoring import score
from tmvalib.errors import OptionError, WeightFileError
from tmvalib.methods.contract import CutsMethod
from tmvalib.training.booking import book
from tmvalib.training.catalogue import COMBINATIONS, METHODS, method_class
from tmvalib.training.weight_file.envelope import dumps, loads

every_case = pytest.mark.parametrize(("type_name", "analysis"), CASES)
every_classifier = pytest.mark.parametrize("type_name", [name for name, kind in CASES if kind == "classification"])


def predict(model, x):
    return model.predict(x, 0.7 if isinstance(model.method, CutsMethod) else None)


def fresh(analysis):
    return sample_for(analysis, 700, seed=1)[1]


@every_case
def test_it_learns(type_name, analysis):
    model, sample = quick_model(type_name, analysis), fresh(analysis)
    result = score(model.info, model.respond(sample), sample)
    assert result < 0.5 * sample.targets.std() if analysis == "regression" else result > 0.7


@every_case
def test_the_weight_file_holds_the_whole_model(type_name, analysis):
    model, x = quick_model(type_name, analysis), fresh(analysis).x
    loaded = round_trip(model)
    np.testing.assert_allclose(predict(loaded, x), predict(model, x), rtol=1e-6, atol=1e-7)
    assert loaded.info == model.info
    assert loaded.method.options.resolved() == model.method.options.resolved()
    assert dumps(loaded) == dumps(model)
    assert isinstance(loaded.method.describe(), str)


@every_case
def test_training_repeats_on_any_number_of_threads(type_name, analysis):
    info, sample = sample_for(analysis)
    for column in (sample.x, sample.weight, sample.class_id, sample.targets):
        column.flags.writeable = False  # as the stored dataset is
    for threads in (1, 3):
        with use_threads(threads):
            assert dumps(train_quick(type_name, info, sample)) == dumps(quick_model(type_name, analysis))


@every_case
def test_one_event_no_events_and_nan(type_name, analysis):
    model, x = round_trip(quick_model(type_name, analysis)), fresh(analysis).x.copy()
    together = predict(model, x)
    np.testing.assert_allclose(predict(model, x[5:6]), together[5:6], rtol=1e-6, atol=1e-7)
    assert predict(model, x[:0]).shape == together[:0].shape
    x[3, 1], x[4] = np.nan, 1e6
    spoilt = predict(model, x)
    assert np.isnan(spoilt[3]).all()
    assert np.isfinite(spoilt[4]).all()
    np.testing.assert_allclose(spoilt[5:], together[5:], rtol=1e-6, atol=1e-7)


@every_case
def test_a_model_can_be_shared_between_threads(type_name, analysis):
    model, parts = round_trip(quick_model(type_name, analysis)), np.split(fresh(analysis).x, 7)
    with ThreadPoolExecutor(4) as pool:
        at_once = list(pool.map(lambda x: predict(model, x), parts))
    np.testing.assert_array_equal(at_once, [predict(model, x) for x in parts])


@every_case
def test_weights_decide_which_of_two_contradicting_samples_is_learnt(type_name, analysis):
    info, sample = sample_for(analysis, 1200)
    wrong = np.arange(len(sample)) % 2 == 1
    class_id = np.where(wrong, (sample.class_id + 1) % len(info.classes), sample.class_id).astype(np.int32)
    targets = np.where(wrong[:, None], 10 - sample.targets, sample.targets)
    mixed = replace(sample, class_id=class_id, targets=targets, weight=np.where(wrong, 0.02, 1.98))
    test = fresh(analysis)
    result = score(info, train_quick(type_name, info, mixed).respond(test), test)
    assert result < 0.7 * test.targets.std() if analysis == "regression" else result > 0.68


@every_case
def test_negative_weights_give_a_finite_model(type_name, analysis):
    info, sample = sample_for(analysis)
    model = train_quick(type_name, info, sample.with_weight(np.where(np.arange(len(sample)) % 12, 1.0, -0.5)))
    assert np.isfinite(model.respond(fresh(analysis))).all()


def hard_score(type_name, kind, keep=lambda sample: sample):
    """The mean ROC area of two trainings."""
    info, test = hard_sample(kind, seed=0, is_test=True)
    entry = {"type": type_name} | (FOR_A_RARE_SIGNAL if kind == "rare signal" else QUICK).get(type_name, {})
    models = (train_entry(entry, info, keep(hard_sample(kind, seed)[1])).model for seed in (1, 2))
    return np.mean([score(info, model.respond(test), test) for model in models])


@every_classifier
def test_keeping_negative_weights_is_not_clearly_worse_than_dropping_them(type_name):
    dropped = hard_score(type_name, "negative weights", lambda sample: sample.take(sample.weight > 0))
    assert hard_score(type_name, "negative weights") > dropped - 0.015 > 0.7


@every_classifier
@pytest.mark.parametrize("kind", KINDS[1:])
def test_it_learns_a_hard_sample(type_name, kind):
    assert hard_score(type_name, kind) > 0.7


@pytest.mark.parametrize("type_name", [name for name in METHODS if name not in COMBINATIONS])
def test_the_options_that_set_time_or_memory_have_limits(type_name):
    sizing = re.compile("cycles|calls|size$|steps$|trees|bins$|iter$|nkNN|rules|smooth|subsets|save|cells|sampl$", re.I)
    for row in method_class(type_name).own_options:
        if row.type is int and sizing.search(row.name) and not row.no_effect and row.name != "BatchSize":
            with pytest.raises(OptionError):
                book("M", type_name, f"{row.name}={2**62}").check(sample_for("classification")[0])


@pytest.mark.parametrize(("type_name", "analysis"), [case for case in CASES if case[0] not in COMBINATIONS[1:]])
def test_it_declares_what_it_provides(type_name, analysis):
    method = quick_model(type_name, analysis).method
    assert method.type_name == type_name
    assert (method.ranking() is not None) == method.ranks_variables
    assert plain(method.diagnostics()).keys() <= set(method.plot_families)
    assert 0 < method.cost(1000).seconds < method.cost(1_000_000).seconds


@pytest.mark.parametrize("type_name", METHODS)
def test_it_has_help(type_name):
    kind = method_class(type_name)
    assert len(kind.__doc__) > 100
    assert all(row.help for row in kind.own_options)


def test_all_classes_compile_into_one_program_and_agree_with_python(tmp_path):
    cases = [(round_trip(quick_model(*case)), fresh(case[1]).x[:60]) for case in CASES]
    for (model, x), response in zip(cases, cpp_responses(cases, tmp_path), strict=True):
        wanted = predict(model, x).reshape(len(x), -1)
        np.testing.assert_allclose(response, wanted, rtol=1e-5, atol=1e-5, err_msg=model.name)


def test_checking_a_config_imports_nothing_slow():
    script = (
        "import sys; from tmvalib.job.plan import Job; from tmvalib.job.config_file import read_config\n"
        "from tmvalib.methods.registry import METHODS, method_class; from tmvalib.shipped import EXAMPLES\n"
        "list(map(method_class, METHODS))\n"
        "for path in EXAMPLES.glob('*.yaml'):\n"
        "    job = Job(read_config(path)); list(map(job.requests.training, job.trainings.values()))\n"
        "print(*{'numba', 'scipy', 'pandas', 'uproot', 'awkward', 'iminuit', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


@pytest.mark.parametrize(
    ("type_name", "options", "before", "number"),
    [
        ("HMatrix", "", r"<VecMeanS[^>]*>", "1e120"),
        ("SVM", "Kernel=Polynomial", 'fTheta="', "1e120"),
        ("MLP", "NCycles=1", r"<Neuron [^>]*>", "1e39"),
        ("Fisher", "VarTransform=D", r"<Matrix[^>]*>", "1e300"),
        ("Fisher", "VarTransform=N", r'<Range Index="0" Min="', "nan"),
        ("KNN", "", ' Weight="', "inf"),
    ],
)
def test_a_file_whose_numbers_would_overflow_is_refused(type_name, options, before, number):
    text = dumps(fit(type_name, options, *sample_for("classification", 60)))
    with pytest.raises(WeightFileError):
        loads(re.sub(rf"({before})[-+.e\d]+", rf"\g<1>{number}", text))
