"""What the model implies but was not fitted to: how the plant is run, and the probit (1)."""

import warnings

import numpy as np
import pandas as pd
from statsmodels.discrete.discrete_model import Probit
from statsmodels.tools.sm_exceptions import ModelWarning

from lib._errors import NoSolutionError
from lib.copeland_hall import published
from lib.copeland_hall._parameters import PRODUCTION_WEEKS, WEEKS_A_YEAR
from lib.copeland_hall._simulation import monthly
from lib.methods import Estimate

_SELLING_DAYS = 6  # the paper calls 79 days of supply "about 13 weeks"


def operating_statistics(weekly: pd.DataFrame) -> pd.Series:
    """From `simulate`: shares of the 52 weeks of production, and days of supply over 17 months.

    A week has overtime if it runs on Saturday or for more than eight hours a shift.
    """
    making = weekly[weekly.index.get_level_values("week") <= PRODUCTION_WEEKS]
    months = monthly(weekly)
    month = months.index.get_level_values("month")
    months = months[
        (month > 1) & (month <= published.stated()["months on sale"]) & (months["sales"] > 0)
    ]
    days = months["inventory"] / months["sales"] * _SELLING_DAYS * WEEKS_A_YEAR / 12
    scheduled = making.dropna(subset="shifts")  # under convex costs there is no schedule
    return pd.Series(
        {
            "overtime": ((scheduled["days"] > 5) | (scheduled["hours"] > 8)).mean(),
            "shutdown": making["shutdown"].mean(),
            "one shift": (scheduled["shifts"] == 1).mean(),
            "days of supply": days.mean(),
            "sd of days": days.std(),
        }
    )


def shutdown_probit(weekly: pd.DataFrame) -> tuple[Estimate, float]:
    """Equation (1) on `simulate`'s months 2 to 12, with a constant; and McFadden's R²."""
    if "run" not in weekly.index.names:
        raise ValueError("The probit needs many runs, as simulate gives them.")
    months = monthly(weekly)
    lagged = months.groupby("run").shift()
    logs = {
        "log lagged price": lagged["price"],
        "log lagged sales": lagged["sales"],
        "log inventory": months["inventory"],
    }
    terms = np.log(pd.DataFrame(logs).where(lambda values: values > 0))
    terms = terms.assign(trend=months.index.get_level_values("month")).dropna().query("trend <= 12")
    closed = months.loc[terms.index, "shutdown"].astype(float)
    if closed.nunique() < 2:
        raise NoSolutionError(
            "The plant shuts down in every month or in none, so there is no probit."
        )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        fit = Probit(closed, (terms - terms.mean()).assign(constant=1.0)).fit(
            disp=False, maxiter=100
        )
    trouble = tuple(dict.fromkeys(str(warning.message) for warning in caught))
    estimate = Estimate(
        title="Probit for a shutdown in the month",
        params=fit.params.drop("constant"),
        std_errors=fit.bse.drop("constant"),
        converged=bool(fit.mle_retvals["converged"]) and not trouble,
        nobs=len(closed),
        warnings=trouble,
    )
    return estimate, float(fit.prsquared)
