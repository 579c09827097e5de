"""Every option and booking that the Users Guide prints is accepted."""

import re

import pytest

from tests.support import gaussians, reference_folder, train_entry
from tmvalib.data.split_options import split_table
from tmvalib.factory.factory import FACTORY_OPTIONS
from tmvalib.training.booking import book


def chapter(number):
    (path,) = (reference_folder().parent / "guide").glob(f"{number:02d}-*.tex")
    return path.read_text()


def option_rows(text):
    """(name, is an array, default, predefined values) of each table."""
    for table in re.findall(r"\\begin\{optiontableAuto\}(.*?)\\end\{optiontableAuto\}", text, re.S):
        cells = ([cell.strip().replace("\\_", "_") for cell in row.split("&")] for row in table.split("\\\\"))
        yield [
            (row[0], row[1] == "Yes", row[2], re.findall(r"\w+", row[3].partition("\\mc")[0]))
            for row in cells
            if len(row) > 3
        ]


# For each chapter with option tables: what each of its tables belongs to.
OWNERS = {5: ["Cuts", "FDA", "FDA", "Cuts"], 6: ["LD"], 7: ["Cuts"], 8: ["Likelihood"], 9: ["PDERS"], 10: ["PDEFoam"]}
OWNERS |= {
    11: ["KNN"],
    13: ["Fisher"],
    15: ["FDA"],
    16: ["CFMlpANN", "TMlpANN", "MLP"],
    17: ["SVM"],
    18: ["BDT", "BDT"],
}
OWNERS |= {19: ["RuleFit"], 20: ["Fisher"], 3: [FACTORY_OPTIONS, split_table(("Signal", "Background"))]}


@pytest.mark.parametrize("number", OWNERS)
def test_every_option_is_accepted_with_its_values_and_has_its_default(number):
    for owner, rows in zip(OWNERS[number], option_rows(chapter(number)), strict=True):
        table = book("M", owner).options.table if isinstance(owner, str) else owner
        for name, is_array, default, values in rows:
            assert name in table
            assert table[name].per_variable or not is_array, name
            for value in values:
                table.parse({name: value})
            # The guide derives some defaults from the sample; and a Boost_Num that is not given boosts nothing.
            if (
                table[name].default is not None
                and default not in ("", "N")
                and "max(" not in default
                and name != "Boost_Num"
            ):
                assert table.parse({name: default})[name] == table[name].default, name


def test_the_bookings_of_the_appendix_train_as_written():
    bookings = re.findall(r'BookMethod\( TMVA::Types::(\w+), "(\w+)",\s*"([^"]*)"', chapter(22))
    assert len(bookings) == 25
    info, sample = gaussians(1600, variables=4)
    test = gaussians(400, variables=4, seed=1)[1]
    for type_name, name, options in bookings:
        response = train_entry({"type": type_name, "options": options}, info, sample, name).model.respond(test)[:, 0]
        assert response[test.is_signal].mean() > response[~test.is_signal].mean(), name
