"""How the book shows things: labelled tables and figures, sliders, and checks on its prose."""

from lib.display._charts import Chart, Panel
from lib.display._checks import check, checking
from lib.display._exhibits import Picture, Table
from lib.display._intervals import draw_intervals
from lib.display._sliders import Slider, explore
from lib.display._style import COLOURS, new_figure, setup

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
