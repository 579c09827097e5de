"""The fitters on functions with known global minima, and the effect of each option."""

import logging
import math
import re

import numpy as np
import pytest

from tmvalib.blocks.fitters import FITTER_OPTIONS, Problem, annealing, check_fitter, minimise
from tmvalib.blocks.fitters.genetic import SpreadControl
from tmvalib.errors import OptionError

QUICK_MINUIT = "FitStrategy=0:!UseImprove:!UseMinos:SetBatch"
KERNELS = ("IncAdaptive", "DecAdaptive", "Sqrt", "Log", "Sin", "Homo", "Geo")


def bowl(p):
    return ((p - 1.5) ** 2).sum(axis=1)


def rastrigin(p):
    """A lattice of local minima, the next lowest at 0.98; the global one is at 1.3."""
    return ((p - 1.3) ** 2 + 3 * (1 - np.cos(2 * np.pi * (p - 1.3)))).sum(axis=1)


def rosenbrock(p):
    return 100 * (p[:, 1] - p[:, 0] ** 2) ** 2 + (1 - p[:, 0]) ** 2


def two_wells(p):
    """The middle of the range lies in the shallow well; the deep one is at 3."""
    return np.minimum(1 + (p[:, 0] + 0.2) ** 2, 2 * (p[:, 0] - 3) ** 2)


def run(function, fitter, options="", converger="None", dimensions=2):
    """The minimum, and each batch of points that was scored."""
    batches = []

    def estimator(points):
        batches.append(points.copy())
        return function(points)

    limit = np.full(dimensions, 5.0)
    return minimise(Problem(estimator, -limit, limit), FITTER_OPTIONS.parse(options), fitter, converger), batches


@pytest.mark.parametrize(("function", "answer"), [(rastrigin, 1.3), (rosenbrock, 1.0)])
@pytest.mark.parametrize(
    ("fitter", "options", "converger"),
    [
        ("MC", "", "None"),
        ("MC", "Sigma=0.1", "None"),
        ("GA", "", "None"),
        ("SA", "MaxCalls=10000", "None"),
        ("MC", f"SampleSize=200:{QUICK_MINUIT}", "MINUIT"),
        ("GA", f"PopSize=30:Steps=5:Cycles=2:{QUICK_MINUIT}", "MINUIT"),
    ],
)
def test_finds_the_global_minimum(function, answer, fitter, options, converger):
    best, batches = run(function, fitter, options, converger)
    assert best.parameters == pytest.approx([answer, answer], abs=0.03)
    assert best.value == function(best.parameters[np.newaxis])[0]
    assert best.calls == sum(map(len, batches))
    assert np.abs(np.vstack(batches)).max() <= 5


@pytest.mark.parametrize("kernel", KERNELS)
def test_every_kernel_finds_the_global_minimum(kernel):
    best, _ = run(rastrigin, "SA", f"MaxCalls=8000:KernelTemp={kernel}:UseDefaultTemp:UseDefaultScale")
    assert best.parameters == pytest.approx([1.3, 1.3], abs=0.01)
    assert 7950 < best.calls <= 8000


@pytest.mark.parametrize("strategy", [0, 1, 2])
def test_minuit_follows_a_curved_valley(strategy):
    assert run(rosenbrock, "MINUIT", f"FitStrategy={strategy}")[0].parameters == pytest.approx([1, 1], abs=0.03)


@pytest.mark.parametrize(
    ("fitter", "options"), [("MC", "SampleSize=5000"), ("GA", "PopSize=40"), ("SA", "MaxCalls=2000"), ("MINUIT", "")]
)
def test_limits_fixed_parameters_and_nan(fitter, options):
    def function(p):
        return np.where(p[:, 0] < 0.5, np.nan, bowl(p))

    problem = Problem(function, np.array([-2.0, 7, -1]), np.array([2.0, 7, 1]))
    best = minimise(problem, FITTER_OPTIONS.parse(options), fitter)
    assert best.parameters == pytest.approx([1.5, 7, 1], abs=0.02)
    nowhere = Problem(lambda p: np.full(len(p), np.nan), problem.low, problem.high)
    assert minimise(nowhere, FITTER_OPTIONS.parse(options), fitter).value == math.inf
    assert minimise(Problem(bowl, problem.high, problem.high), FITTER_OPTIONS.parse(), fitter).calls == 1


@pytest.mark.parametrize(
    ("fitter", "base", "changes"),
    [
        ("MC", "SampleSize=300", "SampleSize=301 Sigma=0.2 Seed=5"),
        (
            "GA",
            "PopSize=20:Steps=12:Cycles=2",
            "PopSize=21 Steps=13 Cycles=3 SC_steps=4 SC_rate=1 SC_factor=0.5 ConvCrit=1 SaveBestGen=3 "
            "SaveBestCycle=0 Trim Seed=5",
        ),
        ("SA", "MaxCalls=300", "MaxCalls=310 MinTemp=3 Eps=1 TempScale=9 AdaptiveSpeed=99 UseDefaultScale Seed=5"),
        ("SA", "MaxCalls=300:Homo:InitialTemp=100", "InitialTemp=1 TempScale=1e-6 UseDefaultTemp Sqrt"),
        ("SA", "MaxCalls=300:DecAdaptive", "TempAdaptiveStep=1e4 MinTemp=1"),
        ("MINUIT", "", "ErrorLevel=0.5 FitStrategy=0 !UseImprove !UseMinos MaxCalls=10 Tolerance=1e3 Seed=5"),
    ],
)
def test_fits_repeat_and_each_option_changes_them(fitter, base, changes):
    def points(options):
        return np.vstack(run(rastrigin, fitter, options)[1])

    reference = points(base)
    assert np.array_equal(reference, points(base))
    for change in changes.split():
        assert not np.array_equal(reference, points(f"{base}:{change}")), change


def test_seed_zero_logs_a_seed_that_repeats_the_fit(caplog):
    caplog.set_level(logging.INFO)
    first, second = (run(bowl, "MC", "SampleSize=20:Seed=0")[0] for _ in range(2))
    seed = re.search(r"drew Seed=(\d+)", caplog.text)[1]
    assert first.value != second.value
    assert first.value == run(bowl, "MC", f"SampleSize=20:Seed={seed}")[0].value


def test_sampling_is_uniform_or_gaussian_around_the_best():
    uniform, gaussian = (np.vstack(run(bowl, "MC", f"SampleSize=10000:Sigma={s}")[1])[2000:8000] for s in (-1, 0.05))
    assert uniform.std(axis=0) == pytest.approx(10 / math.sqrt(12), rel=0.03)
    assert gaussian.mean(axis=0) == pytest.approx(1.5, abs=0.05)
    assert gaussian.std(axis=0) == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize(("gains", "factor"), [(3, 2), (2, 1), (1, 0.5)])
def test_spread_control(gains, factor):
    control = SpreadControl(FITTER_OPTIONS.parse("SC_steps=4:SC_rate=2:SC_factor=0.5"))
    first = control.spread
    for step in range(4):
        control.note(step < gains)
    assert control.spread == first * factor


def test_saved_individuals_join_the_last_cycle_and_trim_cuts_it_back():
    # ConvCrit is out of reach, so each cycle has Steps generations after its first.
    options = "PopSize=20:Steps=2:Cycles=2:ConvCrit=1e9:SaveBestGen=0:SaveBestCycle=6"
    _, batches = run(bowl, "GA", options)
    assert list(map(len, batches)) == [20, 10, 10, 26, 13, 13]
    assert bowl(batches[3][20:]).min() == bowl(np.vstack(batches[:3])).min()
    assert list(map(len, run(bowl, "GA", options + ":Trim")[1])) == [20, 10, 10, 26, 10, 10]


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ("Sqrt:TempScale=2", 200 / math.sqrt(12)),
        ("Log:TempScale=2", 200 / math.log(12)),
        ("Homo:TempScale=2", 200 / 12),
        ("Sin:TempScale=2:Eps=0.5", 100 * (math.sin(5) + 1) / 11 + 0.5),
        ("Geo:TempScale=0.5", 100 / 1024),
        ("DecAdaptive:MinTemp=1", 10),
        ("Geo:UseDefaultScale:MinTemp=1", 10),
        ("IncAdaptive:MinTemp=1:TempScale=2:AdaptiveSpeed=3", 1 + 2 * math.log(13)),
    ],
)
def test_temperatures(options, wanted):
    temperature = annealing.schedule(FITTER_OPTIONS.parse(options), first=100, calls=20, dimensions=3)
    assert temperature(10, np.array(4.0)) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("options", "answer"),
    [("!UseImprove:!UseMinos", -0.2), ("UseImprove:!UseMinos", 3), ("!UseImprove:UseMinos:ErrorLevel=9", 3)],
)
def test_improve_and_minos_leave_a_local_minimum(options, answer):
    assert run(two_wells, "MINUIT", options, dimensions=1)[0].parameters == pytest.approx([answer], abs=0.05)


def test_minuit_messages(caplog):
    caplog.set_level(logging.INFO)

    def said(function, options):
        caplog.clear()
        run(function, "MINUIT", options)
        return caplog.text

    assert said(bowl, "SetBatch") == ""
    assert "Minuit reached" in said(bowl, "")
    errors = re.findall(r"MINOS (\S+) (\S+)\)", said(bowl, "PrintLevel=0:ErrorLevel=4"))
    assert np.array(errors, float) == pytest.approx(np.array([[-2, 2], [-2, 2]]), rel=0.02)
    assert "went down" in said(bowl, "PrintLevel=1")
    assert "Raise MaxCalls" in said(rosenbrock, "MaxCalls=5")
    assert "did not converge" not in caplog.text
    assert "did not converge" in said(rosenbrock, "MaxCalls=5:PrintWarnings")


@pytest.mark.parametrize(
    ("options", "fitter", "converger", "words"),
    [
        ("PopSize=10", "MC", "None", "PopSize has no effect"),
        ("FitStrategy=0", "GA", "None", "FitStrategy has no effect"),
        ("Cycles=1:Trim", "GA", "None", "Trim has no effect"),
        ("InitialTemp=5", "SA", "None", "InitialTemp has no effect"),
        ("Geo", "SA", "None", "never cools"),
        ("", "MINUIT", "MINUIT", "Converger has no effect"),
        ("FitStrategy=0", "MC", "MINUIT", "Lower SampleSize"),
    ],
)
def test_notices(options, fitter, converger, words):
    (notice,) = check_fitter(FITTER_OPTIONS.parse(options), fitter, converger)
    assert words in notice


def test_heating_without_bound_is_refused():
    with pytest.raises(OptionError, match="below 1"):
        check_fitter(FITTER_OPTIONS.parse("Geo:TempScale=2"), "SA")
