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

    An end that is infinite, or beyond limits already set on `axes`, becomes an arrowhead.

    Args:
        ends: columns ``low`` and ``high``, as `conf_int` gives them.
        colours: one for all the rows, or one for each.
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
        axes.plot(dots[row], row, "o", color=colour, markersize=4.5)
        for edge, passed, head in [(left, lows[row] < left, "<"), (right, highs[row] > right, ">")]:
            if passed:
                axes.plot(edge, row, head, color=colour, clip_on=False)
    axes.set_yticks(range(len(ends)), ends.index, parse_math=False)
    axes.set_ylim(len(ends) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
