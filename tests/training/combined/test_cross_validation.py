import re

import numpy as np
import pytest

import tmvalib
from tests.support import cpp_responses, fit, gaussians, make_sample, round_trip, train_entry
from tmvalib.training.weight_file.envelope import dumps, save
from tmvalib.training.weight_file.fidelity import tmva_caveats

SPLIT = "int([spec0])%int([NumFolds])"


def numbered(numbers, seed=0):
    _, sample = gaussians(len(numbers), seed=seed)
    return make_sample(sample.x, sample.class_id, spectators=[numbers])


def write_as_tmva_does(folder, split, ensembling):
    models = [fit("LD", "", *numbered(np.arange(200), seed)) for seed in range(3)]
    for fold, model in enumerate(models):
        save(model, folder / f"job_LD_fold{fold + 1}.weights.xml")
    weights = (
        f'<Weights JobName="job" SplitExpr="{split}" NumFolds="3" EncapsulatedMethodName="LD" '
        f'EncapsulatedMethodTypeName="LD" OutputEnsembling="{ensembling}"/>'
    )
    text = re.sub("<Weights.*</Weights>", weights, dumps(models[0]), flags=re.S)
    text = re.sub('<Info name="tmvalib.*', "", text).replace("LD::LD", "CrossValidation::LD")
    (folder / "job_LD.weights.xml").write_text(text)
    return models, folder / "job_LD.weights.xml"


def test_the_fold_is_chosen_from_the_rounded_number_as_in_tmva(tmp_path):
    models, path = write_as_tmva_does(tmp_path, SPLIT, "None")
    numbers = np.r_[np.arange(10), 2**25 + np.arange(10)]
    _, sample = numbered(numbers)
    wanted = np.choose(numbers.astype("f4").astype(int) % 3, [model.predict(sample.x) for model in models])
    model, table = round_trip(tmvalib.load(path)), np.column_stack([sample.x, numbers])
    np.testing.assert_allclose(model.predict(table), wanted)
    np.testing.assert_allclose(cpp_responses([(model, table)], tmp_path)[0][:, 0], wanted, atol=1e-6)


def test_averaged_folds_and_files_that_cannot_be_applied(tmp_path):
    models, path = write_as_tmva_does(tmp_path, "", "Avg")
    x = gaussians(10)[1].x
    np.testing.assert_allclose(tmvalib.load(path).predict(x), np.mean([model.predict(x) for model in models], axis=0))
    (tmp_path / "job_LD_fold2.weights.xml").unlink()
    with pytest.raises(tmvalib.TmvaError, match=r"job_LD_fold2\.weights\.xml' beside it"):
        tmvalib.load(path)
    with pytest.raises(tmvalib.TmvaError, match="folds were random"):
        tmvalib.load(write_as_tmva_does(tmp_path, "", "None")[1])


def test_a_split_expression_makes_the_same_folds_as_a_plain_one():
    info, sample = numbered(np.arange(300))
    tmvas, plain = (
        train_entry({"type": "LD", "folds": {"count": 3, "expression": text}}, info, sample).model.respond(sample)
        for text in (SPLIT, "spec0%3")
    )
    np.testing.assert_array_equal(tmvas, plain)


@pytest.mark.parametrize(
    "numbers, message",
    [(np.arange(300) * 3, "fold 1 of 3 has no training events"), (np.r_[np.nan, 1:300], "'spec0', which 1 training")],
)
def test_an_empty_fold_or_a_missing_number_is_named(numbers, message):
    with pytest.raises(tmvalib.TmvaError, match=message):
        train_entry({"type": "LD", "folds": {"count": 3, "expression": "spec0%3"}}, *numbered(numbers))


def test_cuts_inside_a_category_is_beyond_tmvas_reader():
    regions = [{"cut": "var0>0", "type": "Cuts", "options": "FitMethod=MC:SampleSize=200"}]
    model = train_entry({"type": "Category", "categories": regions}, *gaussians(300)).model
    assert any("answers 0" in caveat for caveat in tmva_caveats(model))
