"""The look-up order and the download, against a server of our own on loopback."""

import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

import tsteach as ts
from tsteach.data import cases, datasets, download

NAME = "spain_urban_transport"
CONTENT = b"Made up\n1\n2\n3\n"
FILE = download.PublicFile(
    f"{NAME}.csv", "owner/repo", "abc123", "my data/año.csv", hashlib.sha256(CONTENT).hexdigest()
)


@pytest.fixture(autouse=True)
def folders(monkeypatch, tmp_path):
    """Stand a made-up file in for a case study's, with an empty folder and an empty cache."""
    named, cache = tmp_path / "named", tmp_path / "cache"
    named.mkdir()
    cache.mkdir()
    monkeypatch.setenv("TSTEACH_DATA", str(named))
    monkeypatch.setattr(download, "cache_folder", lambda: cache)
    monkeypatch.setitem(cases.FILES, NAME, FILE)
    datasets._read.cache_clear()
    yield SimpleNamespace(named=named, cache=cache)
    datasets._read.cache_clear()


@pytest.fixture
def server(monkeypatch):
    state = SimpleNamespace(status=200, body=CONTENT, cut=None, asked=[], first=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path)
            self.send_response(state.first.pop(0) if state.first else state.status)
            self.send_header("Content-Length", str(len(state.body)))
            self.end_headers()
            self.wfile.write(state.body[: state.cut])

        def log_message(self, *args):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(download, "SERVER", f"http://127.0.0.1:{http.server_port}")
        yield state
        http.shutdown()


def test_a_file_is_downloaded_once_to_the_cache(server, folders, capfd):
    assert ts.datasets.load(NAME).tolist() == [1, 2, 3]
    assert download.locate(FILE) == folders.cache / FILE.name
    assert server.asked == ["/owner/repo/abc123/my%20data/a%C3%B1o.csv"]
    assert not list(folders.named.iterdir())
    assert capfd.readouterr().err == ""


def test_the_named_folder_comes_first(server, folders):
    for folder in (folders.cache, folders.named):
        (folder / FILE.name).write_bytes(CONTENT)
        assert download.locate(FILE) == folder / FILE.name
    assert not server.asked


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"body": b"Made up\n1\n2\n4\n"}, "wrong hash"),
        ({"cut": 10}, "could not be downloaded .*10 bytes read"),
        ({"status": 404}, "answered 404 Not Found"),
        ({"status": 503}, "answered 503 Service Unavailable"),
    ],
)
def test_a_failed_download_leaves_nothing_and_can_be_tried_again(server, folders, fault, message):
    vars(server).update(fault)
    with pytest.raises(ts.InputError, match=message):
        ts.datasets.load(NAME)
    assert not list(folders.cache.iterdir())
    vars(server).update(status=200, body=CONTENT, cut=None)
    assert ts.datasets.load(NAME).tolist() == [1, 2, 3]


def test_a_failure_that_may_pass_is_tried_again_and_a_refusal_is_not(server):
    server.first = [404, 503, 429]
    with pytest.raises(ts.InputError, match="404"):
        ts.datasets.load(NAME)
    assert len(server.asked) == 1
    assert ts.datasets.load(NAME).tolist() == [1, 2, 3]
    assert len(server.asked) == 4


@pytest.mark.parametrize("where", ["named", "cache"])
def test_a_changed_copy_is_reported_and_kept(server, folders, where):
    path = getattr(folders, where) / FILE.name
    path.write_bytes(b"My own edits")
    for attempt in (lambda: ts.datasets.load(NAME), lambda: download.fetch(FILE, path.parent)):
        with pytest.raises(ts.InputError, match="left as it is") as error:
            attempt()
        assert str(path) in str(error.value)
    assert path.read_bytes() == b"My own edits"
    assert not server.asked


def test_with_no_network_the_error_says_what_to_get_and_where_to_put_it(folders, monkeypatch):
    for folder in (folders.named, folders.cache):
        with pytest.raises(ts.InputError) as error:
            ts.datasets.load(NAME)
        assert "refused" in str(error.value)
        assert f"Get {FILE.url} " in str(error.value)
        assert f"as {FILE.name} in {folder}." in str(error.value)
        monkeypatch.delenv("TSTEACH_DATA", raising=False)


def test_fetch_all(server, folders, monkeypatch, tmp_path):
    files = {name: replace(FILE, name=name, path=name) for name in ("a", "b", "c")}
    monkeypatch.setattr(datasets, "FILES", files)
    (folders.cache / "a").write_bytes(CONTENT)
    (folders.named / "b").write_bytes(b"My own edits")
    with pytest.raises(ts.InputError, match="1 of 3 files failed"):
        ts.datasets.fetch_all()
    assert server.asked == ["/owner/repo/abc123/c"]
    (folders.named / "b").unlink()
    stick = tmp_path / "new" / "stick"
    assert ts.datasets.fetch_all(stick) == stick
    assert {p.name: p.read_bytes() for p in stick.iterdir()} == dict.fromkeys("abc", CONTENT)
    assert len(server.asked) == 2
