"""FlatIn."""

import numpy as np
import pytest

from tests.support import fit, make_sample, roc_area, round_trip, train_entry
from tmvalib.base.statistics.flatness import efficiency_spread, spread_over_cells

QUICK = "BoostType=Grad:NTrees=150:Shrinkage=0.15:MaxDepth=4:MinNodeSize=1%:"


def peak(count, seed, mass_is_input, negative=0.0):
    """A mass peak. One variable separates on its own, and one only through the mass, which is also a spectator."""
    rng = np.random.default_rng(seed)
    signal = np.arange(count) % 2 == 0
    mass = np.where(signal, rng.normal(0.5, 0.08, count), rng.random(count))
    x = np.column_stack([rng.normal(1.5 * signal), mass + rng.normal(0, 0 if mass_is_input else 0.05, count)])
    return make_sample(x, ~signal, np.where(rng.random(count) < negative, -1, 1), spectators=[mass])


def spread(model, sample, signal=False):
    rows = sample.is_signal == signal
    return efficiency_spread(model.predict(sample.x[rows]), sample.spectators[0][rows, None], sample.weight[rows])


@pytest.mark.parametrize(
    "options, defaults, mass_is_input, negative",
    [
        (QUICK + "FlatIn=var1", "root6", True, 0),
        ("FlatIn=spec0", "auto", False, 0.15),
        ("FlatIn=spec0", "root6", False, 0),
    ],
)
def test_the_default_strength_leaves_no_false_peak(options, defaults, mass_is_input, negative):
    data, test = peak(6000, 0, mass_is_input, negative), peak(20_000, 1, mass_is_input)[1]
    flat, plain = round_trip(fit("BDT", options, *data, defaults)), fit("BDT", QUICK + "NTrees=30", *data, "root6")
    assert spread(plain, test) > 0.25 and spread(flat, test) < 0.06
    assert roc_area(flat, test) > 0.81  # the first variable alone gives 0.856
    assert flat.method.flatness == ((options.rpartition("=")[2],), "Background")


def test_the_signal_can_be_flat_in_two_quantities_with_early_stopping():
    def events(seed):
        rng = np.random.default_rng(seed)
        signal = np.arange(8000) % 2 == 0
        x = np.column_stack([rng.random((8000, 2)) ** np.where(signal, 1, 3)[:, None], rng.normal(1.0 * signal)])
        return make_sample(x, ~signal)

    test = events(1)[1]
    x, spreads = test.x[test.is_signal], []
    for strength in (0, 1):
        model = fit(
            "BDT",
            QUICK + f"FlatIn=var0,var1:FlatClass=Signal:UseEarlyStopping:Flatness={strength}",
            *events(0),
            "root6",
        )
        spreads.append(efficiency_spread(model.predict(x), x[:, :2], np.ones(len(x))))
    assert spreads[1] < 0.08 < spreads[0] / 2


def test_a_scan_shows_the_trade():
    entry = {"type": "BDT", "options": QUICK + "NTrees=60:FlatIn=spec0", "scan": {"Flatness": [0, 0.1, 1]}}
    scan = train_entry(entry, *peak(6000, 0, True)).diagnostics["scan"]
    assert (np.diff(scan["scores"]) < 0).all() and (np.diff(scan["measures"]["efficiency spread"]) < 0).all()


def test_the_spread_of_known_efficiencies():
    response, cell = np.arange(1000.0), np.arange(1000) // 500
    # The best 20% are 40% of one cell and none of the other.
    assert spread_over_cells(response, cell, np.ones(1000), (0.2,)) == pytest.approx(0.2)
    assert spread_over_cells(response, np.arange(1000) % 2, np.ones(1000), (0.2, 0.6)) == 0
