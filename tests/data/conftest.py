import socket

import pytest

import tsteach as ts
from tsteach.data import download


@pytest.fixture(autouse=True)
def _no_network(monkeypatch):
    """Point every download at a loopback port that is ours, and that nothing listens on."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setattr(download, "SERVER", f"http://127.0.0.1:{closed.getsockname()[1]}")
        monkeypatch.setattr(download, "PAUSES", (0, 0))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Save text or bytes as a file, and read it."""
    path = tmp_path_factory.mktemp("files") / "series.csv"

    def save_and_read(content, *args, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return ts.read_series(path, *args, **options)

    return save_and_read
