import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tmvalib.errors import OptionError
from tmvalib.options import Option, OptionTable

TABLE = OptionTable(
    Option("Flag", bool, False, "A flag."),
    Option("On", bool, True, "Another."),
    Option("Count", int, 3, "A count.", minimum=1, root6=7, aliases=("OldCount",)),
    Option("Rate", float, 0.5, "A rate.", above=0, maximum=1),
    Option("EffMethod", str, "EffPDF", "A choice.", choices=("EffSel", "EffPDF", "Both")),
    Option("Other", str, "None", "A choice.", choices=("None", "Both")),
    Option("Smooth", int, 0, "Per variable.", per_variable=True),
    Option("Formula", str, None, "Free text."),
    Option("Batch", bool, False, "Idle.", no_effect="there is no batch mode."),
)


@pytest.mark.parametrize(
    ("text", "changed"),
    [
        (None, {}),
        (":: :", {}),
        ("Flag", {"Flag": True}),
        ("!on", {"On": False}),
        ("FLAG=T:On=false", {"Flag": True, "On": False}),
        (" Flag = True : On = F ", {"Flag": True, "On": False}),
        ("Count=1:Count=1e2", {"Count": 100}),
        ("OldCount=4", {"Count": 4}),
        ("Count=3:!Flag:Rate=5e-1", {}),
        ("effsel", {"EffMethod": "EffSel"}),
        ("EffMethod=effsel", {"EffMethod": "EffSel"}),
        ("Flag:\\\n     Count=2", {"Flag": True, "Count": 2}),
        ("Flag:\\ Count=2:\n !On", {"Flag": True, "Count": 2, "On": False}),
        ("Smooth=2:Smooth[1]=5:Smooth[0]=2", {"Smooth": 2, "Smooth[1]": 5}),
        ("Smooth[1]=5:Smooth=2", {"Smooth": 2}),
        ("Smooth=2:Smooth[1]=0", {"Smooth": 2, "Smooth[1]": 0}),
        ("Formula=TMath::Exp(x0)==1::Flag", {"Formula": "TMath::Exp(x0)==1", "Flag": True}),
        ({"flag": True, "Count": 2.0, "Smooth": [1, 2]}, {"Flag": True, "Count": 2, "Smooth[0]": 1, "Smooth[1]": 2}),
    ],
)
def test_grammar(text, changed):
    assert TABLE.parse(text).changed() == changed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Cuont=2", "unknown option 'Cuont'. Did you mean 'Count'"),
        ("EffSle", "Did you mean 'EffSel'"),
        ("EffMethod=EffSle", "unknown value 'EffSle' of option EffMethod. Did you mean 'EffSel'"),
        ("Both", "ambiguous. Write EffMethod=Both or Other=Both"),
        ("Count", "not a flag"),
        ("!EffSel", "unknown option"),
        ({"Count": 2.5}, "must be an integer"),
        ("Count=x2", "must be an integer"),
        ("Count=0.5", "at least 1"),
        ("Rate=1e999x", "must be a number"),
        ("Count=", "must be an integer"),
        ("Count=0", "at least 1"),
        ("Rate=0", "greater than 0"),
        ("Rate=2", "at most 1"),
        ("Rate=nan", "must be a number"),
        ("Flag=maybe", "True or False"),
        ("Count[0]=1", "takes no index"),
        ("Smooth[-1]=1", "cannot read"),
        (["Flag"], "string or a mapping"),
    ],
)
def test_errors_name_the_option_and_the_remedy(text, message):
    with pytest.raises(OptionError, match=message):
        TABLE.parse(text)


@pytest.mark.parametrize(
    ("text", "changed", "ignored"),
    [
        ("Rate=0.25Count=20", {"Rate": 0.25}, "Count=20"),
        ("Rate=.25,Flag", {"Rate": 0.25}, ",Flag"),
        ("Rate=1e-1 Flag", {"Rate": 0.1}, " Flag"),
        ("Count=100.5", {"Count": 100}, ".5"),
        ("Count=1e2!On", {"Count": 100}, "!On"),
        ("Smooth[1]=5;", {"Smooth[1]": 5}, ";"),
    ],
)
def test_a_number_ends_where_its_digits_do_and_the_rest_is_named(text, changed, ignored):
    options = TABLE.parse(text)
    assert options.changed() == changed
    assert [f"{ignored!r} is ignored" in notice for notice in options.notices] == [True]


def test_defaults_elements_and_notices():
    assert (TABLE.parse("")["Count"], TABLE.parse("", defaults="root6")["Count"]) == (3, 7)
    options = TABLE.parse("Smooth=2:Smooth[4]=9:!Batch")
    assert [options.at("Smooth", index) for index in (0, 4)] == [2, 9]
    assert options.notices == ("Batch has no effect: there is no batch mode.",)
    with pytest.raises(OptionError, match=r"Smooth\[4\] names no variable"):
        options.check_indices(4)


def test_a_weight_files_odd_option_only_matters_when_used():
    options = TABLE.parse({"Unknown": 1, "Count": 0, "EffMethod": "Future"}, lenient=True)
    assert options["Count"] == 0
    with pytest.raises(OptionError, match="Future"):
        options["EffMethod"]


PIECES = [row.name for row in TABLE] + ["EffSel", "T", "1", "1e400", "9" * 30, "\u0663", *":=![]\\\n -."]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=10).map("".join))
def test_any_text_gives_options_or_our_error(text):
    try:
        options = TABLE.parse(text)
    except OptionError:
        return
    assert TABLE.parse(options.changed()).resolved() == options.resolved()


def test_a_predefined_value_may_be_a_keyword_but_not_in_a_file():
    table = OptionTable(Option("Method", str, "Fisher", "", choices=("Fisher", "Mahalanobis")))
    assert table.parse({"Mahalanobis": True})["Method"] == "Mahalanobis"
    assert table.parse({"Mahalanobis": "True"}, lenient=True)["Method"] == "Fisher"
