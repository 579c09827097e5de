import html
import json
import os
import re
import shutil
import subprocess

import pytest

from tests.job.jobs import Project
from tests.results.evaluation.jobs import on_variables, run, small_config
from tmvalib.base.files.atomic import read_json, write_json
from tmvalib.job import in_process
from tmvalib.results.evaluation.sensitivity.cuts import CutTable
from tmvalib.results.evaluation.sensitivity.merit import Merit
from tmvalib.results.evaluation.sensitivity.tables import best_cut_table
from tmvalib.results.evaluation.store import read_numbers

MARKUP = "</script><b id='injected'>&{{ 1 + 1 }}"

# Works the controls as a user would, and leaves what it saw in the page.
DRIVER = """<script>
const seen = {errors: window.errors}, element = (id) => document.getElementById(id);
const curves = () => [...document.querySelectorAll("#roc-view polyline")];
const texts = (row) => [...row.cells].map((cell) => cell.textContent);
const cells = () => [...element("best-cut-table").tBodies[0].rows].map(texts);
const enter = (id, value, kind) => Object.assign(element(id), {value}).dispatchEvent(new Event(kind, {bubbles: true}));
seen.curves = curves().map((curve) => curve.textContent);
document.querySelector("#roc-toggles input").click();
seen.toggled = curves().map((curve) => curve.textContent);
element("roc-none").click();
seen.none = curves().length;
element("roc-all").click();
const width = () => curves()[0].getBBox().width, whole = width();
enter("roc-zoom", 5, "change");
seen.zoomed = [element("roc-view").textContent, width() / whole];
enter("roc-form", "inverse", "change");
seen.inverse = [element("roc-view").textContent, curves().map((curve) => curve.points.length)];
enter("signal-yield", 20, "input");
enter("background-yield", 3000, "input");
seen.best = [cells()];
enter("background-yield", 1e6, "input");
for (const figure of ["s/sqrt(s+b)", "s/sqrt(b)", "punzi", "asimov"]) {
  enter("figure-of-merit", figure, "input");
  seen.best.push(cells());
}
enter("background-uncertainty", 0.2, "input");
seen.best.push(cells());
enter("signal-yield", -1, "input");
seen.invalid = [element("yield-problem").hidden, cells()[0][1]];
seen.injected = element("injected");
document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(seen);
</script>"""


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    plots = {"dpi": 50, "formats": "pdf", "families": {"all": False, "ranking": True}}
    methods = {"Fisher": {"type": "Fisher", "options": "Mahalanobis"}, "Weak": on_variables("y")}
    job, _ = run(small_config(tmp_path_factory.mktemp("job"), events=2000, methods=methods, plots=plots))
    record = job.layout.training_record("Fisher")
    texts = {
        "description": MARKUP,
        "warnings": [MARKUP],
        "tmva_caveats": [MARKUP],
        "tables": {MARKUP: [{MARKUP: MARKUP}]},
    }
    write_json(record, read_json(record) | texts)
    in_process.evaluate(job)
    return job


@pytest.fixture(scope="module")
def seen(job, tmp_path_factory):
    if not (browser := shutil.which("chromium")):
        pytest.skip("needs chromium")
    folder = tmp_path_factory.mktemp("browser")
    listener = "<head><script>window.errors = []; onerror = (message) => errors.push(message);</script>"
    page = job.layout.report.read_text().replace("<head>", listener).replace("</body>", DRIVER + "</body>")
    (folder / "page.html").write_text(page)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    flags += "--disable-component-update --disable-sync --dump-dom" + (" --no-sandbox" if os.geteuid() == 0 else "")
    command = [browser, *flags.split(), f"--user-data-dir={folder / 'profile'}", (folder / "page.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=200, check=True).stdout
    return json.loads(html.unescape(re.search("<output>(.*)</output>", shown)[1]))


def test_the_page_needs_no_other_file(job):
    page = job.layout.report.read_text()
    sources = re.findall(r'src="([^"]*)"', page)
    assert len(sources) == 1 and sources[0].startswith("data:image/webp;base64,UklGR")
    links = {link for link in re.findall(r'href="([^"]*)"', page) if not link.startswith(("#", "data:"))}
    assert links == {"plots/comparison/ranking.pdf"} and (job.layout.folder / links.pop()).exists()


def test_results_come_before_inputs_and_methods(job):
    page = job.layout.report.read_text()
    places = [
        page.index(f'id="{name}"')
        for name in ("ranking", "warnings", "cut-flow", "inputs", "method-Fisher", "method-Weak")
    ]
    assert places == sorted(places)
    section = page[places[-2] : places[-1]]
    assert "Method=Mahalanobis" in section and "IgnoreNegWeightsInTraining" in section
    assert MARKUP not in page and html.unescape(section).count(MARKUP) == 6


def test_methods_toggle_in_the_roc_view(seen):
    assert seen["errors"] == [] and seen["injected"] is None
    assert (seen["curves"], seen["toggled"], seen["none"]) == (["Weak", "Fisher"], ["Weak"], 0)
    assert "1 / background efficiency" in seen["inverse"][0] and min(seen["inverse"][1]) > 100


def test_the_roc_view_zooms_into_the_corner(seen):
    assert seen["zoomed"][0].startswith("0.800.840.880.920.961.00" * 2) and seen["zoomed"][1] == pytest.approx(5)


def test_the_yield_fields_update_the_best_cut(job, seen):
    figures = ("s/sqrt(s+b)", "s/sqrt(b)", "punzi", "asimov")
    merits = [Merit(figures[0], 20, 3000), *(Merit(each, 20, 1e6) for each in figures), Merit("asimov", 20, 1e6, 0.2)]
    summary = read_json(job.layout.summary)
    for merit, cells in zip(merits, seen["best"], strict=True):
        for name, entry in summary["methods"].items():
            table = CutTable(*read_numbers(job.results.paths.sensitivity(name) / "drawing.npz")["table"])
            entry["best_cut"] = table.best_cut(merit, 10)._asdict()
        assert cells == best_cut_table(summary).shown()
    assert {row[-1] for cells in seen["best"] for row in cells} == {"-", "binds"}
    assert seen["invalid"] == [False, "-"]


def test_a_run_that_only_makes_the_report_still_ends_with_the_ranking(tmp_path):
    project = Project(tmp_path, {"LD": {"type": "LD"}})
    project.run("results/job/evaluation/summary.json")
    printed = project.run("results/job/report.html")
    assert "Comparing the methods" not in printed
    assert "ranked on the test sample" in printed and "Report: results/job/report.html" in printed
