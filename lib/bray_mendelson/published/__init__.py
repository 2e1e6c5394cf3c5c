"""The numbers printed in Bray and Mendelson (2013), model-transcribed from a scan."""

import pandas as pd

from lib._published import read

__all__ = ["example", "table"]


def table(number: int) -> pd.DataFrame:
    """Read the numbers of one of the paper's exhibits.

    Args:
        number: 3 (the sample), 4 (the costs), 5 (the lead times), 7 (smoothing), 8 (who smooths), 9
            (the two halves), or 10 for Appendix C's rates of finding the true lead times.

    Returns:
        The printed rows and columns; for Exhibit 3, only the regions. A column whose name ends in
        ``se`` holds the standard errors of the one before it.

    Raises:
        ValueError: for any other number.
    """
    if number not in (3, 4, 5, 7, 8, 9, 10):
        raise ValueError(f"Exhibit {number!r} has no numbers. Ask for 3, 4, 5, 7, 8, 9 or 10.")
    return read(__name__, f"exhibit_{number}")


def example() -> pd.DataFrame:
    """Read the two numbers of section 6.1's example, in which a firm smooths and yet bullwhips.

    Returns:
        Production variability, ``PV``, where that of demand is one, indexed by ``alpha``.
    """
    return read(__name__, "example")
