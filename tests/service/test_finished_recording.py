"""A finished recording as other programs see it, and what it never holds."""

import json
import logging
import random

import msgpack
import pymap3d
import pytest
from mcap.reader import make_reader
from mcap.stream_reader import StreamReader

from daaproc.processor.packed_report import PackedReport
from daaproc.service.calls import Published, Submit
from daaproc.service.events import Events
from daaproc.service.notify import Notifier
from daaproc.service.places import place_of
from daaproc.service.recording import open_recordings
from support.flights import Flight, record
from support.replay_kit import T0, adsb, ownship

HIDDEN = "DD1234"


def stored(folder, *topics, **window):
    """Through the index, by mcap's own reader, with every check sum."""
    (path,) = folder.iterdir()
    with path.open("rb") as file:
        found = make_reader(file, validate_crcs=True).iter_messages(topics or None, **window)
        return [(schema.name, json.loads(message.data)) for schema, _, message in found]


def test_it_is_compressed_and_indexed_by_time_and_topic(tmp_path):
    with Flight(tmp_path) as flight:
        for t in range(int(T0), int(T0) + 6):
            flight.submit(t, ownship(t), adsb(t))
            flight.cycle(t)
            flight.sync()
    window = {"starting_at": int(T0 + 2) * 10**9, "ending_before": int(T0 + 4) * 10**9}
    assert [fields for _, fields in stored(tmp_path, "/report", **window)] == flight.reports[2:4]
    with next(tmp_path.iterdir()).open("rb") as file:
        reader = make_reader(file)
        summary = reader.get_summary()
        assert [one.metadata["format"] for one in reader.iter_metadata()] == ["2"]
        file.seek(0)
        list(StreamReader(file, validate_crcs=True).records)
    assert summary.statistics.message_count == len(stored(tmp_path)) == 6 * 8
    assert summary.statistics.chunk_count == len(summary.chunk_indexes) == 6
    assert all(2 * one.compressed_size < one.uncompressed_size for one in summary.chunk_indexes)


def test_it_has_positions_for_foxglove_s_map_once_a_second(tmp_path):
    def unknown(t):
        return adsb(t, "A1B2C4", 9000, alt_geo_m=None)

    record(tmp_path, [T0 + k / 4 for k in range(5)], ownship, adsb, unknown)
    (name, own), _ = stored(tmp_path, "/map/ownship")
    assert name == "foxglove.LocationFix"
    assert (own["latitude"], own["longitude"], own["altitude"]) == (47, 8, 900)
    assert own["timestamp"] == {"sec": T0, "nsec": 0}
    (name, traffic), _ = stored(tmp_path, "/map/traffic")
    near, far = traffic["fixes"]
    assert name == "foxglove.LocationFixes"
    assert near["latitude"] == pytest.approx(adsb(T0)["lat_deg"], abs=2e-5)
    assert (near["altitude"], "altitude" in far) == (900, False)


def test_a_track_is_placed_where_pymap3d_has_it():
    rng = random.Random(1)
    for _ in range(200):
        own = (rng.uniform(-88, 88), rng.choice([179.9, -179.9, 8]), rng.uniform(0, 3000))
        true = (own[0] + rng.uniform(-0.5, 0.5), own[1] + rng.uniform(-0.5, 0.5), 9000.0)
        east_m, north_m, _ = pymap3d.geodetic2enu(*true, *own)
        found = place_of(
            dict(zip(("lat_deg", "lon_deg", "alt_geo_m"), own, strict=True)),
            {"rel_pos_enu_m": (east_m, north_m, true[2] - own[2])},
        )
        assert abs(found[1]) <= 180
        assert pymap3d.geodetic2enu(*found, 9000.0, *true) == pytest.approx((0, 0, 0), abs=0.1)


def hidden(t, **fields):
    return adsb(t, HIDDEN, lon_deg=8.000777, callsign="SECRET", **{"no_track": True} | fields)


def test_a_no_track_aircraft_is_in_no_record_but_its_alert_is(tmp_path):
    def unmarked(t):
        return hidden(t + 0.01, no_track=None, address_kind="other", sensor="roof")

    def heard(t):
        place = {"address": HIDDEN, "range_m": 777.0}
        return {"type": "proximity", "t": t, **place, "alarm": True, "no_track": True}

    def odd(t):
        return msgpack.packb(hidden(t)) + b"\0"

    def single_floats(t):
        return msgpack.packb(hidden(t), use_single_float=True)

    makers = (ownship, hidden, unmarked, heard, odd, single_floats, lambda t: adsb(t, ahead_m=4e4))
    flight = record(tmp_path, [T0, T0 + 1], *makers)
    assert HIDDEN in json.dumps(flight.reports[-1])
    entries = list(open_recordings([tmp_path])[0].entries())
    frames = b"".join(entry.frame for entry in entries if isinstance(entry, Submit))
    everything = json.dumps(stored(tmp_path)).encode() + frames
    assert not [word for word in (HIDDEN, "SECRET", "8.00077") if word.encode() in everything]
    last = [e.fields for e in entries if isinstance(e, Published) and e.topic == "report"][-1]
    assert [track["address"] for track in last["tracks"]] == ["A1B2C3"]
    assert last["alert"] == "warning"
    assert "warning" in [one.get("alert") for one in last["unlocated"]]
    assert {(one["range_m"], one["no_track"]) for one in last["unlocated"]} == {(None, True)}
    assert [len(fields["fixes"]) for _, fields in stored(tmp_path, "/map/traffic")] == [1, 1]


def test_the_daemon_s_log_does_not_name_it(tmp_path, caplog):
    (report,) = record(tmp_path, [T0], ownship, hidden).reports
    report["tracks"][0]["flags"].append("no_track")
    alerts = PackedReport(report, [msgpack.packb(report["tracks"][0])], [3], [1])
    with caplog.at_level(logging.INFO, "daaproc.service.events"):
        Events(Notifier()).note(alerts, 0.0)
    assert "warning: track #" in caplog.text
    assert HIDDEN not in caplog.text and "SECRET" not in caplog.text
