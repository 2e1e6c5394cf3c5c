"""The European cars as a problem that both our engine and PyBLP accept."""

from lib import noton
from lib.methods import blp

# PyBLP's fastest way to absorb six sets of fixed effects. Its default, 1e-8, leaves errors of 1e-4.
LSMR = {"absorb_method": "lsmr", "absorb_options": {"residual_tol": 1e-10}}


def european_problem(products, random=("prices",), draws=50, instruments="as described"):
    """Table 1.9's terms, with the paper's number of random draws."""
    columns = noton.build_instruments(products, instruments)
    names = [f"z{k}" for k in range(columns.shape[1])]
    return {
        "products": products.join(columns.set_axis(names, axis=1)),
        "agents": blp.draw_agents(products["market_ids"], len(random), draws, "halton"),
        "linear": noton.BY_COUNTRY,
        "random": list(random),
        "instruments": names,
        "absorb": noton.FIXED_EFFECTS,
        "sigma": [[0.5 * (j == k) for j in random] for k in random],
    }
