"""Message logs: one JSON map a line."""

import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

from daaproc.errors import InputError
from daaproc.messages import MAX_MESSAGE_BYTES, MessageError, message_map, parse_message
from daaproc_replay.common.stream import MessageMap
from daaproc_replay.sources.files import TOO_LONG, InputFile
from daaproc_replay.sources.times import ROWS_SURVEYED, DateOrder, TimeReader, are_day_numbers
from daaproc_replay.sources.values import DamageError

_CODES = {"nacp", "nacv", "nic", "sil", "gva", "sda", "kept", "discarded"}
_SMALL_TIME = re.compile(r'"t"\s*:\s*(\d{1,5}(\.\d+)?)\s*[,}]', re.IGNORECASE)
_SENDER = re.compile(r'"(?:type|sensor|address)"\s*:\s*"([^"]*)"', re.IGNORECASE)


def read_log(file: InputFile, dates: DateOrder | None = None) -> Iterator[tuple[str, MessageMap]]:
    """Each valid message with its place. The checks are the daemon's own."""
    times = TimeReader(file.account.note, order=dates)
    in_days = are_day_numbers(_first_times(file))
    for number, text in _texts(file):
        try:
            if text == TOO_LONG:
                raise DamageError(f"{TOO_LONG}, and of {MAX_MESSAGE_BYTES} bytes for a message")
            fields = json.loads(text, object_pairs_hook=_tidied)
            if isinstance(fields, dict):
                if isinstance(fields.get("t"), str):
                    fields["t"] = times.read(fields["t"].strip())
                elif in_days and isinstance(fields.get("t"), float | int):
                    fields["t"] = times.from_days(fields["t"])
                if isinstance(fields.get("type"), str):
                    fields["type"] = fields["type"].strip().lower()
            message = message_map(parse_message(fields))
        except (MessageError, DamageError) as error:
            file.account.skip(f"line {number}", str(error))
        except InputError as error:
            raise InputError(f"{file.account.name}: line {number}: {error}") from None
        except (ValueError, OverflowError, RecursionError):
            file.account.skip(
                f"line {number}", "not one JSON map; a log has each message on one line"
            )
        else:
            yield f"line {number}", message


def _texts(file: InputFile) -> Iterator[tuple[int, str]]:
    for number, line in file.lines():
        # The brackets and commas of a JSON array with one message a line do no harm.
        text = line.strip().strip("[],")
        if text and not text.startswith(("#", "//")):
            yield number, text


def _first_times(file: InputFile) -> Iterator[tuple[str, float]]:
    for _, text in itertools.islice(_texts(file), ROWS_SURVEYED):
        if time := _SMALL_TIME.search(text):
            yield str(sorted(_SENDER.findall(text))), float(time[1])


def _tidied(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = {key.strip().lower(): value for key, value in pairs}
    # pandas writes a column of codes with gaps in it as 9.0.
    for key in fields.keys() & _CODES:
        if isinstance(fields[key], float) and fields[key].is_integer():
            fields[key] = int(fields[key])
    return fields
