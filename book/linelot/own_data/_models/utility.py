"""Which columns of a table of products may enter utility, when the user has not said."""

import re
from collections.abc import Sequence

import pandas as pd

from lib.messages import Message
from linelot.own_data._reader import Notes, advice, listed

_THING = r"(product|prod|model|firm|brand|market|segment|item|car|row|obs)"
_IDENTIFIER = re.compile(
    rf"(.*[_.:]|{_THING})?(id|key|no|nr|num|number|index|idx|row|obs|sku|upc|ean)\.?|.*code|#|{_THING}"
)
_OUTCOME = re.compile(
    r"(.*[_(.])?(q|qty|units|shares?|margins?|pop|market_size)([_).].*)?|"
    r".*(quantit|sold|sales|registration|revenue|markup|profit|population|household).*"
)
_INSTRUMENT = re.compile(r".*(instrument|hausman|shifter).*|(iv|z|instr?)(_.*|\d+)|(.*_)?iv")
_LOCKSTEP = 0.98  # a correlation of ranks


def _in_lockstep(values: pd.Series, other: pd.Series, groups: list[pd.Series]) -> bool:
    """Whether the two put the products of each group in the same order, or in the opposite one."""
    ranks = pd.DataFrame({"values": values, "other": other}).dropna().groupby(groups).rank()
    ranks -= ranks.groupby(groups).transform("mean")
    is_told = (ranks != 0).sum().min() >= 10
    return bool(is_told and abs(ranks["values"].corr(ranks["other"])) > _LOCKSTEP)


def _is_outcome(values: pd.Series, products: pd.DataFrame) -> bool:
    shares, markets = products["shares"], products["market_ids"]
    prices = products.get("prices", shares)
    together = pd.Series(0, products.index)
    nests = [markets, products.get("nesting_ids", together)]
    pairs = [
        (each, [by]) for each in (shares, prices, shares * prices) for by in (markets, together)
    ]
    pairs += [(shares, nests), (shares.groupby(markets).transform("sum"), [together])]
    return any(_in_lockstep(values, other, groups) for other, groups in pairs)


def _counts_rows(values: pd.Series, markets: pd.Series) -> bool:
    """It numbers the rows of the table, or the products of each market."""
    by_market = values.groupby(markets)
    spans = by_market.max() - by_market.min() + 1
    numbers_a_market = (spans == by_market.size()) & (by_market.nunique() == by_market.size())
    is_rising = values.is_unique and values.is_monotonic_increasing
    fills_a_range = values.is_unique and values.max() - values.min() + 1 == len(values)
    return bool(is_rising or fills_a_range or (numbers_a_market.all() and spans.max() > 2))


def _could_be_codes(values: pd.Series) -> bool:
    return bool((values.dropna() % 1 == 0).all() and values.nunique() > 2)


def _objection(name: str, products: pd.DataFrame) -> str:
    values = products[name]
    if _INSTRUMENT.fullmatch(name):
        return "an instrument"
    if name.endswith("_id"):
        return "an identifier"
    if _could_be_codes(values) and (
        _IDENTIFIER.fullmatch(name) or _counts_rows(values, products["market_ids"])
    ):
        return "an identifier or a count of rows"
    if (_OUTCOME.fullmatch(name) and values.nunique() > 2) or _is_outcome(values, products):
        return "a quantity, or a function of shares or prices"
    return ""


def default_terms(
    products: pd.DataFrame,
    taken: Sequence[str],
    excluded: Sequence[str],
    asked: Sequence[str],
    notes: Notes,
    *,
    constant: bool,
) -> list[str]:
    """The price, and the numeric columns with no other role that look like characteristics.

    Args:
        taken: columns that have another role.
        excluded: those that go into the instruments.
        asked: those that the user has put into utility in some other way.
        constant: whether a constant comes first.
    """
    rows, products = products.index, products.reset_index(drop=True)
    others = [name for name in products if name not in taken and not name.endswith("_ids")]
    numeric = list(products[others].select_dtypes("number"))
    terms, objections = [], {}
    left_out = [name for name in others if name not in numeric]
    for name in numeric:
        if name == "prices" or name in asked:
            terms.append(name)
        elif name in excluded or "_instruments" in name:
            left_out.append(name)
        elif objection := _objection(name, products):
            objections[name] = objection
        else:
            terms.append(name)
    linear = ["1"] * constant + terms
    to_choose = Message("To choose the terms, give ", advice.fit_option("linear", linear), ".")
    for name, objection in objections.items():
        notes.doubt(
            Message(f"{name!r} looks like {objection}, so it is not in utility. ", to_choose)
        )
    if left_out:
        notes.warn(f"These columns are not in utility: {listed(left_out, 50)}.")
    for name in (name for name in others if name not in numeric):
        is_numeric = products[name].astype(str).str.match(r"-?[0-9]*[.,][0-9]|[0-9]+$", na=True)
        if is_numeric.mean() > 0.5 and products[name].notna().any():
            place = is_numeric.idxmin()
            notes.doubt(
                f"Row {rows[place]}: {products[name][place]!r} is not a plain number, so "
                f"{name!r} is not in utility."
            )
    unasked = [name for name in terms if name != "prices" and name not in asked]
    if unasked:
        notes.warn(
            f"By default, these are in utility and taken as exogenous: {listed(unasked, 50)}."
        )
    if whole := [name for name in unasked if _could_be_codes(products[name])]:
        notes.doubt(
            Message(
                f"These whole numbers are in utility, but may be codes: {listed(whole, 50)}. ",
                to_choose,
            )
        )
    return linear
