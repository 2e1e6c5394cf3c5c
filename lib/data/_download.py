"""Find a data file in the user's folder or cache, downloading it once if need be."""

import contextlib
import os
import time
from pathlib import Path

import pooch
import requests

from lib.data._registry import SOURCES, Source

_TIMEOUT = 5  # seconds of silence from the server
_PAUSE = 600  # seconds for which a failed download is not tried again unasked


class DataUnavailableError(OSError):
    """A data file is missing or damaged. The message says why, and what mends it."""


class UnreachableError(DataUnavailableError):
    """The server could not be reached at all, so its other files are not worth waiting for."""


def cache_folder() -> Path:
    return Path(os.environ.get("LINELOT_CACHE") or pooch.os_cache("linelot")).expanduser()


def fetch(name: str, *, retry: bool = False, progress: bool = True) -> Path:
    """The path of a data file whose checksum has just been verified.

    If ``LINELOT_DATA`` names a folder the file must be there, and the network is never used.
    Otherwise it comes from the cache, and is downloaded if it is missing or damaged.

    Args:
        retry: try the download even if it failed in the last ten minutes. That pause is what
            keeps a book of many notebooks from waiting on a dead network once in each.
    """
    if name not in SOURCES:
        raise ValueError(f"There is no data file {name!r}. The files are: {', '.join(SOURCES)}.")
    source = SOURCES[name]
    if folder := os.environ.get("LINELOT_DATA"):
        return _from_folder(source, Path(folder).expanduser())
    path = cache_folder() / name
    if not _intact(source, path):
        _download(source, path, retry, progress)
    return path


def _intact(source: Source, path: Path) -> bool:
    return path.is_file() and pooch.file_hash(str(path)) == source.sha256


def _from_folder(source: Source, folder: Path) -> Path:
    path = folder / source.name
    if _intact(source, path):
        return path
    problem = "fails its checksum" if path.is_file() else "is missing"
    raise DataUnavailableError(
        f"{source.name} {problem} in the folder that LINELOT_DATA names. "
        "Put the original file there, or unset LINELOT_DATA and run `linelot fetch`."
    )


def _download(source: Source, path: Path, retry: bool, progress: bool) -> None:
    remedy = "Run `linelot fetch` to try again."
    failure = path.with_name(f"{path.name}.failed")
    if not retry and failure.is_file() and 0 <= time.time() - failure.stat().st_mtime < _PAUSE:
        raise DataUnavailableError(f"{source.name} could not be downloaded just now. {remedy}")

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(progressbar=progress, timeout=_TIMEOUT)
    try:
        # pooch writes to a temporary file, and moves it into place only if the checksum is right.
        pooch.retrieve(source.url, source.sha256, path.name, path.parent, downloader=downloader)
    except (OSError, ValueError) as error:
        with contextlib.suppress(OSError):
            failure.touch()
        if isinstance(error, requests.ConnectionError | requests.Timeout):
            raise UnreachableError(
                f"{source.name} could not be downloaded: the server did not answer. {remedy}"
            ) from error
        if isinstance(error, requests.HTTPError) and error.response is not None:
            reason = f"the server answered {error.response.status_code}"
        elif isinstance(error, ValueError | requests.RequestException):
            reason = "it arrived cut short or altered, and was discarded"
        else:
            reason = f"the cache cannot be written ({error.strerror}); set LINELOT_CACHE"
        raise DataUnavailableError(
            f"{source.name} could not be downloaded: {reason}. {remedy}"
        ) from error
    failure.unlink(missing_ok=True)
