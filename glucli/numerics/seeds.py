"""Seeds for pieces of work."""

import hashlib


def seed_for(seed: int, *names: object) -> int:
    """A seed that depends on what the work is, not on when or where it runs."""
    return int.from_bytes(hashlib.sha256(repr((seed, *names)).encode()).digest()[:4])
