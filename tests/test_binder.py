"""Kernels compiled under ``.binder/start`` serve on another processor."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT

_INFO = Path("/proc/cpuinfo")
FLAGS = set(_INFO.read_text().split()) if _INFO.exists() else set()
# Numba is told that the host is the processor named on the command line.
COUNT_COMPILATIONS = """
import sys, llvmlite.binding
llvmlite.binding.get_host_cpu_name = lambda: sys.argv[1]
from numba.core import event
from lib._jit import kernel

@kernel()
def double(x):
    return 2 * x

with event.install_recorder("numba:compile") as recorder:
    double(1.0)
print(len(recorder.buffer))
"""


@pytest.mark.skipif(not {"avx2", "fma", "bmi2"} <= FLAGS, reason="needs a processor like Binder's")
@pytest.mark.parametrize("start", [[], ["bash", ROOT / ".binder" / "start"]], ids=["own", "binder"])
def test_only_binders_kernels_are_kept_for_another_processor(start, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("NUMBA_CPU_NAME", raising=False)
    (tmp_path / "count.py").write_text(COUNT_COMPILATIONS)
    command = [*start, sys.executable, tmp_path / "count.py"]
    first, second = (int(subprocess.check_output([*command, cpu])) for cpu in ("haswell", "znver2"))
    assert first > 0
    assert (second == 0) == bool(start)
