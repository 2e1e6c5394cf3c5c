"""One call that gives live sliders in JupyterLab and pre-computed ones in the built book."""

import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import product
from typing import Any

import ipywidgets
import numpy as np
from matplotlib.figure import Figure

from lib import NoSolutionError
from linelot.display._charts import Chart
from linelot.display._exhibits import Bases, data_url, describe, heading
from linelot.display._live import Live
from linelot.display._style import building, on_colab, to_png

Draw = Callable[..., Chart | Figure]

_DPI = 150
_MOST_CHARTS, _MOST_IMAGES = 10_000, 100  # frames on one static page


@dataclass(frozen=True)
class Slider:
    """The values of one parameter, for `explore` to step through.

    Attributes:
        label: shown beside the slider.
        values: numbers or words, from left to right.
        start: the value that is shown first, which must be one of them.
        names: what the reader sees in place of values that are names in the code.
    """

    label: str
    values: Sequence[float | str]
    start: float | str
    names: Mapping[str, str] = field(default_factory=dict, kw_only=True, hash=False)

    @classmethod
    def through(cls, label: str, values: Sequence[float], start: float) -> "Slider":
        """Make a slider that starts at a parameter, whatever value the reader has given that.

        Args:
            label: shown beside the slider.
            values: the other numbers to offer.
            start: is added to them, if it is not among them.

        Returns:
            A slider over all those numbers, in rising order.

        Example:
            >>> from linelot.display import Slider
            >>> Slider.through("Persistence", [0, 0.5, 0.9], start=0.7).values
            [0, 0.5, 0.7, 0.9]
        """
        return cls(label, sorted({*values, start}), start)

    def __post_init__(self) -> None:
        if self.start not in list(self.values):
            raise ValueError(
                f"The slider {self.label!r} starts at {self.start}, not one of its values."
            )

    def _texts(self) -> list[str]:
        return [
            self.names.get(value, value) if isinstance(value, str) else _typeset(f"{value:g}")
            for value in self.values
        ]

    def _start_text(self) -> str:
        return self._texts()[self._position()]

    def _position(self) -> int:
        return list(self.values).index(self.start)

    def _html(self) -> str:
        texts = self._texts()
        width = max(4, *map(len, texts))  # fixed, or the track would shift under the thumb
        return (
            f'<label class="{"ll-wordy" if width > 6 else ""}"><span>{escape(self.label)}</span>'
            f'<input type="range" min="0" max="{len(texts) - 1}" step="1" '
            f'value="{self._position()}" autocomplete="off" disabled>'
            f'<output style="width: {width}ch">{escape(self._start_text())}</output></label>'
        )


def _typeset(text: str) -> str:
    """Negative numbers get a minus sign, and one that has been rounded to zero gets none."""
    text = re.sub(r"(?<!\w)[-−](?=0(?:\.0+)?(?!\.?\d))", "", text)
    return re.sub(r"(?<!\w)-(?=\d)", "−", text)


def explore(draw: Draw, title: str, basis: Bases, /, **sliders: Slider) -> "_Explorer":
    """Show ``draw(**values)`` under a slider for each of its keyword arguments.

    In JupyterLab the sliders are live. The built book holds the result for every combination of
    values: up to 10,000 charts, but only 100 figures, which are stored as images.

    Args:
        draw: returns a `Chart`, or any matplotlib figure. If it raises `lib.NoSolutionError`, the
            reader sees the message instead. Any other exception fails the build.
        title: shown above the sliders.
        basis: what the picture stands on: a `lib.Basis`, or a tuple of them.
        sliders: at least one, each under the name of the argument that it sets.

    Returns:
        The exhibit, which a notebook shows when it is the last value of a cell.

    Example:
        >>> import numpy as np
        >>> import pandas as pd
        >>> from lib import Basis
        >>> from linelot.display import Chart, Panel, Slider, explore
        >>> def decay(rho):
        ...     path = pd.DataFrame({"sales": rho ** np.arange(24)})
        ...     return Chart([Panel(path, "Extra cars")], "Months later")
        >>> persistence = Slider("Persistence", [0, 0.5, 0.9], start=0.5)
        >>> exhibit = explore(decay, "One shock", Basis.SIMULATED, rho=persistence)
    """
    if not sliders:
        raise ValueError("explore needs at least one slider.")
    return _Explorer(draw, title, basis, sliders)


def frame_html(result: Chart | Figure | str, title: str) -> tuple[str, bytes]:
    """One frame as HTML, and its image if it has one."""
    if isinstance(result, str):
        return f'<p class="ll-message">{escape(result)}</p>', b""
    figure = result.draw() if isinstance(result, Chart) else result
    png, alt = to_png(figure, _DPI), escape(describe(figure, title))
    caption = escape(_typeset(result.caption)) if isinstance(result, Chart) else ""
    image = f'<img class="ll-image" src="{data_url(png)}" alt="{alt}">'
    return f'{image}<p class="ll-note">{caption}</p>', png


def script_json(data: object) -> str:
    """Data for a static page's script."""
    payload = json.dumps(data, separators=(",", ":"), allow_nan=False)
    payload = payload.replace("<", "\\u003c")  # or a label could close the script element
    return f'<script type="application/json">{payload}</script>'


class _Explorer(Live):
    """All drawing that can fail happens on construction: IPython hides errors in display hooks."""

    def __init__(self, draw: Draw, title: str, basis: Bases, sliders: dict[str, Slider]) -> None:
        self._draw, self._title, self._basis, self._sliders = draw, title, basis, sliders
        first = self._attempt({name: slider.start for name, slider in sliders.items()})
        view, png = frame_html(first, title)
        self._bundle = {"text/plain": f"Sliders: {title}"}
        if png and not on_colab():  # a still for viewers that cannot run widgets
            self._bundle["image/png"] = data_url(png).partition(",")[2]
        if building():
            self._bundle["text/html"] = self._page(view)
        else:
            settings = (f"{each.label}: {each._start_text()}" for each in sliders.values())
            advice = f"Run this cell for its sliders. The picture is at {'; '.join(settings)}."
            self._go_live(self._widget(view), heading(title, basis) + view, advice)

    def _attempt(self, values: dict[str, Any]) -> Chart | Figure | str:
        try:
            result = self._draw(**values)
        except NoSolutionError as error:
            return str(error)
        except Exception as error:
            error.add_note(f"The sliders were at {values}.")
            raise
        if not isinstance(result, Chart | Figure):
            raise TypeError(f"draw must return a Chart or a Figure, not {type(result).__name__}.")
        return result

    def _widget(self, first_view: str) -> ipywidgets.VBox:
        controls = {
            name: ipywidgets.SelectionSlider(
                options=list(zip(slider._texts(), slider.values, strict=True)),
                index=slider._position(),
                description=slider.label,
                continuous_update=False,
                style={"description_width": "14em"},
                layout={"width": "min(100%, 36em)"},
            )
            for name, slider in self._sliders.items()
        }
        view = ipywidgets.HTML(first_view).add_class("ll-view")

        def redraw(_: object) -> None:
            try:
                values = {name: control.value for name, control in controls.items()}
                view.value = frame_html(self._attempt(values), self._title)[0]
            except Exception as error:  # the widget would swallow it, and leave a stale figure
                view.value = f'<p class="ll-message ll-error">{escape(repr(error))}</p>'
                raise

        for control in controls.values():
            control.observe(redraw, names="value")
        title = ipywidgets.HTML(heading(self._title, self._basis))
        return ipywidgets.VBox([title, *controls.values(), view]).add_class("ll-exhibit")

    def _page(self, first_view: str) -> str:
        """Sliders and every frame, for ``linelot.js``. Without scripts, the first frame shows."""
        controls = "".join(slider._html() for slider in self._sliders.values())
        return (
            f'<div class="ll-exhibit ll-explorer tex2jax_ignore">'
            f"{heading(self._title, self._basis)}"
            f'<div class="ll-controls">{controls}</div><div class="ll-view">{first_view}</div>'
            f"{script_json(self._frames())}</div>"
        )

    def _frames(self) -> dict[str, Any]:
        """Frames in the order of `itertools.product`. They point into a pool of shared parts."""
        pool: dict[str, int] = {}

        def share(part: object) -> int:
            return pool.setdefault(json.dumps(part), len(pool))

        grids = [slider.values for slider in self._sliders.values()]
        count = math.prod(map(len, grids))
        frames = []
        for values in product(*grids):
            result = self._attempt(dict(zip(self._sliders, values, strict=True)))
            most = _MOST_IMAGES if isinstance(result, Figure) else _MOST_CHARTS
            if count > most:
                raise ValueError(f"The sliders make {count} frames, and a page holds {most}.")
            frames.append(self._encode(result, share))
        return {
            "title": self._title,
            "texts": [slider._texts() for slider in self._sliders.values()],
            "pool": [json.loads(part) for part in pool],
            "frames": frames,
        }

    def _encode(self, result: Chart | Figure | str, share: Callable[[object], int]) -> dict:
        if isinstance(result, str):
            return {"message": share(result)}
        if isinstance(result, Figure):
            image = data_url(to_png(result, _DPI, compact=True))
            return {"image": share(image), "alt": share(describe(result, self._title))}
        layout = {
            "xlabel": result.xlabel,
            "names": result.names(),
            "panels": [
                {
                    "ylabel": panel.ylabel,
                    "span": [float(limit) for limit in panel.span],
                    "x": [float(x) for x in panel.lines.index],
                    "names": [str(name) for name in panel.lines],
                }
                for panel in result.panels
            ],
        }
        lines = [
            [share(_rounded(line)) for line in panel.lines.to_numpy(dtype=float).T]
            for panel in result.panels
        ]
        caption = _typeset(result.caption)
        return {"layout": share(layout), "lines": lines, "caption": share(caption)}


def _rounded(line: np.ndarray) -> list[float | None]:
    """To four digits of the largest value, which is finer than a screen; None leaves a gap."""
    finite = np.isfinite(line)
    digits = 3 - math.floor(math.log10(np.abs(line[finite]).max(initial=0.0) or 1.0))
    return [round(v, digits) if ok else None for v, ok in zip(line.tolist(), finite, strict=True)]
