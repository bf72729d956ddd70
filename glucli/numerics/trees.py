"""A sum of regression trees as plain arrays, which predicts as LightGBM does."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from glucli.numerics.jit import Flags, Floats, Ints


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
        rows = np.arange(len(table))[:, None]
        nodes = np.tile(self.roots, (len(table), 1))
        while True:
            cells = table[rows, self.column[nodes]]
            goes_left = np.where(
                np.isnan(cells), self.unknown_goes_left[nodes], cells <= self.value[nodes]
            )
            following = np.where(goes_left, self.left[nodes], self.right[nodes])
            if (following == nodes).all():
                return np.asarray(self.value[nodes].sum(axis=1))
            nodes = following
