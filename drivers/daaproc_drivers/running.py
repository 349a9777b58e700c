"""A bridge as a process: it runs on a live device, or hands a capture to playback."""

import contextlib
import os
import signal
import stat
import sys
from pathlib import Path

from daaproc.client import Sender, Subscriber
from daaproc.config import Config, with_overrides
from daaproc.errors import InputError
from daaproc.service.log import logging_to_stderr
from daaproc_drivers.bridge import DAEMON_WAIT_S, Bridge
from daaproc_drivers.codec import MAX_NAME_CHARACTERS, Codec
from daaproc_drivers.playback import is_pcap_file, run_capture
from daaproc_drivers.printing import Printer, say
from daaproc_drivers.registry import codec_class
from daaproc_drivers.sources import Opener, device_opener, file_opener


def run_bridge(
    format_name: str,
    source: str,
    config: Config,
    *,
    as_json: bool,
    follow: bool,
    sensor: str | None = None,
) -> None:
    """Return when the capture ends, or on SIGTERM or SIGINT."""
    if sensor is not None and (sensor == "ownship" or not 0 < len(sensor) <= MAX_NAME_CHARACTERS):
        raise InputError(f"--sensor: give 1 to {MAX_NAME_CHARACTERS} characters, and not 'ownship'")
    codec = codec_class(format_name)
    opener = device_opener(source, config, polled=codec.polled)
    document = opener is None and codec.polled and not is_pcap_file(source)
    if opener is None and (follow or (not as_json and (document or _is_pipe(source)))):
        opener = file_opener(source, config, polled=codec.polled and not _is_pipe(source))
    if as_json:  # With no daemon to speak for, the autopilot would be told that it had failed.
        quiet = config.bridge.model_dump()["mavlink"] | {"output": False}
        config = with_overrides(config, bridge={"mavlink": quiet})
    if opener:
        decoder = codec(config)
        decoder.sensor = sensor or decoder.sensor
        _run_live(source, opener, decoder, as_json)
    else:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with contextlib.suppress(KeyboardInterrupt):
            run_capture(source, format_name, config, as_json=as_json, sensor=sensor)


def _run_live(source: str, opener: Opener, codec: Codec, as_json: bool) -> None:
    printer = Printer(flush=True)
    with contextlib.ExitStack() as stack:
        stack.enter_context(logging_to_stderr())
        if as_json:
            bridge = Bridge(source, opener, codec, printer)
        else:
            sender = stack.enter_context(Sender(codec.config))
            reports = None
            if codec.wants_reports or codec.wants_guidance:
                reports = Subscriber(codec.config, with_guidance=codec.wants_guidance)
                stack.enter_context(reports)
            bridge = Bridge(source, opener, codec, sender.send, reports=reports, daemon=sender)
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: bridge.stop())
        bridge.run()
        if not as_json and bridge.ended:  # A short pipe can end before the daemon has answered.
            sender.wait_for_daemon(DAEMON_WAIT_S)
        summary = bridge.summary()
        if bridge.ended and not (bridge.counts["messages"] and (as_json or sender.connected)):
            raise InputError(f"{source}: nothing was passed on: {summary}")
    printer.say_withheld(source)
    say(source, summary)
    sys.stdout.flush()


def _is_pipe(source: str) -> bool:
    return not stat.S_ISREG(os.fstat(0).st_mode) if source == "-" else Path(source).is_fifo()
