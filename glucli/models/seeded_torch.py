"""Chooses PyTorch's device, and seeds it without changing the caller's PyTorch state."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    n_threads = torch.get_num_threads()
    with torch.random.fork_rng(range(torch.cuda.device_count())):
        torch.set_num_threads(1)  # Rounding in sums then does not depend on the number of jobs.
        torch.manual_seed(seed)
        try:
            yield
        finally:
            torch.set_num_threads(n_threads)


def choose_device(wanted: str) -> torch.device:
    if wanted == "auto" and torch.cuda.is_available():
        torch.backends.cudnn.deterministic = True
        return torch.device("cuda")
    return torch.device("mps" if wanted == "auto" and torch.backends.mps.is_available() else "cpu")
