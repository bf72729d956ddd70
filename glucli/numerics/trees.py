"""A sum of regression trees as plain arrays, which predicts as LightGBM does."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from glucli.numerics.jit import Flags, Floats, Ints, as_floats, kernel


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
        roots, column, left, right = (
            own.astype(np.int64) for own in (self.roots, self.column, self.left, self.right)
        )
        value, goes_left = as_floats(self.value), self.unknown_goes_left.astype(bool)
        return _descend(as_floats(table), roots, column, left, right, value, goes_left)


@kernel
def _descend(
    table: Floats,
    roots: Ints,
    column: Ints,
    left: Ints,
    right: Ints,
    value: Floats,
    unknown_goes_left: Flags,
) -> Floats:
    totals = np.zeros(len(table))
    for row in range(len(table)):
        for node in roots:
            while left[node] != node and right[node] != node:
                cell = table[row, column[node]]
                goes_left = unknown_goes_left[node] if np.isnan(cell) else cell <= value[node]
                node = left[node] if goes_left else right[node]
            totals[row] += value[node]
    return totals
