import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from joblib import Parallel

from lib import blanchard
from lib import bray_mendelson as bm
from lib.methods import workers
from lib.methods.parallel import parallel_map
from lib.noton import supply
from linelot import own_data


def test_a_block_of_workers_overrides_a_calls_own_and_then_ends():
    def processes():
        return set(parallel_map(lambda _: os.getpid(), range(4), jobs=1, progress=False, unit=""))

    with workers(2):
        assert os.getpid() not in processes()
    assert processes() == {os.getpid()}


def test_starts_and_bootstraps_use_the_workers_and_give_the_serial_results(monkeypatch):
    economy, division = supply.load_sample(), own_data.example("blanchard").set_index("date")
    history = bm.simulate(bm.random_firm(0), 150, mean=200, seed=1)
    indicators = bm.revealing_indicators(history)
    runs = [
        lambda: blanchard.estimate(division, b=None).params,
        lambda: bm.estimate(history[["sales", "inventory"]], indicators, draws=4).draws,
        lambda: supply.fit_rules(economy, draws=3).rules["French", "UK"].coefficients,
    ]
    asked = []

    def recorded(jobs, **options):
        asked.append(jobs)
        return Parallel(jobs, **options)

    monkeypatch.setattr("joblib.Parallel", recorded)
    for run in runs:
        serial = run()
        with workers(2):
            np.testing.assert_allclose(run(), serial, rtol=1e-9, atol=1e-12)
        assert asked[-1] == 2
        asked.clear()


@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.slow
@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C as a signal")
def test_an_interrupt_stops_a_long_run_and_leaves_no_file(jobs, tmp_path):
    start = "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)"
    code = f"{start}; import linelot.cli; sys.exit(linelot.cli.main())"
    command = [sys.executable, "-c", code, "replicate"]
    command += ["bray-mendelson", "--full", "--jobs", jobs, "--out", str(tmp_path)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        seen = b""
        while (
            b" 1/" not in seen
            and b"unit/s]" not in seen.replace(b"?unit/s]", b"")
            and process.poll() is None
        ):
            seen += process.stderr.read1()
        process.send_signal(signal.SIGINT)
        rest = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and b"linelot: interrupted" in rest
    assert not list(tmp_path.iterdir())
