"""Lets a causal computation over one long history serve all the shorter ones that begin it."""

from collections.abc import Iterator, Sequence

import numpy as np

from glucli.data.series import Series
from glucli.numerics.jit import Ints


def nested(histories: Sequence[Series]) -> Iterator[tuple[Series, list[int], Ints]]:
    """For each group: its longest history, the members' places, and their origins in it."""
    groups: dict[object, list[int]] = {}
    for place, history in enumerate(histories):
        # Slices that start at one address are prefixes of one array.
        groups.setdefault(history.glucose.ctypes.data, []).append(place)
    for places in groups.values():
        origins = np.array([len(histories[place]) - 1 for place in places])
        yield histories[places[origins.argmax()]], places, origins
