import subprocess

import pytest

from linelot._repository import repository_address


@pytest.fixture
def clone(tmp_path, monkeypatch):
    monkeypatch.delenv("LINELOT_REPOSITORY", raising=False)
    subprocess.run(["git", "init", "-q", tmp_path], check=True)
    return tmp_path


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("git@github.com:owner/book.git", "https://github.com/owner/book"),
        ("https://token@github.com/owner/book", "https://github.com/owner/book"),
        ("../another/clone", None),
    ],
)
def test_buttons_follow_a_github_remote(clone, remote, address):
    assert repository_address(clone) is None
    subprocess.run(["git", "remote", "add", "origin", remote], cwd=clone, check=True)
    assert repository_address(clone) == address


def test_the_setting_must_be_a_github_address(clone, monkeypatch):
    monkeypatch.setenv("LINELOT_REPOSITORY", "https://github.com/owner/book/")
    assert repository_address(clone) == "https://github.com/owner/book"
    monkeypatch.setenv("LINELOT_REPOSITORY", "book")
    with pytest.raises(ValueError, match="GitHub address"):
        repository_address(clone)
