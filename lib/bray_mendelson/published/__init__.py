"""The numbers printed in Bray and Mendelson (2013), model-transcribed from a scan."""

import pandas as pd

from lib._published import read

__all__ = ["example", "table"]


def table(number: int) -> pd.DataFrame:
    """Exhibit 3, 4, 5, 7, 8 or 9, or the hit rates that go with Exhibit 10.

    A column whose name ends in `` se`` holds the standard errors of the one before it.
    """
    if number not in (3, 4, 5, 7, 8, 9, 10):
        raise ValueError(f"Exhibit {number!r} has no numbers. Ask for 3, 4, 5, 7, 8, 9 or 10.")
    return read(__name__, f"exhibit_{number}")


def example() -> pd.DataFrame:
    """Section 6.1's production variability, by alpha."""
    return read(__name__, "example")
