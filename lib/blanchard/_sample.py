"""The chapter's data: the BEA's US autos, or a simulated stand-in when those cannot be had."""

import numpy as np
import pandas as pd

from lib._basis import Basis
from lib.blanchard import published
from lib.blanchard._parameters import SalesProcess
from lib.blanchard._simulation import simulate
from lib.data import DataUnavailableError, Sample, bea_autos

_SUPPLY = ["us_production", "canadian_imports", "mexican_imports"]


def load_sample() -> Sample:
    """Monthly ``sales``, ``exports``, ``inventory`` and ``reported_production``, in thousands.

    The estimators derive production from the first three. The last is the BEA's own count of
    North American supply, against which that can be checked.
    """
    try:
        autos = bea_autos()
    except DataUnavailableError as error:
        description = "one division simulated from Blanchard's model, at his typical costs."
        return Sample(_stand_in(), Basis.SIMULATED, description, problem=str(error))
    frame = autos.drop(columns=_SUPPLY).assign(reported_production=autos[_SUPPLY].sum(axis=1))
    description = (
        f"US autos, {frame.index[0]} to {frame.index[-1]}, in thousands, not seasonally adjusted. "
        "Source: US Bureau of Economic Analysis. These are not the paper's data."
    )
    return Sample(frame, Basis.REAL, description)


def _stand_in() -> pd.DataFrame:
    """As long and about as large as the real series. The round numbers are not estimates."""
    months = pd.period_range("1993-01", "2018-03", freq="M", name="month")
    own_lags = [(0.5, 0.7), (0.2, 0.2), (0.1, 0.0), (0.1, 0.0)]
    process = SalesProcess([np.diag(lag) for lag in own_lags], np.diag([35.0, 6.0]) ** 2)
    frame = simulate(published.representative_division(), process, len(months), noise=40, seed=0)
    frame = frame.set_axis(months)

    angle = 2 * np.pi * months.month.to_numpy() / 12
    frame["sales"] += 470 - 50 * np.cos(angle)
    frame["exports"] += 60
    frame["inventory"] += 1100 + 80 * np.sin(angle)
    supply = frame["sales"] + frame["exports"] + frame["inventory"].diff().fillna(0)
    return frame.drop(columns="production").assign(reported_production=supply)
