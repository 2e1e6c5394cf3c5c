"""What a release offered is still there. Each JSON file here is one release's `surface`."""

import json
from pathlib import Path

import pytest

from linelot import cli
from tests.conftest import ROOT
from tests.released.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
EXAMPLES = ROOT / "notebooks" / "own_data" / "examples"
FIT_KEYS = {"params", "std_errors", "converged", "nobs", "warnings"}
SCORECARD = "chapter,exhibit,status,data,cells,cells_matched,largest_gap,note"


def accepts(new, old):
    """Whether every call that suited the `old` parameters suits the `new`, and means the same."""

    def kept(parameter, now):
        return now == parameter or now.partition("=")[0] == parameter  # it may gain a default

    by_position = [each for each in old if not each.startswith(("KEYWORD_ONLY", "VAR_KEYWORD"))]
    if len(new) < len(by_position) or not all(map(kept, by_position, new)):
        return False
    added = new[len(by_position) :]
    for each in old[len(by_position) :]:
        forms = each, each.removeprefix("KEYWORD_ONLY ")
        found = [now for now in added if any(kept(form, now) for form in forms)]
        if not found:
            return False
        added.remove(found[0])
    return all("=" in each or each.startswith("VAR_") for each in added)


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        (["x", "y=1", "KEYWORD_ONLY z=2"], True),
        (["x=0", "y=1", "z=2", "KEYWORD_ONLY w=3"], True),
        (["x", "y=1"], False),
        (["y=1", "x", "KEYWORD_ONLY z=2"], False),
        (["x", "y=5", "KEYWORD_ONLY z=2"], False),
        (["x", "y", "KEYWORD_ONLY z=2"], False),
        (["x", "KEYWORD_ONLY y=1", "KEYWORD_ONLY z=2"], False),
        (["x", "y=1", "KEYWORD_ONLY z=2", "KEYWORD_ONLY w"], False),
    ],
)
def test_a_break_is_told_from_an_addition(new, verdict):
    assert accepts(new, ["x", "y=1", "KEYWORD_ONLY z=2"]) == verdict


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_name_argument_flag_and_notebook_remains(release):
    then, now = json.loads(release.read_text(encoding="utf-8")), surface()
    assert [name for name in then if name not in now] == []
    assert {name: now[name] for name in then if not accepts(now[name], then[name])} == {}


@pytest.mark.parametrize(
    ("model", "options", "keys"),
    [
        ("blanchard", [], FIT_KEYS),
        ("bray-mendelson", ["--draws=2"], {*FIT_KEYS, "units", "skipped"}),
    ],
)
def test_fit_keeps_the_keys_of_its_json(model, options, keys, capsys):
    assert cli.main(["fit", model, str(EXAMPLES / f"{model}.csv"), "--json", *options]) == 0
    assert keys <= json.loads(capsys.readouterr().out).keys()


def test_the_scorecard_keeps_its_columns():
    assert (ROOT / "book" / "scorecard.csv").read_text(encoding="utf-8").startswith(SCORECARD)
