import gzip

import numpy as np
import pytest

import tmvalib
from tmvalib.data.encoding import decode
from tmvalib.data.sources import text
from tmvalib.errors import DataError

CLEAN = "pt,eta,n\n1.5,-0.25,3\n1000.0,0.5,12\n"
EXPECTED = {"pt": [1.5, 1000], "eta": [-0.25, 0.5], "n": [3, 12]}
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le"]

FORMS = {
    "guide": "pt/F:eta/F:n/I\n1.5  -0.25 3\n 1000.0\t0.5  12\n",
    "guide, types carried on": "pt/D:eta:n\n1.5,-0.25,3\n1000,0.5,12\n",
    "typed cells": "pt/F,eta/F,n/I\n1.5,-0.25,3\n1000,0.5,12\n",
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": 'pt,eta,n\n"1,5","-0,25",3\n"1000,0","0,5",12\n',
    "both marks": "pt;eta;n\n1,5;-0,25;3\n1.000,0;0,5;12\n",
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n \n,,\n"),
    "comments": "# made in 2018, by 3\n" + CLEAN.replace("\n", "\n# 1,2,3\n// x\n"),
    "closing comments": "pt eta n\n1.5 -0.25 3 # one\n1000 0.5 12 # two\n",
    "title": "Events of run 5, 2018\n\n" + CLEAN,
    "padded title": "Events,,\nExported,2018,\n" + CLEAN,
    "title as wide as the header": "Run 2018 data\n" + CLEAN.replace(",", " "),
    "header in a comment": "# " + CLEAN.replace(",", " "),
    "units": CLEAN.replace("n\n", "n\n[GeV],[],[1]\n"),
    "spaces": CLEAN.replace(",", " ,\u00a0 "),
    "closing separators": CLEAN.replace("\n", ",\n"),
    "quotes": '"pt","eta","n","note"\n"1.5",-0.25,3,"a, ""b""\nc"\n1000.0,0.5,12,5" disk\n',
    "index column": ",pt,eta,n\n0,1.5,-0.25,3\n1,1000.0,0.5,12\n",
    "joined files": CLEAN.replace("3\n", "3\n\ufeffpt,eta,n\n"),
    "Fortran": "pt eta n\n0.15d1 -2.5D-01 +3\n1.0D+03 0.5+000 12.\n",
    "typeset minus": CLEAN.replace("-", "\u2212"),
}


@pytest.fixture
def read(tmp_path):
    def read(content, names=tuple(EXPECTED), **settings):
        path = tmp_path / "events.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tmvalib.read(path, names, **settings).to_dict("list")

    return read


@pytest.mark.parametrize("form", FORMS)
def test_text_as_people_save_it(read, form):
    assert read(FORMS[form]) == EXPECTED


@pytest.mark.parametrize("encoding", UNICODE)
def test_unicode(read, encoding, caplog):
    assert read(CLEAN.replace("eta", "η").encode(encoding), ["pt", "eta := η", "n"]) == EXPECTED
    assert decode("title: η\r\n".encode(encoding), "job.yaml") == "title: η\n"
    assert not caplog.messages


def test_a_code_page_is_guessed_aloud_unless_it_cannot_matter(read, caplog):
    assert read(("Größen\n" + CLEAN).encode("cp1252")) == EXPECTED
    assert decode("# Größe\na: 1".encode("cp1252"), "job.yaml").endswith("a: 1")
    assert read("шум,y\n1,2\n".encode("cp1251"), ["шум"], encoding="cp1251") == {"шум": [1]}
    assert not caplog.messages
    assert read("größe,y\n1,2\n".encode("cp1252"), ["größe"]) == {"größe": [1]}
    assert decode("a: 1\nunit: µm".encode("cp1252"), "job.yaml").endswith("µm")
    assert "Line 1 was read as Windows-1252" in caplog.messages[0]
    assert "job.yaml is not UTF-8. Line 2" in caplog.messages[1]


@pytest.mark.parametrize("raw", ["a: 1".encode("utf-16")[:-1], bytes(range(200))])
def test_a_config_that_is_not_text(raw):
    with pytest.raises(DataError, match=r"job\.yaml"):
        decode(raw, "job.yaml")


def test_gzip(read):
    assert read(gzip.compress(CLEAN.encode())) == EXPECTED


def test_types_and_arrays_in_the_guides_header(read):
    table = read("f/F:d/D:v[2]/I:id/l:s/C\n0.1 0.1 1 2 18446744073709551615 7\n", ["f", "d", "v[1]", "id", "s"])
    assert table == {"f": [np.float32(0.1)], "d": [0.1], "v[1]": [2], "id": [2**64 - 1], "s": ["7"]}


def test_absent_values_truth_values_and_long_integers(read):
    table = read("x,ok,id\n#DIV/0!,True,9007199254740993\n,false,1\n2.5,TRUE,2\nNA,true,3\n", ["x", "ok", "id"])
    assert np.array_equal(table["x"], [np.nan, np.nan, 2.5, np.nan], equal_nan=True)
    assert (table["ok"], table["id"]) == ([1, 0, 1, 1], [2**53 + 1, 1, 2, 3])


def test_one_column_and_no_rows(read):
    assert read("x\n1,5\n2\n", ["x"]) == {"x": [1.5, 2]}
    assert read("x/F\n1.5\n", ["x"]) == {"x": [1.5]}
    assert read("x,y\n", ["y"]) == {"y": []}


def test_an_ambiguous_mark_must_be_stated(read):
    content = "x\ty\n1,234\t5\n"
    with pytest.raises(DataError, match="'1,234' may have decimals or a mark between thousands"):
        read(content, ["x"])
    assert read(content, ["x"], decimal=",") == {"x": [1.234]}
    assert read(content, ["x"], decimal=".") == {"x": [1234]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("1,2,3\n4,5,6\n", "Put a header"),
        ("pt,eta,n\n1,5,0,25,3\n2,5,1,5,4\n", "Put a header"),
        (CLEAN + "1,2\n", "line 4 has 2 cell"),
        (CLEAN + "1,2,3,4\n", "line 4 has 4 cell"),
        ("# c\n" + CLEAN + "\n1,2,many\n", "line 6, column 'n': 'many' is not a number"),
        ('pt,eta,n,s\n1,2,3,"a\nb"\n1,2,3,c\n1,x,3,d\n', "line 5, column 'eta'"),
        ("pt;eta;n\n1,5;0,25;3\n1.234;0,5;4\n", "line 3, column 'pt'.*decimal mark is ','"),
        ("pt/F:eta/F:n/I\n1 2 3.5\n", "'3.5' is not an integer"),
        ("pt,eta,n,n\n1,2,3,4\n", "several columns 'n'"),
        (CLEAN.upper(), "Did you mean 'PT'"),
    ],
)
def test_what_cannot_be_read_is_named(read, content, message):
    with pytest.raises(DataError, match=rf"events\.txt: .*{message}"):
        read(content)


def test_blocks_end_anywhere(read, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", 7)
    for form in ("quotes", "comments", "blank rows", "joined files"):
        assert read(FORMS[form]) == EXPECTED
    with pytest.raises(DataError, match="line 24,"):
        read(CLEAN + "1,2,3\n" * 20 + "1,x,3\n")


def test_skipped_empty_rows_are_told(read, caplog):
    assert read(CLEAN.replace("3\n", "3\n,,\n\n")) == EXPECTED
    assert "1 row(s) of empty cells were skipped, the first in line 3" in caplog.text


def test_the_quick_reader_agrees_with_the_careful_one(read, monkeypatch):
    rng = np.random.default_rng(0)
    odd = ["", "NA", "nan", "-inf", " 4", "+5", "1e3", '"6"', "true", "1D2", "18446744073709551615", "0.1", "x", '"']
    lines = ["", ",,", "# 1,2,3", "pt,eta,n", "1,2", "1,2,3,", "// 1,2,3"]

    def outcome(content, names):
        try:
            return repr({name: np.array(values, float).tolist() for name, values in read(content, names).items()})
        except DataError as error:
            return str(error)

    cases = []
    for _ in range(60):
        rows = [[str(rng.normal()), str(rng.integers(9)), str(rng.integers(9))] for _ in range(4)]
        rows[rng.integers(1, 4)][rng.integers(3)] = rng.choice(odd)
        rows[3:] += [[rng.choice(lines)], rows[0]] if rng.random() < 0.4 else []
        cases.append(("\n".join(["pt,eta,n", *map(",".join, rows)]), list(EXPECTED)[rng.integers(3) :]))
    quick = [outcome(*case) for case in cases]
    monkeypatch.setattr(text.PlainReader, "numbers", lambda *arguments: None)
    assert quick == [outcome(*case) for case in cases]
