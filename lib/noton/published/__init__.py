"""The numbers printed in Noton (2010), model-transcribed from a scan."""

from contextlib import suppress

import pandas as pd

from lib._published import read

__all__ = ["table"]


def table(number: str) -> pd.DataFrame:
    """A printed table, by its number as text: ``"1.1"`` to ``"1.14"``."""
    if isinstance(number, str):  # as a float, 1.10 would be 1.1
        with suppress(FileNotFoundError):
            return read(__name__, f"table_{number.replace('.', '_')}", 2 if number == "1.5" else 1)
    raise ValueError(f"There is no Table {number!r}. Ask for '1.1' to '1.14', as text.")
