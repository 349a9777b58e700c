"""daaproc feed: what it sends, read back, and when it sends nothing."""

import contextlib
import socket

import py1090
import pytest
from pytest import approx

from daaproc.config import Config
from daaproc.errors import InputError
from daaproc.messages import Report, parse_message
from daaproc_drivers.feed import gdl90, sbs
from daaproc_drivers.feed.outlets import MAX_CLIENTS, open_outlet
from daaproc_drivers.feed.picture import MAX_AIRCRAFT, Aircraft, picture_of
from daaproc_drivers.feed.running import Feed
from support import device_frames as make
from support.daemon_rig import PATIENCE_S, THREAT, adsb, eventually, free_port, ownship, scan
from support.device_frames import FT, KT, NOW, codec_of, configured, decode
from support.link_frames import of_type, processed

ENCODERS = {"sbs": sbs.encode, "gdl90": gdl90.encode}
READING = configured(read_own_feed=True, sbs={"utc_offset_h": 0})
FAR = {"lat_deg": 47.3, "lon_deg": 8.5, "alt_geo_m": 9050.0, "alt_baro_m": 9000.0}
each_format = pytest.mark.parametrize("name", ENCODERS)


def report_of(*messages):
    """The report of one instant, with a hovering ownship and a live receiver."""
    alive = {"type": "heartbeat", "t": NOW}
    return processed(map(parse_message, [ownship(NOW), alive, *messages]))[-1]


def sent(name, fields, config=None):
    return b"".join(ENCODERS[name](picture_of(Report.model_validate(fields), config or Config())))


def read_back(name, fields):
    messages, codec = decode(name, sent(name, fields), READING, start_s=NOW)
    assert codec.rejected == 0
    return messages


@pytest.fixture(scope="module")
def sky():
    airliner = FAR | {"vel_enu_mps": [-150.0, 120.0, -6.5], "callsign": "SWR12"}
    return report_of(adsb(NOW, 0, "4B7E7D", **airliner), adsb(NOW, 900, callsign="HB,\r\nxyz"))


@each_format
def test_our_own_decoder_reads_back_what_went_in(name, sky):
    threat, airliner = of_type(read_back(name, sky), "adsb")
    assert (threat.address, threat.callsign, airliner.address) == (THREAT, "HBXYZ", "4B7E7D")
    assert (airliner.lat_deg, airliner.lon_deg) == approx((47.3, 8.5), abs=5e-5)
    assert (threat.alt_baro_m, airliner.alt_baro_m) == approx((850, 9000), abs=13 * FT)
    assert airliner.vel_enu_mps == approx((-150, 120, -6.5), abs=2.5)
    assert airliner.t == NOW


def test_py1090_reads_the_sbs_lines(sky):
    lines = [py1090.Message.from_string(line) for line in sent("sbs", sky).decode().splitlines()]
    name, velocity, position = (line for line in lines if line.hexident == "4B7E7D")
    assert (name.transmission_type, name.callsign) == (1, "SWR12")
    assert (velocity.ground_speed, velocity.track) == (373, 309)
    assert velocity.vertical_rate == approx(-6.5 / FT * 60, abs=32)
    assert (position.latitude, position.longitude) == approx((47.3, 8.5), abs=5e-5)
    assert (position.altitude, position.on_ground) == (approx(9000 / FT, abs=3), False)
    assert position.generation_time.isoformat() == "2023-11-14T22:13:20"


def test_sbs_has_what_qgroundcontrol_insists_on():
    blind = adsb(NOW, 900, alt_geo_m=None, alt_baro_m=None)
    lines = sent("sbs", report_of(blind, adsb(NOW, 0, "4B1234", **FAR))).decode().splitlines()
    positions = [line.split(",") for line in lines if line.startswith("MSG,3")]
    assert [(int(cells[4], 16), int(cells[11]), int(cells[19])) for cells in positions] == [
        (int(THREAT, 16), round(850 / FT), 1),
        (0x4B1234, round(9000 / FT), 0),
    ]


def test_gdl90_against_the_examples_in_its_specification(sky):
    assert gdl90.framed(bytes.fromhex("008141dbd00802")).hex() == "7e008141dbd00802b38b7e"
    example = Aircraft(
        0xAB4549, True, "N825V", 0x1FEF15 * 180 / 2**23, (0xA88978 - 2**24) * 180 / 2**23,
        5000 * FT, 123 * KT, 45, 64 * FT / 60, sigma_m=4.2,
    )  # fmt: skip
    picture = picture_of(Report.model_validate(sky), Config())._replace(traffic=[example])
    # The example's emitter category is 1, which a track does not have; the last digit is our mark.
    expected = "14 00 AB4549 1FEF15 A88978 0F09 A9 07B001 20 00 4E38323556202020 0D"
    assert gdl90.encode(picture)[1] == make.gdl90(bytes.fromhex(expected))


def test_gdl90_has_the_ownship_the_alert_and_the_status(sky):
    [own] = of_type(read_back("gdl90", sky), "ownship")
    assert (own.lat_deg, own.lon_deg) == approx((47, 8), abs=3e-5)
    assert (own.alt_baro_m, own.alt_geo_m) == approx((850, 900), abs=13 * FT)
    assert sent("gdl90", sky).count(b"\x7e\x14\x10" + bytes.fromhex(THREAT)) == 1
    assert sent("gdl90", sky).startswith(b"\x7e\x00\x81")
    degraded = sent("gdl90", sky | {"status": "degraded"})
    assert degraded.startswith(b"\x7e\x00\xc1")
    assert b"daaproc DEGRADED" in degraded


def test_gdl90_keeps_the_height_difference_with_no_barometer(sky):
    fields = sky | {
        "ownship": sky["ownship"] | {"alt_baro_m": None, "alt_geo_m": None, "alt_msl_m": 500}
    }
    own, threat, _ = read_back("gdl90", fields)
    assert (own.alt_msl_m, own.alt_geo_m) == (approx(500, abs=1), None)
    assert threat.alt_baro_m == approx(500, abs=13 * FT)


@each_format
def test_a_radar_only_track_is_sent_and_clutter_is_not(name):
    messages = [one for i in range(8) for one in (ownship(NOW + i), scan(NOW + i, 3000 - 3.0 * i))]
    messages[-1] = scan(NOW + 7, 2979.0, 14_000.0)
    report = processed(
        map(parse_message, messages), Config.model_validate({"radar": {"radar": {}}})
    )[-1]
    assert [track["confirmed"] for track in report["tracks"]] == [True, False]
    [found] = of_type(read_back(name, report), "adsb")
    assert (found.address.lstrip("~")[0], found.callsign[:3]) == ("B", "TRK")
    assert found.lat_deg == approx(47 + 2979 / make.METRES_A_DEGREE, abs=2e-4)


@each_format
def test_no_track_is_sent_only_as_a_nameless_threat(name):
    private = {"no_track": True, "callsign": "SECRET"}
    fields = report_of(adsb(NOW, 900, **private), adsb(NOW, 0, "4B1234", **FAR, **private))
    [threat] = of_type(read_back(name, fields), "adsb")
    assert threat.lat_deg == approx(47 + 900 / make.METRES_A_DEGREE, abs=1e-4)
    assert (threat.address.lstrip("~")[0], threat.callsign[:3]) == ("B", "TRK")


def test_every_aircraft_has_an_address_of_its_own_and_the_most_urgent_are_kept(sky):
    airliner, threat = sorted(sky["tracks"], key=lambda track: track["address"])
    crowd = [airliner | {"id": i} for i in range(MAX_AIRCRAFT + 20)] + [threat | {"id": 1 << 20}]
    config = Config.model_validate({"ownship": {"address": THREAT}})
    picture = picture_of(Report.model_validate(sky | {"tracks": crowd}), config)
    assert len({one.address for one in (picture.ownship, *picture.traffic)}) == MAX_AIRCRAFT + 1
    assert picture.traffic[0].alerting


@each_format
def test_heard_again_it_is_neither_traffic_nor_ownship_nor_a_sign_of_life(name, sky):
    codec = codec_of(name)
    assert [
        m
        for i in range(3)
        for m in codec.feed(sent(name, sky), NOW + i) + codec.tick(NOW + i + 0.9)
    ] == []
    assert decode(name, sent(name, sky))[0] == []


def test_a_receiver_on_the_same_port_is_still_heard(sky):
    real = {
        "sbs": make.sbs(3, THREAT, altitude=3000, lat=47.01, lon=8),
        "gdl90": make.gdl90_heartbeat(NOW % 86_400) + make.gdl90_report(47.01),
    }
    for name, data in real.items():
        [found] = decode(name, sent(name, sky) + data + sent(name, sky))[0]
        assert found.lat_deg == approx(47.01, abs=1e-4)


@contextlib.contextmanager
def tablet(alert="alert"):
    with socket.socket(type=socket.SOCK_DGRAM) as app:
        app.bind(("127.0.0.1", 0))
        app.setblocking(False)
        with contextlib.closing(
            open_outlet(f"127.0.0.1:{app.getsockname()[1]}", "udp", 1)
        ) as outlet:
            yield Feed("gdl90", [outlet], Config(), alert), app


def waiting(app):
    datagrams = []
    with contextlib.suppress(BlockingIOError):
        while True:
            datagrams.append(app.recv(1 << 16))
    return datagrams


def test_a_picture_a_second_and_at_once_when_an_alert_rises(sky):
    quiet = sky | {"tracks": [track | {"alert": "none"} for track in sky["tracks"]]}
    failed = sky | {"status": "failed"}
    steps = [
        (0, quiet),
        (0.2, quiet),
        (0.4, sky),
        (0.6, sky),
        (1, sky),
        (2, failed),
        (3, {}),
        (3.2, sky),
    ]
    with tablet() as (feed, app):
        counts = [feed.take(fields | {"t": NOW + t}) or len(waiting(app)) for t, fields in steps]
    assert counts == [1, 0, 1, 0, 1, 0, 0, 1]


def test_the_pilots_alert_can_raise_the_flag_and_hides_no_aircraft(sky):
    unlikely = sky | {"tracks": [track | {"pilot_alert": "none"} for track in sky["tracks"]]}
    plain, flagged = (b"\x7e\x14" + kind + bytes.fromhex(THREAT) for kind in (b"\x00", b"\x10"))
    with tablet("pilot_alert") as (feed, app):
        feed.take(unlikely)
        assert plain in b"".join(waiting(app))
        feed.take(sky | {"t": NOW + 0.2})
        assert flagged in b"".join(waiting(app))
    with tablet() as (feed, app):
        feed.take(unlikely)
        assert flagged in b"".join(waiting(app))


def test_no_datagram_needs_fragments(sky):
    with tablet() as (feed, app):
        feed.take(sky | {"tracks": [sky["tracks"][0] | {"id": i} for i in range(150)]})
        datagrams = waiting(app)
    assert max(map(len, datagrams)) <= 1400
    assert sum(len(of_type(decode("gdl90", one, READING)[0], "adsb")) for one in datagrams) == 150


def connect(port):
    with contextlib.suppress(ConnectionError):
        return socket.create_connection(("127.0.0.1", port), PATIENCE_S)


def test_clients_that_leave_or_never_read_make_room():
    port = free_port()
    with contextlib.closing(open_outlet(str(port), "tcp", 1)) as outlet:
        for _ in range(2 * MAX_CLIENTS):
            outlet.send([])
            connect(port).close()
        with connect(port) as stuck:
            for _ in range(200):
                outlet.send([bytes(50_000)])
            assert 0 < sum(map(len, iter(lambda: stuck.recv(1 << 20), b""))) < 5_000_000


@pytest.mark.parametrize(
    "destination", ["http://127.0.0.1:80", "tcp://127.0.0.1:0", "tcp://", "a/b", ":x"]
)
def test_a_bad_destination_is_named(destination):
    with pytest.raises(InputError, match="not a destination"):
        open_outlet(destination, "tcp", 30003)


def test_a_port_that_is_taken_is_an_error():
    with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(InputError, match="in use"):
        open_outlet(str(other.getsockname()[1]), "tcp", 30003)


def test_the_command_follows_a_daemon_that_fails_recovers_and_dies(rig):
    rig.configure(ownship={"timeout_s": 1.0})
    port, stop_daemon, sky = free_port(), rig.thread(), rig.sky()
    feed = rig.spawn("feed", "sbs", f"tcp://127.0.0.1:{port}")

    def first_line():
        if client := connect(port):
            with client, client.makefile() as lines, contextlib.suppress(ConnectionError):
                return lines.readline()
        return None

    def disconnected_after(event):
        with eventually(lambda: connect(port)) as client, contextlib.suppress(ConnectionError):
            event()
            while client.recv(1 << 16):
                pass
        return eventually(lambda: first_line() is None)

    assert THREAT in eventually(first_line)
    assert disconnected_after(lambda: sky.sensors.discard("ownship"))
    eventually(lambda: "the status is failed" in rig.log)
    sky.sensors.add("ownship")
    assert disconnected_after(stop_daemon)
    eventually(lambda: "no reports come" in rig.log)
    feed.terminate()
    assert feed.wait(PATIENCE_S) == 0
