"""The parts of `scripts/mutants.py`: draw the mutants, order the tests, and run them."""
