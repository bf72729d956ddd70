"""Student's t, from scipy.special: scipy.stats takes longer to import than a report to test."""


def two_sided_p(t: float, freedom: float) -> float:
    from scipy.special import stdtr

    return float(2 * stdtr(freedom, -abs(t)))


def critical_t(level: float, freedom: float) -> float:
    """The size of t whose two-sided p is `level`."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 1 - level / 2))
