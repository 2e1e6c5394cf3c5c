import os
import signal
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest
from joblib import Parallel

from lib import blanchard, own_data
from lib import bray_mendelson as bm
from lib.methods import _parallel, workers
from lib.methods._parallel import repeat, spread
from lib.noton import supply


def slow_draw(stream, marker):
    """The first worker to reach draw 5 dies there."""
    if stream.spawn_key == (5,) and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.05)
    return int(stream.generate_state(1)[0])


def test_a_block_of_workers_overrides_a_calls_own_and_then_ends():
    def processes():
        return set(spread(lambda _: os.getpid(), range(4), jobs=1, progress=False, unit=""))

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

    monkeypatch.setattr(_parallel, "Parallel", recorded)
    for run in runs:
        serial = run()
        with workers(2):
            np.testing.assert_allclose(run(), serial, rtol=1e-9, atol=1e-12)
        assert asked[-1] == 2
        asked.clear()


def test_a_cluster_gives_the_serial_results_even_if_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    run = partial(
        repeat, partial(slow_draw, marker=tmp_path / "died"), 30, seed=0, jobs=1, progress=False
    )
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        distributed.LocalCluster(**options) as cluster,
        workers(scheduler=cluster.scheduler_address),
    ):
        draws, experiment = run(), bm.monte_carlo([100], firms=6)
    assert (tmp_path / "died").exists() and draws == run()
    pd.testing.assert_frame_equal(experiment, bm.monte_carlo([100], firms=6))


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_an_interrupt_stops_a_long_run_and_leaves_no_file(jobs, tmp_path):
    start = "import signal, sys, lib.cli; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", f"{start}; sys.exit(lib.cli.main())", "replicate"]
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
