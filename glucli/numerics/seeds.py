"""Reproducible random seeds for separate tasks."""

import hashlib


def seed_for(seed: int, *names: object) -> int:
    """Derive a task's seed from the names that identify it, regardless of when or where it runs."""
    return int.from_bytes(hashlib.sha256(repr((seed, *names)).encode()).digest()[:4])
