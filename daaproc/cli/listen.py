"""daaproc listen"""

import contextlib
import math
import signal
from pathlib import Path

import click

from daaproc.cli.common import installed_config_option, json_option, output_option, print_json


@click.command()
@installed_config_option
@json_option
@output_option
@click.option(
    "--topic",
    type=click.Choice(["report", "alert", "guidance"], case_sensitive=False),
    default="report",
    help="All tracks, only the alerting ones, or the advice alone, which needs --json.",
)
@click.option("--count", type=click.IntRange(min=1), metavar="N", help="Stop after N reports.")
def listen(
    config_path: Path | None, as_json: bool, address: str | None, topic: str, count: int | None
) -> None:
    """Show a running daemon's reports: a live table, or one report a line.

    When the daemon is silent it says so, and goes on waiting. Stop it with Ctrl-C.

    \b
    The table's columns:
      Alert    the level to act on; "corrective warning?" means that a warning is not ruled out
      Brg      the bearing, in degrees from true north
      Height   above the own aircraft
      Tau      roughly the time left to closest approach
      Miss     how far apart the two will pass, horizontally
      Risk     the chance, at most, that a warning would be missing if one were due
    """
    from daaproc.client import StaleError, Subscriber
    from daaproc.config import load_config, with_overrides
    from daaproc.errors import InputError

    if topic == "guidance" and not as_json:
        raise InputError("--topic guidance needs --json; the table shows guidance already")
    config = load_config(config_path)
    if address:
        config = with_overrides(config, io={"output": address})
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
        subscriber = stack.enter_context(
            Subscriber(config, topic=topic, with_guidance=not as_json, newest_only=not as_json)  # type: ignore[call-overload]
        )
        view = None
        if not as_json:
            from daaproc.cli.view import View

            view = stack.enter_context(View())
        left, silent = count or math.inf, False
        while left > 0:
            try:
                fields = subscriber.receive_map()
            except StaleError as error:
                if view:
                    view.stale(str(error))
                elif not silent:
                    click.echo(f"daaproc: {error}", err=True)
                silent = True
                continue
            left, silent = left - 1, False
            if view:
                view.show(fields, subscriber.guidance_map)
            else:
                print_json(fields, flush=True)
