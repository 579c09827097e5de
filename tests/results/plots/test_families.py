import io
import subprocess
import sys

import numpy as np
import pytest
import yaml
from PIL import Image

from tests.results.evaluation.jobs import run, small_config
from tests.support import PROJECT, gaussians, make_sample
from tmvalib.data.dataset import Dataset
from tmvalib.errors import ConfigError
from tmvalib.job.plan import Job
from tmvalib.results.evaluation.inputs import describe_inputs
from tmvalib.results.evaluation.roc import Curve
from tmvalib.results.evaluation.sketch import Histogram
from tmvalib.results.evaluation.table import Measured, show
from tmvalib.results.plots import comparison, inputs, saving, style
from tmvalib.results.plots.context import PlotContext
from tmvalib.results.plots.histograms import fit_log_height
from tmvalib.results.plots.methods import drawer
from tmvalib.results.plots.roc import corner_inset
from tmvalib.results.plots.settings import TRAINING_FAMILIES, PlotSettings
from tmvalib.results.report import page

AWKWARD = [
    {"expression": "x", "title": "p_{T}^{#mu} $ \\ _{", "unit": "$"},
    {"expression": "y", "title": "_" + "long " * 40},
    {"expression": "jets", "type": "I"},
]


def drawn(job):
    return {path.relative_to(job.layout.plots).as_posix()[:-4] for path in job.layout.plots.rglob("*.png")}


def input_plots(info, sample, family, **settings):
    drawing = describe_inputs(info, sample)[1] | {"chain": "None", "changed": [False] * len(info.variables)}
    return dict(inputs.FAMILIES[family](inputs.Inputs(info, drawing, PlotSettings(**settings))))


def test_classification_plots(tmp_path, monkeypatch):
    notes, save = [], saving.save
    monkeypatch.setattr(saving, "save", lambda figure, *rest: (notes.extend(figure.texts), save(figure, *rest)))
    methods = {"F": {"type": "Fisher", "options": "CreateMVAPdfs"}, "_L": {"type": "LD"}}
    keys = {"variables": AWKWARD, "spectators": ["mass"], "evaluation": {"background_yield": 5000}}
    job, summary = run(small_config(tmp_path, methods=methods, plots={"dpi": 50}, **keys))
    common = ["mvas_response", "mvas_overtraining", "mvas_overtraining_log", "mvaeffs", "paracoor", "sculpting"]
    assert drawn(job) == {
        "inputs/Id/variables",
        *(f"inputs/Id/{stem}_{name}" for stem in ("correlations", "correlationscatter") for name in job.info.classes),
        *(f"methods/F/{stem}" for stem in [*common, "mvas_probability", "mvas_rarity", "mvarefs"]),
        *(f"methods/_L/{stem}" for stem in common),
        *(f"comparison/efficiencies_{form}" for form in ("rejection", "background", "inverse")),
        *(f"comparison/methodcorrelations_{name}" for name in job.info.classes),
        *("comparison/ranking", "comparison/importance"),
    }
    best = summary["methods"]["F"]["best_cut"]
    said = f"cut is {best['cut']}\nS / \u221a(S+B) = {show(Measured.of(best, 'significance'))}; held out"
    assert any(said in note.get_text() for note in notes)


def test_a_response_with_few_values_has_efficiencies_in_steps(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(saving, "save", lambda figure, *_: figures.append(figure))
    monkeypatch.setattr(page, "read_index", lambda _: [])
    job, _ = run(small_config(tmp_path, variables=["jets"], plots={"families": {"all": False, "mvaeffs": True}}))
    test, response = Dataset.load(job.layout.dataset).test, np.load(job.results.paths.array("LD", "test"))[:, 0]
    corners = figures[0].axes[0].lines[0].get_path().vertices
    for cut in np.linspace(response.min(), response.max(), 50)[1:-1] + 1e-5:
        kept = np.average(response[test.is_signal] > cut, weights=test.weight[test.is_signal])
        assert np.interp(cut, *corners.T) == pytest.approx(kept.clip(0, 1))


def test_a_class_name_cannot_break_a_plot(tmp_path):
    families = {"all": False, "mvas": True, "methodcorrelations": True}
    methods = {"F": {"type": "Fisher"}, "L": {"type": "LD"}}
    config = small_config(tmp_path, events=50, methods=methods, plots={"dpi": 50, "families": families})
    config["inputs"][1]["class"] = "$t_$ \\nope"
    assert len(drawn(run(config)[0])) == 8


def test_regression_plots(tmp_path):
    plots = {"dpi": 50, "families": {"correlations": False, "correlationscatter": False}}
    job, _ = run(small_config(tmp_path, "regression", variables=AWKWARD[:2], plots=plots, transformations="G,D"))
    assert drawn(job) == {
        *("inputs/Id/variables", "inputs/G_D/variables"),
        *(
            f"methods/LD/deviations_truth_{stem}"
            for stem in ("distribution", "target", "inputs_test", "inputs_training")
        ),
        *(f"comparison/{stem}" for stem in ("regression_averagedevs_truth", "ranking", "importance")),
    }


def test_multiclass_plots(tmp_path):
    families = {"all": False, "mvas": True, "efficiencies": True, "confusion": True, "paracoor": True}
    job, _ = run(small_config(tmp_path, "multiclass", weights="abs(w)", plots={"dpi": 50, "families": families}))
    own = "mvas_response mvas_overtraining efficiencies_pairwise confusion_test confusion_training paracoor"
    assert drawn(job) == {f"methods/KNN/{stem}" for stem in own.split()} | {
        f"comparison/efficiencies_{c}" for c in "abc"
    }


def test_formats_are_repeatable(tmp_path):
    config = small_config(tmp_path, plots={"formats": ["svg", "pdf"], "families": {"all": False, "ranking": True}})
    runs = [
        {path.name: path.read_bytes() for path in run(config)[0].layout.plots.glob("*/ranking.*")} for _ in range(2)
    ]
    assert runs[0] == runs[1] and set(runs[0]) == {"ranking.svg", "ranking.pdf"}
    assert runs[0]["ranking.pdf"].startswith(b"%PDF") and b"<svg" in runs[0]["ranking.svg"]


@pytest.mark.parametrize("busy", [False, True])
def test_a_png_is_matplotlibs_and_a_preview_loses_nothing_unless_busy(tmp_path, busy):
    figure, axes = style.new_figure("Title", (3.33, 2.5))
    axes.plot(np.random.default_rng(0).normal(size=(9, 200 if busy else 1)), alpha=0.3)
    saving.save(figure, [tmp_path / "ours.png"], tmp_path / "preview.webp", 120)
    figure.savefig(tmp_path / "theirs.png", dpi=120)
    ours, theirs, preview = (
        Image.open(io.BytesIO((tmp_path / name).read_bytes())) for name in ("ours.png", "theirs.png", "preview.webp")
    )
    assert np.array_equal(ours, theirs.convert("RGB")) and ours.info["dpi"] == theirs.info["dpi"]
    assert np.array_equal(preview, ours) != busy
    assert (tmp_path / "preview.webp").stat().st_size < (tmp_path / "theirs.png").stat().st_size / (5 if busy else 2)


def test_binning_settings_shape_the_histograms():
    values, weight = np.random.default_rng(0).normal(size=(2000, 1)), np.random.default_rng(1).uniform(-0.2, 1, 2000)
    info, sample = make_sample(values, np.arange(2000) % 2, weight)
    (axes,) = input_plots(info, sample, "variables", bins_1d=7, times_rms=1)["variables"].axes
    outline = axes.patches[0].get_xy()
    edges, heights = outline[:16:2, 0], outline[1:15:2, 1]
    expected = np.histogram(sample.x[::2, 0], edges, weights=weight[::2])[0] / weight[::2].sum() / np.diff(edges)
    assert heights == pytest.approx(expected) and axes.get_xlim() == pytest.approx((-1, 1), abs=0.15)
    underflow = np.average(sample.x[::2, 0] < edges[0], weights=weight[::2])
    assert f"({100 * underflow:.1f}, " in axes.texts[0].get_text()


def test_pair_plots_are_capped():
    figures = input_plots(*gaussians(200, variables=40), "correlationscatter", max_pair_variables=3, bins_2d=9)
    panels = figures["correlationscatter_Signal"].axes
    assert len(panels) == 3 and panels[0].images[0].get_array().shape[:2] == (9, 9)


def test_many_roc_curves_share_a_short_legend():
    names = [f"M{index}" for index in range(35)]
    summary = {"ranking": names, "methods": {name: {"roc_area": 0.5} for name in names}}
    curves = {name: [Curve(np.array([0, 1.0]), np.array([0, 1.0]), np.array([np.nan, 0]))] for name in names}
    compared = comparison.Compared(gaussians(10)[0], summary, curves, PlotSettings(max_curves=3, roc_points=10))
    (axes,) = next(comparison.efficiencies(compared))[1].axes
    assert [text.get_text() for text in axes.get_legend().texts] == [
        "M0 (0.5000)",
        "M1 (0.5000)",
        "M2 (0.5000)",
        "32 more",
    ]
    assert len(axes.lines) == 35 and axes.lines[0].get_ydata()[:11] == pytest.approx(np.linspace(1, 0, 11))


@pytest.mark.parametrize(("misses", "corner"), [([0.01, 0.015, 0.2], 0.95), ([0.2], None), ([0.01, 0.01, 0.5], None)])
def test_crowded_roc_curves_are_magnified_unless_that_hides_one(misses, corner):
    curves = [Curve(np.array([0, 1 - miss, 1]), np.array([0, miss, 1]), np.zeros(3)) for miss in misses]
    inset = corner_inset(style.new_figure("")[1], curves)
    assert (inset and inset.get_xlim()[0]) == corner


@pytest.mark.parametrize(("content", "scale"), [([100, 1, 1], "log"), ([3, 1, 1], "linear"), ([100, 1, -1], "linear")])
def test_a_dominant_peak_gets_a_log_scale_unless_bins_are_negative(content, scale):
    axes = style.new_figure("")[1]
    fit_log_height(axes, [Histogram(np.arange(4.0), np.array(content), np.ones(3), 0, 0)])
    assert axes.get_yscale() == scale and axes.get_ylim()[0] <= min(content)


def test_learning_curves():
    curves = {"training": [3, 2], "validation": [4, None], "test": [None, 5]}
    data = {"x_label": "Epoch", "y_label": "Loss", "x": [1, 2], "curves": curves}
    ((_, figure),) = drawer("learningcurves")(data, PlotContext("MLP", gaussians(10)[0]))
    assert [(line.get_label(), line.get_ydata()[0]) for line in figure.axes[0].lines] == [
        ("Training", 3),
        ("Validation", 4),
        ("Test", 5),
    ]


def test_every_family_has_its_module():
    assert all(callable(drawer(family)) for family in TRAINING_FAMILIES)


def test_a_family_that_is_not_drawn_is_no_target(tmp_path):
    results = Job(small_config(tmp_path, events=5)).results
    with pytest.raises(ConfigError, match="switched off"):
        results.folders_of("mvas")
    with pytest.raises(ConfigError, match="nothing in this job draws"):
        results.folders_of("rulevis")


def test_a_family_as_a_target_and_snakemakes_own_report(tmp_path):
    config = small_config(tmp_path, plots={"dpi": 50, "families": {"all": False, "paracoor": True}})
    (tmp_path / "job.yaml").write_text(yaml.safe_dump(config))

    def snakemake(*arguments):
        command = [sys.executable, "-m", "snakemake", *arguments, "-s", PROJECT / "Snakefile", "-c1"]
        done = subprocess.run([*command, "--configfile", "job.yaml"], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    snakemake("plot_paracoor")
    job = Job(config)
    assert drawn(job) == {"methods/LD/paracoor"} and not job.layout.summary.exists()
    snakemake("plot_paracoor", "--report", "own.html")
    assert "paracoor.png" in (tmp_path / "own.html").read_text()
