"""Converted forests against the predictions of the libraries that trained them."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

import tmvalib
from tests.support import cpp_responses
from tmvalib.cli import main
from tmvalib.errors import WeightFileError

xgboost = pytest.importorskip("xgboost")
lightgbm = pytest.importorskip("lightgbm")

RNG = np.random.default_rng(0)
X = np.column_stack([RNG.normal(size=600), RNG.integers(-2, 3, 600), RNG.exponential(50, 600)]).astype(np.float32)
X[::7, 2] = -999
SCORE = X[:, 0] + 0.5 * X[:, 1] + (X[:, 2] > 40) + RNG.normal(size=600)
RARE, CLASSES, MASS = SCORE > 2, np.digitize(SCORE, [-1, 2]), 5279 + SCORE
HOLES = np.where((SCORE > 1)[:, None] & [False, False, True], np.nan, X) * [1, 1, -1]


def xgb(folder, y, x=X, matrix=(), **parameters):
    booster = xgboost.train({"nthread": 1, "max_depth": 4} | parameters, xgboost.DMatrix(x, y, **dict(matrix)), 8)
    booster.save_model(folder / "model.json")
    return folder / "model.json", lambda x: booster.predict(xgboost.DMatrix(x))


def lgb(folder, y, x=X, matrix=(), **parameters):
    settings = {"num_threads": 1, "verbose": -1, "num_leaves": 9} | parameters
    booster = lightgbm.train(settings, lightgbm.Dataset(x, y, **dict(matrix)), 8)
    booster.save_model(folder / "model.txt")
    return folder / "model.txt", lambda x: booster.predict(x, num_threads=1)


def around_the_cuts(model):
    """Events on each cut, and on the floats next to it."""
    nodes = model.method.ensemble.forest.nodes
    splits = nodes[nodes["variable"] >= 0].repeat(12)
    x = X[np.arange(len(splits)) % len(X)]
    x[np.arange(len(x)), splits["variable"]] = splits["cut"]
    return np.vstack([X, x, np.nextafter(x, np.float32(-np.inf)), np.nextafter(x, np.float32(np.inf))])


@pytest.mark.parametrize(
    ("train", "y", "parameters"),
    [
        (xgb, RARE, {"objective": "binary:logistic"}),
        (xgb, RARE, {"objective": "binary:logistic", "base_score": 0.7, "tree_method": "exact", "gamma": 3}),
        (xgb, RARE, {"objective": "binary:logitraw"}),
        (xgb, RARE, {"objective": "binary:logistic", "booster": "dart", "rate_drop": 0.5}),
        (xgb, RARE, {"objective": "binary:logistic", "gamma": 1e9}),
        (xgb, CLASSES, {"objective": "multi:softprob", "num_class": 3}),
        (xgb, CLASSES, {"objective": "multi:softprob", "num_class": 3, "num_parallel_tree": 2, "subsample": 0.7}),
        (xgb, SCORE + 5, {"objective": "reg:squarederror"}),
        (xgb, MASS, {"objective": "reg:absoluteerror"}),
        (lgb, RARE, {"objective": "binary"}),
        (lgb, RARE, {"objective": "binary", "sigmoid": 0.6}),
        (lgb, RARE, {"objective": "binary", "boosting": "rf", "bagging_freq": 1, "bagging_fraction": 0.6}),
        (lgb, RARE, {"objective": "cross_entropy", "boosting": "dart"}),
        (lgb, RARE, {"objective": "binary", "min_gain_to_split": 1e9}),
        (lgb, CLASSES, {"objective": "multiclass", "num_class": 3}),
        (lgb, SCORE + 5, {"objective": "regression"}),
        (lgb, MASS, {"objective": "regression_l1"}),
    ],
)
def test_responses_are_the_library_s(train, y, parameters, tmp_path, caplog):
    path, predict = train(tmp_path, y, **parameters)
    assert main(["convert", str(path), "-o", str(tmp_path / "Ours.weights.xml")]) == 0
    original, converted = tmvalib.load(path), tmvalib.load(tmp_path / "Ours.weights.xml")
    assert (original.name, converted.name, converted.method.type_name) == ("model", "Ours", "BDT")
    x = around_the_cuts(original)
    wanted = predict(x)
    if y is RARE:
        wanted = np.tanh(wanted / 2) if parameters["objective"] == "binary:logitraw" else 2 * wanted - 1
    np.testing.assert_allclose(original.predict(x), wanted, rtol=5e-7, atol=1e-6)
    np.testing.assert_array_equal(converted.predict(x), original.predict(x))
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_early_stopping_is_followed_as_by_the_object_that_saved_the_file(tmp_path, caplog):
    estimator = xgboost.XGBClassifier(n_estimators=50, early_stopping_rounds=3, learning_rate=1, n_jobs=1)
    estimator.fit(X[:300], RARE[:300], eval_set=[(X[300:], RARE[300:])], verbose=False)
    estimator.save_model(tmp_path / "estimator.json")
    estimator.get_booster().save_model(tmp_path / "booster.json")
    best, whole = estimator.predict_proba(X)[:, 1], estimator.get_booster().predict(xgboost.DMatrix(X))
    assert np.abs(best - whole).max() > 0.01
    np.testing.assert_allclose(tmvalib.load(tmp_path / "estimator.json").predict(X), 2 * best - 1, atol=1e-6)
    np.testing.assert_allclose(tmvalib.load(tmp_path / "booster.json").predict(X), 2 * whole - 1, atol=1e-6)
    assert "early stopping found" in caplog.text


@pytest.mark.parametrize(("train", "name"), [(xgb, "f2"), (lgb, "Column_2")])
def test_directions_for_nan_are_warned_of(train, name, tmp_path, caplog):
    path, predict = train(tmp_path, SCORE, HOLES)
    response, whole = tmvalib.load(path).predict(HOLES), ~np.isnan(HOLES[:, 2])
    assert f"directions for NaN (missing values) in '{name}'" in caplog.text
    assert np.isnan(response[~whole]).all()
    np.testing.assert_allclose(response[whole], predict(HOLES[whole]), atol=2e-6)


LEVELS = np.column_stack([X[:, 0], CLASSES * 2 % 3])


@pytest.mark.parametrize(
    ("train", "arguments", "message"),
    [
        (xgb, {"x": LEVELS, "matrix": {"feature_types": ["q", "c"]}}, "categorical splits on 'f1'"),
        (lgb, {"x": LEVELS, "matrix": {"categorical_feature": [1]}}, "categorical splits on 'Column_1'"),
        (xgb, {"objective": "count:poisson"}, "count:poisson"),
        (xgb, {"booster": "gblinear", "max_depth": None}, "gblinear"),
        (xgb, {"y": X[:, :2]}, "2 targets"),
        (xgb, {"objective": "multi:softprob", "num_class": 3, "multi_strategy": "multi_output_tree"}, "vectors"),
        (lgb, {"objective": "multiclassova", "num_class": 3}, "multiclassova"),
        (lgb, {"reg_sqrt": True}, "regression sqrt"),
        (lgb, {"linear_tree": True}, "linear_tree"),
        (lgb, {"x": np.nan_to_num(HOLES), "zero_as_missing": True}, "zero_as_missing"),
    ],
)
def test_what_the_format_cannot_hold_is_refused_by_name(train, arguments, message, tmp_path):
    with pytest.raises(WeightFileError, match=message):
        tmvalib.load(train(tmp_path, **{"y": CLASSES} | arguments)[0])


def test_other_and_damaged_files_are_refused(tmp_path):
    text, lines = xgb(tmp_path, SCORE)[0].read_text(), lgb(tmp_path, SCORE)[0].read_text()
    booster = xgboost.Booster(model_file=tmp_path / "model.json")
    cases = [
        (bytes(booster.save_raw("ubj")), "binary model"),
        (b"\x80\x04\x95", "pickle"),
        (json.dumps(list(map(json.loads, booster.get_dump(dump_format="json")))).encode(), "dump_model"),
        (text[:-40].encode(), "truncated or damaged"),
        (text.replace('"left_children":[1,', '"left_children":[0,').encode(), "do not form a tree"),
        (text.replace('"left_children":[1,', '"left_children":[999,').encode(), "damaged"),
        (lines[:2000].encode(), "truncated"),
        (re.sub(r"split_feature=\d", "split_feature=7", lines).encode(), "none of its 3 variables"),
    ]
    for content, message in cases:
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(WeightFileError, match=message):
            tmvalib.load(tmp_path / "bad")


def test_apply_takes_an_original_and_convert_takes_names(tmp_path, capsys):
    path, predict = lgb(
        tmp_path, CLASSES, matrix={"feature_name": ["a", "b", "c"]}, objective="multiclass", num_class=3
    )
    data, out, weights = (str(tmp_path / name) for name in ("data.csv", "out.csv", "x.weights.xml"))
    np.savetxt(data, np.column_stack([X[:, ::-1], -X[:, 0]]), delimiter=",", header="c,b,a,minus", comments="")
    convert = ["convert", str(path), "-o", weights, "--name", "Named", "--classes", "u", "v", "w", "--variables"]
    assert main([*convert, "a", "b"]) == 1
    assert "3 variables, not 2" in "".join(capsys.readouterr())
    assert main([*convert, "first := -minus", "b", "c"]) == 0
    assert main(["apply", str(path), weights, data, "-o", out]) == 0
    table = np.genfromtxt(out, delimiter=",", names=True)
    for column in ("model_class2", "Named_w"):
        np.testing.assert_allclose(table[column], predict(X)[:, 2], atol=1e-6)


def test_the_cpp_class_agrees_and_neither_library_is_imported(tmp_path):
    (path, predict), other = xgb(tmp_path, RARE, objective="binary:logistic"), lgb(tmp_path, SCORE)[0]
    (response,) = cpp_responses([(tmvalib.load(path), X)], tmp_path)
    np.testing.assert_allclose(response[:, 0], 2 * predict(X) - 1, atol=1e-6)
    script = (
        "import sys, tmvalib; list(map(tmvalib.load, sys.argv[1:])); print({'xgboost', 'lightgbm'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path, other], text=True) == "set()\n"
