import json

import pytest

from linelot import cli, own_data


@pytest.fixture
def read(tmp_path):
    """Saves text, bytes or a dictionary of named files, and reads them back."""

    def write_and_read(content, model="blanchard", unit=None, **options):
        files = content if isinstance(content, dict) else {"mine.csv": content}
        for name, each in files.items():
            (tmp_path / name).write_bytes(each.encode() if isinstance(each, str) else each)
        paths = [tmp_path / name for name in files]
        return own_data.read(model, paths, own_data.FileOptions(**options), unit=unit)

    return write_and_read


@pytest.fixture
def fit(capsys):
    def as_json(model, *words):
        assert cli.main(["fit", model, *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return as_json
