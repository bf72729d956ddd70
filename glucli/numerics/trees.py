"""A sum of regression trees, stored as plain arrays, that gives LightGBM's predictions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from glucli.numerics.jit import Flags, Floats, Ints, as_floats, kernel, unsigned

_BATCH_ROWS = 16


@dataclass(frozen=True)
class Trees:
    """An ensemble of regression trees whose prediction is the sum of one leaf from each tree.

    `roots` holds the index of each tree's first node. Every other array has one element per node.
    A leaf is stored as its own child.
    """

    roots: Ints
    column: Ints
    """The column of the features that a split tests."""
    value: Floats
    """A split's threshold (rows at or below it go left), or a leaf's prediction."""
    unknown_goes_left: Flags
    """Whether a split sends NaN to its left child."""
    left: Ints
    right: Ints

    def __post_init__(self) -> None:
        # The kernel checks no bounds, and a cycle would keep it running for ever.
        node_count = len(self.left)
        if (np.minimum(self.left, self.right) < np.arange(node_count)).any():
            raise ValueError("a tree has a child node that comes before its parent")
        node_arrays = self.column, self.value, self.unknown_goes_left, self.left, self.right
        indices = np.concatenate([self.roots, self.left, self.right, [0]])
        if len({array.shape for array in node_arrays}) > 1 or np.ptp(indices) >= node_count:
            raise ValueError("a node is missing from a tree")
        if min(indices.min(), self.column.min()) < 0:
            raise ValueError("a tree has a negative node or column index")

    @classmethod
    def of(cls, dump: dict[str, Any]) -> Trees:
        """Convert the output of LightGBM's `Booster.dump_model()`. Columns must be numerical."""
        nodes: list[list[Any]] = []

        def add_subtree(node: dict[str, Any]) -> int:
            index = len(nodes)
            nodes.append([0, node.get("leaf_value"), False, index, index])
            if "leaf_value" not in node:
                threshold = node["threshold"]
                # A split that saw no NaN in training treats NaN as zero.
                saw_nan = node["missing_type"] == "NaN"
                nan_goes_left = node["default_left"] if saw_nan else threshold >= 0
                children = add_subtree(node["left_child"]), add_subtree(node["right_child"])
                nodes[index] = [node["split_feature"], threshold, nan_goes_left, *children]
            return index

        roots = [add_subtree(tree["tree_structure"]) for tree in dump["tree_info"]]
        return cls(np.array(roots), *map(np.array, zip(*nodes, strict=True)))

    def predict(self, table: Floats) -> Floats:
        if self.column.max() >= table.shape[1]:
            raise ValueError("a tree splits on a column that the features do not have")
        # A damaged file may have a node that is its own child on one side only.
        indices = np.arange(len(self.left))
        is_leaf = (self.left == indices) | (self.right == indices)
        children = np.where(is_leaf, indices, [self.left, self.right]).T.ravel()
        return _sum_leaves(
            as_floats(table),
            self.roots.astype(np.uint32),
            self.column.astype(np.uint32),
            children.astype(np.uint32),
            as_floats(self.value),
            ~self.unknown_goes_left.astype(bool),
        )


@kernel
def _sum_leaves(
    features: Floats,
    roots: np.ndarray,
    split_columns: np.ndarray,
    children: np.ndarray,
    node_values: Floats,
    nan_goes_right: Flags,
) -> Floats:
    """Return, for each row of `features`, the sum of the leaves that it reaches.

    `children` alternates each node's left and right child. A batch of rows descends each tree in
    lockstep, which is much faster because the processor has no branch to predict.
    """
    totals, nodes = np.zeros(len(features)), np.zeros(_BATCH_ROWS, np.uint32)
    for start in range(0, len(features), _BATCH_ROWS):
        batch_size = min(_BATCH_ROWS, len(features) - start)
        for root in roots:
            for row in range(batch_size):
                nodes[row] = root
            moved = True
            while moved:
                moved = False
                for row in range(batch_size):
                    node = nodes[row]
                    feature = features[unsigned(start + row), split_columns[node]]
                    is_nan = feature != feature
                    goes_right = (feature > node_values[node]) | (is_nan & nan_goes_right[node])
                    nodes[row] = children[unsigned(2) * unsigned(node) + unsigned(goes_right)]
                    moved |= nodes[row] != node
            for row in range(batch_size):
                totals[start + row] += node_values[nodes[row]]
    return totals
