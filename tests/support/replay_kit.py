"""Running replay and wellclear inside the test's process, which saves a second of start-up each."""

import contextlib
import csv
import io
import json

from click.testing import CliRunner

from daaproc_replay.cli.replay import replay as replay_command
from daaproc_replay.cli.wellclear import wellclear as wellclear_command
from daaproc_replay.common.progress import Progress
from daaproc_replay.scoring.session import Session
from daaproc_replay.sources.options import Options

T0 = 1_700_000_000.0

# 3 km apart and closing at 100 m/s: inside the en-route volume from the start.
CLOSE = """
duration_s = 12
[ownship]
speed_mps = 40
[[intruder]]
name = "oncoming"
north_m = 3000
speed_mps = 60
track_deg = 180
[config.alerting]
period_s = 1
[config.radar.radar]
clutter_per_scan = 0
"""


def _invoke(command, args, status):
    done = CliRunner().invoke(command, list(map(str, args)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def replay(*args, status=0):
    return _invoke(replay_command, args, status)


def summary(*args):
    return json.loads(replay(*args, "--summary", "json").stdout)


def reports(*args):
    return [json.loads(line) for line in replay(*args, "--json").stdout.splitlines()]


def wellclear(*args):
    return _invoke(wellclear_command, args, 0)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def write_log(folder, name, messages):
    return write(folder, name, "".join(json.dumps(message) + "\n" for message in messages))


def each_second(folder):
    """The flag for one report a second, where a test has no use for five."""
    return "--config", write(folder, "each-second.toml", "[alerting]\nperiod_s = 1\n")


@contextlib.contextmanager
def session_of(*sources, config_path=None, **options):
    names = list(map(str, sources))
    progress = Progress(enabled=False)
    with Session(names, Options(**options), progress, config_path=config_path) as session:
        session.read(as_messages=True)
        yield session


def messages_of(*sources, **options):
    with session_of(*sources, **options) as session:
        return list(session.messages())


def ownship(t, **fields):
    """Flying north at 40 m/s from 47 N 8 E."""
    place = {"lat_deg": 47 + 40 * ((t - T0) % 3600) / 111_187, "lon_deg": 8.0, "alt_geo_m": 900.0}
    return {"type": "ownship", "t": t, **place, "vel_enu_mps": [0.0, 40.0, 0.0], **fields}


def adsb(t, address="A1B2C3", ahead_m=3000, **fields):
    """Flying south at 60 m/s towards that ownship."""
    north_m = ahead_m - 60 * ((t - T0) % 3600)
    place = {"lat_deg": 47 + north_m / 111_187, "lon_deg": 8.0, "alt_geo_m": 900.0}
    quality = {"nacp": 9, "nacv": 2, "nic": 8, "sil": 3}
    velocity = {"vel_enu_mps": [0.0, -60.0, 0.0]}
    return {"type": "adsb", "t": t, "address": address, **place, **velocity, **quality, **fields}
