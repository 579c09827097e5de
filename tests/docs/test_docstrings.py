import doctest
import inspect
import re
from typing import NoReturn

import pytest

import tmvalib
import tmvalib.sklearn
from tests.support import PROJECT

PUBLIC = {
    name: getattr(module, name)
    for module in (tmvalib, tmvalib.sklearn)
    for name in module.__all__
    if not name.startswith("_")
}
MAIN = ("Classifier", "CrossValidation", "DataLoader", "Factory", "Model", "Reader", "Regressor", "load", "read")


def _is_ours(member):
    return str(getattr(getattr(member, "fget", member), "__module__", "")).startswith("tmvalib")


MEMBERS = PUBLIC | {
    f"{name}.{key}": member
    for name, kind in PUBLIC.items()
    if inspect.isclass(kind)
    for key, member in inspect.getmembers(kind, lambda member: callable(member) or isinstance(member, property))
    if not key.startswith("_") and _is_ours(member)
}
# Inherited methods and aliases share their docstring, which runs once.
EXAMPLES = {
    name: text for text, name in {inspect.getdoc(m) or "": n for n, m in MEMBERS.items()}.items() if ">>>" in text
}


def _gaps(member):
    text = inspect.getdoc(member)
    if not text:
        yield "a docstring"
    if not text or isinstance(member, property):
        return
    if inspect.isclass(member):
        member = member.__init__
        if not inspect.isfunction(member) or not _is_ours(member):
            return
    signature = inspect.signature(member)
    if signature.return_annotation is NoReturn:  # a call of TMVA's that only says what stands in
        return
    for name in signature.parameters:
        if name != "self" and not re.search(rf"`{name}`|^ +\**{name}:", text, re.MULTILINE):
            yield f"the parameter {name}"
    if signature.return_annotation is not None and "Returns:" not in text:
        yield "its result"


def test_every_public_function_states_its_parameters_and_result():
    assert "Factory.AddSignalTree" in MEMBERS and "Classifier.save" in MEMBERS
    assert [f"{name} lacks {gap}" for name, member in MEMBERS.items() for gap in _gaps(member)] == []


def test_the_main_ones_have_an_example():
    assert [name for name in MAIN if ">>>" not in inspect.getdoc(PUBLIC[name])] == []


def test_the_reference_lists_every_public_name():
    page = (PROJECT / "docs/api.md").read_text(encoding="utf-8")
    assert [name for name in PUBLIC if not re.search(rf"^::: .*\.{name}$|`{name}`", page, re.MULTILINE)] == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = name.partition(".")[0]
    example = doctest.DocTestParser().get_doctest(EXAMPLES[name], {own: PUBLIC[own]}, name, None, 0)
    failures = []
    doctest.DocTestRunner(verbose=False).run(example, out=failures.append)
    assert not failures, "".join(failures)
