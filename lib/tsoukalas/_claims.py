"""Each statement of section 5 that a solution of the model can confirm or deny."""

import numpy as np
import pandas as pd

from lib.methods.time_series import companion, spectral_radius
from lib.tsoukalas._costs import Costs
from lib.tsoukalas._model import STOCKS, Autoregressions, impulse_response


def section_5(costs: Costs, ar: Autoregressions, euler: str = "printed") -> pd.DataFrame:
    """For each statement, the ``evidence`` and whether it ``holds``.

    The printed equations have no usage or deliveries, so statements on those are left out.
    """
    sales, price = (
        impulse_response(costs, shock, ar[shock], 41, euler)
        for shock in ("sales", "materials_price")
    )
    first, dearer = sales.loc[0], price.loc[0]
    peaks, when, (inputs, outputs) = sales[STOCKS].max(), sales[STOCKS].idxmax(), first[STOCKS]
    lags = np.atleast_1d(np.asarray(ar["sales"], dtype=float))
    root = spectral_radius(companion(lags[:, None, None], len(lags)))
    pulls = costs.delta * costs.alpha, costs.tau * costs.theta
    claims = {
        "After a sales shock, both stocks fall at first": (
            first[STOCKS],
            (first[STOCKS] < 0).all(),
        ),
        "Production rises by less than sales": ([first["production"]], 0 < first["production"] < 1),
        "Input stocks fall slightly more": (first[STOCKS], 1.5 * outputs < inputs < outputs),
        "Both stocks rise in the end": (peaks, (peaks > 0).all()),
        "They peak after about ten quarters": (when, when.between(9, 11).all()),
        "δα is above τθ": (pulls, pulls[0] > pulls[1]),
        "The dominant root of sales is about 0.93": ([root], abs(root - 0.93) <= 0.02),
        "After a price shock, both stocks fall": (dearer[STOCKS], (dearer[STOCKS] < 0).all()),
        "After a price shock, production is cut": (
            [dearer["production"]],
            dearer["production"] < 0,
        ),
    }
    if "usage" in sales:
        flows = dearer[["deliveries", "usage"]]
        claims["After a price shock, deliveries and usage are cut"] = flows, (flows < 0).all()
        flows = first[["usage", "deliveries"]]
        claims["After a sales shock, usage rises, and deliveries lag"] = (
            flows,
            flows.iloc[0] > max(flows.iloc[1], 0),
        )
    rows = {
        claim: {"evidence": ", ".join(f"{round(n, 3):g}" for n in numbers), "holds": bool(holds)}
        for claim, (numbers, holds) in claims.items()
    }
    return pd.DataFrame.from_dict(rows, "index")
