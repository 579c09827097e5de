import itertools

import numpy as np
import pytest
import uproot
from scipy import optimize, stats

from tests.results.evaluation.jobs import processes_config, run, small_config
from tmvalib.data.dataset import Dataset
from tmvalib.data.processes import Process, WeightSums
from tmvalib.results.evaluation.sensitivity.assess import Study
from tmvalib.results.evaluation.sensitivity.cuts import CutTable
from tmvalib.results.evaluation.sensitivity.expected import Expected
from tmvalib.results.evaluation.sensitivity.merit import FIGURE_TITLES, Goal, Merit, asimov
from tmvalib.results.evaluation.sensitivity.regions import best_edges
from tmvalib.results.evaluation.sensitivity.root_file import write_shapes

PROCESSES = [Process(name, name, *[WeightSums()] * 3) for name in ("Signal", "Background")]


def gaussians(count, yields, shift=1.414, seed=0, negative=0.0, elements=1):
    """Unit Gaussians: the responses and their Expected."""
    rng, class_id = np.random.default_rng(seed), np.arange(count) % 2
    response = (rng.normal(size=count) + shift * (class_id == 0)).astype(np.float32)
    weight = rng.uniform(0.5, 1.5, count) * rng.choice([1, -1], count, p=[1 - negative, negative])
    weight *= (np.array(yields) / np.bincount(class_id, weight) / elements)[class_id]
    response, *columns = (
        np.repeat(each, elements) for each in (response, weight, class_id, class_id, np.arange(count))
    )
    return response, Expected(*columns)


def study(response, events, **goal):
    return Study(Goal(**goal), events, PROCESSES).of_response(response)[0]


def true_efficiencies(cuts, shift=1.414):
    return stats.norm.sf([np.asarray(cuts) - shift, cuts])


def true_regions(edges, merit):
    return np.linalg.norm(merit.of(-np.diff(true_efficiencies(np.append(np.sort(edges), np.inf)))))


def test_figures_of_merit_have_their_textbook_values():
    values = [Merit(figure, 20, 400).of(np.array([0.5, 0.01])) for figure in FIGURE_TITLES]
    assert values == pytest.approx([10 / 14**0.5, 5, (2 * (14 * np.log(3.5) - 10)) ** 0.5, 0.5 / 3.5])
    assert asimov(np.array(1e-2), np.array(1e4), 0.1) == pytest.approx(1e-2 / np.hypot(100, 1000), rel=1e-3)
    # The profile likelihood ratio, with the background measured in a control sample of 1 / 0.2^2 events.
    s, b, control = 10, 8, 25

    def deviance(fitted):
        pairs = ((s + b, fitted), (control, control * fitted / b))
        return 2 * sum(seen * np.log(seen / mean) - seen + mean for seen, mean in pairs)

    assert asimov(s, b, 0.2) ** 2 == pytest.approx(optimize.minimize_scalar(deviance, bounds=(1, 30)).fun)


@pytest.mark.parametrize("figure", FIGURE_TITLES)
def test_the_best_cut_is_that_of_a_search_through_all(figure):
    response, events = gaussians(3000, (100, 1e5), negative=0.1)
    merit, sides = Merit(figure, 100, 1e5, 0.05), [events.class_id == k for k in range(2)]
    kept = response > np.append(-99, response)[:, None]
    sums, squares = (np.array([kept @ (events.weight**power * side) for side in sides]) for power in (1, 2))
    enough = (sums[1] > 0) & (sums[1] ** 2 >= 10 * squares[1])
    figures = merit.of(sums / events.yields[:, None])
    best = study(response, events, figure_of_merit=figure, background_uncertainty=0.05)["best_cut"]
    assert best["significance"] == pytest.approx(figures[enough].max())
    assert best["limited"] >= (figures.max() > figures[enough].max()) and best["effective_background_events"] >= 10
    assert best["background"] == pytest.approx(events.weight @ (sides[1] & (response > best["cut"])))


@pytest.mark.parametrize("figure", FIGURE_TITLES)
def test_the_best_cut_finds_the_analytic_optimum(figure):
    merit = Merit(figure, 300, 3000, 0.1)
    cuts = np.linspace(-1, stats.norm.isf(300 / 30_000), 500)
    truth = merit.of(true_efficiencies(cuts)).max()
    goal = {"figure_of_merit": figure, "background_uncertainty": 0.1, "min_background_events": 300}
    best = study(*gaussians(60_000, (300, 3000)), **goal)["best_cut"]
    assert merit.of(true_efficiencies(best["cut"])) > 0.98 * truth
    assert best["held_out_significance"] == pytest.approx(truth, abs=3 * best["held_out_significance_uncertainty"])


def test_an_empty_tail_cannot_win_and_the_limit_is_reported():
    rare = gaussians(10_000, (100, 1e6), shift=2.5)
    free, limited = study(*rare, min_background_events=0), study(*rare)
    assert free["best_cut"]["background"] == 0 and free["best_cut"]["significance"] > 2 and not free["warnings"]
    truth = Merit("s/sqrt(s+b)", 100, 1e6).of(true_efficiencies(limited["best_cut"]["cut"], 2.5))
    assert limited["best_cut"]["significance"] == pytest.approx(truth, rel=0.4)
    assert "min_background_events=10 binds" in limited["warnings"][0]
    assert not study(*gaussians(10_000, (1000, 1000)))["warnings"]
    separated = study((rare[1].class_id == 0).astype(np.float32), rare[1], figure_of_merit="asimov")
    assert separated["best_cut"]["limited"]
    hopeless = study(*gaussians(8, (10, 10)))["best_cut"]
    assert hopeless["limited"] and hopeless["background_efficiency"] == pytest.approx(1)


def test_the_elements_of_an_entry_count_as_one_event():
    single, repeated = (study(*gaussians(2000, (100, 1e6), elements=count))["best_cut"] for count in (1, 4))
    del single["yields"], repeated["yields"]
    assert repeated == pytest.approx(single)


def test_quoted_figures_are_unbiased_and_scatter_as_their_uncertainties_say():
    """Against the truth of the very cut and regions that each experiment has chosen."""
    merit, rows = Merit("asimov", 100, 1e4), []
    for seed in range(80):
        found = study(*gaussians(3000, (100, 1e4), 1, seed, 0.1), figure_of_merit="asimov", signal_regions=4)
        best, binned = found["best_cut"], found["signal_regions"]
        at_cut = merit.of(true_efficiencies(best["cut"], 1))
        bins = -np.diff(true_efficiencies([*(region["low"] for region in binned["regions"]), np.inf], 1))
        truth = np.linalg.norm(merit.of(bins))
        rows.append([best["significance"] / at_cut, best["held_out_significance"] / at_cut])
        rows[-1] += [
            binned["significance"] / truth,
            (binned["significance"] - truth) / binned["significance_uncertainty"],
        ]
        assert min(region["effective_background_events"] for region in binned["regions"]) >= 10 - 1e-6
    chosen, held_out, regions, pulls = np.transpose(rows)
    assert chosen.mean() > 1.05
    assert (held_out.mean(), regions.mean()) == pytest.approx((1, 1), abs=0.03)
    assert pulls.std() == pytest.approx(1, abs=0.3)


def test_the_search_for_regions_equals_trying_all_edges():
    response, events = gaussians(4000, (50, 500), negative=0.1)
    cuts = np.r_[np.nan, np.linspace(3, -2, 11), -99]
    table, merit = CutTable.of_response(events, response, cuts), Merit("asimov", 50, 500, 0.1)

    def combined(points):
        sums, squares = (np.diff(part[:2, :, list(points)]) for part in (table.efficiency, table.square))
        return np.linalg.norm(merit.of(sums[0])) * (sums[:, 1] ** 2 >= 20 * squares[:, 1]).all()

    best = max(((0, *points) for points in itertools.combinations(range(1, len(cuts)), 3)), key=combined)
    assert best_edges(table, merit, 20, 3) == list(best)


def test_regions_reach_the_analytic_optimum():
    merit = Merit("asimov", 200, 2000, 0.05)
    optimum = -optimize.minimize(lambda edges: -true_regions(edges, merit), [1, 2, 3], method="Nelder-Mead").fun
    found = study(*gaussians(200_000, (200, 2000)), signal_regions=3, background_uncertainty=0.05)["signal_regions"]
    assert true_regions([region["low"] for region in found["regions"]], merit) > 0.98 * optimum
    assert found["significance"] == pytest.approx(optimum, abs=3 * found["significance_uncertainty"])


def test_regions_that_cannot_be_filled_are_reported():
    found = study(*gaussians(120, (100, 1000)), signal_regions=8)
    assert len(found["signal_regions"]["regions"]) < 3 and "of the 8 signal regions" in found["warnings"][-1]
    assert study(*gaussians(10, (100, 1000)), signal_regions=2)["signal_regions"]["regions"] == []


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    methods = {"LD": {"type": "LD"}, "Folded": {"type": "LD", "folds": {"count": 2, "expression": "number%2"}}}
    methods |= {
        "Averaged": {"type": "LD", "folds": 2},
        "Cuts": {"type": "Cuts", "options": "FitMethod=MC:SampleSize=500"},
    }
    return run(processes_config(tmp_path_factory.mktemp("job"), methods=methods))


def test_yields_are_those_of_all_selected_events(analysis):
    job, summary = analysis
    file = uproot.open(job.config["inputs"][0]["file"])
    truth = {
        each["name"]: each["weight"] * file[each["tree"]]["w"].array().to_numpy().sum() for each in job.config["inputs"]
    }
    assert {row["process"]: row["yield"] for row in summary["processes"]} == pytest.approx(truth)
    assert summary["expected_yields"] == pytest.approx(
        {"signal": truth["H"], "background": truth["top"] + truth["W jets"]}
    )
    for name in ("LD", "Folded"):
        entry = summary["methods"][name]
        parts = [
            entry["signal_regions"]["yields_below"],
            *(each["yields"] for each in entry["signal_regions"]["regions"]),
        ]
        assert {process: sum(part[process]["events"] for part in parts) for process in truth} == pytest.approx(truth)
        kept = entry["best_cut"]["yields"]
        assert entry["best_cut"]["background"] == pytest.approx(kept["top"]["events"] + kept["W jets"]["events"])
    assert "does not apply to Cuts" in summary["methods"]["Cuts"]["warnings"][1]


def test_folds_by_expression_add_the_training_events(analysis):
    methods = analysis[1]["methods"]
    assert [methods[name]["sensitivity_from"] for name in ("Averaged", "Folded")] == ["test", "test and out-of-fold"]
    plain, folded = (methods[name]["process_yields"]["top"]["uncertainty"] for name in ("LD", "Folded"))
    assert folded == pytest.approx(plain / 2**0.5, rel=0.1)


def test_folds_need_no_test_sample(tmp_path):
    keys = {"methods": {"F": {"type": "LD", "folds": 2}}, "split": "nTrain_Signal=2000:nTrain_Background=4000"}
    job, summary = run(processes_config(tmp_path, **keys))
    assert (
        not len(Dataset.load(job.layout.dataset).test) and summary["methods"]["F"]["sensitivity_from"] == "out-of-fold"
    )
    assert (
        "Asimov Z of the regions" in job.results.paths.ranking_text.read_text()
        and "cut-data" in job.layout.report.read_text()
    )


def test_pyhf_gets_the_quoted_significance_from_the_file(analysis):
    pyhf = pytest.importorskip("pyhf")
    job, summary = analysis
    found, file = (
        summary["methods"]["LD"]["signal_regions"],
        uproot.open(job.results.paths.sensitivity("LD") / "regions.root"),
    )
    assert file["top"].errors() == pytest.approx([each["yields"]["top"]["uncertainty"] for each in found["regions"]])
    signal, background = file["H"].values(), file["top"].values() + file["W_jets"].values()
    assert file["data_obs"].values() == pytest.approx(background)
    model = pyhf.simplemodels.uncorrelated_background(list(signal), list(background), list(0.1 * background))
    p_value = pyhf.infer.hypotest(0, [*(signal + background), *model.config.auxdata], model, test_stat="q0")
    assert stats.norm.isf(p_value) == pytest.approx(found["significance"], rel=1e-3)


def test_processes_get_plain_and_distinct_histogram_names(tmp_path):
    names = ["Drell-Yan", "W+jets", "W-jets", "W jets"]
    yields = {name: {"events": float(k), "uncertainty": 0.1} for k, name in enumerate(names)}
    write_shapes(tmp_path / "shapes.root", [{"background": 6.0, "yields": yields}])
    with uproot.open(tmp_path / "shapes.root") as file:
        assert [file[name].values()[0] for name in ("Drell_Yan", "W_jets", "W_jets_2", "W_jets_3")] == [0, 1, 2, 3]


def test_processes_that_the_test_events_cannot_stand_for_are_named(tmp_path):
    config = processes_config(tmp_path)
    few = {"class": "Background", "file": config["inputs"][1]["file"], "tree": "rare"}
    config["inputs"][2]["use"] = "train"
    warnings = " ".join(
        run(config | {"inputs": [*config["inputs"], few | {"name": "QCD", "weight": 500}]})[1]["warnings"]
    )
    assert "process 'W jets' has no test events" in warnings and "no event of process 'QCD' passes" in warnings


def test_an_idle_uncertainty_is_reported(tmp_path):
    _, summary = run(small_config(tmp_path, evaluation={"background_uncertainty": 0.1}))
    assert "background_uncertainty has no effect" in summary["warnings"][-1]
