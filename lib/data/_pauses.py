"""Remember failed downloads, so that many notebooks do not each wait on the same dead server.

The memory is empty files in the cache, which every process sees. A file's time is when the
failure happened or, for a server's own request to stay away, when that request ends.
"""

import contextlib
import math
import os
import time
from pathlib import Path
from urllib.parse import urlsplit

from lib.data._registry import Source

_PAUSE = 600  # seconds for which a failure is remembered


class Pauses:
    """What is remembered of one file, and of its server."""

    def __init__(self, source: Source, folder: Path) -> None:
        self._folder, self._host = folder, urlsplit(source.url).hostname
        self._failed = folder / f"{source.name}.failed"
        self._unanswered = folder / f"{self._host}.{source.name}.unanswered"
        self._down = folder / f"{self._host}.down"
        self._throttled = folder / f"{self._host}.throttled"

    def file_failed(self) -> bool:
        return _recent(self._failed)

    def server_down(self) -> bool:
        """One unanswered file may be bad luck. Two in a row are taken for a dead server."""
        return _recent(self._down) or sum(map(_recent, self._all_unanswered())) >= 2

    def seconds_throttled(self) -> float:
        """What is left of the time for which the server asked to be left alone."""
        return max(-_age(self._throttled), 0.0)

    def note_failure(self) -> None:
        _mark(self._failed)

    def note_unanswered(self) -> None:
        _mark(self._unanswered)

    def note_down(self) -> None:
        _mark(self._down)

    def note_throttled(self, seconds: float) -> None:
        _mark(self._throttled, seconds)

    def forget(self) -> None:
        """All but a request of the server's that still stands."""
        lapsed = [] if self.seconds_throttled() else [self._throttled]
        for path in [self._failed, self._down, *self._all_unanswered(), *lapsed]:
            with contextlib.suppress(OSError):
                path.unlink()

    def _all_unanswered(self) -> list[Path]:
        return list(self._folder.glob(f"{self._host}.*.unanswered"))


def _age(path: Path) -> float:
    try:
        return time.time() - path.stat().st_mtime
    except OSError:
        return math.inf


def _recent(path: Path) -> bool:
    return abs(_age(path)) < _PAUSE  # a file server's clock may run ahead of ours


def _mark(path: Path, seconds_ahead: float = 0.0) -> None:
    with contextlib.suppress(OSError):  # a cache that cannot be written only forgets
        path.touch()
        os.utime(path, (time.time() + seconds_ahead,) * 2)
