"""Reading recordings back as the calls that the daemon made."""

import gzip
import io
import json
import math
import struct
import zlib
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any, cast

import lz4.frame
import zstandard
from mcap import records
from mcap.exceptions import McapError
from mcap.stream_reader import StreamReader

from daaproc.config import Config
from daaproc.config.loading import validate_table
from daaproc.errors import InputError
from daaproc.service import layout
from daaproc.service.calls import (
    Advise,
    BeginAdvice,
    Entry,
    Gap,
    MakeReport,
    Published,
    Refuse,
    ShiftClock,
    Submit,
)

_MAX_RECORD_BYTES = 64 << 20
_DAMAGE = (
    McapError,
    ValueError,
    EOFError,
    struct.error,
    zlib.error,
    gzip.BadGzipFile,
    zstandard.ZstdError,
)


@dataclass(frozen=True)
class Recording:
    """One run of the daemon, from start to stop, in one or more files."""

    files: tuple[Path, ...]
    config_json: str
    version: str

    @cached_property
    def config(self) -> Config:
        """The stored configuration. What was published can be read even if this cannot."""
        try:
            table = json.loads(self.config_json)
        except (ValueError, RecursionError):
            raise InputError(f"{self.files[0]}: its stored configuration is damaged") from None
        return validate_table(table, Config, f"{self.files[0]}: stored configuration")

    def entries(self, topics: Container[str] | None = None) -> Iterator[Entry]:
        """Stream it in order, or only some topics and every Gap.

        After a Gap, replayed reports may differ from the recorded ones.
        """
        expected = 0
        for path in self.files:
            for number, entry in _numbered_entries(path, topics):
                if number is not None:
                    if missing := (number - expected) % layout.SEQUENCE_MODULUS:
                        yield Gap(_hole(path, missing, at_start=expected == 0))
                    expected = number + 1
                if entry:
                    yield entry


def open_recordings(paths: Iterable[str | Path]) -> list[Recording]:
    """The runs in some files and folders, oldest first. A run's files may come in any order."""
    runs: dict[str, dict[int, tuple[Path, dict[str, str]]]] = {}
    for given in map(Path, paths):
        found = [(path, _metadata(path)) for path in _files(given)]
        usable = [(path, metadata) for path, metadata in found if metadata]
        if not usable:
            raise InputError(f"{given}: holds no recording; daaproc run --record DIR makes one")
        for path, metadata in usable:
            runs.setdefault(metadata["run"], {})[int(metadata["file"])] = (path, metadata)
    return [_recording(files) for files in sorted(runs.values(), key=min)]


def _files(given: Path) -> list[Path]:
    if not given.is_dir():
        return [given]
    return sorted(p for p in given.iterdir() if p.name.lower().endswith((".mcap", ".mcap.gz")))


def _recording(files: dict[int, tuple[Path, dict[str, str]]]) -> Recording:
    metadata = files[min(files)][1]
    paths = tuple(files[number][0] for number in sorted(files))
    return Recording(paths, metadata["config"], metadata["version"])


def _open(path: Path) -> IO[bytes]:
    try:
        with path.open("rb") as file:
            zipped = file.read(2) == b"\x1f\x8b"
        return cast(IO[bytes], gzip.open(path)) if zipped else path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _records(stream: IO[bytes], *, in_chunk: bool = False) -> Iterator[records.McapRecord]:
    # This reader never seeks, so it needs no index, and reads a file that was cut short.
    return StreamReader(
        _Capped(stream),  # type: ignore[arg-type]
        skip_magic=in_chunk,
        emit_chunks=True,
        record_size_limit=_MAX_RECORD_BYTES,
    ).records


def _unchunked(stream: IO[bytes]) -> Iterator[records.McapRecord | None]:
    """The records with those inside chunks, and None for a damaged chunk."""
    for record in _records(stream):
        if not isinstance(record, records.Chunk):
            yield record
            continue
        try:
            yield from _records(io.BytesIO(_unpacked(record)), in_chunk=True)
        except EOFError:
            pass
        except _DAMAGE:
            yield None


def _unpacked(chunk: records.Chunk) -> bytes:
    """mcap's own way would believe a damaged size."""
    data, size = chunk.data, min(chunk.uncompressed_size, _MAX_RECORD_BYTES)
    if chunk.compression == "zstd":
        data = zstandard.ZstdDecompressor().stream_reader(io.BytesIO(data)).read(size)
    elif chunk.compression == "lz4":
        try:
            data = lz4.frame.LZ4FrameDecompressor().decompress(data, size)
        except RuntimeError as error:
            raise ValueError(error) from None
    if len(data) != chunk.uncompressed_size or chunk.uncompressed_crc not in (0, zlib.crc32(data)):
        raise ValueError("not what was written")
    return data


class _Capped:
    """A damaged length inside a record must not be believed, and a short read is the end."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _MAX_RECORD_BYTES:
            raise ValueError("impossible length")
        data = self._stream.read(size)
        if len(data) < size:
            raise EOFError
        return data


def _metadata(path: Path) -> dict[str, str] | None:
    """None for a file that is not ours, or was cut before it said anything."""
    found = None
    with _open(path) as stream:
        try:
            for record in _records(stream):
                if isinstance(record, records.Metadata) and record.name == layout.METADATA_NAME:
                    found = record.metadata
                    break
        except _DAMAGE:
            return None
    if found is None:
        return None
    if found.get("format") not in layout.READABLE_FORMATS:
        raise InputError(f"{path}: recording format {found.get('format')} needs a newer daaproc")
    whole = {"run", "version", "config"} <= found.keys() and found.get("file", "").isdecimal()
    return found if whole else None


def _numbered_entries(
    path: Path, wanted: Container[str] | None
) -> Iterator[tuple[int | None, Entry | None]]:
    topics: dict[int, str] = {}
    with _open(path) as stream:
        try:
            for record in _unchunked(stream):
                if record is None:
                    yield None, Gap(f"{path}: a chunk before byte {stream.tell()} is damaged")
                elif isinstance(record, records.Channel):
                    topics[record.id] = record.topic
                elif isinstance(record, records.Message):
                    try:
                        if (topic := topics[record.channel_id]).startswith(layout.DERIVED):
                            continue
                        entry = _entry(topic, record) if wanted is None or topic in wanted else None
                    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
                        yield None, Gap(f"{path}: record {record.sequence} is damaged")
                    else:
                        yield record.sequence, entry
        except EOFError:
            return  # how a recording ends after a loss of power; the numbers show any hole
        except _DAMAGE:
            yield None, Gap(f"{path}: damaged near byte {stream.tell()}; the rest is skipped")


def _entry(topic: str, message: records.Message) -> Entry:
    now_s = layout.from_stamp_ns(message.log_time)
    fields: dict[str, Any] = json.loads(message.data, parse_float=_finite, parse_constant=_finite)
    if not isinstance(fields, dict):
        raise TypeError("not a map")
    # A later release may have more types of message.
    if topic in layout.INPUT_TOPICS or fields.get("type") == topic[1:]:
        return Submit(now_s, layout.to_frame(fields))
    if topic in ("/report", "/guidance"):
        return Published(now_s, topic[1:], fields)
    match fields:
        case {"call": "report", "counters": dict(counters), "reasons": list(reasons)}:
            return MakeReport(now_s, counters, reasons)
        case {"call": "begin_advice"}:
            return BeginAdvice(now_s)
        case {"call": "advise"}:
            return Advise(now_s)
        case {"call": "refuse", "reason": str(reason)}:
            return Refuse(now_s, reason)
        case {"call": "shift_clock", "delta_s": float(delta_s)}:
            return ShiftClock(now_s, delta_s)
    raise ValueError("not a call")


def _finite(text: str) -> float | None:
    """Only a fault or damage gives anything else, and null is what strict JSON can pass on."""
    return value if math.isfinite(value := float(text)) else None


def _hole(path: Path, missing: int, at_start: bool) -> str:
    if at_start:
        return (
            f"{path}: the run's first {missing} records are missing (its earlier files were not "
            "given or were deleted by the cap, or the disk was full)"
        )
    return f"{path}: {missing} records are missing (a file is absent, or the disk fell behind)"
