"""Each way in which a download can fail has its own cause. Every server here is a loopback one of the test's own."""

import hashlib
import socket
import struct
import threading
import time
from contextlib import contextmanager, suppress

import pytest

from casebound.data.sources import download
from casebound.data.sources.locate import Dataset
from casebound.study import limits
from support.projects import invoke

CONTENT = b"case,smoker\n" + b"1,0\n" * 22
DATASET = Dataset("a", "a.csv", "Made up", "CC0", sha256=hashlib.sha256(CONTENT).hexdigest())
HEAD = b"HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n"


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@contextmanager
def serving(reply):
    """The address of a server that answers one request by calling `reply` with the connection."""

    def serve():
        with suppress(OSError), listener.accept()[0] as connection:
            connection.recv(65536)
            reply(connection)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/a.csv"


def sending(data):
    return lambda connection: connection.sendall(data)


def reset(connection):
    connection.sendall(HEAD + CONTENT[:40])
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


def trickling(start, rest):
    def reply(connection):
        connection.sendall(start)
        for byte in rest:
            connection.sendall(bytes([byte]))
            time.sleep(0.05)

    return reply


def failure(reply, folder):
    with serving(reply) as url, pytest.raises(download.DownloadError) as caught:
        download.download(DATASET, url, folder)
    assert not list(folder.iterdir())
    return str(caught.value)


def test_a_whole_reply_is_saved(tmp_path):
    with serving(sending(HEAD + CONTENT)) as url:
        assert download.download(DATASET, url, tmp_path).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (sending(HEAD + CONTENT[:40]), "cut short: 40 of its 100 bytes"),
        (reset, "dropped"),
        (sending(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n64\r\n" + CONTENT[:40]), "dropped after"),
        (sending(b""), "dropped before it answered"),
        (sending(b"Hello\r\n"), "did not answer as a web server"),
        (sending(b"HTTP/1.0 200 OK\r\n\r\n"), "an empty file"),
        (sending(b"HTTP/1.0 200 OK\r\n\r\n<!DOCTYPE html><p>Log in"), "a web page"),
        (sending(HEAD + CONTENT[::-1]), "checksum"),
        (sending(HEAD.replace(b"100", str(limits.FILE_BYTES + 1).encode())), "larger than the limit"),
    ],
)
def test_a_bad_reply_has_its_own_cause_and_leaves_no_file(tmp_path, reply, cause):
    assert cause in failure(reply, tmp_path)


@pytest.mark.parametrize("reply", [trickling(HEAD, CONTENT), trickling(b"", HEAD + CONTENT)], ids=["body", "headers"])
def test_a_server_that_trickles_meets_the_overall_deadline(tmp_path, monkeypatch, reply):
    monkeypatch.setattr(download, "DEADLINE", 0.3)
    assert "deadline of 0.3 seconds" in failure(reply, tmp_path)


@pytest.mark.parametrize(
    ("mirror", "cause"),
    [
        ("", "does not start with https://"),
        ("data/external", "does not start with https://"),
        ("http://", "names no host"),
        ("http://127.0.0.1:port", "malformed host or port"),
        ("http://[::1", "malformed host or port"),
        ("http://a..b", "malformed host or port"),
        ("http://127.0.0.1/my data", "a space"),
        ("http://127.0.0.1/data?raw=1", "a part after ?"),
        ("http://me:secret@127.0.0.1", "user name"),
    ],
)
def test_a_bad_mirror_is_refused_with_its_cause_before_any_connection(monkeypatch, mirror, cause):
    monkeypatch.setenv("CASEBOUND_OFFLINE", "1")
    assert cause in invoke("fetch", "--mirror", mirror, status=2)
