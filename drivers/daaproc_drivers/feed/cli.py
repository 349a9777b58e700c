"""daaproc feed."""

from pathlib import Path

import click

from daaproc.cli.common import installed_config_option


@click.command(short_help="Send the tracks to a ground station or a pilot's app.")
@click.argument(
    "format_name", metavar="FORMAT", type=click.Choice(["sbs", "gdl90"], case_sensitive=False)
)
@click.argument("destinations", metavar="DESTINATION...", nargs=-1, required=True)
@click.option(
    "--alert",
    type=click.Choice(["alert", "pilot_alert"], case_sensitive=False),
    default="alert",
    help="Which alert flags an aircraft. pilot_alert is far quieter, and carries no bound.",
)
@installed_config_option
def feed(
    format_name: str, destinations: tuple[str, ...], alert: str, config_path: Path | None
) -> None:
    """Send a running daemon's tracks, radar-only ones too, to another program's screen.

    FORMAT is sbs, for QGroundControl and Mission Planner, or gdl90, for pilots' apps. While the
    status is failed or the daemon is silent, nothing is sent and TCP clients are disconnected.

    \b
    DESTINATION is one of:
      tcp://127.0.0.1:30003    listen here; 0.0.0.0 admits other computers
      udp://192.168.1.20:4000  send to this tablet
    """
    from daaproc.config import load_config
    from daaproc_drivers.feed.running import run_feed

    run_feed(format_name, destinations, load_config(config_path), alert)
