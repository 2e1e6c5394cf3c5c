"""A released import path gives the very module that now has another name, and only when asked."""

import shutil
import subprocess
import sys
from importlib import import_module
from importlib.resources import files

import pytest

import lib
from lib._moved import MOVED
from tests.conftest import ROOT


def printed(code, *options, **settings):
    return subprocess.check_output([sys.executable, *options, "-c", code], text=True, **settings)


@pytest.mark.parametrize("old", [*MOVED, "lib.display._sliders"])
def test_both_names_give_one_module(old):
    new = old.replace("lib", "linelot", 1)
    assert import_module(old) is import_module(new)
    assert sys.modules[old].__spec__.name == new


def test_a_moved_package_keeps_its_files():
    assert (files("lib.display") / "book.mplstyle").is_file()


def test_an_old_path_is_loaded_when_it_is_first_used_even_as_an_attribute():
    code = "import sys, lib; print('linelot' in sys.modules, lib.problems.__name__)"
    assert printed(code).split() == ["False", "linelot.problems"]


def test_a_name_that_never_was_is_an_ordinary_error():
    assert not hasattr(lib, "keynes") and not hasattr(lib.blanchard, "tabels")
    with pytest.raises(ModuleNotFoundError, match=r"lib\.display\.keynes"):
        import_module("lib.display.keynes")


def test_a_checkout_that_is_only_on_the_path_finds_the_course(tmp_path):
    """As after a pull into a clone whose installation knew only `lib`."""
    for name in ("lib", "book/linelot"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    code = "import lib.cli; print(lib.cli.__file__)"
    found = printed(code, "-S", "-E", cwd=tmp_path)
    assert found.strip() == str(tmp_path / "book" / "linelot" / "cli.py")
