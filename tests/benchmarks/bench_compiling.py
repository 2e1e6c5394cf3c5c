"""The wait for the compiler against the first release's, and what Binder's kernels cost in speed.

Each figure comes from a process of its own, on one thread. It needs the clone's history.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager

from tests.benchmarks.timing import BASELINE, ROOT, best_times, first_release, machine, verdict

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


def main(baseline):
    before = after = 0.0
    for name, work in WORK.items():
        with (
            compiled(work, baseline) as (then, released),
            compiled(work) as (now, ours),
            compiled(work, start=["bash", ".binder/start"]) as (_, binders),
        ):
            call_then, call, call_on_binder = best_times(released, ours, binders)
        before, after = before + then, after + now
        print(
            f"{name:20} compiles in {now:4.1f} s against {then:4.1f} s ({now / then:.2f}); a call "
            f"takes {call:.3f} s, {call / call_then:.2f} of then; with Binder's kernels "
            f"{call_on_binder / call:.2f} times as long"
        )
    print(
        f"in all {after:.1f} s against {before:.1f} s ({after / before:.2f}); "
        f"target one half {verdict(after <= before / 2)}"
    )


if __name__ == "__main__":
    print(f"Compiling, against {BASELINE}, {machine()}")
    with first_release() as folder:
        main(folder)
