import re
import socket
import warnings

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


def paste(error):
    """Run every call that a refusal offers, and return the results."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ts.DataWarning)
        return [eval(call) for call in re.findall(r"^    (ts\.read_series.*)", str(error), re.M)]


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Save text or bytes as a file, and read it. Any call that a refusal offers must work."""
    path = tmp_path_factory.mktemp("files") / "series.csv"

    def save_and_read(content, *args, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            return ts.read_series(path, *args, **options)
        except ts.InputError as error:
            paste(error)
            raise

    return save_and_read


@pytest.fixture(scope="session")
def cured(read):
    """Expect a refusal, and return what the calls that it offers give."""

    def refuse_and_paste(content, message, **options):
        with pytest.raises(ts.InputError, match=message) as refusal:
            read(content, **options)
        return paste(refusal.value)

    return refuse_and_paste
