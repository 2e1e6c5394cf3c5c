import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from lib import Basis, blanchard, noton
from lib.data._download import cache_folder

ROOT = Path(__file__).parents[1]

# No test may download: data come from the user's folder, one beside the checkout, or the cache.
_beside = ROOT.parent / "shared" / "data"
_folder = os.environ.get("LINELOT_DATA") or (_beside if _beside.is_dir() else cache_folder())
os.environ["LINELOT_DATA"] = str(Path(_folder).expanduser().resolve())

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Tests that run side by side have a core each, so the threads of BLAS would only compete."""
    if "PYTEST_XDIST_WORKER" in os.environ:
        threadpool_limits(1, user_api="blas")
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """The slow tests start first, so that no core waits idle for the last of them."""
    items.sort(key=lambda item: item.get_closest_marker("slow") is None)


@pytest.fixture(scope="session")
def real_sample():
    sample = blanchard.load_sample()
    if sample.basis != Basis.REAL:
        pytest.skip("needs the real data: run `linelot fetch`")
    return sample


@pytest.fixture(scope="session")
def european_cars():
    sample = noton.load_sample()
    if sample.basis != Basis.PAPER:
        pytest.skip("needs the real data: run `linelot fetch`")
    return sample


@pytest.fixture
def no_data(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("LINELOT_DATA", str(tmp_path_factory.mktemp("empty")))
