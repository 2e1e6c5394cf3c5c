"""Tables 7 to 10, recomputed with the rebuilt demand curves, against the printed ones.

Entries of Tables 7 to 9 differ in scale, so they are compared in printed standard errors, and are
close within one. Table 10 is close within 0.1 points.
"""

import pandas as pd

from lib.copeland_hall import published
from lib.scorecard import Comparison


def in_standard_errors(ours: pd.Series, printed: pd.Series, errors: pd.Series) -> Comparison:
    return Comparison(
        (ours / errors).to_frame("value"), (printed / errors).to_frame("value"), 2, 1.0
    )


def responses(ours: pd.DataFrame) -> Comparison:
    return Comparison(ours, published.table(10), 2, 0.1)
