"""What a source is, from its content and never from its name."""

import difflib
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, get_args

from daaproc.config.loading import parse_toml, validate_table
from daaproc.config.table import suggest
from daaproc.errors import InputError
from daaproc.messages import Message
from daaproc.service.chunks import MCAP_MAGIC
from daaproc_drivers import format_names, recognise
from daaproc_drivers.capture import PCAP_HEAD_BYTES
from daaproc_drivers.pcap.files import is_pcap
from daaproc_replay.common.progress import Progress
from daaproc_replay.sources.files import Account, InputFile
from daaproc_replay.sources.scenarios import Scenario, built_in_scenarios
from daaproc_replay.sources.table import find_header
from daaproc_replay.sources.truth.columns import header_score

OWN_FORMATS = ("recording", "log", "scenario", "trajectory")

_FLAGS = re.IGNORECASE | re.MULTILINE
_TYPES = "|".join(model.model_fields["type"].default for model in get_args(Message))
_MESSAGE = re.compile(rf'"type"\s*:\s*"\s*({_TYPES})\s*"', _FLAGS)
_SCENARIO = re.compile(r"(^|\r)\s*(\[\[?\s*intruder\b|intruder\s*=\s*\[|duration_s\s*=)", _FLAGS)
_CONFIG = re.compile(r"^\s*\[(alerting|io|ownship|adsb|radar\.|bridge)", _FLAGS)
_REPORT = re.compile(r'"seq"\s*:.*"tracks"\s*:')
# These are known only by the shape of their lines, which a trajectory's could share.
_LIKE_A_TABLE = (None, "sbs", "avr", "nmea")
_MAX_SCENARIO_BYTES = 1 << 22


class Source(NamedTuple):
    """One SOURCE of the command. A folder of recordings and a built-in scenario have no file."""

    account: Account
    file: InputFile | None = None
    scenario: Scenario | None = None


def open_source(
    name: str, given_format: str | None, tell: Callable[[str], None], progress: Progress
) -> Source:
    """Find what the name stands for; its format goes in the account."""
    account = Account(name, tell)
    path = Path(name)
    if path.is_dir() or not path.exists():
        scenarios = built_in_scenarios()
        if scenario := scenarios.get(name.lower()):
            account.format = "scenario"
            return Source(account, scenario=scenario)
        if not path.is_dir():
            nearest = difflib.get_close_matches(name.lower(), scenarios, n=1, cutoff=0.7)
            advice = f"did you mean '{nearest[0]}'?" if nearest else "--list names the scenarios"
            raise InputError(f"{name}: no such file or built-in scenario; {advice}")
        account.format = "recording"
        return Source(account)
    file = InputFile(name, account, lambda share: progress.show(f"reading {path.name}", share))
    account.format = _known(given_format) if given_format else _format_of(file)
    if account.format != "scenario":
        return Source(account, file)
    with file.open() as stream:
        table = parse_toml(stream.read(_MAX_SCENARIO_BYTES), name)
    return Source(account, file, validate_table(table, Scenario, name))


def _known(format_: str) -> str:
    known = [*OWN_FORMATS, *format_names()]
    format_ = {"daa": "trajectory"}.get(format_.lower(), format_.lower())
    if format_ not in known:
        raise InputError(f"--format: no format '{format_}'; {suggest(format_, known)}")
    return format_


def _format_of(file: InputFile) -> str:
    name, text = file.account.name, file.head_text
    if not file.head:
        raise InputError(f"{name}: the file is empty")
    if file.head.startswith(MCAP_MAGIC):
        return "recording"
    if is_pcap(file.head):
        return _format_in_packets(file)
    found = recognise(file.head)
    binary = "\0" in text.rstrip("\0")
    # A flight log may carry any text.
    if found and binary:
        return found
    if _REPORT.search(text[:10_000]):
        raise InputError(f"{name}: these are reports, the output; replay the messages instead")
    if _SCENARIO.search(text):
        return "scenario"
    if _MESSAGE.search(text) and re.search(r'"t"\s*:', text, _FLAGS):
        return "log"
    if found in _LIKE_A_TABLE and not binary and find_header(file, header_score):
        return "trajectory"
    if found:
        return found
    if file.head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name}: this is a workbook or an archive; save it as CSV, or unpack it")
    if _CONFIG.search(text):
        raise InputError(f"{name}: this looks like a configuration; give it with --config")
    if re.match(r'\s*[\[{]+\s*"', text):
        raise InputError(
            f"{name}: not recognised: it is JSON, but not a message log (a map a line, with type "
            f"and t) nor a receiver's; if it is, give --format, one of {', '.join(format_names())}"
        )
    raise InputError(
        f"{name}: not recognised. A trajectory needs a header with time, latitude, longitude and "
        f"altitude; for another format give --format, one of {', '.join(format_names())}, log"
    )


def _format_in_packets(file: InputFile) -> str:
    with file.open() as stream:
        if found := recognise(stream.read(PCAP_HEAD_BYTES)):
            return found
    raise InputError(
        f"{file.account.name}: a packet capture with nothing in a known format; "
        f"give --format, one of {', '.join(format_names())}"
    )
