"""A bridge whose source is a capture: printed at once, or sent at its own pace."""

import contextlib
import gzip
import time
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from daaproc.client import Sender
from daaproc.config import Config
from daaproc.errors import InputError
from daaproc_drivers.bridge import DAEMON_WAIT_S, no_daemon
from daaproc_drivers.capture import Capture, Readable
from daaproc_drivers.pcap.files import is_pcap
from daaproc_drivers.pcap.recognition import carries_ip
from daaproc_drivers.printing import Printer, say
from daaproc_drivers.registry import HEAD_BYTES, recognise

_GZIP_MARK = b"\x1f\x8b\x08"
_SHOWN_REJECTIONS = 5
_TIME_BASES = {
    "local": "times are the receiver's local time; set bridge.sbs.utc_offset_h",
    "day": "the capture has no date: times are seconds from midnight UTC",
    "relative": "the capture has no date: times are seconds from its start",
    "estimated": "the capture has no times: they are estimated, from 0 on",
}


def run_capture(
    source: str, format_name: str, config: Config, *, as_json: bool, sensor: str | None
) -> None:
    """Then say what was in it. A capture with nothing usable is an error."""
    with _opened(source) as file:
        capture = Capture(file, config, format=format_name, name=source, sensor=sensor)
        kinds = Counter(_print_all(capture, source) if as_json else _play(capture, config))
    codec, count = capture.codec, kinds.total()
    # Heartbeats alone are an empty sky, unless that is because all else was thrown away.
    empty_sky = kinds["heartbeat"] and not (kinds["discards"] or codec.discarded)
    if not (empty_sky or kinds.keys() - {"heartbeat", "discards"}):
        why = _why_unusable(capture, file.head)
        raise InputError(f"{source}: nothing in it is usable as {capture.format}; {why}")
    for rejection in codec.rejections[:_SHOWN_REJECTIONS]:
        say(source, f"rejected {rejection}")
    for reason, times in codec.discarded.most_common(_SHOWN_REJECTIONS):
        say(source, f"discarded {times}: {reason}")
    for note in codec.notes:
        say(source, note)
    if as_json and count and codec.time_base in _TIME_BASES:
        say(source, _TIME_BASES[codec.time_base])
    if seen := ", ".join(f"{name}: {n}" for name, n in sorted(codec.counts.items()) if n):
        say(source, seen)
    say(source, f"{count} messages, {codec.rejected} rejected")


def _why_unusable(capture: Capture, head: bytes) -> str:
    codec, found = capture.codec, recognise(head)
    if found and found != capture.format:
        return f"it looks like {found}"
    if codec.discarded.total() > codec.rejected:
        reason, _ = codec.discarded.most_common(1)[0]
        return f"{codec.discarded.total()} discarded, {reason}"
    if is_pcap(head) and not carries_ip(head):
        return "it is a packet capture, but not of an IP network"
    if codec.rejected:
        return f"{codec.rejected} rejected, {codec.rejections[0]}"
    return codec.notes[-1] if codec.notes else "it holds no report" if head else "it is empty"


def _print_all(capture: Capture, source: str) -> Iterator[str]:
    printer = Printer(flush=False)
    for message in capture:
        printer(message)
        yield message.type
    printer.say_withheld(source)


def _play(capture: Capture, config: Config) -> Iterator[str]:
    """Send a capture at its own pace, as if it were happening now. Gives each message's type."""
    offset_s = None
    with Sender(config) as sender:
        for message in capture:
            if offset_s is None:
                _require_daemon(sender)
                offset_s = time.monotonic() - message.t
            due_s = message.t + offset_s
            while (early_s := due_s - time.monotonic()) > 0:
                time.sleep(min(early_s, 1.0))
            sender.send(message.model_copy(update={"t": time.time() + early_s}))
            yield message.type
        if offset_s is not None:
            _require_daemon(sender)


def _require_daemon(sender: Sender) -> None:
    if not sender.wait_for_daemon(DAEMON_WAIT_S):
        raise InputError(f"{no_daemon(sender.address)}, or print the messages with --json")


class _Peeking:
    """A file that remembers how it began, and says in one line when it cannot be unpacked."""

    def __init__(self, file: Readable, name: str) -> None:
        self._file = file
        self._name = name
        self.head = b""

    def read(self, size: int, /) -> bytes:
        try:
            piece = self._file.read(size)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(f"{self._name}: the gzip data is damaged or cut short") from None
        self.head += piece[: HEAD_BYTES - len(self.head)]
        return piece


@contextlib.contextmanager
def _opened(source: str) -> Iterator[_Peeking]:
    with open(0 if source == "-" else source, "rb", closefd=source != "-") as file:
        packed = file.peek(len(_GZIP_MARK)).startswith(_GZIP_MARK)
        yield _Peeking(gzip.GzipFile(fileobj=file) if packed else file, source)


def is_pcap_file(source: str) -> bool:
    """Whether it names a packet capture, plain or gzipped."""
    if source == "-" or not Path(source).is_file():
        return False
    with contextlib.suppress(OSError, InputError), _opened(source) as file:
        return is_pcap(file.read(HEAD_BYTES))
    return False
