"""Keep what the prose says tied to what the code computes."""

from collections.abc import Mapping
from html import escape

import numpy as np
from IPython.display import HTML, display

from lib import Basis
from linelot.display._style import building


def checking(*data: Basis) -> bool:
    """Whether to check the text: only in the book's build, and only if `data` are not stand-ins.

    A cell of checks starts with ``if checking(sample.basis):``, so it does nothing for a reader,
    who may have changed the parameters that the text describes.

    Args:
        data: the basis of each sample that the text is about.

    Returns:
        True if the book is being built, and none of them is simulated.
    """
    return building() and Basis.SIMULATED not in data


def check(claims: Mapping[str, float | bool], data: Basis | None = None) -> None:
    """Verify the text above a cell. Each key is a quotation from it.

    A number such as ``"1.09"`` or ``"30%"`` must be its value, rounded as written. Any other
    phrase must come with a true condition. A failure stops the book's build; a reader who has
    changed the notebook only gets a note.

    Args:
        claims: for each quotation, the number that it states, or whether it holds.
        data: the basis of the sample that the claims are about. The text describes the real
            data, so nothing is checked when a simulated sample is standing in for them.

    Raises:
        AssertionError: in the book's build, if a claim fails.

    Example:
        Claims that hold show nothing.

        >>> from linelot.display import check
        >>> ratio, share = 1.0873, 0.304
        >>> check({"1.09": ratio, "30%": share, "varies more than sales": ratio > 1})
    """
    if data == Basis.SIMULATED:
        return
    failures = [message for text, value in claims.items() if (message := _failure(text, value))]
    if failures and building():
        raise AssertionError("The text is out of date: " + "; ".join(failures))
    if failures:
        note = escape("This run departs from the text above: " + "; ".join(failures))
        display(HTML(f'<p class="ll-note ll-stale">{note}.</p>'))


def _failure(text: str, value: float | bool) -> str:
    if isinstance(value, bool | np.bool_):
        return "" if value else f'"{text}" does not hold'
    number = text.replace("\N{MINUS SIGN}", "-").replace(",", "").removesuffix("%")
    scaled = 100 * value if text.endswith("%") else value
    decimals = len(number.partition(".")[2])
    if abs(scaled - float(number)) <= 0.5 * 10.0**-decimals + 1e-9:
        return ""
    return f"{text} is now {scaled:.{decimals + 1}f}"
