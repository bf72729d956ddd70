"""Makes a fit with torch repeatable, and leaves the caller's torch as it was."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    threads = torch.get_num_threads()
    with torch.random.fork_rng(range(torch.cuda.device_count())):
        torch.set_num_threads(1)  # sums are then the same for any number of jobs
        torch.manual_seed(seed)
        try:
            yield
        finally:
            torch.set_num_threads(threads)
