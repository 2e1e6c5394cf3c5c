"""The parallel map on a Dask cluster. It fails where joblib's backend would wait for ever."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from distributed import Client, KilledWorker, wait

_PATIENCE = 30  # seconds for which a cluster may be without workers, as while one restarts
_BATCHES = 16  # for each thread: enough to share the work evenly, and to show progress


def _run_batch(task: Callable[[Any], Any], batch: Sequence[Any]) -> list[Any]:
    return [task(item) for item in batch]


def results(client: Client, task: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    """The result of `task` for each item, in order."""
    threads = sum(client.nthreads().values()) or 1
    size = math.ceil(len(items) / (_BATCHES * threads)) or 1
    items = list(items)
    futures = [
        client.submit(partial(_run_batch, task, items[first : first + size]), pure=False)
        for first in range(0, len(items), size)
    ]
    try:
        for future in futures:
            _wait_while_there_are_workers(client, future)
            yield from future.result()
    except KilledWorker as error:
        raise ChildProcessError(
            "A task killed every worker that tried it. The workers' logs should say why."
        ) from error
    except CancelledError as error:
        raise ConnectionError("The cluster dropped the work: its scheduler may be gone.") from error
    finally:
        for future in futures:
            future.release()


def _wait_while_there_are_workers(client: Client, future: Any) -> None:
    last_seen = time.monotonic()
    while not future.done():
        try:
            wait(future, timeout=1)
        except TimeoutError:
            if client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _PATIENCE:
                raise TimeoutError(
                    f"The cluster has had no workers for {_PATIENCE} seconds. Start some, or see "
                    "in their logs why they stopped."
                ) from None
