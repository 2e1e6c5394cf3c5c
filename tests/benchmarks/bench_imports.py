"""The wait before a lesson or a command can start, against that for the libraries beneath it."""

import subprocess
import sys
from functools import partial

from tests.benchmarks.timing import ROOT, best_times, machine

BENEATH = "import numpy, pandas, numba, scipy.optimize"
PAPERS = ["blanchard", "noton", "noton.supply", "copeland_hall", "bray_mendelson", "tsoukalas"]
STARTS = {
    **{f"import lib.{paper}": f"import lib.{paper}" for paper in PAPERS},
    "linelot fit --help": "import linelot.cli; linelot.cli.main(['fit', '--help'])",
}


def start(code):
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    print(f"A new process, {machine()}")
    beneath, *ours = best_times(*(partial(start, code) for code in [BENEATH, *STARTS.values()]))
    print(f"{BENEATH}: {beneath:.2f} s")
    for name, seconds in zip(STARTS, ours, strict=True):
        print(f"{name}: {seconds:.2f} s, {seconds / beneath:.2f} times that")
