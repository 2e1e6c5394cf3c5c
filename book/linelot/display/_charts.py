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
        span: values that the vertical axis always covers, so that it holds still as sliders move.
    """

    lines: pd.DataFrame
    ylabel: str
    span: tuple[float, float] = (0.0, 0.0)

    def limits(self) -> tuple[float, float]:
        values = self.lines.to_numpy(dtype=float)
        values = np.append(values[np.isfinite(values)], self.span)
        margin = 0.04 * np.ptp(values) or 1.0
        return values.min() - margin, values.max() + margin


@dataclass(frozen=True, eq=False)
class Chart:
    """Panels that share a horizontal label, and a sentence on what they show."""

    panels: list[Panel]
    xlabel: str
    caption: str = ""

    def names(self) -> list[str]:
        """The lines of all panels. A name keeps its colour wherever it appears."""
        return list(dict.fromkeys(str(name) for panel in self.panels for name in panel.lines))

    def draw(self) -> Figure:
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
