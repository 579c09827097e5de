"""<BinaryTree>: the training events of PDE-RS, nested as TMVA's Reader searches them."""

from xml.etree.ElementTree import Element

import numpy as np

from tmvalib.base.files import xml
from tmvalib.blocks.neighbours.stored_events import StoredEvents, add_events, read_classes, read_events
from tmvalib.data.info import DataInfo


def add_tree(weights: Element, events: StoredEvents) -> None:
    from tmvalib.blocks.neighbours.tree import median_tree

    order, depth, is_right = median_tree(events.x)
    events, variables = events.take(order), events.x.shape[1]
    side = np.where(depth == 0, "s", np.where(is_right, "r", "l"))
    closed = depth - np.append(depth[1:], 0) + 1
    ends = np.array(["</Node>" * count for count in range(closed.max() + 1)], object)[closed]
    add_events(
        xml.add(weights, "BinaryTree", type="BinarySearchTree"),
        f'<Node pos="%s" depth="%d" selector="%d" weight="%.9g" type="%d" NVars="{variables}">',
        [side, depth, depth % variables, events.weight, events.class_id],
        events,
        ends,
    )


def read_tree(weights: Element, info: DataInfo) -> StoredEvents:
    nodes = list(xml.child(weights, "BinaryTree").iter("Node"))
    variables, signal = len(info.variables), info.signal_class
    if nodes:
        xml.expect("variables in a <Node>", xml.attribute(nodes[0], "NVars", int, variables), variables)
    classes = read_classes(nodes, "type", {"0": 0, "1": 1, "Signal": signal, "Background": 1 - signal})
    return read_events(nodes, variables, len(info.targets), "weight", classes)
