"""What SOURCE on the command line means."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from daaproc.config import Config
from daaproc.errors import InputError
from daaproc_drivers import links

Opener = Callable[[], links.Link]

DEFAULT_BAUD = 115_200
_SERIAL = re.compile(r"(?P<scheme>serial://)?(?P<path>.+?)(?:(?:[:,]|\?baud=)(?P<baud>\d{1,8}))?")
_NOT_PORTS = ("/dev/shm/", "/dev/fd/", "/dev/stdin", "/dev/null")
_FORMS = "tcp://HOST:PORT, udp://ADDRESS:PORT, udpout://HOST:PORT, a serial port or a file"


def device_opener(source: str, config: Config, *, polled: bool) -> Opener | None:
    """How to open a network address or serial port; None if `source` names a file."""
    scheme = source.partition("://")[0].lower() if "://" in source else None
    if scheme in ("tcp", "udp", "udpout"):
        host, port = _host_and_port(source, None)
        if scheme == "tcp":
            return partial(links.TcpLink, host, port)
        return partial(links.UdpLink, host, port, listen=scheme == "udp")
    if scheme in ("http", "https"):
        if not polled:
            raise InputError(f"{source}: this format is a stream, not a document; use {_FORMS}")
        _host_and_port(source, 80)
        return partial(links.HttpLink, source, config.bridge.readsb.period_s)
    if scheme not in (None, "serial") or re.match(r"(tcp|udp)(in|out)?:", source):
        raise InputError(f"{source}: not a kind of source; use {_FORMS}")

    serial = _SERIAL.fullmatch(source)
    if serial is None:
        raise InputError(f"'{source}': not a source; use {_FORMS}")
    path = serial["path"]
    device = path.startswith("/dev/") or Path(path).is_char_device()
    if serial["scheme"] or (device and not path.startswith(_NOT_PORTS)):
        baud = int(serial["baud"] or DEFAULT_BAUD)
        if baud == 0 or re.search(r"\?|/tty\w*[:,]", path):
            raise InputError(f"{source}: give the speed as in /dev/ttyUSB0:57600")
        return partial(links.SerialLink, path, baud)
    if re.fullmatch(r"[\w.-]+:\d+", source) and not Path(source).exists():
        raise InputError(f"{source}: say which protocol, as in tcp://{source}")
    if re.fullmatch(r"\d{1,5}", source) and not Path(source).exists():
        raise InputError(f"{source}: no such file; for a port, write tcp://127.0.0.1:{source}")
    return None


def file_opener(source: str, config: Config, *, polled: bool) -> Opener:
    """How to follow a file, or standard input, as a live device."""
    if source == "-":
        return links.PipeLink
    if polled:
        return partial(links.FileLink, Path(source), config.bridge.readsb.period_s)
    return partial(links.TailLink, Path(source))


def _host_and_port(source: str, default_port: int | None) -> tuple[str, int]:
    try:
        parts = urlsplit(source)
        host, port = parts.hostname, parts.port or default_port
        if host and port and host.encode("idna") and source.isprintable():
            return host, port
    except ValueError:
        pass
    scheme = source.partition(":")[0]
    raise InputError(f"{source}: needs a host and a port, as in {scheme}://127.0.0.1:30005")
