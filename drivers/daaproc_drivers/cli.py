"""daaproc bridge."""

from pathlib import Path

import click

from daaproc.cli.common import installed_config_option, json_option


@click.command(short_help="Connect a receiver, radar or autopilot to the daemon.")
@click.argument("format_name", metavar="FORMAT")
@click.argument("source")
@installed_config_option
@json_option
@click.option("--follow", is_flag=True, help="Read a file as a live device, as it changes.")
@click.option(
    "--sensor", metavar="NAME", help="Name this receiver or radar, so that it has its own health."
)
def bridge(
    format_name: str,
    source: str,
    config_path: Path | None,
    as_json: bool,
    follow: bool,
    sensor: str | None,
) -> None:
    """Decode a device's data and send it to the daemon; with --json, print it instead.

    \b
    FORMAT is one of these, or one that another package adds:
      mavlink                  an autopilot; it is also sent tracks and alerts
      beast, avr, sbs, readsb  an ADS-B receiver behind dump1090 or readsb
      gdl90                    a portable receiver, such as a Stratux
      uat                      ADS-B on 978 MHz, from dump978
      flarm, ogn               gliders: a FLARM device, or the Open Glider Network
      remote-id                other drones' broadcasts
      nmea                     the own position, from a GNSS receiver
      asterix                  a ground radar, tracker or ADS-B station
      radar                    any radar's CSV or JSON lines
      ulog, dataflash          a flight log of PX4, or of ArduPilot

    \b
    SOURCE is one of:
      tcp://127.0.0.1:30005     connect to a server
      udp://127.0.0.1:14550     listen, and answer the sender
      udpout://127.0.0.1:14555  send first, to a server
      /dev/ttyUSB0:57600        a serial port and its speed
      http://HOST/aircraft.json a document to read again and again
      FILE, or - for stdin      a capture or a pcap, played at its own pace
    """
    from daaproc.config import load_config
    from daaproc_drivers.running import run_bridge

    config = load_config(config_path)
    run_bridge(format_name, source, config, as_json=as_json, follow=follow, sensor=sensor)
