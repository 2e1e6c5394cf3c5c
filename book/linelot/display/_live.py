"""An exhibit that is a widget while its kernel lives, and a still picture when it does not."""

from html import escape
from typing import Any

import ipywidgets
from IPython.display import display

from linelot.display._style import on_colab

_WIDGET = "application/vnd.jupyter.widget-view+json"
# The still hides while its widget works. In JupyterLab, the output after it hides until then: it
# would say "Error displaying widget". These rules travel with the still, as the cell may be alone.
_RULES = """<style>
body:has(.ll-live-{key}:not(.jupyter-widgets-disconnected)) .ll-still-{key},
.jp-OutputArea-child:has(.ll-still-{key})
  + :not(:has(.ll-live-{key}:not(.jupyter-widgets-disconnected))) {{ display: none; }}
</style>"""


class Live:
    """A subclass fills `_bundle` with its static forms, and outside the build calls `_go_live`."""

    _bundle: dict[str, Any]
    _still = ""

    def _go_live(self, box: ipywidgets.Box, still: str, advice: str) -> None:
        self._box, key = box, box.model_id
        box.add_class(f"ll-live-{key}")
        # Written out, since ipywidgets 7, which is Colab's, has no method that returns it.
        self._bundle[_WIDGET] = {"version_major": 2, "version_minor": 0, "model_id": key}
        if not on_colab():  # which saves a widget's state with the notebook
            self._still = (
                f'<div class="ll-exhibit ll-still ll-still-{key} tex2jax_ignore">{still}'
                f'<p class="ll-banner">{escape(advice)}</p></div>{_RULES.format(key=key)}'
            )

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return self._bundle

    def _ipython_display_(self) -> None:
        """Two outputs, as JupyterLab shows none of a bundle's other forms for a dead widget."""
        bundle = self._bundle
        if self._still:
            display({"text/html": self._still}, raw=True)
            bundle = {form: bundle[form] for form in (_WIDGET, "text/plain")}
        display(bundle, raw=True)
