"""Transformations as other versions of TMVA wrote them."""

from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from tests.support import gaussians, smooth_function
from tmvalib.blocks.transforms.chain import Chain
from tmvalib.errors import WeightFileError

X = np.float32([[1, 3]])


def read(markup, info=None):
    return Chain.from_xml(fromstring(f"<Transformations>{markup}</Transformations>"), info or gaussians(10, 2)[0])


def selection(inputs, outputs):
    def group(tag, columns):
        items = "".join(f'<{tag} Type="{role}" Label="{label}" Expression="{label}"/>' for role, label in columns)
        return f"<{tag}>{items}</{tag}>"

    return f"<Selection>{group('Input', inputs)}{group('Output', outputs)}</Selection>"


OLD_NORM = """
    <Transform Name="Normalize" NVariables="2" NTargets="1"><Class ClassIndex="0">
      <Variables><Variable VarIndex="0" Min="0" Max="4"/><Variable VarIndex="1" Min="-1" Max="3"/></Variables>
      <Targets><Target TargetIndex="0" Min="10" Max="20"/></Targets>
    </Class></Transform>"""


def test_normalisation_of_tmva_4_0():
    chain = read(OLD_NORM, smooth_function(10, 2)[0])
    np.testing.assert_allclose(chain.transform(X), [[-0.5, 1]])
    np.testing.assert_allclose(chain.restore_targets(np.array([[0.5]])), [[17.5]])
    np.testing.assert_allclose(read(OLD_NORM).transform(X), [[-0.5, 1]])  # a classifier has no use for the target


@pytest.mark.parametrize("text", ["D", "P", "G", "U"])
def test_without_a_selection_all_variables_are_meant(text):
    info, sample = gaussians(300)
    chain = Chain.fit(text, info, sample)
    node = chain.to_xml()
    node[0].remove(node[0].find("Selection"))
    for hypothesis in (None, 0, 1):
        np.testing.assert_array_equal(
            Chain.from_xml(node, info).transform(sample.x, hypothesis), chain.transform(sample.x, hypothesis)
        )


def test_rearrange():
    columns = [("Variable", "var1"), ("Variable", "var0")]
    chain = read(f'<Transform Name="Rearrange">{selection(columns, columns[::-1])}</Transform>')
    np.testing.assert_array_equal(chain.transform(X), [[3, 1]])


def test_a_normalised_spectator_is_skipped():
    columns = [("Spectator", "run"), ("Variable", "var1")]
    ranges = '<Range Index="0" Min="0" Max="1"/><Range Index="1" Min="0" Max="4"/>'
    body = f'{selection(columns, columns)}<Class ClassIndex="0"><Ranges>{ranges}</Ranges></Class>'
    np.testing.assert_allclose(read(f'<Transform Name="Normalize">{body}</Transform>').transform(X), [[1, 0.5]])


@pytest.mark.parametrize(
    ("markup", "message"),
    [
        ('<Transform Name="Whiten"/>', "unknown transformation"),
        ('<Transform Name="Decorrelation"/>', "no parameters"),
        ('<Transform Name="Decorrelation"><Matrix>1 0 0</Matrix></Transform>', "3 numbers"),
        ('<Transform Name="Decorrelation"><Matrix>1 0 0 nan</Matrix></Transform>', "NaN"),
        ('<Transform Name="Gauss"/>', "0 cumulative distributions"),
        (f'<Transform Name="PCA">{selection([("Variable", "pt")], [])}</Transform>', "'pt'"),
    ],
)
def test_inconsistent_transformations_are_refused(markup, message):
    with pytest.raises(WeightFileError, match=message):
        read(markup)
