"""The sources that hold messages: logs, device captures and the daemon's recordings."""

import math
from collections.abc import Iterator

from daaproc.config import Config
from daaproc.errors import InputError
from daaproc.messages import MessageError, decode_message, message_map
from daaproc.service.calls import Entry, Gap, ShiftClock, Submit
from daaproc.service.recording import Recording
from daaproc_drivers import Capture
from daaproc_drivers.codec import Rejection
from daaproc_replay.common.stream import MessageMap
from daaproc_replay.sources.files import Account, InputFile

Placed = tuple[str, MessageMap]

_REASONS_NOTED = 5
_TIME_BASES = {
    "local": "times are the receiver's local time, read as UTC; to correct them give --offset, "
    "or bridge.sbs.utc_offset_h",
    "day": "times have no date, and are put on the day of {start}; --offset moves them",
    "relative": "the capture has no absolute time, and starts at {start}; --offset moves it",
    "estimated": "the capture has no times, so they are estimated from {start} on; "
    "speeds and alerts are only a guide",
}


def is_dated(file: InputFile, config: Config) -> bool:
    """Whether a capture says on which day it was made."""
    with file.open() as stream:
        capture = Capture(stream, config, format=file.account.format, name=file.account.name)
        next(iter(capture), None)
        return capture.codec.time_base in ("unix", "local")


def read_capture(
    file: InputFile, config: Config, start_s: float, start_words: str
) -> Iterator[Placed]:
    """The messages of a device's bytes. One that has no date is placed by start_s."""
    account = file.account
    with file.open() as stream:
        capture = Capture(stream, config, format=account.format, name=account.name, start_s=start_s)
        count = 0

        def place(line: int | None) -> str:
            return f"after message {count}" if line is None else f"line {line}"

        def skip(rejection: Rejection) -> None:
            account.skip(place(rejection.line), rejection.reason)

        capture.codec.on_reject = skip
        for message in capture:
            count += 1
            yield f"message {count}", message_map(message)
    for note in capture.codec.notes:
        account.note(note)
    for reason, discarded in capture.codec.discarded.most_common(_REASONS_NOTED):
        account.note(f"{discarded} reports were discarded: {reason}")
    if count and (words := _TIME_BASES.get(capture.codec.time_base)):
        account.note(words.format(start=start_words))


def on_last_clock(
    recording: Recording, topics: set[str] | None = None
) -> Iterator[tuple[Entry, float]]:
    """Each entry, or those of some topics, with the sum of the clock steps after it.

    A computer that boots with no clock learns the time later: its last clock is the right one.
    """
    steps_s = [e.delta_s for e in recording.entries({"/calls"}) if isinstance(e, ShiftClock)]
    to_come_s = math.fsum(steps_s)
    for entry in recording.entries(topics and {"/calls", *topics}):
        if isinstance(entry, ShiftClock):
            steps_s = steps_s[1:]
            to_come_s = math.fsum(steps_s)
        yield entry, to_come_s


def read_recordings(
    recordings: list[Recording], account: Account, spans_s: dict[Recording, tuple[float, float]]
) -> Iterator[Placed]:
    """The inputs that the daemon received. Of their arrival, only each run's span is kept."""
    entries = ((run, *timed) for run in recordings for timed in on_last_clock(run))
    for number, (run, entry, step_s) in enumerate(entries, 1):
        if isinstance(entry, Gap):
            account.note(entry.reason)
        elif isinstance(entry, Submit):
            now_s = entry.now_s + step_s
            spans_s[run] = (spans_s[run][0] if run in spans_s else now_s, now_s)
            if is_stand_in(entry.frame):
                note_stand_ins(account)
            try:
                message = message_map(decode_message(entry.frame))
            except MessageError as error:
                account.skip(f"record {number}", str(error))
            else:
                yield f"record {number}", message | {"t": message["t"] + step_s}


def is_stand_in(frame: bytes) -> bool:
    """Whether a recorded input only stands for that of a no-track aircraft."""
    return b"\xa8no_track\xc3" in frame


def note_stand_ins(account: Account) -> None:
    """Say what a replay of the inputs cannot know."""
    account.note(
        "no-track aircraft were heard and not stored, so their alerts cannot be computed again; "
        "--as-flown shows them"
    )


def require_recordable(file: InputFile | None) -> None:
    """Recordings are read by their path, more than once."""
    if file is not None and not file.path.is_file():
        raise InputError(f"{file.path}: a recording cannot come through a pipe; name its file")
