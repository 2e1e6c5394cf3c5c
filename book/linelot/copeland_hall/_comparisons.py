"""Tables 7 to 10, recomputed with the calibrated demand curves, against the printed ones.

Entries of Tables 7 to 9 differ in scale, so they are compared in printed standard errors, and are
close within one. Table 10 is close within ten units of its last digit.
"""

import pandas as pd

from lib.copeland_hall import published
from linelot.scorecard import Comparison


def in_standard_errors(ours: pd.Series, printed: pd.Series, errors: pd.Series) -> Comparison:
    return Comparison(
        (ours / errors).to_frame("value"), (printed / errors).to_frame("value"), 2, 1.0
    )


def responses(ours: pd.DataFrame) -> Comparison:
    """The impact on price is printed to one more digit than the rest, so it is scaled by ten."""
    printed = published.table(10)
    scales = pd.Series(1.0, printed.columns).mask(printed.columns == "impact price", 10)
    return Comparison(ours[printed.columns] * scales, printed * scales, 2, 0.1)
