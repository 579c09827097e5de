"""<BinaryTree>: the training events of PDE-RS, nested as TMVA's Reader searches them."""

from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.files import xml
from tmvalib.blocks.neighbours.stored_events import StoredEvents, add_events, read_classes, read_events
from tmvalib.data.info import DataInfo

_ANCHOR = "anchor"  # marks an event that is there for TMVA's Reader alone; see edges.py


def add_tree(weights: Element, events: StoredEvents, anchors: StoredEvents | None = None) -> None:
    from tmvalib.blocks.neighbours.tree import median_tree

    count = len(events.x)
    if anchors:
        events = StoredEvents(*map(np.concatenate, zip(events, anchors, strict=True)))
    order, depth, is_right = median_tree(events.x)
    events, variables = events.take(order), events.x.shape[1]
    side = np.where(depth == 0, "s", np.where(is_right, "r", "l"))
    closed = depth - np.append(depth[1:], 0) + 1
    ends = np.array(["</Node>" * levels for levels in range(closed.max() + 1)], object)[closed]
    add_events(
        xml.add(weights, "BinaryTree", type="BinarySearchTree"),
        f'<Node pos="%s" depth="%d" selector="%d" weight="%.9g" type="%d" NVars="{variables}"%s>',
        [
            side,
            depth,
            depth % variables,
            events.weight,
            events.class_id,
            np.where(order < count, "", f' {_ANCHOR}="1"'),
        ],
        events,
        ends,
    )


def read_tree(weights: Element, info: DataInfo) -> StoredEvents:
    nodes = [node for node in xml.child(weights, "BinaryTree").iter("Node") if node.get(_ANCHOR) is None]
    variables, signal = len(info.variables), info.signal_class
    if nodes:
        xml.expect("variables in a <Node>", xml.attribute(nodes[0], "NVars", int, variables), variables)
    classes = read_classes(nodes, "type", {"0": 0, "1": 1, "Signal": signal, "Background": 1 - signal})
    return read_events(nodes, variables, len(info.targets), "weight", classes)
