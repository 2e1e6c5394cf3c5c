"""``install.py``, and the pins that it installs."""

import os
import subprocess
import sys

import pytest

import install
from tests.conftest import ROOT

# Each as uv names it, and as `obstacle` does.
PLATFORMS = {
    "x86_64-manylinux_2_28": ("linux", "x86_64"),
    "aarch64-manylinux_2_28": ("linux", "aarch64"),
    "x86_64-pc-windows-msvc": ("win32", "win-amd64"),
    "aarch64-apple-darwin": ("darwin", "arm64"),
    "x86_64-apple-darwin": ("darwin", "x86_64"),
}


@pytest.mark.parametrize(
    ("python", "words"),
    [
        (((3, 10), "linux", "x86_64", True), "3.11 to 3.14, and this is 3.10"),
        (((3, 15), "darwin", "arm64", True), "3.11 to 3.14, and this is 3.15"),
        (((3, 13), "linux", "x86_64", False), "free-threaded"),
        (((3, 14), "darwin", "x86_64", True), "Intel Mac"),
        (((3, 13), "win32", "win-arm64", True), "x64 build"),
    ],
)
def test_a_python_without_wheels_is_told_why(python, words):
    assert words in install.obstacle(*python)


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    """`install` works in an empty folder, and notes each time that it would install."""
    venv, asked = tmp_path / ".venv", []
    monkeypatch.setattr(install, "PYTHON", venv / install.PYTHON.relative_to(install.VENV))
    monkeypatch.setattr(install, "STAMP", venv / ".installed")
    monkeypatch.setattr(install, "VENV", venv)
    monkeypatch.setattr(install, "_install_packages", lambda: not asked.append("install"))
    monkeypatch.setattr(install, "_compile", lambda: None)
    return asked


@pytest.mark.pinned
@pytest.mark.skipif(sys.platform == "win32", reason="the other Python is a shell script")
def test_another_python_replaces_the_environment_and_the_same_one_leaves_it(elsewhere):
    install.PYTHON.parent.mkdir(parents=True)
    install.PYTHON.write_text("#!/bin/sh\necho 3.11.2")
    install.PYTHON.chmod(0o755)
    install.main()
    version = subprocess.check_output([install.PYTHON, "-c", "import sys; print(sys.version)"])
    assert version.decode().strip() == sys.version and len(elsewhere) == 1
    install.main()
    assert len(elsewhere) == 1


@pytest.mark.pinned
@pytest.mark.parametrize(
    ("index", "uv_works", "tools"),
    [
        ("", True, ["pip", "uv", "uv"]),
        ("", False, ["pip", "uv", "pip", "pip"]),
        ("http://127.0.0.1/simple", True, ["pip", "pip"]),
    ],
)
def test_pip_installs_if_uv_fails_or_would_miss_the_users_index(
    index, uv_works, tools, monkeypatch
):
    used = []

    def run(tool, *_):
        used.append(tool)
        return uv_works or tool != "uv"

    monkeypatch.setattr(install, "_run", run)
    monkeypatch.setattr(install, "PYTHON", sys.executable)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    for name in ("PIP_INDEX_URL", "PIP_NO_INDEX"):
        monkeypatch.delenv(name, raising=False)
    if index:
        monkeypatch.setenv("PIP_INDEX_URL", index)
    assert install._install_packages() and used == tools


@pytest.mark.pinned
def test_the_pins_agree_with_each_other_and_with_the_package():
    result = subprocess.run([sys.executable, "-m", "pip", "check"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


@pytest.mark.wheels
@pytest.mark.parametrize("version", ["3.11.0", "3.12.0", "3.13.0", "3.14.0"])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_pins_have_wheels_wherever_the_installer_goes_ahead(platform, version, tmp_path):
    command = [sys.executable, "-m", "uv", "pip", "install", "--dry-run", "--no-config"]
    command += ["--python", sys.executable, "--target", str(tmp_path), "-r", "requirements.txt"]
    command += ["--python-platform", platform, "--python-version", version]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    minor = int(version.split(".")[1])
    refused = install.obstacle((3, minor), *PLATFORMS[platform], ordinary=True)
    assert (result.returncode != 0) == bool(refused), result.stderr
