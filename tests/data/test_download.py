"""Downloads, against a server on the loopback address."""

import hashlib
import os
import stat
import sys
import threading
import time
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest

from lib import data
from lib.data import DataUnavailableError, Source, _download, fetch
from linelot import cli

CONTENT = bytes(range(256)) * 400
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()
NAMES = ["a.bin", "b.bin", "c.bin"]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.server.paths.append(self.path)
        self.server.times.append(time.time())
        mode = self.server.script.pop(0) if self.server.script else self.server.mode
        if isinstance(mode, tuple):
            status, retry_after = mode
            self.send_response(status)
            if retry_after:
                self.send_header("Retry-After", retry_after)
            self.end_headers()
            return
        if mode == "silent":
            time.sleep(0.5)
            return
        self.send_response(404 if mode == "missing" else 200)
        if mode != "cut, with no length":
            self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        body = CONTENT[::-1] if mode == "altered" else CONTENT
        self.wfile.write(body[:1000] if mode.startswith(("cut", "stalled")) else body)
        if mode == "stalled":
            time.sleep(0.5)

    def log_message(self, *_):
        pass


@pytest.fixture
def serve():
    """Starts a server, which answers as its `script` says, and then as its `mode` does."""
    started = []

    def start():
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.mode, server.requests, server.host = "good", 0, f"127.0.0.1:{server.server_port}"
        server.script, server.times, server.paths = [], [], []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        started.append(server)
        return server

    yield start
    for server in started:
        server.shutdown()
        server.server_close()


@pytest.fixture
def server(serve, monkeypatch, tmp_path):
    """Replaces the whole registry with three local files, before the network is allowed."""
    server = serve()
    sources = {n: Source(n, f"http://{server.host}/{n}", CHECKSUM, "Test", "free") for n in NAMES}
    monkeypatch.setattr(_download, "SOURCES", sources)
    monkeypatch.setattr(data, "SOURCES", sources)
    monkeypatch.setattr(_download, "_TIMEOUT", 0.2)
    monkeypatch.setattr(_download, "_BACKOFF", 0.02)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("LINELOT_CACHE", str(tmp_path))
    monkeypatch.delenv("LINELOT_MIRROR", raising=False)
    monkeypatch.delenv("LINELOT_DATA")
    return server


@pytest.fixture
def hosts(server, serve, monkeypatch):
    """Stand-ins for GitHub, jsDelivr and Software Heritage, at the paths of the real ones."""
    servers = [server, serve(), serve()]
    for name, each in zip(["_GITHUB", "_JSDELIVR", "_SOFTWARE_HERITAGE"], servers, strict=True):
        path = urlsplit(getattr(_download, name)).path
        monkeypatch.setattr(_download, name, f"http://{each.host}{path}")
    for name, source in data.SOURCES.items():
        data.SOURCES[name] = replace(source, url=f"http://{server.host}/who/what/c0ffee/in/{name}")
    return servers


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


def test_a_known_twin_of_a_file_will_do_and_no_other_copy(server, tmp_path, monkeypatch):
    twin = hashlib.sha256(b"the same cells").hexdigest()
    data.SOURCES["a.bin"] = replace(data.SOURCES["a.bin"], twin_sha256=twin)
    monkeypatch.setenv("LINELOT_DATA", str(tmp_path))
    for content in (CONTENT, b"the same cells"):
        (tmp_path / "a.bin").write_bytes(content)
        assert fetch("a.bin").read_bytes() == content
    (tmp_path / "a.bin").write_bytes(b"other cells")
    with pytest.raises(DataUnavailableError, match="fails its checksum"):
        fetch("a.bin")


def test_a_failure_is_not_waited_for_twice_unless_asked(server, tmp_path):
    server.mode = "silent"
    for _ in range(2):
        with pytest.raises(DataUnavailableError):
            fetch("a.bin")
    assert server.requests == 2  # the first call's two attempts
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
    ("mode", "status", "requests"),
    [("good", 0, 3), ("altered", 1, 6), ("missing", 1, 3), ("silent", 1, 4), ((429, None), 1, 4)],
)
def test_the_fetch_command(server, capsys, mode, status, requests):
    server.mode = mode
    assert cli.main(["fetch"]) == status
    assert f"{0 if status else 3} of 3 files verified" in capsys.readouterr().out
    assert server.requests == requests


@pytest.mark.parametrize(
    "trouble", [(429, None), (503, None), (502, None), (429, "soon"), "silent", "stalled", "cut"]
)
def test_one_passing_failure_costs_only_a_second_request(server, tmp_path, trouble):
    server.script = [trouble]
    assert fetch("a.bin").read_bytes() == CONTENT
    assert server.requests == 2
    assert [path.name for path in tmp_path.iterdir()] == ["a.bin"]


def test_the_waits_double(server, monkeypatch):
    waits = []
    monkeypatch.setattr(_download.time, "sleep", waits.append)
    server.script = [(503, None)] * 3
    fetch("a.bin")
    for wait, longest in zip(waits, [0.02, 0.04, 0.08], strict=True):
        assert longest / 2 <= wait <= longest


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(server, as_date):
    until = int(time.time()) + 2
    server.script = [(503, formatdate(until, usegmt=True) if as_date else "1")]
    assert fetch("a.bin").read_bytes() == CONTENT
    first, second = server.times
    assert second >= (until if as_date else first + 1)


def test_a_long_retry_after_stops_every_request_until_it_has_passed(server, tmp_path, capsys):
    server.script = [(429, "900")]
    for name in NAMES:
        with pytest.raises(DataUnavailableError, match="in 15 min"):
            fetch(name, retry=True)
    assert cli.main(["fetch"]) == 1
    assert capsys.readouterr().err.count("asked us to wait") == 1
    assert server.requests == 1
    for marker in tmp_path.iterdir():
        os.utime(marker, (time.time() - 1,) * 2)
    assert cli.main(["fetch"]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == NAMES


def test_a_file_that_keeps_stalling_does_not_abandon_the_rest(server, capsys):
    server.script = ["stalled", "stalled"]
    assert cli.main(["fetch"]) == 1
    assert "2 of 3 files verified" in capsys.readouterr().out
    assert cli.main(["fetch"]) == 0


def test_a_dead_network_is_waited_for_once_whatever_the_number_of_files(server, monkeypatch):
    server.shutdown()
    server.server_close()
    attempts, transfer = [], _download._transfer
    monkeypatch.setattr(_download, "_transfer", lambda *a: attempts.append(a) or transfer(*a))
    for name in NAMES:
        with pytest.raises(DataUnavailableError, match="linelot fetch"):
            fetch(name)
    assert len(attempts) == 2


def test_a_failure_that_the_first_release_noted_is_still_understood(server, tmp_path):
    (tmp_path / "a.bin.failed").touch()
    with pytest.raises(DataUnavailableError, match="just now"):
        fetch("a.bin")
    assert server.requests == 0


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o007, 0o660), (0o077, 0o600)])
def test_a_download_has_the_users_usual_permissions(server, umask, mode):
    before = os.umask(umask)
    try:
        assert stat.S_IMODE(fetch("a.bin").stat().st_mode) == mode
    finally:
        os.umask(before)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
@pytest.mark.parametrize("setting", ["LINELOT_DATA", "LINELOT_CACHE"])
def test_a_file_that_may_not_be_read_is_explained(server, tmp_path, monkeypatch, setting):
    fetch("a.bin").chmod(0)
    monkeypatch.setenv(setting, str(tmp_path))
    user = os.geteuid()
    os.seteuid(user or 65534)  # root may read anything
    try:
        with pytest.raises(DataUnavailableError, match=r"no permission.*chmod"):
            fetch("a.bin")
    finally:
        os.seteuid(user)


def test_every_file_has_three_addresses_a_publishers_page_and_a_citation(monkeypatch):
    monkeypatch.delenv("LINELOT_MIRROR", raising=False)
    for source in data.SOURCES.values():
        assert len({urlsplit(url).hostname for url in source.addresses()}) == 3
        assert source.publisher_url.startswith("https://") and source.citation


def test_no_fallback_is_asked_while_the_first_address_works(hosts):
    assert cli.main(["fetch"]) == 0
    assert [each.requests for each in hosts] == [3, 0, 0]


@pytest.mark.parametrize("trouble", ["missing", "altered", "silent", (429, "900"), (500, None)])
def test_each_fallback_stands_in_for_those_before_it(hosts, trouble, capsys):
    github, mirror, archive = hosts
    github.mode = trouble
    assert fetch("a.bin").read_bytes() == CONTENT
    assert mirror.paths == ["/gh/who/what@c0ffee/in/a.bin"] and archive.paths == []
    assert f"a.bin came from {mirror.host}. At {github.host}: " in capsys.readouterr().err
    mirror.mode = trouble
    assert fetch("b.bin").read_bytes() == CONTENT
    assert archive.paths == [f"/api/1/content/sha256:{CHECKSUM}/raw/"]


def test_if_all_fail_each_is_named_and_none_is_asked_again(hosts, tmp_path):
    hosts[0].mode, hosts[1].mode, hosts[2].mode = "missing", "missing", "altered"
    reasons = f"At {hosts[0].host}, {hosts[1].host}: the server answered 404. At {hosts[2].host}: "
    with pytest.raises(DataUnavailableError, match=f"{reasons}.*altered"):
        fetch("a.bin")
    with pytest.raises(DataUnavailableError, match="just now"):
        fetch("a.bin")
    assert [each.requests for each in hosts] == [1, 1, 2]
    assert [path.name for path in tmp_path.iterdir() if path.stat().st_size] == []
    hosts[2].mode = "good"
    assert fetch("a.bin", retry=True).read_bytes() == CONTENT


def test_a_teachers_mirror_comes_first_and_need_not_be_whole(server, serve, monkeypatch, capsys):
    own = serve()
    own.script = ["good", "missing"]
    monkeypatch.setenv("LINELOT_MIRROR", f"http://class:secret@{own.host}/course/?key=7")
    assert cli.main(["fetch"]) == 0
    assert own.paths == [f"/course/{name}?key=7" for name in NAMES] and server.paths == ["/b.bin"]
    assert "secret" not in "".join(capsys.readouterr())


def test_a_mirror_may_serve_a_files_twin(server):
    data.SOURCES["a.bin"] = replace(data.SOURCES["a.bin"], sha256="0" * 64, twin_sha256=CHECKSUM)
    assert fetch("a.bin").read_bytes() == CONTENT


def test_a_mirror_that_is_a_folder_is_refused(server, monkeypatch, capsys):
    monkeypatch.setenv("LINELOT_MIRROR", "/srv/class-data")
    assert cli.main(["fetch"]) == 1 and server.requests == 0
    assert "set LINELOT_DATA" in capsys.readouterr().err


def test_the_check_of_addresses_fails_before_the_last_copy_is_lost(hosts, tmp_path, capsys):
    hosts[2].mode = "missing"
    assert cli.main(["fetch", "--check-addresses"]) == 0
    hosts[0].script = ["good", "missing"]
    assert cli.main(["fetch", "--check-addresses"]) == 1
    assert capsys.readouterr().out.endswith("fewer than two working addresses: b.bin.\n")
    assert list(tmp_path.iterdir()) == []


def test_the_check_of_addresses_obeys_a_data_folder(server, tmp_path, monkeypatch):
    monkeypatch.setenv("LINELOT_DATA", str(tmp_path))
    assert cli.main(["fetch", "--check-addresses"]) == 1 and server.requests == 0
