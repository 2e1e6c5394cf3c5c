"""The figures of Copeland and Hall (2005). Our scan lacks them, so they follow the text."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lib import Basis
from lib.copeland_hall.data import autumn_2001
from lib.copeland_hall.demand import trends
from lib.copeland_hall.model import Parameters, Solution, efficient_scale, labour_cost, schedules
from lib.copeland_hall.responses import HISTORIES, cumulative_responses, impulse_response
from lib.copeland_hall.simulation import baseline
from lib.data import Sample
from linelot.display import COLOURS, Picture, new_figure

__all__ = [
    "baseline_paths",
    "episode_2001",
    "labour_costs",
    "recall",
    "responses",
    "sensitivity",
    "steps",
]

_SERIES = ["price", "sales", "production", "inventory"]
_DASHES = ["-", "--", "-."]


def labour_costs(parameters: Parameters) -> Figure:
    """Figure 2: the week's labour cost against its output, under the union contract.

    Args:
        parameters: the plant.

    Returns:
        A bare figure. Lines are five days of any length, on one shift and on two; dots are the
        cheapest feasible schedules; and a ray from the origin touches the efficient scale.
    """
    figure, axes = new_figure(margins={"left": 0.12, "right": 0.96, "bottom": 0.15, "top": 0.97})
    hours = np.linspace(0, 12, 25)
    for shifts, label in ((1, "one shift"), (2, "two shifts")):
        output = 5 * shifts * hours * parameters.line_speed
        axes.plot(
            output, labour_cost(parameters, days=5, shifts=shifts, hours=hours) / 1e6, label=label
        )
    menu, best = schedules(parameters), efficient_scale(parameters)
    axes.plot(menu["output"], menu["labour cost"] / 1e6, "k.", label="schedules")
    ray = np.array([0, menu["output"].max()])
    cheapest = f"${best['cost a vehicle']:,.0f} a vehicle"
    axes.plot(ray, ray * best["cost a vehicle"] / 1e6, ":", label=cheapest)
    axes.set(
        xlabel="Vehicles a week", ylabel="Labour cost, $ million", ylim=(0, None), xlim=(-50, None)
    )
    axes.legend(loc="upper left")
    return figure


def _four_panels(lines: Mapping[str, pd.DataFrame], xlabel: str, ylabels: list[str]) -> Figure:
    figure, grid = new_figure(2, 2, height=4.6, sharex=True)
    for axes, name, ylabel in zip(grid.flat, _SERIES, ylabels, strict=True):
        for k, (label, frame) in enumerate(lines.items()):
            if name in frame:
                axes.plot(frame[name], _DASHES[k % len(_DASHES)], color=f"C{k}", label=label)
        axes.set(title=name.capitalize(), ylabel=ylabel)
    for axes in grid[1]:
        axes.set_xlabel(xlabel)
    if len(lines) > 1:
        figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def baseline_paths(solutions: Mapping[str, Solution]) -> Picture:
    """Figures 3 to 6: a model year with no shocks, by week.

    Args:
        solutions: solved plants, by the label of each one's line.

    Returns:
        Panels of price, sales, production and inventory. The first two also show the `trends` that
        the default demand curves pass through.
    """
    paths = {name: baseline(s)[_SERIES] / 1000 for name, s in solutions.items()}
    units = ["$ thousand", "Thousand a week", "Thousand a week", "Thousand"]
    figure = _four_panels(paths | {"rebuilt trend": trends() / 1000}, "Week", units)
    return Picture(figure, "Figures 3 to 6. A model year with no shocks", Basis.SIMULATED)


def responses(solution: Solution) -> Picture:
    """Figures 7 to 10: the monthly response to a fall of two standard deviations in week 12.

    Args:
        solution: a solved plant.

    Returns:
        Panels of price, sales, production and inventory, with a line for each of three histories.
    """
    paths = {
        f"{h} history": impulse_response(solution, week=12, size=2, history=h) for h in HISTORIES
    }
    figure = _four_panels(paths, "Month", ["Dollars", "Vehicles", "Vehicles", "Vehicles"])
    title = "Figures 7 to 10. A fall of two standard deviations in week 12"
    return Picture(
        figure,
        title,
        Basis.SIMULATED,
        "Each line is the path with the shock less the path without.",
    )


def steps(solutions: Mapping[str, Solution]) -> Picture:
    """Figures 11 and 12: the response over the rest of the cycle, against the size of the shock.

    Under the contract, production moves in steps. The history is the negative one.

    Args:
        solutions: up to three solved plants, by the label of each one's line.

    Returns:
        Panels of production and price, in per cent, for shocks in weeks 12 and 35.
    """
    figure, grid = new_figure(2, 2, height=4.6, sharex=True)
    for column, week in enumerate((12, 35)):
        for (label, solution), dashes in zip(solutions.items(), _DASHES, strict=False):
            sums = cumulative_responses(solution, week, np.linspace(0, 3, 121), "negative")
            for axes, name in zip(grid[:, column], ["production", "price"], strict=True):
                axes.plot(sums[name], dashes, label=label)
                axes.set_ylabel(f"{name.capitalize()}, per cent")
        grid[0, column].set_title(f"Shock in week {week}")
        grid[1, column].set_xlabel("Fall, in std. deviations")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    title = "Figures 11 and 12. The response over the rest of the cycle"
    return Picture(figure, title, Basis.SIMULATED, "The history is the negative one.")


def recall(solution: Solution, week: int = 4, size: float = 5) -> Picture:
    """Figures 13 to 16: a shock like the Ford Explorer's tyre recall, put through the model.

    Args:
        solution: a solved plant.
        week: of the shock. Week 4 is early August, when the tyres were recalled.
        size: of the fall in demand, in standard deviations.

    Returns:
        Panels of the monthly responses of price, sales, production and inventory.
    """
    paths = {"recall": impulse_response(solution, week, size)}
    figure = _four_panels(
        paths, "Month of the model year", ["Dollars", "Vehicles", "Vehicles", "Vehicles"]
    )
    note = f"A fall of {size:g} standard deviations in week {week}, less the path without it."
    return Picture(figure, "Figures 13 to 16. A shock like the tyre recall", Basis.SIMULATED, note)


def episode_2001(sample: Sample) -> Picture:
    """Figures 17 to 20: the industry from June 2001 to February 2002, against its seasonal norm.

    Args:
        sample: from `lib.copeland_hall.load_sample`.

    Returns:
        Panels of price, sales, production and inventory, in per cent.
    """
    gaps = autumn_2001(sample.frame)
    figure = _four_panels({"2001": gaps.reset_index(drop=True)}, "Month, 2001–02", ["Per cent"] * 4)
    for axes in figure.axes:
        axes.set_xticks(range(1, len(gaps), 2), gaps.index.strftime("%b")[1::2])
        axes.axhline(0, color=COLOURS["grey"], linewidth=0.8)
        axes.axvline(3, color=COLOURS["red"], linestyle=":")
    note = "Against the same month in the other years of 1999–2004. The dotted line is September."
    return Picture(figure, "Figures 17 to 20. The industry in autumn 2001", sample.basis, note)


def sensitivity(moves: pd.DataFrame) -> Picture:
    """A heat map of how far each observed moment moves each estimate.

    Args:
        moves: the ``sensitivity`` of a fit from `lib.copeland_hall.estimate`.

    Returns:
        The map, with a row for each moment. Its colours stop at 2.5 standard errors either way.
    """
    figure, axes = new_figure(height=5.8)
    image = axes.imshow(moves, cmap="RdBu", vmin=-2.5, vmax=2.5, aspect="auto")
    axes.set_xticks(range(moves.shape[1]), moves.columns, rotation=90)
    axes.set_yticks(range(len(moves)), moves.index, size=9.5)
    axes.grid(False)
    figure.colorbar(image, label="Standard errors")
    note = "How far each estimate moves when one observed moment rises by its standard error."
    return Picture(figure, "Which moments move which parameter", Basis.SIMULATED, note)
