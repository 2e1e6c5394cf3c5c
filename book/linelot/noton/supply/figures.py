"""The figures of the second essay, and the charts behind its sliders."""

from functools import partial

import pandas as pd

from lib import NoSolutionError
from lib.noton._products import COUNTRIES, NATIONALITIES
from lib.noton.supply._cars import newcomers
from lib.noton.supply._game import Game
from lib.noton.supply._responses import Responses, responses
from lib.noton.supply._sample import Economy
from linelot.display import COLOURS, Chart, Panel, Picture, new_figure

__all__ = ["abroad", "at_home", "response_chart", "trends"]

_COLOURS = dict(zip(COUNTRIES, COLOURS.values(), strict=False))
# A country's makers have its colour. Belgium has no makers, and lends its colour to Japan's.
_COLOURS |= {"Japan": _COLOURS["Belgium"], "USA": COLOURS["grey"]}
_COLOURS |= {makers: _COLOURS[country] for country, makers in NATIONALITIES.items()}


def trends(economy: Economy) -> Picture:
    """Figures 2.1 to 2.5."""
    cars = economy.frame
    means = cars.groupby(["year", "country"])[["size", "inverse_power", "fuel"]].mean()
    panels = {
        "2.1. Size, m³": 10 * means["size"].unstack(),
        "2.2. Inverse power": 10 * means["inverse_power"].unstack(),
        "2.3. Litres per 100 km": 10 * means["fuel"].unstack(),
        "2.4. New firms, %": newcomers(cars, "firm_ids"),
        "2.5. New models, %": newcomers(cars, "lineage_id"),
    }
    figure, grid = new_figure(3, 2, height=6.2)
    for axes, (label, lines) in zip(grid.flat, panels.items(), strict=False):
        axes.plot(lines, linewidth=1.2, label=list(lines))
        axes.set(xlabel="Year", ylabel=label)
    grid[-1, -1].set_axis_off()
    grid[-1, -1].legend(*grid[0, 0].get_legend_handles_labels(), loc="center")
    return Picture(figure, "Figures 2.1 to 2.5. The cars on sale", economy.basis)


def _picture(
    panels: list[dict[str, pd.DataFrame]], labels: list[str], title: str, game: Game
) -> Picture:
    figure, grid = new_figure(
        len(panels), height=1.2 + 1.9 * len(panels), sharex=True, squeeze=False
    )
    for axes, lines, label in zip(grid[:, 0], panels, labels, strict=True):
        for name, path in lines.items():
            colour = _COLOURS[name.removeprefix("in ")]
            axes.plot(path["estimate"], label=name, color=colour)
            if "low" in path:
                band = path["low"], path["high"]
                axes.fill_between(path.index, *band, color=colour, alpha=0.1, linewidth=0)
        axes.set_ylabel(f"{label}, per cent")
    axes.set_xlabel("Years later")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    note = "Shaded: 90% bootstrap bands." if "low" in path else ""
    return Picture(figure, title, (game.economy.basis, game.economy.macro_basis), note)


def abroad(
    game: Game, shock: str, country: str, number: str = "", *, _responses: Responses | None = None
) -> Picture:
    """Figures 2.6 and 2.8, and Appendices B and E: the prices of a country's own makers.

    Belgium has none, so its figure shows everyone's prices in Belgium.
    """
    respond = _responses or partial(responses, game)
    cause = (
        f"depreciation in {country}" if shock == "depreciation" else f"rise in wages in {country}"
    )
    title = f"{f'Figure {number}. ' * bool(number)}Prices after a 10% {cause}"
    if country not in NATIONALITIES:
        paths = respond(shock, country, country).xs("price", axis=1, level=1)
        return _picture(
            [{who: paths[who] for who in paths.columns.unique(0)}], ["Price"], title, game
        )
    producer = NATIONALITIES[country]
    lines = {
        f"in {market}": respond(shock, country, market)[producer, "price"]
        for market in COUNTRIES
        if producer in game.markets[market].rules and (shock == "wage" or market != country)
    }
    return _picture([lines], [f"{producer} prices"], title, game)


def at_home(
    game: Game, country: str, number: str = "", *, _responses: Responses | None = None
) -> Picture:
    """Figure 2.7 and Appendix C: every producer in a market, after its currency falls."""
    respond = _responses or partial(responses, game)
    paths, outcomes = respond("depreciation", country, country), ["price", "demand", "revenue"]
    panels = [{who: paths[who, outcome] for who in paths.columns.unique(0)} for outcome in outcomes]
    title = (
        f"{f'Figure {number}. ' * bool(number)}The market in {country}, after a 10% depreciation"
    )
    return _picture(panels, [outcome.capitalize() for outcome in outcomes], title, game)


def response_chart(paths: pd.DataFrame, producer: str, outcome: str) -> Chart:
    """One line of `lib.noton.supply.responses`, with its band."""
    if producer not in paths:
        raise NoSolutionError(f"{producer} makers have too few cars here for a pricing rule.")
    lines = paths[producer, outcome]
    caption = "This shock does not move it." if lines.abs().max(axis=None) < 1e-6 else ""
    return Chart(
        [Panel(lines, f"{outcome.capitalize()}, per cent", (-5, 5))], "Years later", caption
    )
