import re
from array import array

import numpy as np
import pytest

from tests.methods.bookings import quick_model
from tests.support import fit, gaussians, make_sample, train_entry
from tmvalib import Reader
from tmvalib.errors import ConfigError
from tmvalib.training.weight_file.envelope import dumps, save

EVENT = [0.5, -0.25, 1.0]


@pytest.fixture
def book(tmp_path):
    def book(model, reader=None):
        if reader is None:
            reader = Reader("!Color:Silent")
            for label, cell in zip(model.info.labels, book.cells, strict=True):
                reader.AddVariable(label, cell)
        save(model, tmp_path / "w.xml")
        reader.BookMVA("M", tmp_path / "w.xml")
        return reader

    book.cells = [array("f", EVENT[:1]), np.array(EVENT[1:2], np.float32), array("i", [1])]
    return book


def test_response_probability_and_rarity_follow_the_cells(book):
    model = fit("Fisher", "CreateMVAPdfs", *gaussians())
    reader = book(model)
    assert reader.EvaluateMVA("M") == model.predict([EVENT])[0]
    assert reader.GetMVAError() == -1
    book.cells[0][0] = 2
    moved = [[2, *EVENT[1:]]]
    assert reader.EvaluateMVA("M") == model.predict(moved)[0]
    assert reader.GetProba("M", 0.1) == model.proba(moved, 0.1)[0]
    assert reader.GetRarity("M") == reader.GetRarity("M", model.predict(moved)[0]) == model.rarity(moved)[0]
    book.cells[1][0] = np.nan
    assert reader.EvaluateMVA("M") == -999


def test_cuts_errors_regression_and_multiclass(book):
    cuts = book(quick_model("Cuts", "classification"))
    assert [cuts.EvaluateMVA("M", efficiency) for efficiency in (0.03, 0.97)] == [0, 1]
    pders = book(quick_model("PDERS", "classification"))
    pders.EvaluateMVA("M")
    assert 0 < pders.GetMVAError() < 0.5
    regression = book(quick_model("LD", "regression"))
    assert (
        regression.EvaluateRegression("M") == [regression.EvaluateRegression(0, "M")] == [pytest.approx(6.3, abs=0.1)]
    )
    assert sum(book(quick_model("KNN", "multiclass")).EvaluateMulticlass("M")) == pytest.approx(1)
    with pytest.raises(ConfigError, match="Call EvaluateRegression"):
        regression.EvaluateMVA("M")


def test_values_may_be_passed_with_the_call(book, capsys):
    model = quick_model("LD", "classification")
    assert book(model, Reader(model.info.labels, "V")).EvaluateMVA(EVENT, "M") == model.predict([EVENT])[0]
    assert "Coefficients" in capsys.readouterr().err


def test_names_order_and_cells_are_checked(book):
    model = quick_model("LD", "classification")
    with pytest.raises(
        ConfigError, match=r"variable 0 is 'var0', not 'var1'. Declare, in this order: var0, var1, var2"
    ):
        book(model, Reader(["var1", "var0", "var2"]))
    with pytest.raises(ConfigError, match="3 variables, but 1 are declared"):
        book(model, Reader(["var0"]))
    with pytest.raises(ConfigError, match="cannot be updated"):
        Reader().AddVariable("var0", 0.0)
    with pytest.raises(ConfigError, match="no method 'N' is booked"):
        book(model).EvaluateMVA("N")


def test_only_the_spectators_in_use_must_be_declared_and_they_stay_exact(book):
    _, sample = gaussians()
    info, sample = make_sample(sample.x, sample.class_id, spectators=[sample.x[:, 0], np.arange(len(sample))])
    model = train_entry({"type": "LD", "folds": {"count": 2, "expression": "spec1%2"}}, info, sample).model
    with pytest.raises(ConfigError, match="needs the spectator 'spec1'"):
        book(model)
    reader = Reader(info.labels, "Silent")
    reader.AddSpectator("spec1", array("q", [2**62 + 1]))
    assert book(model, reader).EvaluateMVA(EVENT, "M") == model.method.models[1].predict([EVENT])[0]


def test_the_cuts_of_a_working_point_are_those_applied(book):
    model, (_, sample) = quick_model("Cuts", "classification"), gaussians()
    cuts, minima, maxima = book(model).FindCutsMVA("M"), [0.0], []
    cuts.GetCuts(0.7, minima, maxima)
    assert np.array_equal(((sample.x > minima) & (sample.x <= maxima)).all(axis=1), model.predict(sample.x, 0.7))
    assert cuts.GetInputVar(1) == "var1"
    assert book(quick_model("LD", "classification")).FindCutsMVA("M") is None


def test_names_may_be_tstrings_and_tmvas_marks_are_no_responses(book):
    class TString:
        def Data(self):
            return "M"

        __str__ = Data

    reader = book(fit("Fisher", "CreateMVAPdfs", *gaussians()))
    assert reader.EvaluateMVA(TString()) == reader.EvaluateMVA("M")
    assert reader.GetProba(TString(), 0.5, -9999999) == reader.GetProba("M")
    assert reader.GetRarity("M", -999) == -999


@pytest.mark.parametrize(("options", "warnings"), [("", 1), ("Silent", 0)])
def test_events_in_no_category_are_reported_once(book, caplog, options, warnings):
    info, sample = gaussians()
    model = train_entry({"type": "Category", "categories": [{"cut": "var0>1", "type": "LD"}]}, info, sample).model
    reader = book(model, Reader(info.labels, options))
    caplog.clear()
    assert [reader.EvaluateMVA(EVENT, "M") for _ in range(3)] == [0, 0, 0]
    assert caplog.text.count("in no category") == warnings


def test_any_option_string_is_taken_and_what_is_ignored_is_named(capsys):
    assert Reader("!Color:DrawProgressBar:a b=:V=maybe", True).Verbose()
    said = capsys.readouterr().err
    assert all(f"{text!r} is ignored" in said for text in ("DrawProgressBar", "a b=", "V=maybe"))
    assert Reader("x:y", "").DataInfo().GetListOfVariables() == ["x", "y"]


def test_a_forest_is_booked_from_text_and_without_its_variables():
    model = fit("BDT", "NTrees=3", *gaussians())
    reader = Reader(["a", "b", "c", "never cut on"], "Silent")
    booked = reader.BookMVA("BDT", re.sub(r"(?s)<Variables .*</Variables>", "", dumps(model)))
    assert reader.EvaluateMVA([*EVENT, 7], booked) == model.predict([EVENT])[0]
