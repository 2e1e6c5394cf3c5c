"""The chapter's figures, and the charts behind its sliders."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lib import Basis, NoSolutionError
from lib.data import Sample
from lib.tsoukalas import published
from lib.tsoukalas._costs import Costs
from lib.tsoukalas._model import FORCING, STOCKS, impulse_response
from linelot.display import COLOURS, Chart, Panel, Picture, new_figure

__all__ = ["COST_LABELS", "chart_1", "history", "profiles", "response_chart"]

COST_LABELS = {
    "alpha": "α, output target",
    "theta": "θ, input target",
    "gamma": "γ, labour",
    "gamma4": "γ₄, the wage",
    "delta": "δ, output gap",
    "tau": "τ, input gap",
    "varphi": "varphi, adjustment",
    "phi": "phi, deliveries",
}
_NAMES = {"input_inventory": "Input stocks", "output_inventory": "Output stocks"}
_STYLES = {"printed": ("-", COLOURS["blue"]), "exact": ("--", COLOURS["red"])}
_QUARTERS = 25


def history(sample: Sample) -> Picture:
    """The five series that the model is fitted to."""
    frame = sample.frame
    years = frame.index.year + (frame.index.quarter - 0.5) / 4
    figure, (amounts, prices) = new_figure(2, height=4.8, sharex=True)
    for axes, columns in [(amounts, [*STOCKS, "sales"]), (prices, FORCING[1:])]:
        for name in columns:
            label = _NAMES.get(name, name.replace("_", " ").capitalize())
            axes.plot(years, 100 * frame[name] / frame[name].iloc[0], label=label)
        axes.set_ylabel(f"{frame.index[0]} = 100")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)
    prices.set_xlabel("Year")
    prices.locator_params("x", integer=True)
    country = sample.description.partition(" manufacturing, ")[0]  # a stand-in names none
    where = f" in {country} manufacturing" if country in ("UK", "US") else ""
    return Picture(figure, f"Stocks, sales and real input prices{where}", sample.basis)


def chart_1() -> Picture:
    """Responses at Tables D and F. The paper shows the first two rows' solid lines."""
    costs, processes = published.costs(), published.autoregressions()
    figure, grid = new_figure(3, 2, height=6.0, sharex=True, sharey="row")
    for row, (shock, ar) in zip(grid, processes.items(), strict=True):
        for euler, (dashes, colour) in _STYLES.items():
            path = impulse_response(costs, shock, ar, _QUARTERS, euler)
            for axes, stock in zip(row, STOCKS, strict=True):
                axes.plot(path[stock], dashes, color=colour, label=f"{euler} equations")
                axes.axhline(0, color=COLOURS["grey"], linewidth=0.8)
        row[0].set_ylabel(f"{shock.replace('_', ' ').capitalize()} shock,\nper cent")
    for top, bottom, stock in zip(grid[0], grid[-1], STOCKS, strict=True):
        top.set_title(_NAMES[stock])
        bottom.set_xlabel("Quarters later")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    note = "Recomputed from the printed estimates, since the scan lacks the chart."
    return Picture(figure, "Chart 1. Responses to a shock of one per cent", Basis.DERIVED, note)


def response_chart(costs: Costs, shock: str, ar: ArrayLike) -> Chart:
    """Both stocks under both sets of equations, or under the exact ones if only they solve."""
    paths = {"exact": impulse_response(costs, shock, ar, _QUARTERS, "exact")}
    caption = "The printed equations have no unique stable solution here."
    with suppress(NoSolutionError):
        paths = {"printed": impulse_response(costs, shock, ar, _QUARTERS)} | paths
        impact = (path.loc[0, "production"] for path in paths.values())
        caption = "On impact, production moves by {:z.2f} (printed) or {:z.2f} (exact).".format(
            *impact
        )
    panels = [
        Panel(
            pd.DataFrame({name: path[stock] for name, path in paths.items()}),
            f"{label}, %",
            (-0.3, 0.3),
        )
        for stock, label in _NAMES.items()
    ]
    return Chart(panels, "Quarters later", caption)


def profiles(curves: Mapping[str, pd.DataFrame], basis: Basis) -> Picture:
    """Results of `Fit.profile`, each with Table F's estimate marked."""
    figure, grid = new_figure(
        -(-len(curves) // 2), 2, height=2.1 * -(-len(curves) // 2), sharey=True
    )
    for axes, (name, curve) in zip(np.ravel(grid), curves.items(), strict=False):
        axes.semilogx(curve.index, curve["loss"], marker="o", markersize=3)
        stuck = curve[~curve["converged"]]
        axes.plot(stuck.index, stuck["loss"], "x", color=COLOURS["red"])
        axes.axhline(3.84, color=COLOURS["grey"], linewidth=0.8)
        axes.axvline(getattr(published.costs(), name), color=COLOURS["red"], linestyle=":")
        axes.set(xlabel=name, ylabel="Twice the loss", ylim=(-0.5, 20))
    note = (
        "The grey line is the usual 5% critical value, which is a little too low in a short "
        "sample. The dotted line is the paper's estimate. A cross would mark a search that did "
        "not converge."
    )
    return Picture(figure, "Profiles of the log likelihood", (basis, Basis.PRINTED), note)
