"""Line charts as plain data, so that a static page can carry thousands of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from linelot.display._style import COLOURS, new_figure

_DASHES = ["-", "--", "-.", ":"]


@dataclass(frozen=True, eq=False)
class Panel:
    """One set of axes: a line for each column of `lines`, against its numeric index.

    Attributes:
        lines: a column's name labels its line. NaN leaves a gap.
        ylabel: the label of the vertical axis.
        span: values that the vertical axis always covers, so that it holds still as sliders move.
    """

    lines: pd.DataFrame
    ylabel: str
    span: tuple[float, float] = (0.0, 0.0)

    def limits(self) -> tuple[float, float]:
        """Find the range of the vertical axis.

        Returns:
            Its bottom and top, which cover the lines and the `span` with a small margin.
        """
        values = self.lines.to_numpy(dtype=float)
        values = np.append(values[np.isfinite(values)], self.span)
        margin = 0.04 * np.ptp(values) or 1.0
        return values.min() - margin, values.max() + margin


@dataclass(frozen=True, eq=False)
class Chart:
    """Line charts side by side, kept as numbers so that a static page can draw them.

    Attributes:
        panels: from left to right.
        xlabel: the label of every horizontal axis.
        caption: a sentence on what they show, which `explore` puts below them.

    Example:
        >>> import pandas as pd
        >>> from linelot.display import Chart, Panel
        >>> paths = pd.DataFrame({"sales": [1.0, 0.9, 0.81], "production": [1.2, 1.1, 0.9]})
        >>> chart = Chart([Panel(paths, "Extra cars")], "Months later")
        >>> chart.names()
        ['sales', 'production']
    """

    panels: list[Panel]
    xlabel: str
    caption: str = ""

    def names(self) -> list[str]:
        """List the lines of all panels. A name keeps its colour wherever it appears.

        Returns:
            Each name once, in the order of the legend.
        """
        return list(dict.fromkeys(str(name) for panel in self.panels for name in panel.lines))

    def draw(self) -> Figure:
        """Draw the panels with matplotlib, under one legend.

        Returns:
            A figure of the book's width, without the caption.
        """
        margins = {"left": 0.13, "right": 0.98, "bottom": 0.17, "top": 0.87, "wspace": 0.4}
        figure, grid = new_figure(1, len(self.panels), height=3.0, margins=margins, squeeze=False)
        names, colours, handles = self.names(), list(COLOURS.values()), {}
        for axes, panel in zip(grid[0], self.panels, strict=True):
            axes.axhline(0, color=COLOURS["grey"], linewidth=0.8)
            axes.update_datalim([(x, 0) for x in panel.lines.index])  # where no line reaches, too
            for name, line in panel.lines.items():
                i = names.index(str(name))
                style = {"color": colours[i % len(colours)], "linestyle": _DASHES[i % len(_DASHES)]}
                (handles[str(name)],) = axes.plot(line.index, line.to_numpy(), **style)
            axes.set(xlabel=self.xlabel, ylabel=panel.ylabel, ylim=panel.limits())
        figure.legend(handles.values(), handles.keys(), loc="upper center", ncols=len(handles))
        return figure
