"""Delay embedding of a time series, and measures of chaos in the embedded space."""

from glucli.numerics.embedding.delays import (
    autocorrelation,
    cao,
    cao_dimension,
    choose_delay,
    choose_dimension,
    delay_vectors,
    denoise,
    false_neighbours,
    first_decay,
    first_minimum,
    lagged_rows,
    mutual_information,
    recurrences,
)

__all__ = [
    "autocorrelation",
    "cao",
    "cao_dimension",
    "choose_delay",
    "choose_dimension",
    "delay_vectors",
    "denoise",
    "false_neighbours",
    "first_decay",
    "first_minimum",
    "lagged_rows",
    "mutual_information",
    "recurrences",
]
