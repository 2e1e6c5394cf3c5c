"""Downloads, against a server on the loopback address."""

import hashlib
import os
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from lib import cli, data
from lib.data import DataUnavailableError, Source, _download, fetch

CONTENT = bytes(range(256)) * 400


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        mode = self.server.mode
        if mode == "silent":
            time.sleep(0.5)
            return
        self.send_response(404 if mode == "missing" else 200)
        if mode != "cut, with no length":
            self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        body = CONTENT[::-1] if mode == "altered" else CONTENT
        self.wfile.write(body[:1000] if mode.startswith("cut") else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Replaces the whole registry with two local files, before the network is allowed."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.mode, server.requests = "good", 0
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    address, checksum = (
        f"http://127.0.0.1:{server.server_port}",
        hashlib.sha256(CONTENT).hexdigest(),
    )
    sources = {n: Source(n, f"{address}/{n}", checksum, "Test", "free") for n in ("a.bin", "b.bin")}
    monkeypatch.setattr(_download, "SOURCES", sources)
    monkeypatch.setattr(data, "SOURCES", sources)
    monkeypatch.setattr(_download, "_TIMEOUT", 0.2)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("LINELOT_CACHE", str(tmp_path))
    monkeypatch.delenv("LINELOT_DATA")
    yield server
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once_with_a_progress_bar(server, capsys):
    assert fetch("a.bin").read_bytes() == CONTENT
    assert "100%" in capsys.readouterr().err
    fetch("a.bin")
    assert server.requests == 1


@pytest.mark.parametrize(
    ("mode", "reason"),
    [
        ("cut", "cut short or altered"),
        ("cut, with no length", "cut short or altered"),
        ("altered", "cut short or altered"),
        ("missing", "answered 404"),
        ("silent", "did not answer"),
    ],
)
def test_a_bad_download_is_refused_and_not_cached(server, tmp_path, mode, reason):
    server.mode = mode
    with pytest.raises(DataUnavailableError, match=f"{reason}.*linelot fetch"):
        fetch("a.bin")
    assert [path.name for path in tmp_path.iterdir() if path.stat().st_size] == []


def test_a_failure_is_not_waited_for_twice_unless_asked(server, tmp_path):
    server.mode = "silent"
    for _ in range(2):
        with pytest.raises(DataUnavailableError):
            fetch("a.bin")
    assert server.requests == 1
    server.mode = "good"
    assert fetch("a.bin", retry=True).read_bytes() == CONTENT
    assert [path.name for path in tmp_path.iterdir()] == ["a.bin"]


def test_an_old_failure_is_forgotten(server, tmp_path):
    (tmp_path / "a.bin.failed").touch()
    os.utime(tmp_path / "a.bin.failed", (0, 0))
    assert fetch("a.bin").read_bytes() == CONTENT


def test_a_damaged_cache_is_repaired(server, tmp_path):
    (tmp_path / "a.bin").write_bytes(b"damaged")
    assert fetch("a.bin").read_bytes() == CONTENT


def test_a_cache_that_cannot_be_written_is_named(server, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("LINELOT_CACHE", str(tmp_path / "file" / "cache"))
    with pytest.raises(DataUnavailableError, match="LINELOT_CACHE"):
        fetch("a.bin")


def test_a_data_folder_is_verified_and_keeps_the_network_out(server, tmp_path, monkeypatch):
    monkeypatch.setenv("LINELOT_DATA", str(tmp_path))
    with pytest.raises(DataUnavailableError, match="is missing"):
        fetch("a.bin")
    (tmp_path / "a.bin").write_bytes(b"edited")
    with pytest.raises(DataUnavailableError, match="fails its checksum"):
        fetch("a.bin")
    assert (tmp_path / "a.bin").read_bytes() == b"edited"
    (tmp_path / "a.bin").write_bytes(CONTENT)
    assert fetch("a.bin") == tmp_path / "a.bin"
    assert server.requests == 0


@pytest.mark.parametrize(
    ("mode", "status", "requests"), [("good", 0, 2), ("altered", 1, 2), ("silent", 1, 1)]
)
def test_the_fetch_command(server, capsys, mode, status, requests):
    server.mode = mode
    assert cli.main(["fetch"]) == status
    assert f"{0 if status else 2} of 2 files verified" in capsys.readouterr().out
    assert server.requests == requests
