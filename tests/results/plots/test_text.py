import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tmvalib.data.info import Variable
from tmvalib.results.plots.style import axis_label, blank_figure, pages, plain_text, safe_text, styled


@pytest.mark.parametrize(
    ("text", "rendered"),
    [
        ("p_{T}", "p$_{T}$"),
        ("#eta", "\u03b7"),
        ("#Delta#theta", "\u0394\u03b8"),
        ("E_{T}^{miss}", "E$_{T}^{miss}$"),
        ("t#bar{t}", r"t$\overline{t}$"),
        ("lepton_pT", "lepton_pT"),
        ("Sum$(x)/Max$(x)", r"Sum\$(x)/Max\$(x)"),
        ("unclosed_{T", "unclosed_{T"),
        ("#jets", "#jets"),
    ],
)
def test_root_markup_is_rendered_and_nothing_else(text, rendered):
    assert safe_text(text) == rendered


def test_axis_labels_have_units_and_a_bounded_length():
    assert axis_label(Variable("pt", "pt", "p_{T}", "GeV")) == "p$_{T}$ [GeV]"
    assert len(axis_label(Variable("x" * 500, "x" * 500))) == 40


PIECES = [*"$\\{}_^#%&~' \n\0a1\u4e2d\U0001f600\ud800", "_{", "^{", "#frac{", "#sqrt{", "#slash{", "#it{", "#eta", "}"]


@settings(max_examples=120, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=8).map("".join), min_size=2, max_size=2))
def test_no_text_breaks_a_plot(texts):
    with styled():
        label = f"{plain_text(texts[0])}{safe_text(texts[1])} [{safe_text(texts[0])}]"
        stream = io.BytesIO()
        blank_figure(label, (2, 1)).savefig(stream, format="raw", dpi=50)
    assert stream.tell() == 100 * 50 * 4


def test_pages_share_the_panels_evenly():
    assert list(pages("a", 4)) == [("a", range(4))]
    assert list(pages("a", 13)) == [("a_1", range(7)), ("a_2", range(7, 13))]
