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
from lib import blanchard
costs, sales = blanchard.Costs(3, 0.98, 1, 1), blanchard.SalesProcess([[[0.8]]], [[1]])
with event.install_recorder("numba:compile") as recorder:
    blanchard.decision_rule(costs, sales)
print(len(recorder.buffer))
"""


@pytest.mark.slow
@pytest.mark.skipif(not {"avx2", "fma", "bmi2"} <= FLAGS, reason="needs a processor like Binder's")
@pytest.mark.parametrize("start", [[], ["bash", ROOT / ".binder" / "start"]], ids=["own", "binder"])
def test_only_binders_kernels_are_kept_for_another_processor(start, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("NUMBA_CPU_NAME", raising=False)
    command = [*start, sys.executable, "-c", COUNT_COMPILATIONS]
    first, second = (int(subprocess.check_output([*command, cpu])) for cpu in ("haswell", "znver2"))
    assert first > 0
    assert (second == 0) == bool(start)
