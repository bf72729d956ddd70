"""A sum of regression trees as plain arrays, which predicts as LightGBM does."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from glucli.numerics.jit import Flags, Floats, Ints, as_floats, kernel, unsigned

_ROWS_IN_STEP = 16


@dataclass(frozen=True)
class Trees:
    """The arrays after `roots` have an entry for each node. A leaf is its own child."""

    roots: Ints
    column: Ints
    value: Floats
    """A split's threshold, up to which rows go left, or a leaf's prediction."""
    unknown_goes_left: Flags
    left: Ints
    right: Ints

    def __post_init__(self) -> None:
        if (np.minimum(self.left, self.right) < np.arange(len(self.left))).any():
            raise ValueError("a node's children must follow it")  # or predicting might never end
        arrays = self.column, self.value, self.unknown_goes_left, self.left, self.right
        places = np.concatenate([self.roots, self.left, self.right, [0]])
        if len({own.shape for own in arrays}) > 1 or np.ptp(places) >= len(self.left):
            raise ValueError("a node is missing")  # the kernel does not check
        if min(places.min(), self.column.min()) < 0:
            raise ValueError("a place is negative")

    @classmethod
    def of(cls, dump: dict[str, Any]) -> Trees:
        """From `Booster.dump_model()`, for numerical columns."""
        nodes: list[list[Any]] = []

        def add(node: dict[str, Any]) -> int:
            place = len(nodes)
            nodes.append([0, node.get("leaf_value"), False, place, place])
            if "leaf_value" not in node:
                threshold = node["threshold"]
                # A split that met no NaN in training takes it for zero.
                goes_left = (
                    node["default_left"] if node["missing_type"] == "NaN" else threshold >= 0
                )
                children = add(node["left_child"]), add(node["right_child"])
                nodes[place] = [node["split_feature"], threshold, goes_left, *children]
            return place

        roots = [add(tree["tree_structure"]) for tree in dump["tree_info"]]
        return cls(np.array(roots), *map(np.array, zip(*nodes, strict=True)))

    def predict(self, table: Floats) -> Floats:
        if self.column.max() >= table.shape[1]:
            raise ValueError("a tree asks for a column that is not there")
        roots, column = (own.astype(np.uint32) for own in (self.roots, self.column))
        # A damaged file may have a node that is its own child on one side only.
        itself = np.arange(len(self.left))
        leaf = (self.left == itself) | (self.right == itself)
        children = np.where(leaf, itself, [self.left, self.right]).T.ravel().astype(np.uint32)
        value, goes_right = as_floats(self.value), ~self.unknown_goes_left.astype(bool)
        return _descend(as_floats(table), roots, column, children, value, goes_right)


@kernel
def _descend(
    table: Floats,
    roots: np.ndarray,
    column: np.ndarray,
    children: np.ndarray,
    value: Floats,
    unknown_goes_right: Flags,
) -> Floats:
    """Several rows go down a tree in step. With no branch to guess, that is much faster."""
    totals, nodes = np.zeros(len(table)), np.zeros(_ROWS_IN_STEP, np.uint32)
    for start in range(0, len(table), _ROWS_IN_STEP):
        count = min(_ROWS_IN_STEP, len(table) - start)
        for root in roots:
            for row in range(count):
                nodes[row] = root
            moved = True
            while moved:
                moved = False
                for row in range(count):
                    node = nodes[row]
                    cell = table[unsigned(start + row), column[node]]
                    right = (cell > value[node]) | ((cell != cell) & unknown_goes_right[node])
                    nodes[row] = children[unsigned(2) * unsigned(node) + unsigned(right)]
                    moved |= nodes[row] != node
            for row in range(count):
                totals[start + row] += value[nodes[row]]
    return totals
