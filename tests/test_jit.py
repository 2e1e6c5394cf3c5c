"""Kernels give what plain Python gives, and numba's cache of them cannot go stale."""

import ast
import runpy

import numpy as np
import pytest

from lib import _jit
from tests.conftest import ROOT


def test_kernels_call_helpers_with_any_types_and_see_their_errors():
    code = """
@helper()
def halve(x):
    if x < 0:
        raise ValueError("negative")
    return x / 2

@helper(allocates=True)
def halves(values):
    result = np.empty(len(values))
    for i, value in enumerate(values):
        result[i] = halve(value) + halve(i)
    return result

@kernel()
def twice(values):
    return halves(halves(values))
"""
    # With no file behind it the kernel cannot be cached, so it really compiles.
    names = {"np": np, "helper": _jit.helper, "kernel": _jit.kernel, "__name__": __name__}
    exec(code, names)
    twice, values = names["twice"], np.array([3.0, 1.5, 8.0])
    np.testing.assert_array_equal(twice(values), twice.py_func(values))
    with pytest.raises(ValueError, match="negative"):
        twice(-values)


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_half_written_cache_is_compiled_again_and_mended(ending, tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    source = tmp_path / "one_kernel.py"
    source.write_text("from lib._jit import kernel\n@kernel()\ndef double(x):\n    return 2 * x\n")

    def comes_from_the_cache():
        double = runpy.run_path(str(source), run_name=__name__)["double"]
        assert double(4) == 8
        return bool(double.stats.cache_hits)

    assert not comes_from_the_cache()
    (path,) = tmp_path.rglob(f"*.{ending}")
    whole = path.read_bytes()
    for damaged in (b"", whole[: len(whole) // 2], bytes(len(whole))):
        path.write_bytes(damaged)
        assert not comes_from_the_cache()
        assert comes_from_the_cache()


def test_threads_cover_every_item_once_and_report_a_failure():
    def loop(start, stride, counts):
        for item in range(start, 11, stride):
            counts[item] += 1

    counts = np.zeros(11)
    _jit.on_threads(loop, 11, counts)
    assert (counts == 1).all()
    with pytest.raises(IndexError):
        _jit.on_threads(loop, 11, counts[:9])


def frozen_from_elsewhere(source):
    """The names of ours that a file's compiled code takes from other files, at any remove."""
    tree = ast.parse(source)

    def names(*nodes):
        return {each.id for node in nodes for each in ast.walk(node) if isinstance(each, ast.Name)}

    foreign, used = set(), set()
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "lib":
            if node.module not in ("lib._arrays", "lib._jit"):
                foreign |= {each.asname or each.name for each in node.names}
        elif isinstance(node, ast.Assign) and names(node.value) & foreign:
            foreign |= names(*node.targets)
        elif names(*getattr(node, "decorator_list", [])) & {"kernel", "helper"}:
            used |= names(*node.body, *node.decorator_list)
    return foreign & used


def test_no_kernel_freezes_what_another_file_defines():
    """Numba's cache watches only the kernel's own file."""
    stale = "from lib.costs import N\nSIZE = 2 * N\n@kernel()\ndef f():\n    return SIZE"
    assert frozen_from_elsewhere(stale) == {"SIZE"}
    for path in (ROOT / "lib").rglob("*.py"):
        assert frozen_from_elsewhere(path.read_text(encoding="utf-8")) == set(), path
