"""The wait for the compiler, and what Binder's kernels cost in speed.

Each figure comes from a process of its own, on one thread. Give a commit as the argument, to see
whether a change has made compiling or a call slower.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager

from tests.benchmarks.timing import ROOT, best_times, machine
from tests.released.history import unpack

# For each engine: what prepares it, and a call that uses its kernels.
WORK = {
    "Blanchard": (
        "from lib import blanchard; data = blanchard.load_sample().frame",
        "blanchard.estimate(data, method='fiml')",
    ),
    "BLP": (
        "from lib.methods import blp; from tests.methods.blp.problems import nevo; spec = nevo()",
        "blp.estimate(**spec).own_elasticities()",
    ),
    "Noton's game": (
        "from lib.noton import supply; game = supply.first_stage(supply.load_sample())",
        "supply.simulate_values(game, paths=16)",
    ),
    "Copeland and Hall": (
        "from lib import copeland_hall as ch; plant = ch.Parameters(), ch.demand_curves()",
        "ch.baseline(ch.solve(*plant))",
    ),
    "Bray and Mendelson": (
        "import lib.bray_mendelson as bm; data = bm.simulate(bm.random_firm(0), 186, mean=200)",
        "bm.estimate(data[['sales', 'inventory']], draws=50)",
    ),
    "Tsoukalas": (
        "from lib import tsoukalas; data = tsoukalas.load_sample().frame",
        "tsoukalas.estimate(data)",
    ),
}
# Prints the seconds spent compiling, and then makes the call again for each line that it reads.
WORKER = """
import sys
from numba.core import event
prepare, call = sys.argv[1:]
with event.install_timer("numba:compile", print):
    exec(f"{prepare}; {call}")
for _ in sys.stdin:
    exec(call)
    print()
"""
ONE_THREAD = {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@contextmanager
def compiled(work, folder=ROOT, start=()):
    """The seconds of compiling into an empty cache, and a function that repeats the call."""
    command = [*start, sys.executable, "-u", "-c", WORKER, *work]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with tempfile.TemporaryDirectory() as cache:
        settings = os.environ | ONE_THREAD | {"NUMBA_CACHE_DIR": cache}
        with subprocess.Popen(command, cwd=folder, env=settings, **pipes) as worker:

            def call():
                print(file=worker.stdin, flush=True)
                assert worker.stdout.readline(), "the worker stopped"

            yield float(worker.stdout.readline()), call


def compare(rival, **its_settings):
    for name, work in WORK.items():
        with compiled(work) as (ours, our_call), compiled(work, **its_settings) as (theirs, call):
            our_time, their_time = best_times(our_call, call)
        print(
            f"{name:20} compiles in {ours:4.1f} s, and a call takes {our_time:.3f} s; {rival}: "
            f"{theirs:4.1f} s, and a call takes {their_time / our_time:.2f} times as long"
        )


if __name__ == "__main__":
    print(f"Compiling, {machine()}")
    if commits := sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            compare(commits[0], folder=unpack(commits[0], folder))
    else:
        compare("with Binder's kernels", start=["bash", ".binder/start"])
