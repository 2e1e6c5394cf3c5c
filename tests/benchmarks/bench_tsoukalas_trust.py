"""The coverage of Tsoukalas's intervals, and the size of his tests, where the model is true."""

import sys
from functools import partial

import pandas as pd

from lib import NoSolutionError
from lib.methods.parallel import parallel_map
from tests.tsoukalas.worlds import TRUTH, coverage, fitted


def one_history(seed, euler, quarters):
    try:
        fit = fitted(seed, euler, quarters, draws=19)
    except NoSolutionError:  # an autoregression came out explosive
        return None
    near = (fit.params[TRUTH.index] - TRUTH).abs() < 1.96 * fit.std_errors[TRUTH.index]
    return pd.concat(
        {
            "profile covers": coverage(fit),
            "normal covers": near,
            "rejects": pd.Series(
                {
                    "by the table": fit.restrictions.p_value < 0.05,
                    "by the bootstrap": fit.specification_test.p_value <= 0.05,
                }
            ),
        }
    )


if __name__ == "__main__":
    histories, shares = int(sys.argv[1]) if sys.argv[1:] else 400, {}
    for quarters in (116, 70):
        for euler in ("exact", "printed"):
            task = partial(one_history, euler=euler, quarters=quarters)
            rows = [row for row in parallel_map(task, range(histories), jobs=-1) if row is not None]
            shares[euler, quarters] = pd.DataFrame(rows).mean()
            print(f"{euler}, {quarters} quarters: {histories - len(rows)} histories were refused")
    print(f"Shares of {histories} histories", pd.DataFrame(shares).round(3), sep="\n")
