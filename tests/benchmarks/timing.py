"""Timing that is fair on a busy machine: rivals take turns, and each keeps its best round."""

import platform
import timeit
from pathlib import Path

ROOT = Path(__file__).parents[2]


def best_times(*calls, rounds=7):
    """Seconds a call for each of `calls`, after a first call that compiles."""
    timers = [timeit.Timer(call) for call in calls]
    for timer in timers:
        timer.timeit(1)
    numbers = [timer.autorange()[0] for timer in timers]
    times = [[t.timeit(n) / n for t, n in zip(timers, numbers, strict=True)] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.processor()}, Python {platform.python_version()}"
