"""The game on the screen: a widget where there is a kernel, and otherwise a static page."""

from functools import partial
from html import escape
from typing import Any

import ipywidgets
import pandas as pd

from lib import Basis
from linelot.display import Chart, Panel
from linelot.display._exhibits import heading
from linelot.display._sliders import frame_html, script_json, widget_bundle
from linelot.display._style import building
from linelot.game._firms import PERSISTENCE, TARGET, Plant, SmoothFirm
from linelot.game._game import Game

_TITLES = {"smooth": "Run the line", "plant": "Run the plant"}
_DEMAND = "sales, and the lot's target"
_SEEDS_IN_THE_BOOK = range(1, 100)


def _chart(game: Game) -> Chart:
    """The story so far, from a normal month 0. The optimal rule joins it at the end."""
    months, normal = pd.RangeIndex(game.months + 1), game._firm.normal
    sales = pd.Series([normal, *(state.sales for state in game._states)])
    flows, stocks = {_DEMAND: sales}, {_DEMAND: TARGET * sales}
    managers = {"you": game, "the rule": game.optimal()} if game.finished else {"you": game}
    for name, played in managers.items():
        flows[name] = pd.Series([state.production for state in played._states])
        stocks[name] = pd.Series([state.inventory for state in played._states])
    cars, unit = ("Thousands", 1000) if game.firm == "plant" else ("Cars", 1)
    panels = [
        Panel(pd.DataFrame(lines, months) / unit, label, (0.8 * usual / unit, 1.2 * usual / unit))
        for lines, label, usual in [
            (flows, f"{cars} sold and built", normal),
            (stocks, f"{cars} on the lot", TARGET * normal),
        ]
    ]
    return Chart(panels, "Month")


def _news(game: Game) -> str:
    state, bills = game.state, game._bills()
    news = (
        f"Month {len(bills) + 1} of {game.months}. Buyers take {state.sales:,.0f} cars from your "
        f"lot of {state.inventory:,.0f}, which leaves {state.inventory - state.sales:,.0f}. "
        f"Last month you built {state.production:,.0f}."
    )
    if not bills:
        return news
    parts = ", ".join(f"{name} ${cost:,.0f}" for name, cost in bills[-1].items())
    return f"{news}\nLast month's bill: {parts}. So far: ${game.records['cost'].sum():,.0f}."


def _verdict(game: Game) -> str:
    yours, best = game.score(), game.optimal().score()
    gap = round(yours["cost"]) - round(best["cost"])
    luck = " The rule is best on average, so that was luck or foresight." if gap < 0 else ""
    verb = "amplified" if yours["ratio"] > 1 + 1e-9 else "did not amplify"
    return (
        f"You paid ${yours['cost']:,.0f}, which includes ${yours['handover']:,.0f} for what you "
        f"left to your successor. On the same sales the optimal rule paid ${best['cost']:,.0f}, "
        f"so you paid ${abs(gap):,.0f} {'less' if luck else 'more'}.{luck}\n"
        f"You {verb} demand: your production "
        f"varied {yours['ratio']:.2f} times as much as sales, and the rule's {best['ratio']:.2f}."
    )


def play(game: Game) -> "_Board":
    """Show a game in a notebook, with controls that make its decisions.

    The built book has no kernel. There only the smooth firm can be played, with seeds 1 to 99 or
    that of `game`.

    Args:
        game: it goes on from where it stands, and records what the player does.

    Returns:
        The board, which a notebook shows when it is the last value of a cell.
    """
    if not isinstance(game, Game):
        raise TypeError(f"play takes a Game, such as Game('smooth', seed=1), not {game!r}.")
    return _Board(game)


class _Board:
    def __init__(self, game: Game) -> None:
        self._game, self._title = game, _TITLES[game.firm]
        self._bundle: dict[str, Any] = {"text/plain": repr(game)}
        if building():
            self._bundle["text/html"] = self._page()
        else:
            self._box = self._widget()
            self._bundle = widget_bundle(self._box) | self._bundle

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return self._bundle

    def _widget(self) -> ipywidgets.VBox:
        firm = self._game._firm
        self._status, self._line = ipywidgets.HTML(), ipywidgets.HTML()
        self._view = ipywidgets.HTML().add_class("ll-view")
        self._name = ipywidgets.Text(description="Your name")
        self._name.observe(self._show_line, names="value")
        self._buttons: dict[float, ipywidgets.Button] = {}
        if isinstance(firm, Plant):
            for cars, plan in firm.plans.items():
                label = f"{plan}: {cars:,.0f} cars, ${firm.wages[cars] / 1e6:.1f}m"
                self._buttons[cars] = ipywidgets.Button(description=label, layout={"width": "25em"})
                self._buttons[cars].on_click(partial(self._build, cars))
            controls = list(self._buttons.values())
        else:
            last = round(self._game.state.production)
            entry = ipywidgets.BoundedIntText(last, min=0, max=firm.most, description="Cars")
            controls = [entry, ipywidgets.Button(description="Build", button_style="primary")]
            controls[1].on_click(lambda button: self._build(entry.value, button))
        self._controls = ipywidgets.Box(controls, layout={"flex_flow": "row wrap"})
        self._refresh()
        title = ipywidgets.HTML(heading(self._title, Basis.SIMULATED))
        parts = [title, self._status, self._controls, self._view, self._name, self._line]
        return ipywidgets.VBox(parts).add_class("ll-exhibit").add_class("ll-game")

    def _build(self, cars: float, _button: object) -> None:
        try:
            self._game.build(cars)
        except ValueError as error:  # a click that was queued behind the one before
            self._refresh(f"\n{error}")
        else:
            self._refresh()

    def _refresh(self, remark: str = "") -> None:
        game, firm = self._game, self._game._firm
        self._view.value = frame_html(_chart(game), self._title)[0]
        self._status.value = _status(game, remark)
        self._controls.layout.display = "none" if game.finished else None
        self._name.layout.display = None if game.finished else "none"
        if isinstance(firm, Plant):
            for cars, button in self._buttons.items():
                button.disabled = not firm.allows(game.state, cars)
        self._show_line()

    def _show_line(self, _change: object = None) -> None:
        if self._game.finished:
            line = escape(self._game.result_line(self._name.value))
            self._line.value = (
                f'<p class="ll-news">Your result line, for pooling:</p>'
                f'<p class="ll-result tex2jax_ignore">{line}</p>'
            )

    def _page(self) -> str:
        """The opening position. ``game.js`` finds the smooth firm's numbers, and takes over."""
        game, firm, script = self._game, self._game._firm, ""
        if isinstance(firm, SmoothFirm):
            seeds = sorted({*_SEEDS_IN_THE_BOOK, game.seed})
            names = ["normal", "most", "weights", "slopes", "successor_months"]
            script = script_json(
                {name: getattr(firm, name) for name in names}
                | {"target": TARGET, "persistence": PERSISTENCE, "seed": game.seed}
                | {"sales": {seed: firm.sales(seed, game.months + 1) for seed in seeds}}
            )
        place = "in a notebook, or in the book on the web" if script else "in a notebook"
        view = frame_html(_chart(game), self._title)[0] + _status(game, f"\nPlay it {place}.")
        body = f'{heading(self._title, Basis.SIMULATED)}<div class="ll-view">{view}</div>{script}'
        return f'<div class="ll-exhibit ll-game tex2jax_ignore">{body}</div>'


def _status(game: Game, remark: str) -> str:
    text = (_verdict(game) if game.finished else _news(game)) + remark
    return f'<p class="ll-news tex2jax_ignore" role="status">{escape(text)}</p>'
