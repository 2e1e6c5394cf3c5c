"""The figures of the second essay, and the charts behind its sliders."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from lib import NoSolutionError
from lib.noton.data import COUNTRIES, NATIONALITIES
from lib.noton.supply.data import Economy, newcomers
from lib.noton.supply.policy import Game, responses
from linelot.display import COLOURS, Chart, Panel, Picture, new_figure

__all__ = ["abroad", "at_home", "response_chart", "trends"]

Responses = Callable[[str, str, str], pd.DataFrame]  # `responses`, for one game

_COLOURS = dict(zip(COUNTRIES, COLOURS.values(), strict=False))
# A country's makers have its colour. Belgium has no makers, and lends its colour to Japan's.
_COLOURS |= {"Japan": _COLOURS["Belgium"], "USA": COLOURS["grey"]}
_COLOURS |= {makers: _COLOURS[country] for country, makers in NATIONALITIES.items()}


def trends(economy: Economy) -> Picture:
    """Draw the mean characteristics of the cars on sale, and the entry of firms and models.

    Args:
        economy: from `lib.noton.supply.load_sample`.

    Returns:
        Figures 2.1 to 2.5 as five panels, each with a line for every market.
    """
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
    """Draw the prices of a country's own makers, after a 10% shock in that country.

    These are Figures 2.6 and 2.8, and Appendices B and E. Belgium has no makers, so its figure
    shows everyone's prices in Belgium.

    Args:
        game: from `lib.noton.supply.first_stage`.
        shock: "depreciation" or "wage".
        country: where it happens, one of `lib.noton.supply.CURRENCIES`.
        number: the figure's number, for the title.

    Returns:
        A line for each market, with a 90% band if the game has bootstrap draws. After a
        depreciation, the makers' home market is left out.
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
    """Draw every producer's price, sales and revenue in a market, after its currency falls by 10%.

    These are Figure 2.7 and Appendix C.

    Args:
        game: from `lib.noton.supply.first_stage`.
        country: the market, one of `lib.noton.COUNTRIES`.
        number: the figure's number, for the title.

    Returns:
        Three panels, with 90% bands if the game has bootstrap draws.
    """
    respond = _responses or partial(responses, game)
    paths, outcomes = respond("depreciation", country, country), ["price", "demand", "revenue"]
    panels = [{who: paths[who, outcome] for who in paths.columns.unique(0)} for outcome in outcomes]
    title = (
        f"{f'Figure {number}. ' * bool(number)}The market in {country}, after a 10% depreciation"
    )
    return _picture(panels, [outcome.capitalize() for outcome in outcomes], title, game)


def response_chart(paths: pd.DataFrame, producer: str, outcome: str) -> Chart:
    """Chart one impulse response, for a slider to redraw.

    Args:
        paths: from `lib.noton.supply.responses`.
        producer: one of `lib.noton.supply.PRODUCERS`.
        outcome: "price", "demand" or "revenue".

    Returns:
        The response in per cent, with the ends of its band if it has one.

    Raises:
        NoSolutionError: if the producer has no pricing rule in that market.
    """
    if producer not in paths:
        raise NoSolutionError(f"{producer} makers have too few cars here for a pricing rule.")
    lines = paths[producer, outcome]
    caption = "This shock does not move it." if lines.abs().max(axis=None) < 1e-6 else ""
    return Chart(
        [Panel(lines, f"{outcome.capitalize()}, per cent", (-5, 5))], "Years later", caption
    )
