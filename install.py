"""Make ``.venv`` hold the pinned packages and this checkout, for the Python that runs this file.

Every ``make`` command starts here, and on Windows ``py install.py`` does the same. It does nothing
if all is in place. Its syntax is old enough for an old Python to be told that it is too old.
"""

import hashlib
import os
import platform
import struct
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
STAMP = VENV / ".installed"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def obstacle(version: tuple, system: str, machine: str, ordinary: bool) -> str:
    """Why some pinned package has no wheel for this Python, or nothing if all have.

    Args:
        ordinary: whether it is a 64-bit CPython, and not the free-threaded one.
    """
    if not (3, 11) <= version <= (3, 14):
        return f"The book needs Python 3.11 to 3.14, and this is {version[0]}.{version[1]}."
    if not ordinary:
        return "The book needs the ordinary 64-bit CPython: not 32-bit, free-threaded or PyPy."
    if (system, machine) == ("darwin", "x86_64") and version == (3, 14):
        return "On an Intel Mac the book needs Python 3.11 to 3.13: numba has no wheel for 3.14."
    if (system, machine) == ("win32", "win-arm64"):
        return "On Windows the book needs the x64 build of Python, which also runs on Arm."
    return ""


def _stop(problem: str) -> None:
    retry = "py -3.13 install.py" if os.name == "nt" else "make install PYTHON=python3.13"
    sys.exit(f"{problem}\nInstall Python 3.13, from python.org or your system, and run: {retry}")


def _check_interpreter() -> None:
    ordinary = (
        platform.python_implementation() == "CPython"
        and struct.calcsize("P") == 8
        and not sysconfig.get_config_var("Py_GIL_DISABLED")
    )
    machine = sysconfig.get_platform() if os.name == "nt" else platform.machine()
    problem = obstacle(sys.version_info[:2], sys.platform, machine, ordinary)
    if problem:
        _stop(problem)


def _identity(python: object) -> bytes:
    """What tells one Python from another, the same within an environment and outside it."""
    code = "import os, sys; print(sys.version, os.path.realpath(sys.base_prefix))"
    try:
        return subprocess.run([str(python), "-c", code], stdout=subprocess.PIPE).stdout
    except OSError:
        return b""


def _run(*arguments: str) -> bool:
    return subprocess.call([str(PYTHON), "-m", *arguments], cwd=ROOT) == 0


def _has_own_index() -> bool:
    command = [str(PYTHON), "-m", "pip", "config", "list"]
    settings = subprocess.run(command, stdout=subprocess.PIPE).stdout
    return b".index-url=" in settings or b".no-index=" in settings


def _install_packages() -> bool:
    """By uv, which is several times as quick, unless it fails or pip has settings that it lacks."""
    # The pins are complete, so there is nothing to resolve, and `_compile` is quicker than theirs.
    pip = ["pip", "install", "--quiet", "--no-deps", "--no-compile"]
    uv = ["uv", *pip, "--python", str(PYTHON), "--link-mode", "copy"]
    parts = [["-r", "requirements.txt"], ["--editable", "."]]
    if not _has_own_index() and _run(*pip, "--constraint", "requirements.txt", "uv"):
        if all(_run(*uv, *part) for part in parts):
            return True
        print("uv failed. Trying pip, which takes a few minutes.", flush=True)
    return all(_run(*pip, *part) for part in parts)


def _compile() -> None:
    """To bytecode, on every core, and without the packages' own tests."""
    options = ["-qq", "-j", "0", "-x", r"site-packages.*[/\\]tests[/\\]"]
    folders = [".venv", "lib", "book/linelot"]
    subprocess.call([str(PYTHON), "-W", "ignore", "-m", "compileall", *options, *folders], cwd=ROOT)


def main() -> None:
    _check_interpreter()
    inputs = [(ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")]
    stamp = hashlib.sha256(b"".join(inputs)).hexdigest()
    same_python = _identity(PYTHON) == _identity(sys.executable)
    if same_python and STAMP.is_file() and STAMP.read_text(encoding="ascii") == stamp:
        return

    print(f"Installing into .venv, with Python {platform.python_version()}.", flush=True)
    if STAMP.exists():
        STAMP.unlink()
    has_pip = PYTHON.with_name("pip" + PYTHON.suffix).exists()
    if not (same_python and has_pip):
        clear = [] if same_python else ["--clear"]  # or it would keep the old interpreter
        if subprocess.call([sys.executable, "-m", "venv", *clear, str(VENV)]):
            sys.exit("Python could not make .venv. On Debian or Ubuntu: apt install python3-venv")
    if not _install_packages():
        _stop(
            "pip failed, for the reason above. If the network failed, run this again. Otherwise a "
            "package has no wheel for this Python or system: see book/manual/installing.md."
        )
    _compile()
    STAMP.write_text(stamp, encoding="ascii")


if __name__ == "__main__":
    main()
