"""The numbers printed in Noton (2010), model-transcribed from a scan."""

from contextlib import suppress

import pandas as pd

from lib._published import read

__all__ = ["table"]


def table(number: str) -> pd.DataFrame:
    """A printed table, by its number: ``"1.1"`` to ``"2.13"``, or ``"G.1"`` to ``"G.4"``."""
    if isinstance(number, str):  # as a float, 1.10 would be 1.1
        with suppress(FileNotFoundError):
            return read(
                __name__, f"table_{number.replace('.', '_').lower()}", 2 if number == "1.5" else 1
            )
    raise ValueError(f"There is no Table {number!r}. Ask for one such as '1.10' or 'G.1', as text.")
