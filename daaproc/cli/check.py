"""daaproc check"""

import contextlib
import sys
import time
from collections.abc import Iterator
from importlib.metadata import entry_points
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from daaproc.cli.common import installed_config_option, json_option, print_json
from daaproc.errors import InputError
from daaproc.text import printable

if TYPE_CHECKING:
    from daaproc.config import Config

# The drivers declare how to question a device, since this package may not import them.
_DEVICE_CHECKS = "daaproc.checks"


@click.command()
@installed_config_option
@json_option
@click.option(
    "--wait",
    "wait_s",
    type=click.FloatRange(0, 3600),
    default=2.0,
    metavar="SECONDS",
    help="How long to wait for status ok.",
)
@click.option("--require-ok", is_flag=True, help="Exit 1 unless a daemon reports status ok.")
@click.option(
    "--autopilot",
    "source",
    metavar="SOURCE",
    help="Also read the parameters of the autopilot there, and exit 1 if one would hide traffic "
    "or let the aircraft act on daaproc's output. SOURCE is as for daaproc bridge. "
    "Nothing is changed.",
)
def check(
    config_path: Path | None, as_json: bool, wait_s: float, require_ok: bool, source: str | None
) -> None:
    """Validate a configuration, and say which sensors the running daemon hears.

    A daemon that is absent or not ok is told of, but gives exit status 1 only with --require-ok.
    """
    from daaproc.config import load_config
    from daaproc.service.sockets import AllowedKeys

    config = load_config(config_path)
    if not config.io.daemon_key:
        AllowedKeys(config.io)
    autopilot = None if source is None else _question_autopilot(source, config, wait_s)
    report = _listen(config, wait_s)
    shown = ("status", "reasons", "profile", "sensors", "counters", "last_rejection")
    daemon = report and {key: report[key] for key in shown}
    if as_json:
        print_json({"valid": True, "daemon": daemon} | ({"autopilot": autopilot} if source else {}))
    else:
        click.echo(printable(f"{config_path or 'The default configuration'} is valid"))
        for label, text in (*_rows(config, daemon), *_autopilot_rows(autopilot)):
            click.echo(printable(f"{label:<12} {text}"))
    daemon_ok = daemon and daemon["status"] == "ok"
    if (require_ok and not daemon_ok) or (autopilot and not autopilot["ok"]):
        sys.exit(1)


def _question_autopilot(source: str, config: "Config", wait_s: float) -> dict[str, Any]:
    for point in entry_points(group=_DEVICE_CHECKS, name="autopilot"):
        result: dict[str, Any] = point.load()(source, config, wait_s)
        return result
    raise InputError("--autopilot: in the daaproc checkout, run pip install '.[drivers]'")


def _autopilot_rows(autopilot: dict[str, Any] | None) -> Iterator[tuple[str, str]]:
    if autopilot is None:
        return
    if autopilot["system"] is None:
        yield "autopilot", "not heard"
    else:
        read = f"{len(autopilot['parameters'])} parameters read"
        verdict = "passed" if autopilot["ok"] else "FAILED"
        name = f"{autopilot['firmware']}, system {autopilot['system']}"
        yield "autopilot", f"{verdict}: {name}, {read}"
    for finding in autopilot["findings"]:
        yield f"  {finding['kind']}", finding["text"]


def _listen(config: "Config", wait_s: float) -> dict[str, Any] | None:
    """The first report with status ok, or else the last within the time."""
    from daaproc.client import StaleError, Subscriber

    deadline = time.monotonic() + wait_s
    with Subscriber(config) as subscriber:
        while True:
            report = None
            with contextlib.suppress(StaleError):
                report = subscriber.receive_map()
            if (report and report["status"] == "ok") or not time.monotonic() < deadline:
                return report


def _rows(config: "Config", daemon: dict[str, Any] | None) -> Iterator[tuple[str, str]]:
    from daaproc.config.guidance import floor_notice

    io, profile = config.io, config.alerting.profile
    yield "profile", profile
    yield "sockets", f"in {io.input}, out {io.output}"
    yield (
        "access",
        "encrypted, and only by key, on tcp://" if io.secret_key_file else "this machine only",
    )
    yield "recorder", config.recorder.directory or "off, unless the daemon is given --record"
    if notice := floor_notice(config.guidance):
        yield "advice", notice
    if daemon is None:
        keys = ", and admit this machine's key" if io.daemon_key else ""
        yield "daemon", f"not heard, so no sensor is checked; start it with daaproc run{keys}"
        yield "", "if it is running, give this command the same --config"
        return
    yield "daemon", ": ".join(filter(None, (daemon["status"], "; ".join(daemon["reasons"]))))
    if daemon["profile"].strip().lower() != profile.strip().lower():
        yield "", f"it runs profile {daemon['profile']}; restart it to take up this configuration"
    for name, health in daemon["sensors"].items():
        if health["age_s"] is None:
            # The status is never ok while an expected sensor is missing.
            yield f"  {name}", "never heard" + ", and not expected" * (daemon["status"] == "ok")
        else:
            yield f"  {name}", f"{health['state']}, heard {max(health['age_s'], 0):.1f} s ago"
    counts = (
        f"{daemon['counters'].get(key, 0)} {key}" for key in ("received", "rejected", "dropped")
    )
    yield "messages", ", ".join(counts)
    if daemon["last_rejection"]:
        yield "last refusal", daemon["last_rejection"]
