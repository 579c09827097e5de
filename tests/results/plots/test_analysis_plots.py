"""The plots of processes, of the sensitivity and for talks, read back from their figures."""

import sys

import numpy as np
import pytest
from matplotlib.text import Text

from tests.results.evaluation.jobs import processes_config, run, small_config
from tests.support import gaussians
from tmvalib.data.dataset import Dataset
from tmvalib.errors import ConfigError
from tmvalib.job.plan import Job
from tmvalib.results.plots import saving
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.methods import drawer
from tmvalib.results.report import page


@pytest.fixture
def figures(monkeypatch):
    """By file stem. They are not rendered."""
    saved = {}
    monkeypatch.setattr(saving, "save", lambda figure, paths, *_: saved.update({paths[0].stem: figure}))
    monkeypatch.setattr(page, "read_index", lambda _: [])
    return saved


def only(*families, **settings):
    return {"families": {"all": False} | dict.fromkeys(families, True)} | settings


def layers(axes):
    """The content of each filled layer of a stack, from the bottom up."""
    heights = [patch.get_xy()[:, 1] for patch in axes.patches]
    outlines = [each[: len(each) // 2 * 2].reshape(2, -1) for each in heights]  # without a closing point
    return np.array([(top - bottom[::-1])[::2] for top, bottom in outlines])


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def test_stacks_hold_the_yields_of_the_processes(tmp_path, figures):
    _, summary = run(processes_config(tmp_path, plots=only("variables", "sensitivity")))
    signal, top, jets = summary["processes"]
    for stem in ("variables_by_process", "sensitivity_response"):
        assert layers(figures[stem].axes[0]).sum(axis=1) == pytest.approx([top["yield"], jets["yield"]], rel=1e-5)
    assert figures["sensitivity_response"].axes[0].lines[0].get_ydata()[::2].sum() == pytest.approx(signal["yield"])
    assert f"W jets (yield {jets['yield']:.0f}; {jets['effective_events']:,.0f} effective)" in texts(
        figures["variables_by_process"]
    )
    regions = summary["methods"]["LD"]["signal_regions"]["regions"]
    assert layers(figures["sensitivity_regions"].axes[0]).sum(axis=0) == pytest.approx(
        [each["background"] for each in regions]
    )


def test_the_overtraining_plot_has_the_ratio_of_training_to_test(tmp_path, figures):
    job, _ = run(small_config(tmp_path, plots=only("mvas", bins_response=5)))
    (axes, panel), dataset = figures["mvas_overtraining_log"].axes, Dataset.load(job.layout.dataset)
    shares = []
    for part, sample in (("training", dataset.train), ("test", dataset.test)):
        response, signal = np.load(job.results.paths.array("LD", part))[:, 0], sample.is_signal
        edges = np.linspace(*axes.get_xlim(), 6)
        shares.append(np.histogram(response[signal], edges, weights=sample.weight[signal], density=True)[0])
    assert panel.lines[1].get_ydata()[-3:] == pytest.approx(shares[0][-3:] / shares[1][-3:])
    assert axes.get_yscale() == "log"


@pytest.mark.parametrize("style", ["ALICE", "ATLAS", "CMS", "DUNE", "LHCb", "ROOT"])
def test_a_style_heads_each_plot_once(tmp_path, figures, style):
    pytest.importorskip("mplhep")
    run(small_config(tmp_path, plots=only("mvas", style=style, label="Work in $progress", dpi=50)))
    figure = figures["mvas_overtraining_log"]
    assert texts(figure).count(style) == (style != "ROOT") and texts(figure).count("Work in \\$progress") == 1
    assert figure.axes[0].spines["left"].get_linewidth() == 1.2


def test_the_luminosity_is_the_jobs_unless_given(tmp_path):
    config = processes_config(tmp_path, events=5, luminosity=137_620)
    config["inputs"][0] |= {"cross_section": 1, "sum_of_weights": 1}
    shown = [
        Job(config | {"plots": plots}).results.plots.luminosity for plots in ({}, {"label": "A"}, {"luminosity": "B"})
    ]
    assert shown == ["", "138 fb^{-1}", "B"]


def test_a_style_needs_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mplhep", None)
    with pytest.raises(ConfigError, match=r"plots: style: .*pip install 'tmvalib\[style\]'"):
        Job(small_config(tmp_path, events=5, plots={"style": "CMS"}))


def test_a_scan_shows_its_trade():
    data = {"measure": "roc_area", "points": ["Flatness=0", "Flatness=3"], "scores": [0.9, 0.8], "best": 0}
    drawn = dict(drawer("scan")(data | {"measures": {"spread": [0.2, 0.05]}}, PlotContext("M", gaussians(10)[0])))
    assert drawn["scan_spread"].axes[0].collections[0].get_offsets().tolist() == [[0.2, 0.9], [0.05, 0.8]]
    assert "Flatness=3" in texts(drawn["scan_spread"])


def test_a_flat_forest_shows_its_efficiency_against_the_flat_quantity(tmp_path, figures):
    options = "BoostType=Grad:NTrees=40:Shrinkage=0.3:FlatIn=mass:Flatness="
    methods = {
        name: {"type": "BDT", "options": options + flatness} for name, flatness in (("Weak", "0.01"), ("Z", "3"))
    }
    config = processes_config(tmp_path, 3000, variables=["x", "y", "mass"], spectators=[], methods=methods, weights="1")
    job, summary = run(config | {"plots": only("flatness")})
    weak, flat = (summary["methods"][name]["flatness"] for name in methods)
    assert flat["labels"] == ["mass"] and flat["spread"] < weak["spread"] / 1.5
    test, response = Dataset.load(job.layout.dataset).test, np.load(job.results.paths.array("Z", "test"))[:, 0]
    mass, weight, response = (column[~test.is_signal] for column in (test.x[:, 2], test.weight, response))
    half, lowest = (
        np.quantile(values, share, weights=weight, method="inverted_cdf")
        for values, share in ((response, 0.5), (mass, 1 / 12))
    )
    kept = np.average(response[mass <= lowest] > half, weights=weight[mass <= lowest])
    assert figures["flatness"].axes[0].lines[0].get_ydata()[0] == pytest.approx(kept, abs=0.02)
