import getpass
import gzip
import re
import socket
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import tmvalib
from tests.support import cpp_responses, fit, gaussians, round_trip
from tmvalib.data.info import Variable
from tmvalib.errors import ConfigError, WeightFileError
from tmvalib.training.weight_file import document
from tmvalib.training.weight_file.envelope import dumps, loads, save

INFO, SAMPLE = gaussians(200)
MODEL = fit("Fisher", "", INFO, SAMPLE)
TEXT = dumps(MODEL)
ENTITIES = '<!DOCTYPE x [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;&a;&a;&a;">]>\n<MethodSetup Method="&b;"/>'


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        gzip.compress(TEXT.encode()),
        b"\n   \n" + TEXT.encode(),
        b"\xef\xbb\xbf" + TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("<Options>", '<Options><Option name="FromTheFuture" modified="Yes">7</Option>').encode(),
        TEXT.replace('<Spectators NSpec="0"/>', "").replace("<MVAPdfs/>", "").encode(),
        TEXT.replace('Unit=""', 'Unit="\xb5m"').encode("latin-1"),
    ],
)
def test_forms_of_one_file_give_the_same_responses(tmp_path, content):
    (tmp_path / "w.xml").write_bytes(content)
    np.testing.assert_array_equal(tmvalib.load(tmp_path / "w.xml").predict(SAMPLE.x), MODEL.predict(SAMPLE.x))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "does not start like an XML file"),
        (b"root\0\0\xf3", "does not start like an XML file"),
        (b"#GEN -*-*-*- general info", "text format of TMVA 3"),
        (b"<html/>", "not a TMVA weight file"),
        (TEXT[:-60].encode(), "truncated or damaged"),
        (gzip.compress(TEXT.encode())[:-30], "truncated or damaged"),
        (ENTITIES.encode(), "DOCTYPE"),
        (ENTITIES.encode("utf-16"), "DOCTYPE"),
        (b"<a>" * 5000 + b"</a>" * 5000, "nested deeper than the limit of 400"),
        (TEXT.replace("Fisher::", "PyKeras::").encode(), "unknown method type 'PyKeras'"),
        (TEXT.replace('NVar="3"', 'NVar="4"').encode(), "3 <Variable> in <Variables> where 4 belong"),
        (TEXT.replace('Coefficient Index="3"', 'Coefficient Index="9"').encode(), "belongs to no variable"),
        (TEXT.replace('Coefficient Index="3"', 'Coefficient Index="x"').encode(), "not a valid int"),
        (TEXT.replace('format" value="1"', 'format" value="99"').encode(), "format 99, newer"),
        (TEXT.replace('"Classification"', '"Regression"').encode(), "no analysis type 'regression'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, message):
    (tmp_path / "w.xml").write_bytes(content)
    with pytest.raises(WeightFileError, match=f"w.xml: .*{message}"):
        tmvalib.load(tmp_path / "w.xml")


def test_the_size_limit_counts_the_decompressed_text(tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MAX_BYTES", 1 << 20)
    (tmp_path / "w.xml.gz").write_bytes(gzip.compress(b"<a>" + b" " * (3 << 20) + b"</a>"))
    with pytest.raises(WeightFileError, match="larger than the limit of 1 MiB"):
        tmvalib.load(tmp_path / "w.xml.gz")


CAPPED_LOAD = """
import resource, sys
from tmvalib.errors import WeightFileError
from tmvalib.training.weight_file import document

used = next(int(line.split()[1]) << 10 for line in open("/proc/self/status") if line.startswith("VmData"))
resource.setrlimit(resource.RLIMIT_DATA, (used + (100 << 20),) * 2)
for path in sys.argv[1:]:
    try:
        document.read(path)
    except WeightFileError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory as Linux does")
def test_hostile_files_are_refused_within_100_mb(tmp_path):
    bombs = {
        "100 times its size": gzip.compress(b"<a>" * (8 << 20), 1),
        "nested deeper": b"<a_long_enough_tag>" * (1 << 20),
        "more elements": b"<a>" + b'<a b=""/>' * (1 << 21) + b"</a>",
    }
    for name, content in bombs.items():
        (tmp_path / name).write_bytes(content)
    command = [sys.executable, "-c", CAPPED_LOAD, *(tmp_path / name for name in bombs)]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert all(cause in line for cause, line in zip(bombs, said, strict=True))


def test_missing_values_and_what_the_training_chose_are_stored():
    info = replace(INFO, variables=(replace(INFO.variables[0], missing=-1.5), *INFO.variables[1:]))
    trained = fit("Fisher", "", info, SAMPLE)
    trained.method.chosen = {"NTrees": np.int64(3), "Shrinkage": 0.25}
    model = round_trip(trained)
    assert model.info == info
    assert model.method.chosen == {"NTrees": 3, "Shrinkage": 0.25}
    assert model.predict(np.array([[np.nan, 0, 1]])) == MODEL.predict(np.array([[-1.5, 0, 1]]))


@pytest.mark.parametrize("number", ["nan", "-inf", "1e999", "1e200"])
def test_numbers_that_are_not_finite_or_overflow_are_refused(number):
    text = dumps(fit("Fisher", "VarTransform=N,D:Boost_Num=2", INFO, SAMPLE))
    for before in '<Range Index="0" Min="', ' Weight="', 'MethodSigCut="', 'Orientation="', ' Value="', 'Columns="3">':
        spoilt, count = re.subn(f'(?<={before})[^" ]+', number, text)
        assert count
        with pytest.raises(WeightFileError, match="NaN or infinity, or overflows"):
            loads(spoilt)


def test_a_forest_that_lists_no_variables_takes_them_by_place():
    model = fit("BDT", "NTrees=5", INFO, SAMPLE)
    bare = loads(re.sub(r"(?s)<Variables .*</Variables>", "", dumps(model)))
    np.testing.assert_array_equal(bare.predict(SAMPLE.x), model.predict(SAMPLE.x))
    with pytest.raises(WeightFileError, match="declares no <Variables>"):
        loads(re.sub(r"(?s)<Variables .*</Variables>", "", TEXT))


def test_a_file_tells_nothing_of_who_wrote_it_or_where(tmp_path):
    save(MODEL, tmp_path / "w.xml")
    text = (tmp_path / "w.xml").read_text()
    assert not [word for word in (str(tmp_path), f'"{getpass.getuser()}"', f'"{socket.gethostname()}"') if word in text]
    assert '<Info name="tmvalib format" value="1"/>' in text
    assert [path.name for path in tmp_path.iterdir()] == ["w.xml"]


def test_users_text_stays_text_in_xml_and_cpp(tmp_path):
    odd = Variable('a<b&&c>"d"', "*/ ??/ \\", "</Variable> \u03b7 ]]>", "'&amp;")
    info = replace(INFO, variables=(odd, *INFO.variables[1:]))
    model = round_trip(fit("Fisher", "", info, SAMPLE, name="F-1.x"))
    assert model.info == info
    np.testing.assert_allclose(cpp_responses([(model, SAMPLE.x)], tmp_path)[0][:, 0], MODEL.predict(SAMPLE.x))


def test_a_model_refuses_what_it_was_not_trained_for():
    with pytest.raises(ConfigError, match="CreateMVAPdfs"):
        MODEL.proba(SAMPLE.x)
    with pytest.raises(ConfigError, match="for Cuts only"):
        MODEL.predict(SAMPLE.x, signal_efficiency=0.5)
    with pytest.raises(AttributeError):
        MODEL.name = "other"
