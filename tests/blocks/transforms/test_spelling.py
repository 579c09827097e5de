import pytest

from tests.support import gaussians, smooth_function
from tmvalib.blocks.transforms.chain import check_chain, normalise_chain
from tmvalib.errors import OptionError


@pytest.mark.parametrize(
    ("spellings", "normal"),
    [
        (["None", "", "I", "Identity", "none", "I,Ident"], "None"),
        (["N", "Norm", "N_AllClasses", "normalise", "Normalize(_V_,_T_)", "I+N", "N()"], "N"),
        (["G+D", "Gauss, Decorrelate", "G(_V_),Deco_AllClasses"], "G,D"),
        (["PCA_Signal(b, a)", "P(a,b,a)_Signal"], "P_Signal(a,b)"),
        (["Uniform(b,a,_REARRANGE_)", "U(_R_,b,a)"], "U(b,a,_REARRANGE_)"),
        (["N(max(a,b),c+d)+D_t_tbar"], "N(c+d,max(a,b)),D_t_tbar"),
    ],
)
def test_equal_chains_get_one_spelling(spellings, normal):
    assert {normalise_chain(text) for text in [*spellings, normal]} == {normal}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Gaus", "Did you mean 'Gauss'"),
        ("N(var0", "brackets"),
        ("N)var0(", "brackets"),
        ("G_Sgnal", "Did you mean 'Signal'"),
        ("N(var9)", "no variable or target 'var9'"),
        ("N(_V3_)", "names no variable"),
        ("N(_T_)", "selects nothing"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(OptionError, match=message):
        check_chain(text, gaussians(10)[0])


@pytest.mark.parametrize(("text", "message"), [("D(_V_,_T_)", "variables alone"), ("N,G(_T_)", "targets already")])
def test_targets_are_transformed_only_in_ways_that_can_be_undone(text, message):
    with pytest.raises(OptionError, match=message):
        check_chain(text, smooth_function(10)[0])
