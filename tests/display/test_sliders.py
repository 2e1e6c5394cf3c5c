import json
import re

import numpy as np
import pandas as pd
import pytest

from lib import Basis, NoSolutionError
from linelot.display import Chart, Panel, Slider, explore, new_figure


def draw(slope, shift=0):
    if slope == 0:
        raise NoSolutionError("Flat <b>lines</b> are no use.")
    if slope == 9:
        raise KeyError("a bug")
    line = pd.DataFrame({"</script>": [shift, np.nan, shift + slope]})
    return Chart([Panel(line, "y")], "x", f"slope {slope}")


def show(function=draw, **sliders):
    return explore(function, "A <title>", Basis.SIMULATED, **sliders)


@pytest.fixture
def building(monkeypatch):
    monkeypatch.setenv("LINELOT_BUILD", "1")


def payload(explorer):
    html = explorer._repr_mimebundle_()["text/html"]
    assert html.count("</script>") == 1 and "<title>" not in html
    return json.loads(re.search(r'json">(.*)</script>', html)[1])


def test_a_static_page_holds_every_frame_in_order(building):
    data = payload(show(slope=Slider("s", [0, 1, 2], 1), shift=Slider("t", [10, 20], 10)))
    frames, pool = data["frames"], data["pool"]
    assert [pool[f["message"]] for f in frames[:2]] == ["Flat <b>lines</b> are no use."] * 2
    lines = [pool[f["lines"][0][0]] for f in frames[2:]]
    assert lines == [[10, None, 11], [20, None, 21], [10, None, 12], [20, None, 22]]


def test_any_figure_can_be_a_frame_but_not_too_many(building):
    def picture(n):
        figure, axes = new_figure()
        axes.bar([0], [n])
        return figure

    data = payload(show(picture, n=Slider("n", [1, 2], 1)))
    assert len({data["pool"][frame["image"]] for frame in data["frames"]}) == 2
    with pytest.raises(ValueError, match="101 frames"):
        show(picture, n=Slider("n", range(101), 1))


def test_a_bug_at_any_setting_fails_the_build(building):
    with pytest.raises(KeyError, match="a bug"):
        show(slope=Slider("s", [1, 9], 1))


def test_live_sliders_redraw_explain_and_own_up_to_bugs():
    explorer = show(slope=Slider("s", [0, 1, 2, 9], 1))
    bundle = explorer._repr_mimebundle_()
    assert {"application/vnd.jupyter.widget-view+json", "image/png"} <= set(bundle)
    _, control, view = explorer._box.children
    first = view.value
    control.value = 2
    assert "slope 2" in view.value and view.value.split('"')[3] != first.split('"')[3]
    control.value = 0
    assert "Flat &lt;b&gt;lines" in view.value and "<img" not in view.value
    with pytest.raises(KeyError):
        control.value = 9
    assert "a bug" in view.value


def test_misuse_is_named():
    with pytest.raises(ValueError, match="not one of its values"):
        Slider("s", [1, 2], 3)
    with pytest.raises(TypeError, match="Chart or a Figure"):
        show(lambda n: None, n=Slider("n", [1], 1))


def test_a_page_shows_names_for_code_and_no_negative_zero(monkeypatch):
    monkeypatch.setenv("LINELOT_BUILD", "1")
    caption = "From 2002-03, -0.00% and -0, but -0.004 and (-0.5)."
    chart = Chart([Panel(pd.DataFrame({"y": [0.0, 1]}), "Y")], "X", caption)
    sliders = {
        "shock": Slider("Shock", ["w", "v"], "w", names={"w": "the wage"}),
        "size": Slider.through("Size", [1, -0.0], -2),
    }
    html = explore(lambda **_: chart, "", Basis.SIMULATED, **sliders)._bundle["text/html"]
    data = json.loads(html.partition('json">')[2].partition("</script>")[0])
    assert data["texts"] == [["the wage", "v"], ["−2", "0", "1"]]
    assert "From 2002-03, 0.00% and 0, but −0.004 and (−0.5)." in data["pool"]
