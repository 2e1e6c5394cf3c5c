"""How the book shows things: labelled tables and figures, sliders, and checks on its prose."""

from linelot.display._charts import Chart, Panel
from linelot.display._checks import check, checking
from linelot.display._exhibits import Picture, Table
from linelot.display._intervals import draw_intervals
from linelot.display._sliders import Slider, explore
from linelot.display._style import COLOURS, new_figure, setup

__all__ = [
    "COLOURS",
    "Chart",
    "Panel",
    "Picture",
    "Slider",
    "Table",
    "check",
    "checking",
    "draw_intervals",
    "explore",
    "new_figure",
    "setup",
]
