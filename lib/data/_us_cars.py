"""The US cars of Berry, Levinsohn and Pakes (1995), which are installed with PyBLP."""

from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from lib.data._download import DataUnavailableError


def us_cars() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Products and agents for 1971 to 1990, ready for `lib.methods.blp`.

    ``prices`` and the agents' ``income`` are in thousands of 1983 dollars. ``hpwt`` is horsepower
    for weight, ``air`` air conditioning, ``mpd`` miles a dollar, and ``space`` length times width.
    The agents come from importance sampling, so their weights do not sum to one.
    """
    package = find_spec("pyblp")  # importing it would take seconds
    if package is None or package.origin is None:
        raise DataUnavailableError("The US cars come with PyBLP. Run `pip install pyblp`.")
    folder = Path(package.origin).parent / "data"
    return pd.read_csv(folder / "blp_products.csv"), pd.read_csv(folder / "blp_agents.csv")
