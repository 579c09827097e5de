"""The files of config/analysis.yaml: a made-up search for H → μμ in vector-boson fusion, laid out like NanoAOD."""

from pathlib import Path
from typing import NamedTuple

import awkward as ak
import numpy as np
import uproot

from tmvalib.base.arrays import Array
from tmvalib.base.files.atomic import atomic_path
from tmvalib.data.toy import ANALYSIS_FILES


class _Process(NamedTuple):
    entries: int  # in each file
    skimmed: float  # the share of the generated events that is in the files
    weight: float  # the size of genWeight
    negative: float  # the share of events with a negative one
    mass_slope: float  # in GeV; 0 for the Higgs peak
    pair_pt: float
    jets: float
    jet_pt: float
    jet_eta: float
    b_jets: float
    met: float


_PROCESSES = {
    "vbf": _Process(8_000, 0.55, 3.9, 0.002, 0, 45, 2.3, 45, 2.6, 0.01, 20),
    "dy": _Process(20_000, 0.03, 7000, 0.16, 18, 22, 1.2, 22, 1.5, 0.03, 18),
    "ttbar": _Process(10_000, 0.004, 72, 0.004, 60, 38, 2.8, 38, 1.2, 0.5, 50),
    "diboson": _Process(6_000, 0.01, 9, 0.2, 30, 40, 1.9, 32, 1.6, 0.06, 30),
}
_DATA = {"dy": 8_000, "ttbar": 2_000, "diboson": 300, "vbf": 3}


def _muons(random: np.random.Generator, mass: Array, pt: Array) -> ak.Array:
    """The two muons of an isotropic decay, the harder first."""
    count = len(mass)
    rapidity, phi, transverse = random.normal(0, 1, count), random.uniform(-np.pi, np.pi, count), np.hypot(mass, pt)
    pair = np.stack([pt * np.cos(phi), pt * np.sin(phi), transverse * np.sinh(rapidity)])
    at_rest = random.normal(size=(3, count))
    at_rest *= mass / 2 / np.linalg.norm(at_rest, axis=0)
    boost = (pair * at_rest).sum(axis=0) / (mass * (transverse * np.cosh(rapidity) + mass))
    first = at_rest + pair * (boost + 0.5)
    x, y, z = np.stack([first, pair - first], axis=-1)
    muons = {"pt": np.hypot(x, y), "eta": np.arcsinh(z / np.hypot(x, y)), "phi": np.arctan2(y, x)}
    return _by_pt(muons, np.full(count, 2))


def _by_pt(fields: dict[str, Array], counts: Array) -> ak.Array:
    order = np.lexsort((-fields["pt"].ravel(), np.repeat(np.arange(len(counts)), counts)))
    return ak.zip({name: ak.unflatten(values.ravel()[order].astype("f4"), counts) for name, values in fields.items()})


def _events(random: np.random.Generator, process: _Process, count: int) -> dict[str, ak.Array | Array]:
    mass = 105 + random.exponential(process.mass_slope, count) if process.mass_slope else random.normal(125, 2, count)
    pair_pt, counts = random.gamma(2, process.pair_pt, count), random.poisson(process.jets, count)
    total = counts.sum()
    is_b = random.random(total) < process.b_jets
    jets = {
        "pt": 25 + random.exponential(process.jet_pt, total) * np.repeat(0.6 + pair_pt / 200, counts),
        "eta": 4.7 * np.tanh(random.normal(0, process.jet_eta / 4.2, total)),
        "phi": random.uniform(-np.pi, np.pi, total),
        "btagDeepB": np.where(is_b, random.beta(3, 1, total), random.beta(1, 9, total)),
    }
    return {
        "Muon": _muons(random, mass, pair_pt),
        "Jet": _by_pt(jets, counts),
        "Dimuon_mass": mass.astype("f4"),
        "Dimuon_pt": pair_pt.astype("f4"),
        "MET_pt": random.rayleigh(process.met, count).astype("f4"),
        "HLT_IsoMu24": random.random(count) < 0.93,
        "HLT_IsoTkMu24": random.random(count) < 0.3,
    }


def _trees(random: np.random.Generator, name: str) -> dict[str, dict[str, ak.Array | Array]]:
    if name == "data":
        parts = [ak.zip(_events(random, _PROCESSES[key], count), depth_limit=1) for key, count in _DATA.items()]
        mixed = ak.concatenate(parts)[random.permutation(sum(_DATA.values()))]
        return {"Events": {field: ak.to_packed(mixed[field]) for field in mixed.fields}}
    process = _PROCESSES[name]
    events = _events(random, process, process.entries)
    weight = np.where(random.random(process.entries) < process.negative, -process.weight, process.weight)
    events |= {"genWeight": weight.astype("f4"), "puWeight": random.gamma(25, 0.04, process.entries).astype("f4")}
    if name == "diboson":  # as if of a year whose menu lacked this trigger
        del events["HLT_IsoTkMu24"]
    return {"Events": events, "Runs": {"genEventSumw": np.array([weight.sum() / process.skimmed])}}


def write_analysis_files(folder: Path) -> None:
    for seed, file_name in enumerate(ANALYSIS_FILES):
        random = np.random.default_rng(seed)
        trees = _trees(random, Path(file_name).stem.partition("_")[0])
        count = len(trees["Events"]["MET_pt"])
        trees["Events"]["event"] = (2**33 * (seed + 1) + np.cumsum(random.integers(1, 40, count))).astype(np.uint64)
        with atomic_path(folder / file_name) as partial, uproot.recreate(partial) as file:
            for name, branches in trees.items():
                types = {key: ak.Array(values).type.content for key, values in branches.items()}
                file.mktree(name, types).extend(branches)
