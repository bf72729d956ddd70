"""Groups histories that are prefixes of one series, so that one causal pass serves them all."""

from collections.abc import Iterator, Sequence

import numpy as np

from glucli.data.series import Series
from glucli.numerics.jit import Ints


def nested(histories: Sequence[Series]) -> Iterator[tuple[Series, list[int], Ints]]:
    """Yield each group's longest history, its indices in `histories`, and its forecast origins."""
    indices_by_address: dict[int, list[int]] = {}
    for index, history in enumerate(histories):
        # Slices that start at the same memory address are prefixes of the same array.
        indices_by_address.setdefault(history.glucose.ctypes.data, []).append(index)
    for indices in indices_by_address.values():
        origins = np.array([len(histories[index]) - 1 for index in indices])
        yield histories[indices[origins.argmax()]], indices, origins
