"""Training events as a weight file lists them: an element each, written and read a chunk at a time."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.arrays import Array
from tmvalib.base.files import xml
from tmvalib.errors import WeightFileError

_CHUNK = 1 << 14

# An attribute of <Weights> that TMVA's Reader skips. Where that Reader departs from the Users Guide,
# a file with it is read by the guide, and one without it as the Reader does.
TRAINED_HERE = "TrainedByTmvalib"


class StoredEvents(NamedTuple):
    x: Array  # float32
    targets: Array  # (events, targets), float32
    weight: Array
    class_id: Array

    def take(self, rows: Array) -> "StoredEvents":
        return StoredEvents(*(column[rows] for column in self))


def add_events(parent: Element, start: str, fields: Sequence[Array], events: StoredEvents, ends: Array) -> None:
    """Append a line per event: the tag `start` % `fields`, the variables and targets, and its text in `ends`."""
    columns = [*fields, *events.x.T, *events.targets.T, ends]
    line = start + " ".join(["%.9g"] * (len(columns) - len(fields) - 1)) + "%s\n"
    for first in range(0, len(ends), _CHUNK):
        rows = zip(*(column[first : first + _CHUNK].tolist() for column in columns), strict=True)
        xml.add_preformatted(parent, "".join(map(line.__mod__, rows)))


def read_events(nodes: Sequence[Element], variables: int, targets: int, weight: str, class_id: Array) -> StoredEvents:
    """The events in the texts of `nodes`, whose attribute `weight` holds the weight."""
    if not nodes:
        raise WeightFileError("it holds no training events. Train it again.")
    tag, parts = f"<{nodes[0].tag}>", []
    try:
        for first in range(0, len(nodes), _CHUNK):
            texts = [(node.text or "").strip().replace("\n", " ") or "nan" for node in nodes[first : first + _CHUNK]]
            parts.append(np.loadtxt(texts, np.float32, comments=None, ndmin=2))
        numbers = np.concatenate(parts)
        weights = np.fromiter((float(node.get(weight, "")) for node in nodes), np.float64, len(nodes))
    except ValueError:
        raise WeightFileError(f"the file is inconsistent: a {tag} lacks a number or its {weight}.") from None
    # A classifier's events carry targets too if its job had declared some.
    if targets or numbers.shape[1] < variables:
        xml.expect(f"numbers in each {tag}", numbers.shape[1], variables + targets)
    xml.finite(numbers, f"a {tag}")
    xml.finite(weights, f"the {weight} of a {tag}")
    return StoredEvents(numbers[:, :variables], numbers[:, variables : variables + targets], weights, class_id)


def read_classes(nodes: Sequence[Element], attribute: str, spellings: dict[str, int]) -> Array:
    """The class of each event, from what its attribute may say."""
    classes = np.fromiter((spellings.get(node.get(attribute, ""), -1) for node in nodes), np.int32, len(nodes))
    if (classes < 0).any():
        raise WeightFileError(f"the file is inconsistent: the {attribute} of a <{nodes[0].tag}> names no class.")
    return classes
