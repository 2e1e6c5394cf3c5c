"""Estimates with their intervals, as a picture."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from linelot.display._style import COLOURS


def draw_intervals(
    axes: Axes, ends: pd.DataFrame, estimates: ArrayLike, colours: str | list[str] = COLOURS["blue"]
) -> None:
    """Draw a labelled bar for each row of `ends`, from the top down, with a dot at its estimate.

    An end that is infinite, or beyond limits already set on `axes`, becomes an arrowhead. An
    estimate beyond them is written out at that edge.

    Args:
        axes: where to draw.
        ends: columns ``low`` and ``high``, as `conf_int` gives them. Its index labels the bars.
        estimates: one for each row of `ends`, in the same order.
        colours: one for all the rows, or one for each.

    Example:
        >>> import pandas as pd
        >>> from linelot.display import draw_intervals, new_figure
        >>> ends = pd.DataFrame({"low": [1.0, 0.5], "high": [4.0, float("inf")]}, index=["a", "c"])
        >>> figure, axes = new_figure(height=1.5)
        >>> draw_intervals(axes, ends, estimates=[2.0, 1.0])
        >>> [label.get_text() for label in axes.get_yticklabels()]
        ['a', 'c']
    """
    dots, (lows, highs) = np.asarray(estimates, dtype=float), ends[["low", "high"]].to_numpy().T
    shown = np.concatenate([dots, lows, highs])
    shown = shown[np.isfinite(shown)]
    if axes.get_autoscalex_on() and shown.size:
        margin = 0.08 * np.ptp(shown) or 1.0
        axes.set_xlim(shown.min() - margin, shown.max() + margin)
    left, right = axes.get_xlim()
    for row, colour in enumerate([colours] * len(ends) if isinstance(colours, str) else colours):
        axes.plot(np.clip([lows[row], highs[row]], left, right), [row, row], color=colour)
        for edge, passed, head in [(left, lows[row] < left, "<"), (right, highs[row] > right, ">")]:
            if passed:
                axes.plot(edge, row, head, color=colour, clip_on=False)
        if dots[row] < left or dots[row] > right:
            _write_at_edge(axes, dots[row], row, colour)
        else:
            axes.plot(dots[row], row, "o", color=colour, markersize=4.5)
    axes.set_yticks(range(len(ends)), ends.index, parse_math=False)
    axes.set_ylim(len(ends) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)


def _write_at_edge(axes: Axes, estimate: float, row: int, colour: str) -> None:
    left, right = axes.get_xlim()
    edge, inwards, side = (left, 7, "left") if estimate < left else (right, -7, "right")
    text = f"{estimate:,.0f}" if abs(estimate) >= 100 else f"{estimate:.2g}"
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
    axes.annotate(
        text.replace("-", "−"),
        (edge, row),
        (inwards, 0),
        textcoords="offset points",
        bbox=backing,
        annotation_clip=False,
        ha=side,
        va="center",
        size=9,
        color=colour,
    )
