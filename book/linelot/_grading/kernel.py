"""A fresh kernel in a folder of its own, which runs one cell at a time against a clock."""

import contextlib
import os
import threading
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from queue import Empty
from tempfile import TemporaryDirectory
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from nbformat import NotebookNode
from nbformat.v4 import output_from_msg

from linelot._grading.text import one_line

_GRACE = 5  # seconds for a cell to heed an interrupt


class NotMarked(Exception):
    """The fault is not the submission's, so it gets no marks at all, and is tried again."""


@dataclass(frozen=True)
class Reply:
    """What a cell did. `lost` says that the kernel died, or would not stop."""

    error: NotebookNode | None
    result: NotebookNode | None
    timed_out: bool
    lost: bool


class Kernel:
    def __init__(self, manager: KernelManager, client: Any, stop: threading.Event) -> None:
        self._manager, self._client, self._stop = manager, client, stop

    def run(self, source: str, seconds: float) -> Reply:
        """What the cell prints is dropped, since it may print without end."""
        request = self._client.execute(source, allow_stdin=False, stop_on_error=False)
        deadline, timed_out = time.monotonic() + seconds, False
        outputs: dict[str, NotebookNode] = {}
        while True:
            if self._stop.is_set():
                raise NotMarked("it was interrupted")
            if time.monotonic() > deadline:
                if timed_out:
                    return Reply(None, None, timed_out=True, lost=True)
                self._manager.interrupt_kernel()
                deadline, timed_out = time.monotonic() + _GRACE, True
            try:
                message = self._client.get_iopub_msg(timeout=0.2)
            except Empty:
                if self._manager.is_alive():
                    continue
                return Reply(None, None, timed_out, lost=True)
            if message["parent_header"].get("msg_id") != request:
                continue
            if message["msg_type"] in ("error", "execute_result"):
                outputs[message["msg_type"]] = output_from_msg(message)
            elif message["content"].get("execution_state") == "idle":
                return Reply(outputs.get("error"), outputs.get("execute_result"), timed_out, False)


def _environment(folder: Path) -> dict[str, str]:
    settings = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | dict(os.environ)
    settings.pop("LINELOT_BUILD", None)
    for name in ("LINELOT_DATA", "LINELOT_CACHE"):
        if settings.get(name):
            settings[name] = str(Path(settings[name]).expanduser().resolve())
    return settings | {"NBGRADER_EXECUTION": "autograde", "IPYTHONDIR": str(folder / "ipython")}


@contextlib.contextmanager
def fresh_kernel(
    files: Mapping[Path, bytes], seconds: float, stop: threading.Event
) -> Iterator[Kernel]:
    """This very Python, whatever kernels the teacher has, in a folder that holds only `files`."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary)
        (folder / "work").mkdir()
        for path, content in files.items():
            (folder / "work" / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / "work" / path).write_bytes(content)
        manager = KernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            connection_file=str(folder / "kernel.json"),
        )
        with (folder / "log").open("wb") as log:
            manager.start_kernel(
                cwd=str(folder / "work"),
                env=_environment(folder),
                stdout=log,
                stderr=log,
                extra_arguments=["--HistoryManager.enabled=False"],
            )
        client = manager.blocking_client()
        try:
            client.start_channels(stdin=False, hb=False, control=False)
            client.parent = manager  # so that it can tell if the kernel has died
            try:
                client.wait_for_ready(timeout=seconds)
            except RuntimeError as error:
                last_words = (folder / "log").read_text(errors="replace").splitlines()[-1:]
                cause = one_line(" ".join([f"{error}.", *last_words]))
                raise NotMarked(f"Python did not start. {cause}") from None
            yield Kernel(manager, client, stop)
        finally:
            client.stop_channels()
            _end(manager)


def _end(manager: Any) -> None:
    """The kernel, and whatever the notebook started."""
    with contextlib.suppress(psutil.NoSuchProcess):
        for child in psutil.Process(manager.provisioner.pid).children(recursive=True):
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()
    manager.shutdown_kernel(now=True)
