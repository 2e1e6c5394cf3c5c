"""A Dask cluster on this machine gives the serial results, or says why it cannot."""

import os
import time
from contextlib import contextmanager
from functools import partial

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

from lib import bray_mendelson as bm
from lib.methods import _cluster, blp, workers
from lib.methods.parallel import parallel_draws, parallel_map
from tests.methods.blp.problems import nevo


@contextmanager
def cluster(count, threads=1, **options):
    options |= {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=count, threads_per_worker=threads, **options) as local,
        workers(scheduler=local.scheduler_address),
    ):
        yield


def slow_draw(stream, marker):
    """The first worker to reach draw 5 dies there."""
    if stream.spawn_key == (5,) and not marker.exists():
        marker.touch()
        os._exit(1)
    time.sleep(0.05)
    return int(stream.generate_state(1)[0])


@pytest.mark.slow
@pytest.mark.long
def test_a_cluster_gives_the_serial_results_even_if_a_worker_is_killed(tmp_path):
    run = partial(
        parallel_draws,
        partial(slow_draw, marker=tmp_path / "died"),
        30,
        seed=0,
        jobs=1,
        progress=False,
    )
    with cluster(2):
        draws, experiment = run(), bm.monte_carlo([100], firms=6)
    assert (tmp_path / "died").exists() and draws == run()
    pd.testing.assert_frame_equal(experiment, bm.monte_carlo([100], firms=6))


@pytest.mark.slow
@pytest.mark.long
def test_two_threads_of_a_worker_can_estimate_demand_under_the_layer_of_macos():
    serial = blp.estimate(**nevo(), starts=4)
    with cluster(1, threads=2, env={"NUMBA_THREADING_LAYER": "workqueue"}):
        shared = blp.estimate(**nevo(), starts=4)
    np.testing.assert_allclose(shared.params, serial.params, rtol=1e-7)


def test_a_task_that_kills_its_workers_is_an_error():
    with (
        cluster(1, scheduler_kwargs={"allowed_failures": 0}),
        pytest.raises(ChildProcessError, match="killed every worker"),
    ):
        parallel_map(os._exit, [1])


def test_a_cluster_without_workers_is_not_waited_for_for_ever(monkeypatch):
    monkeypatch.setattr(_cluster, "_PATIENCE", 1)
    with cluster(0), pytest.raises(TimeoutError, match="no workers"):
        parallel_map(abs, [1])
