"""What the board shows of a game: its chart, its news, and the verdict. ``game.js`` has twins."""

from html import escape

import pandas as pd

from linelot.display import Chart, Panel
from linelot.game._firms import TARGET
from linelot.game._game import Game

_DEMAND = "sales, and the lot's target"


def chart(game: Game) -> Chart:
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


def _last_bill(game: Game) -> str:
    return ", ".join(f"{name} ${cost:,.0f}" for name, cost in game._bills()[-1].items())


def news(game: Game) -> str:
    state, played = game.state, len(game._decisions())
    text = (
        f"Month {played + 1} of {game.months}. Buyers take {state.sales:,.0f} cars from your "
        f"lot of {state.inventory:,.0f}, which leaves {state.inventory - state.sales:,.0f}. "
        f"Last month you built {state.production:,.0f}."
    )
    if not played:
        return text
    so_far = game.records["cost"].sum()
    return f"{text}\nLast month's bill: {_last_bill(game)}. So far: ${so_far:,.0f}."


def verdict(game: Game) -> str:
    yours, best = game.score(), game.optimal().score()
    gap = round(yours["cost"]) - round(best["cost"])
    luck = " The rule is best on average, so that was luck or foresight." if gap < 0 else ""
    verb = "amplified" if yours["ratio"] > 1 + 1e-9 else "did not amplify"
    return (
        f"Month {game.months}'s bill: {_last_bill(game)}. Your successor pays "
        f"${yours['handover']:,.0f} to put right what you left, and that is charged to you.\n"
        f"You paid ${yours['cost']:,.0f} in all. "
        f"On the same sales the optimal rule paid ${best['cost']:,.0f}, "
        f"so you paid ${abs(gap):,.0f} {'less' if luck else 'more'}.{luck}\n"
        f"You {verb} demand: your production "
        f"varied {yours['ratio']:.2f} times as much as sales, and the rule's {best['ratio']:.2f}."
    )


def status_html(game: Game, remark: str = "") -> str:
    text = "\n".join(filter(None, [verdict(game) if game.finished else news(game), remark]))
    return f'<p class="ll-news tex2jax_ignore" role="status">{escape(text)}</p>'
