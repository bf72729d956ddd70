"""Student's t distribution, from scipy.special because scipy.stats is slow to import."""


def two_sided_p(t: float, freedom: float) -> float:
    from scipy.special import stdtr

    return float(2 * stdtr(freedom, -abs(t)))


def critical_t(level: float, freedom: float) -> float:
    """Return the positive t whose two-sided p value is `level`, on `freedom` degrees of freedom."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 1 - level / 2))


def freedom_of_critical_t(level: float, t: float) -> float:
    """Return the degrees of freedom at which `critical_t` is `t`."""
    from scipy.special import stdtridf

    return float(stdtridf(1 - level / 2, t))
