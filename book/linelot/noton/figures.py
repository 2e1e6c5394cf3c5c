"""The figures of the first essay. The scan lacks them, so they follow its text and captions."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lib import Basis
from lib.data import Sample
from lib.methods import blp
from lib.noton.data import COUNTRIES, NATIONALITIES
from linelot.display import COLOURS, Picture, new_figure

__all__ = ["elasticity_histogram", "elasticity_paths", "home_and_abroad"]


def home_and_abroad(sample: Sample) -> Picture:
    """Draw each nation's share of its home market, against its mean share of the other four.

    Args:
        sample: from `lib.noton.load_sample`.

    Returns:
        A panel each for French, German, Italian and British brands, by year.
    """
    products = sample.frame
    sold = products.pivot_table("shares", ["country", "year"], "origin", "sum", fill_value=0)
    shares = 100 * sold.div(sold.sum(axis=1), axis=0)
    figure, grid = new_figure(2, 2, height=4.4, sharex=True, sharey=True)
    for axes, country in zip(grid.flat, COUNTRIES[1:], strict=True):
        by_market = shares[country].unstack("country")
        axes.plot(by_market[country], label="at home")
        axes.plot(by_market.drop(columns=country).mean(axis=1), "--", label="in the other four")
        axes.set(title=f"{NATIONALITIES[country]} brands", ylim=(0, 100))
    figure.supxlabel("Year", size="medium")
    figure.supylabel("Per cent of new cars sold", size="medium")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return Picture(figure, "Market shares at home and abroad", sample.basis)


def elasticity_histogram(demands: Mapping[str, blp.Demand], basis: Basis) -> Picture:
    """Draw the distribution of own-price elasticities over all model-years, as in Figure 1.1.

    Args:
        demands: demand systems, by the name to show for each.
        basis: the data that they stand on.

    Returns:
        An outline for each system, from -6 to 0. The note counts the cars off that scale.
    """
    figure, axes = new_figure()
    edges, beyond = np.linspace(-6, 0, 49), []
    for (name, demand), line in zip(demands.items(), ["-", "--", ":"] * len(demands), strict=False):
        elasticities = demand.own_elasticities()
        axes.hist(elasticities, edges, histtype="step", linewidth=1.8, linestyle=line, label=name)
        beyond.append(f"{(~elasticities.between(-6, 0)).sum()} at {name}")
    axes.axvspan(-1, 0, color="grey", alpha=0.15, linewidth=0)
    axes.set(xlabel="Own-price elasticity", ylabel="Model-years", xlim=(-6, 0))
    axes.legend(loc="upper left")
    note = f"Demand is inelastic in the grey band. Off the scale: {', '.join(beyond)}."
    return Picture(figure, "Figure 1.1. Own-price elasticities", basis, note)


def elasticity_paths(elasticities: pd.DataFrame, country: str) -> Figure:
    """Draw one country's mean elasticities by year, as in Figures 1.2 to 1.6.

    Args:
        elasticities: from `lib.noton.elasticities_by_nationality`.
        country: one of `lib.noton.COUNTRIES`.

    Returns:
        A bare figure with a line for each nationality. The domestic one is thick.
    """
    if country not in COUNTRIES:
        raise ValueError(f"country must be one of {', '.join(COUNTRIES)}; not {country!r}.")
    margins = {"left": 0.16, "right": 0.98, "bottom": 0.13, "top": 0.82}
    figure, axes = new_figure(height=3.8, margins=margins)
    colours = [*COLOURS.values(), "#56B4E9"]
    for (name, path), colour in zip(elasticities.loc[country].items(), colours, strict=True):
        domestic = name == NATIONALITIES.get(country)
        axes.plot(path, color=colour, label=name, linewidth=4 if domestic else 1.2)
    axes.set(xlabel="Year", ylabel=f"Own-price elasticity, {country}")
    figure.legend(loc="upper center", ncols=4)
    return figure
