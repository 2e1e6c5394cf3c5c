"""The paper's figures. The scan lacks them, so they follow its text and captions."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lib import Basis
from lib.copeland_hall._contract import efficient_scale, labour_cost, schedules
from lib.copeland_hall._curves import trends
from lib.copeland_hall._parameters import Parameters
from lib.copeland_hall._responses import HISTORIES, cumulative_responses, impulse_response
from lib.copeland_hall._sample import autumn_2001
from lib.copeland_hall._simulation import baseline
from lib.copeland_hall._solution import Solution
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
    """Figure 2. Lines are five days of any length; dots are the feasible schedules."""
    figure, axes = new_figure(margins={"left": 0.12, "right": 0.96, "bottom": 0.15, "top": 0.97})
    hours = np.linspace(0, 12, 25)
    for shifts, label in ((1, "one shift"), (2, "two shifts")):
        output = 5 * shifts * hours * parameters.line_speed
        axes.plot(output, labour_cost(parameters, 5, shifts, hours) / 1e6, label=label)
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
    """Figures 3 to 6."""
    paths = {name: baseline(s)[_SERIES] / 1000 for name, s in solutions.items()}
    units = ["$ thousand", "Thousand a week", "Thousand a week", "Thousand"]
    figure = _four_panels(paths | {"rebuilt trend": trends() / 1000}, "Week", units)
    return Picture(figure, "Figures 3 to 6. A model year with no shocks", Basis.SIMULATED)


def responses(solution: Solution) -> Picture:
    """Figures 7 to 10."""
    paths = {f"{h} history": impulse_response(solution, 12, 2, h) for h in HISTORIES}
    figure = _four_panels(paths, "Month", ["Dollars", "Vehicles", "Vehicles", "Vehicles"])
    title = "Figures 7 to 10. A fall of two standard deviations in week 12"
    return Picture(
        figure,
        title,
        Basis.SIMULATED,
        "Each line is the path with the shock less the path without.",
    )


def steps(solutions: Mapping[str, Solution]) -> Picture:
    """Figures 11 and 12."""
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
    """Figures 13 to 16 through the model. Week 4 is early August, when the tyres were recalled."""
    paths = {"recall": impulse_response(solution, week, size)}
    figure = _four_panels(
        paths, "Month of the model year", ["Dollars", "Vehicles", "Vehicles", "Vehicles"]
    )
    note = f"A fall of {size:g} standard deviations in week {week}, less the path without it."
    return Picture(figure, "Figures 13 to 16. A shock like the tyre recall", Basis.SIMULATED, note)


def episode_2001(sample: Sample) -> Picture:
    """Figures 17 to 20."""
    gaps = autumn_2001(sample.frame)
    figure = _four_panels({"2001": gaps.reset_index(drop=True)}, "Month, 2001–02", ["Per cent"] * 4)
    for axes in figure.axes:
        axes.set_xticks(range(1, len(gaps), 2), gaps.index.strftime("%b")[1::2])
        axes.axhline(0, color=COLOURS["grey"], linewidth=0.8)
        axes.axvline(3, color=COLOURS["red"], linestyle=":")
    note = "Against the same month in the other years of 1999–2004. The dotted line is September."
    return Picture(figure, "Figures 17 to 20. The industry in autumn 2001", sample.basis, note)


def sensitivity(moves: pd.DataFrame) -> Picture:
    """A fit's ``sensitivity``, as a map."""
    figure, axes = new_figure(height=5.8)
    image = axes.imshow(moves, cmap="RdBu", vmin=-2.5, vmax=2.5, aspect="auto")
    axes.set_xticks(range(moves.shape[1]), moves.columns, rotation=90)
    axes.set_yticks(range(len(moves)), moves.index, size=9.5)
    axes.grid(False)
    figure.colorbar(image, label="Standard errors")
    note = "How far each estimate moves when one observed moment rises by its standard error."
    return Picture(figure, "Which moments move which parameter", Basis.SIMULATED, note)
