"""ONNX models in onnxruntime against `predict`."""

import json
from dataclasses import replace

import numpy as np
import pytest

import tmvalib
from tests.methods.bookings import CASES, quick_model, sample_for
from tests.support import fit, make_sample, reference_folder, round_trip, train_entry
from tmvalib.cli import main
from tmvalib.data.info import REWEIGHTING, REWEIGHTING_CLASSES
from tmvalib.errors import ConfigError, FormulaError
from tmvalib.formula import evaluate, parse
from tmvalib.formula.functions import FUNCTIONS
from tmvalib.results.export.onnx.file import onnx_bytes
from tmvalib.training.weight_file.envelope import save

onnx = pytest.importorskip("onnx")
onnxruntime = pytest.importorskip("onnxruntime")

WITHOUT_GRAPH = ("Cuts", "PDERS", "PDEFoam", "KNN", "FDA")
SMALL_BDT = "NTrees=12:MaxDepth=3:PruneMethod=NoPruning"


def session(content):
    settings = onnxruntime.SessionOptions()
    settings.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(content, settings)


def run(model, rows):
    content = onnx_bytes(model)
    onnx.checker.check_model(content, full_check=True)
    count, runner = len(model.info.variables), session(content)
    inputs = {"x": rows[:, :count].astype(np.float32), "spectators": rows[:, count:].astype(np.float64)}
    inputs = {each.name: inputs[each.name] for each in runner.get_inputs()}
    assert len(runner.run(None, {name: values[:0] for name, values in inputs.items()})[0]) == 0
    return runner.run(None, inputs)[0]


def cuts_of(method):
    """(variable, cut) of a forest's or a rule's cuts."""
    ensemble = getattr(method, "ensemble", None)
    if hasattr(ensemble, "forest"):
        pairs = ensemble.forest.nodes[["variable", "cut"]].tolist() + [(c.variable, c.cut) for c in ensemble.tail_cuts]
        return [pair for pair in pairs if 0 <= pair[0] < len(method.info.variables)]
    if hasattr(ensemble, "rules"):
        rules = ensemble.rules
        return [pair for side in (rules.low, rules.high) for pair in zip(rules.variable, side, strict=True)]
    return [cut for member in getattr(method, "members", ()) for cut in cuts_of(member.method)]


def hard_events(model, rows):
    """The events, then some exactly on cuts and on the floats beside them, then some with unusual values."""
    rng, count = np.random.default_rng(0), len(model.info.variables)
    places = [
        (variable, np.nextafter(np.float32(cut), np.float32(towards)))
        for variable, cut in rng.permutation(cuts_of(model.method))[:500]
        for towards in (-np.inf, cut, np.inf)
    ]
    places += [(rng.integers(count), value) for value in (-999, 0, 1e6, np.nan, np.inf, -np.inf) for _ in range(3)]
    extra = rows[rng.integers(len(rows), size=len(places))].astype(float)
    variables, values = np.transpose(places)
    extra[np.arange(len(places)), variables.astype(int)] = values
    return np.vstack([rows, extra])


def check(model, rows):
    rows = hard_events(model, rows)
    wanted, response = model.predict(rows), run(model, rows)
    assert (response.shape, response.dtype) == (wanted.shape, np.float32)
    np.testing.assert_allclose(response, wanted, rtol=2e-6, atol=5e-6, err_msg=model.name)


def test_every_reference_file_agrees_or_is_refused_by_name():
    covered = 0
    for path in sorted(reference_folder().glob("*/*.weights.xml.gz")):
        model, answers = tmvalib.load(path), path.with_name(path.name.replace(".weights.xml.gz", ".csv"))
        if model.method.type_name in WITHOUT_GRAPH:
            with pytest.raises(ConfigError, match=f"{model.method.type_name} cannot be written as ONNX"):
                onnx_bytes(model)
            continue
        if answers.exists():
            table = np.genfromtxt(answers, delimiter=",", names=True)
            rows = np.column_stack([table[name] for name in table.dtype.names if name[0] == "x"])
        else:
            low, high = np.transpose([(c.minimum, c.maximum) for c in model.info.variables + model.info.spectators])
            rows = low + (high - low) * np.random.default_rng(0).random((300, len(low)))
        check(replace(model, name=path.name), rows)
        covered += 1
    assert covered > 60


@pytest.mark.parametrize(
    ("type_name", "analysis"),
    [case for case in CASES if case[0] not in (*WITHOUT_GRAPH, "Category", "Committee", "Folds", "Reweighter")],
)
def test_our_files_of_every_method(type_name, analysis):
    check(round_trip(quick_model(type_name, analysis)), sample_for(analysis, 300, seed=1)[1].x)


@pytest.mark.parametrize(
    ("type_name", "analysis", "options"),
    [
        *(("BDT", "classification", f"{SMALL_BDT}:VarTransform={chain}") for chain in ("N", "P", "U", "G,D,G")),
        ("BDT", "classification", f"{SMALL_BDT}:VarTransform=N(var1),G(var2,var0)"),
        ("BDT", "classification", f"{SMALL_BDT}:UseFisherCuts:MinLinCorrForFisher=0:DoPreselection:!UseYesNoLeaf"),
        ("BDT", "classification", f"{SMALL_BDT}:Boost_Num=3:Boost_Transform=linear"),
        *(("BDT", "regression", f"{SMALL_BDT}:BoostType={kind}") for kind in ("AdaBoostR2", "Bagging")),
        *(("LD", "regression", f"VarTransform={chain}") for chain in ("N", "U(_V_,_T_)", "G(_V_,_T_)")),
        *(("Fisher", "classification", f"Boost_Num=4:Boost_Transform={kind}") for kind in ("step", "log", "gauss")),
        ("HMatrix", "classification", "VarTransform=G,P:Boost_Num=2"),
        ("Likelihood", "classification", "TransformOutput:PDFInterpol=Spline0:NSmooth=0:NAvEvtPerBin=5"),
        ("Likelihood", "classification", "TransformOutput:PDFInterpol=KDE:VarTransform=G"),
        ("MLP", "classification", "NCycles=3:NeuronInputType=sqsum:NeuronType=radial"),
        ("MLP", "classification", "NCycles=3:NeuronInputType=abssum:NeuronType=ReLU"),
        ("DL", "classification", "Layout=SOFTSIGN|4,GAUSS|4,SYMMRELU|4,LINEAR:TrainingStrategy=MaxEpochs=2"),
        *(("SVM", "classification", f"VarTransform=N:Kernel={kind}") for kind in ("Linear", "Polynomial", "Sigmoid")),
        ("SVM", "classification", "VarTransform=N:Kernel=Prod:KernelList=RBF*Polynomial"),
        ("SVM", "regression", "Epsilon=100"),
    ],
)
def test_options_and_transformations(type_name, analysis, options):
    info, sample = sample_for(analysis)
    # A BDT's cuts lie on or next to its transformed training events.
    rows = np.vstack([sample.x, sample_for(analysis, 300, seed=1)[1].x * 1.5])
    check(round_trip(fit(type_name, options, info, sample)), rows)


def with_spectators(analysis):
    sample = sample_for(analysis)[1]
    eta, event = np.random.default_rng(2).uniform(-3, 3, len(sample)), 2**40 + 7 * np.arange(len(sample))
    targets = sample.targets if analysis == "regression" else None
    return *make_sample(sample.x, sample.class_id, None, targets, (eta, event)), np.column_stack([sample.x, eta, event])


GRAD = {"type": "BDT", "options": f"{SMALL_BDT}:BoostType=Grad"}
BY_EVENT = GRAD | {"folds": {"count": 3, "expression": "spec1%3"}}


@pytest.mark.parametrize("analysis", ["classification", "multiclass", "regression"])
@pytest.mark.parametrize(
    "entry",
    [
        BY_EVENT,
        GRAD | {"folds": 2},
        {
            "type": "Category",
            "categories": [
                {"cut": "abs(spec0)<=1.3", "variables": ["var2", "spec0", "var0"], **GRAD},
                {"cut": "abs(spec0)>1.3 && var1>-0.9", **BY_EVENT},
            ],
        },
        {
            "type": "Committee",
            "members": [{"name": "A", **GRAD}, {"name": "B", "type": "MLP", "options": "NCycles=3"}],
            "combiner": GRAD,
            "member_folds": 2,
        },
    ],
    ids=["by event", "averaged", "category", "committee"],
)
def test_combinations(entry, analysis):
    info, sample, rows = with_spectators(analysis)
    model = round_trip(train_entry(entry, info, sample).model)
    rows[:3, 3], rows[3, 4] = (1.3, -1.3, np.nan), np.nan
    check(model, rows)


def test_reweighting_and_selected_variables_in_folds():
    info, sample, rows = with_spectators("classification")
    reweighting = replace(info, analysis=REWEIGHTING, classes=REWEIGHTING_CLASSES)
    for entry in (BY_EVENT, BY_EVENT | {"folds": 2}):
        check(round_trip(train_entry(entry | {"max_factor": 3}, reweighting, sample).model), rows)
    check(round_trip(train_entry({"type": "LD", "select_variables": True, "folds": 2}, info, sample).model), rows)


def test_tmva_s_cross_validation_rounds_the_event_number():
    info, sample, rows = with_spectators("classification")
    model = train_entry(BY_EVENT, info, sample).model
    rows[:, 4] = 2**24 + np.arange(len(rows))
    exact, model.method.rounds_spectators = model.predict(rows), True
    assert (model.predict(rows) != exact).any()
    check(model, rows)


def test_an_event_number_that_a_double_has_rounded_chooses_no_fold():
    info, sample, rows = with_spectators("classification")
    rows[0, 4] = 2**60
    response = run(train_entry(BY_EVENT, info, sample).model, rows)
    assert np.isnan(response).tolist() == [True] + [False] * (len(rows) - 1)


def category_of(cut):
    info, sample, rows = with_spectators("classification")
    model = train_entry({"type": "Category", "categories": [{"cut": "1", "type": "LD"}]}, info, sample).model
    model.method.regions = [replace(model.method.regions[0], cut=cut)]
    return model, rows


@pytest.mark.parametrize(
    "cut",
    [
        "(spec1>>2&3)==1 || (spec1|1<<3)%5==2",
        "TMath::Odd(spec1) ? log(var0)>-0.5 : sqrt(var1)+exp(var2)<TMath::Pi()",
        "int(3*spec0)%2 != 0 && !(var0/floor(var1) > 1)",
        "max(cosh(spec0), pow(var0,2)) - TMath::Min(sin(var1), sign(var2)) >= hypot(float(spec0), log10(var2))+1",
    ],
)
def test_formulas(cut):
    model, rows = category_of(cut)
    values = dict(zip(("var0", "var1", "var2", "spec0", "spec1"), rows.T, strict=True))
    assert 0.1 < evaluate(parse(cut), values).mean() < 0.9
    check(model, rows)


def test_every_function_agrees_or_is_refused_by_name():
    (model, rows), refused = category_of("1"), set()
    values = {f"var{index}": column for index, column in enumerate(rows.T[:3])}
    for name, function in FUNCTIONS.items():
        if name[0].isalpha() and name != "neg" and function.required and not name.startswith("std::"):
            call = f"{name}({', '.join(list(values)[: function.required])})"
            results = evaluate(parse(call), values).astype(float)
            middle = np.median(results[np.isfinite(results)]) + 1e-7
            model.method.regions = [replace(model.method.regions[0], cut=f"{call} > {middle:.12g}")]
            try:
                np.testing.assert_allclose(run(model, rows), model.predict(rows), atol=1e-6, err_msg=name)
            except FormulaError as error:
                assert f"{name} cannot be used in ONNX" in str(error)
                refused.add(name)
    assert {"atan", "erf", "TMath::Landau"} <= refused
    assert not refused & {"abs", "int", "min", "floor", "round", "pow", "sqrt", "log10", "exp", "tan", "sinh"}


def test_missing_values_stand_in_for_nan():
    info, sample = sample_for("classification")
    info = replace(info, variables=(replace(info.variables[0], missing=-1.5), *info.variables[1:]))
    model = round_trip(fit("Fisher", "VarTransform=N", info, sample))
    response = run(model, np.array([[np.nan, 1, 2], [-1.5, 1, 2], [0, np.nan, 2]]))
    np.testing.assert_allclose(response, [*model.predict([[-1.5, 1, 2]] * 2), np.nan], atol=1e-6)


def test_the_command_writes_the_columns_into_the_metadata(tmp_path, capsys):
    info, sample, _ = with_spectators("classification")
    info = replace(info, variables=(replace(info.variables[0], expression='log(a["µ"])'), *info.variables[1:]))
    save(train_entry(BY_EVENT, info, sample, "Folded").model, tmp_path / "a.xml")
    assert main(["export", str(tmp_path / "a.xml"), "-o", str(tmp_path / "a.onnx")]) == 0
    runner = session(tmp_path / "a.onnx")
    inputs = [(each.name, each.type, each.shape) for each in runner.get_inputs()]
    assert inputs == [("x", "tensor(float)", ["events", 3]), ("spectators", "tensor(double)", ["events", 2])]
    metadata = runner.get_modelmeta().custom_metadata_map
    assert json.loads(metadata["variables"]) == ["var0", "var1", "var2"]
    assert json.loads(metadata["expressions"]) == ['log(a["µ"])', "var1", "var2"]
    assert (metadata["method"], json.loads(metadata["spectators"])) == ("Folded", ["spec0", "spec1"])

    save(quick_model("Folds", "classification"), tmp_path / "b.xml")
    assert main(["export", str(tmp_path / "b.xml"), "-o", str(tmp_path / "b.onnx")]) == 1
    assert "KNN cannot be written as ONNX" in "".join(capsys.readouterr())
    assert not (tmp_path / "b.onnx").exists()
