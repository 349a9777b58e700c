import gzip
import json
import os
import subprocess
import sys
import time

import pytest
import zmq
from click.testing import CliRunner

from daaproc.config import Config
from daaproc.errors import InputError
from daaproc.messages import decode_message
from daaproc_drivers import codec_class, format_names, recognise
from daaproc_drivers.cli import bridge
from daaproc_drivers.sources import device_opener
from support.daemon_rig import free_port
from support.device_frames import NOW, beast, gdl90_heartbeat, gdl90_report, sbs
from support.device_fuzz import sound
from support.device_packets import carried, pcap, udp
from support.device_peers import Autopilot, udp_to

LINES = b"".join(
    sbs(2, when=f"2023/11/14 22:13:20.{tenth}", lat=47, lon=8, speed=0) for tenth in (0, 4)
)
PLUGIN = """
from daaproc_drivers import LineCodec

class Flarm(LineCodec):
    @classmethod
    def recognises(cls, head):
        return head.startswith(b"flarm")

    def read_line(self, line, now_s):
        self.alive(now_s or self.config.bridge.plugins.get("flarm", {}).get("t", 0.0))
"""


def printed(*args):
    done = CliRunner().invoke(bridge, [*map(str, args), "--json"], catch_exceptions=False)
    return [json.loads(line) for line in done.stdout.splitlines()], done.stderr


@pytest.fixture(autouse=True)
def own_signals(monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_capture_is_printed_and_its_damage_is_told(tmp_path, pack):
    (tmp_path / "log").write_bytes(pack(LINES + b"\x1b[2Jjunk\n"))
    messages, told = printed("SBS", tmp_path / "log")
    assert [message["t"] for message in messages if message["type"] == "adsb"] == [NOW, NOW + 0.4]
    assert "rejected line 3" in told
    assert "utc_offset_h" in told
    assert "\x1b" not in told


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("sbs", b"".join(sound("beast", 0)), "it looks like beast"),
        ("beast", LINES, "it looks like sbs"),
        ("beast", b"noise" + beast(bytes(2)) + b"noise", "2 rejected, bytes that are not"),
        ("avr", b"hello\n", "line 1: not a frame"),
        ("sbs", gzip.compress(LINES, mtime=0)[:-9], "damaged or cut short"),
        ("radar", b"t,range_m,azimuth_deg\n1,900 m,3\n", "1 rejected, line 2: the range"),
        ("gdl90", gdl90_heartbeat(1) + gdl90_report(misc=13), "1 discarded, its positions"),
        ("sbs", pcap([(NOW, udp(gdl90_report()))]), "it looks like gdl90"),
        ("sbs", pcap([(NOW, udp(b"hello"))]), "none of the capture's 1 packets"),
        ("sbs", b"", "it is empty"),
        ("baest", b"", "did you mean 'beast'"),
    ],
)
def test_the_wrong_file_is_an_error_that_says_what_is_wrong(tmp_path, name, content, advice):
    (tmp_path / "log").write_bytes(content)
    with pytest.raises(InputError, match=advice):
        printed(name, tmp_path / "log")


@pytest.mark.parametrize(
    "source",
    [
        "tcp://127.0.0.1", "tcp://127.0.0.1:99999", "udp://:4000", "tcp://[", "ftp://127.0.0.1/a",
        "http://127.0.0.1/a", "127.0.0.1:30005", "udpin:127.0.0.1:14550", "/dev/ttyS0:fast",
        "/dev/ttyS0:0", "serial:///dev/ttyS0?speed=9600", "", "30005",
    ],
)  # fmt: skip
def test_a_mistyped_source_is_an_error(source):
    with pytest.raises(InputError):
        device_opener(source, Config(), polled=False)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("/dev/ttyAMA0", ("/dev/ttyAMA0", 115_200)),
        ("/dev/ttyAMA0:921600", ("/dev/ttyAMA0", 921_600)),
        ("/dev/ttyAMA0,57600", ("/dev/ttyAMA0", 57_600)),
        ("/dev/serial/by-path/pci-0:1.0-port0", ("/dev/serial/by-path/pci-0:1.0-port0", 115_200)),
        ("TCP://[::1]:30005", ("::1", 30_005)),
    ],
)
def test_sources(source, expected):
    assert device_opener(source, Config(), polled=False).args == expected


def test_a_missing_file_ends_in_one_line(cli, tmp_path):
    done = cli("bridge", "beast", tmp_path / "absent", status=2)
    assert done.stderr == f"daaproc: {tmp_path}/absent: No such file or directory\n"


def test_a_missing_extra_is_named_and_recognition_needs_none(monkeypatch):
    monkeypatch.setitem(sys.modules, "rs1090", None)
    assert recognise(b"".join(sound("beast", 0))) == "beast"
    with pytest.raises(InputError, match=r"\[drivers\]"):
        codec_class("beast")(Config())


def test_an_empty_sky_is_no_error(tmp_path):
    (tmp_path / "log").write_bytes(gdl90_heartbeat(1) + gdl90_heartbeat(2)[:-3])
    messages, _ = printed("gdl90", tmp_path / "log", "--sensor", "tail")
    assert [(m["type"], m["sensor"]) for m in messages] == [("heartbeat", "tail")]


def test_an_aircraft_that_forbids_tracking_is_not_printed(tmp_path):
    line = "FLRDD89C9>OGFLR,qAS,LIDH:/115054h4543.22N/01132.84E'260/072/A=002542 id{}DD89C9\n"
    (tmp_path / "log").write_text(line.format("46"))
    messages, told = printed("ogn", tmp_path / "log")
    assert ("DD89C9" in str(messages), "forbid tracking" in told) == (False, True)


@pytest.mark.parametrize("piped", [False, True])
def test_a_bridge_that_reaches_no_daemon_says_so(rig, piped):
    (rig.folder / "capture").write_bytes(LINES)
    source = "-" if piped else rig.folder / "capture"
    process = rig.spawn("bridge", "sbs", source, stdin=subprocess.PIPE, stderr=subprocess.PIPE)
    told = process.communicate(LINES, 30)[1].decode()
    assert (process.returncode, f"no daemon at {rig.config.io.input}" in told) == (2, True)


@pytest.mark.parametrize(("piped", "packets"), [(False, False), (True, False), (True, True)])
def test_a_capture_or_a_pipe_is_sent_as_happening_now(rig, piped, packets):
    content = pcap(carried([LINES], NOW, stream=True)) if packets else LINES
    (rig.folder / "capture").write_bytes(content)
    with zmq.Context() as context, context.socket(zmq.PULL) as daemon:
        daemon.bind(rig.config.io.input)
        daemon.rcvtimeo = 30_000
        began_s = time.time()
        source = "-" if piped else rig.folder / "capture"
        process = rig.spawn("bridge", "sbs", source, stdin=subprocess.PIPE)
        process.communicate(content, 30)
        first, _, second = (decode_message(daemon.recv()) for _ in range(3))
    assert process.returncode == 0
    assert began_s < first.t <= second.t < time.time()
    assert piped or second.t - first.t == pytest.approx(0.4, abs=0.1)


def test_printing_a_live_autopilot_asks_for_streams_and_tells_it_nothing(rig):
    port = free_port()
    autopilot = rig.keep(Autopilot(udp_to(port)))
    command = "bridge", "mavlink", f"udp://127.0.0.1:{port}", "--json"
    process = rig.spawn(*command, stdout=subprocess.PIPE)
    first_s = json.loads(process.stdout.readline())["t"]
    while (message := json.loads(process.stdout.readline()))["t"] < first_s + 2:
        assert message["type"] == "ownship"
    process.terminate()
    assert process.wait(30) == 0
    assert {m.get_type() for m in autopilot.received} <= {"COMMAND_LONG", "REQUEST_DATA_STREAM"}


def test_another_package_adds_a_format(cli, tmp_path, monkeypatch):
    (tmp_path / "flarm_plugin.py").write_text(PLUGIN)
    info = tmp_path / "flarm_plugin-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: flarm-plugin\nVersion: 1.0\n")
    points = "[daaproc.drivers]\nbroken = absent:Codec\nflarm = flarm_plugin:Flarm\n"
    (info / "entry_points.txt").write_text(points)
    (tmp_path / "a.toml").write_text("[bridge.plugins.flarm]\nt = 7.5\n")

    command = "bridge", "flarm", "-", "--json", "--config", tmp_path / "a.toml"
    done = cli(*command, input="flarm\n", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert json.loads(done.stdout) == {"type": "heartbeat", "t": 7.5, "sensor": "adsb"}

    monkeypatch.syspath_prepend(tmp_path)
    assert {"flarm", "beast"} < set(format_names())
    assert recognise(b"flarm\n") == "flarm"
    with pytest.raises(InputError, match="cannot load absent:Codec"):
        codec_class("broken")
