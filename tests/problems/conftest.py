import pytest

from tests.problems.teaching import Course


@pytest.fixture
def course(tmp_path):
    return Course(tmp_path)
