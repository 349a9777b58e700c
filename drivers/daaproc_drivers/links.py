"""The ways to a device. Each raises OSError when it breaks, and the bridge opens it again."""

import contextlib
import errno
import http.client
import ipaddress
import math
import os
import select
import socket
import time
import urllib.request
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from daaproc.errors import import_extra
from daaproc_drivers.recent import Recent

_READ_BYTES = 1 << 16
_CONNECT_S = 2.0
_MAX_DOCUMENT_BYTES = 1 << 24
# Output is about the present: what a slow link cannot take soon is better dropped.
_OUTBOX_BYTES = 4096
_KEEP_ALIVE = {"TCP_KEEPIDLE": 2, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 3, "TCP_USER_TIMEOUT": 5000}
_SERIAL_TROUBLES: dict[int | None, str] = {
    errno.ENOENT: "no such serial port",
    errno.EACCES: "no permission for the serial port, which is usually the group dialout's",
    errno.EAGAIN: "another program holds the serial port",
}
_MAX_PEERS = 8
_PEER_LIFETIME_S = 10.0


class Link(ABC):
    """An open connection. `read` and `write` return at once, or nearly."""

    #: Whether each read is one whole datagram or document.
    packets = False

    @abstractmethod
    def read(self, timeout_s: float) -> bytes:
        """What has come, or nothing after the timeout."""

    def write(self, packet: bytes) -> bool:
        """Send a packet whole, or drop it and return False."""
        return False

    def discard(self) -> None:  # noqa: B027
        """Throw away what has queued, where closing the link would not."""

    def close(self) -> None:  # noqa: B027
        """Let go of the device."""


class _Stream(Link):
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._outbox = b""

    def read(self, timeout_s: float) -> bytes:
        self._flush()
        if select.select([self._descriptor], [], [], timeout_s)[0]:
            with contextlib.suppress(BlockingIOError):
                return os.read(self._descriptor, _READ_BYTES) or self._ended()
        return b""

    def write(self, packet: bytes) -> bool:
        if len(self._outbox) + len(packet) > _OUTBOX_BYTES:
            return False
        self._outbox += packet
        self._flush()
        return True

    def _ended(self) -> bytes:
        raise ConnectionError("closed by the other end")

    def _flush(self) -> None:
        if self._outbox:
            with contextlib.suppress(BlockingIOError):
                self._outbox = self._outbox[os.write(self._descriptor, self._outbox) :]


class TcpLink(_Stream):
    """A connection to a server."""

    def __init__(self, host: str, port: int) -> None:
        self._socket = socket.create_connection((host, port), _CONNECT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _OUTBOX_BYTES)
        # A receiver that loses power says nothing. Probes find that out within seconds.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _KEEP_ALIVE.items():
            if hasattr(socket, name):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        self._socket.setblocking(False)
        super().__init__(self._socket.fileno())

    def close(self) -> None:
        self._socket.close()


class SerialLink(_Stream):
    """8 data bits, no parity, one stop bit. Opening it discards what had queued."""

    def __init__(self, path: str, baud: int) -> None:
        serial = import_extra("serial", "drivers")
        termios = import_extra("termios", "drivers")
        try:
            self._port = serial.Serial(path, baud, timeout=0, exclusive=True)
        except (ValueError, termios.error) as error:
            raise OSError(str(error)) from None
        except OSError as error:
            raise OSError(_SERIAL_TROUBLES.get(error.errno) or str(error)) from None
        super().__init__(self._port.fileno())

    def close(self) -> None:
        self._port.close()


class PipeLink(_Stream):
    """Standard input, which cannot be opened again."""

    def __init__(self) -> None:
        super().__init__(0)

    def write(self, packet: bytes) -> bool:
        return False

    def discard(self) -> None:
        for _ in range(64):
            if not self.read(0):
                return

    def _ended(self) -> bytes:
        raise EOFError


class TailLink(Link):
    """What is added to a file or a named pipe from now on."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        self._regular = path.is_file()
        if self._regular:
            os.lseek(self._descriptor, 0, os.SEEK_END)

    def read(self, timeout_s: float) -> bytes:
        with contextlib.suppress(BlockingIOError):
            if data := os.read(self._descriptor, _READ_BYTES):
                return data
        named = self._path.stat()
        shrunk = self._regular and named.st_size < os.lseek(self._descriptor, 0, os.SEEK_CUR)
        if shrunk or not os.path.samestat(named, os.fstat(self._descriptor)):
            raise OSError("the file was replaced")
        time.sleep(timeout_s)
        return b""

    def close(self) -> None:
        os.close(self._descriptor)


class UdpLink(Link):
    """Listening, it answers those who sent lately. Otherwise it speaks first, to one address."""

    packets = True

    def __init__(self, host: str, port: int, *, listen: bool) -> None:
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        self._socket = socket.socket(family, kind)
        self._peers: Recent[Any, float] = Recent(_MAX_PEERS)
        self._remote = None if listen else address
        self._greeted_s = -math.inf
        try:
            self._socket.setblocking(False)
            if listen:
                self._bind(address)
            else:
                self._socket.connect(address)
        except OSError:
            self._socket.close()
            raise

    def read(self, timeout_s: float) -> bytes:
        now_s = time.monotonic()
        # A server learns of us only from a datagram, and forgets us when it starts again.
        if self._remote and now_s - max([self._greeted_s, *self._peers.values()]) > 1.0:
            self._greeted_s = now_s
            self.write(b"\0")
        if select.select([self._socket], [], [], timeout_s)[0]:
            with contextlib.suppress(BlockingIOError, ConnectionRefusedError):
                data, peer = self._socket.recvfrom(_READ_BYTES)
                self._peers[peer] = time.monotonic()
                return data
        return b""

    def write(self, packet: bytes) -> bool:
        oldest_s = time.monotonic() - _PEER_LIFETIME_S
        peers = [peer for peer, heard_s in self._peers.items() if heard_s > oldest_s]
        sent = False
        for peer in [self._remote] if self._remote else peers:
            with contextlib.suppress(OSError):
                self._socket.sendto(packet, peer)
                sent = True
        return sent

    def close(self) -> None:
        self._socket.close()

    def _bind(self, address: tuple[Any, ...]) -> None:
        group = ipaddress.ip_address(address[0])
        if group.is_multicast and group.version == 4:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            membership = group.packed + bytes(4)
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        self._socket.bind(address)


class _Polled(Link):
    packets = True

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._due_s = -math.inf
        self._last = b""

    def read(self, timeout_s: float) -> bytes:
        if (early_s := self._due_s - time.monotonic()) > 0:
            time.sleep(min(early_s, timeout_s))
            return b""
        self._due_s = time.monotonic() + self._period_s
        document = self._fetch()
        if len(document) > _MAX_DOCUMENT_BYTES:
            raise OSError(f"the document is over {_MAX_DOCUMENT_BYTES} bytes")
        changed, self._last = document != self._last, document
        return document if changed else b""

    @abstractmethod
    def _fetch(self) -> bytes: ...


class FileLink(_Polled):
    """A file that its writer replaces."""

    def __init__(self, path: Path, period_s: float) -> None:
        super().__init__(period_s)
        self._path = path

    def _fetch(self) -> bytes:
        with self._path.open("rb") as file:
            return file.read(_MAX_DOCUMENT_BYTES + 1)


class HttpLink(_Polled):
    """A document on a web server. It uses no proxy, and follows no redirection."""

    def __init__(self, url: str, period_s: float) -> None:
        super().__init__(period_s)
        self._request = urllib.request.Request(url, headers={"Cache-Control": "no-cache"})
        self._opener = urllib.request.OpenerDirector()
        self._opener.add_handler(urllib.request.HTTPHandler())
        self._opener.add_handler(urllib.request.HTTPSHandler())

    def _fetch(self) -> bytes:
        deadline_s, document = time.monotonic() + _CONNECT_S, bytearray()
        try:
            with self._opener.open(self._request, timeout=_CONNECT_S) as response:
                if response.status != http.HTTPStatus.OK:
                    raise OSError(f"HTTP status {response.status}")
                while len(document) <= _MAX_DOCUMENT_BYTES and (piece := response.read1(1 << 20)):
                    document += piece
                    if time.monotonic() > deadline_s:
                        raise TimeoutError("the server is too slow")
        except (http.client.HTTPException, ValueError) as error:
            raise OSError(f"not a usable HTTP answer ({type(error).__name__})") from None
        return bytes(document)
