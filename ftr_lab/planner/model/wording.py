"""Numbers for a person."""

import math

_MOST_PLACES = 9  # from which on an exponent is easier to read


def number(value: float) -> str:
    """A number for a person: six digits, and no exponent in the everyday range."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def rounded(value: float, digits: int = 4) -> str:
    """An estimate for a person: no more digits than mean something.

    >>> rounded(1234567.8), rounded(0.04567, 2)
    ('1,235,000', '0.046')
    """
    return number(float(f"{value:.{digits}g}"))


def plus_minus(mean: float, error: float) -> str:
    """An estimate with its standard error, both to the error's second digit.

    >>> plus_minus(75012.3, 372.1), plus_minus(4.2571, 0.0302), plus_minus(12, 0)
    ('75,010 ± 370', '4.257 ± 0.030', '12')
    """
    if error <= 1e-9 * abs(mean):
        return rounded(mean)
    places = 1 - math.floor(math.log10(error))
    if abs(places) > _MOST_PLACES:
        return f"{rounded(mean)} ± {rounded(error, 2)}"
    return " ± ".join(f"{round(value, places):,.{max(places, 0)}f}" for value in (mean, error))
