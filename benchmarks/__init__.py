"""Benchmarks of speed and memory, mostly as ratios to a comparator timed in the same run."""
