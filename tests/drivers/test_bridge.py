"""The I/O loop over each kind of link."""

import contextlib
import functools
import http.server
import itertools
import os
import socket
import threading
import time

import pytest
import zmq
from pytest import approx

from daaproc.client import Sender
from daaproc.service.clock import Clock
from daaproc_drivers import LineCodec, bridge, links
from daaproc_drivers.sources import device_opener, file_opener
from support.daemon_rig import eventually, free_port
from support.device_frames import avr, codec_of, gdl90_report, reports, snapshot
from support.device_peers import BeastServer, terminal

KEEP_ALIVE = avr(bytes(2))


@pytest.fixture
def start():
    """Run a bridge in a thread; give it and the list of what it delivers."""
    with contextlib.ExitStack() as stack:

        def run(codec, source, **options):
            where = str(source), codec.config
            opener = device_opener(*where, polled=codec.polled)
            opener, got = opener or file_opener(*where, polled=codec.polled), []
            loop = bridge.Bridge("test", opener, codec, lambda m: not got.append(m), **options)
            thread = threading.Thread(target=loop.run)
            thread.start()
            stack.callback(thread.join)
            stack.callback(loop.stop)
            return loop, got

        yield run


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.settimeout(15)
        yield listening


def tcp(server):
    return f"tcp://127.0.0.1:{server.getsockname()[1]}"


def after(send, got):
    """Send until something new is delivered."""
    before = len(got)
    return eventually(lambda: (send(), got[before:])[1], "a message")


def test_a_receiver_that_comes_late_goes_and_returns(start, caplog):
    port = free_port()
    _, got = start(codec_of("beast"), f"tcp://127.0.0.1:{port}")
    eventually(lambda: "refused" in caplog.text)
    for _ in range(2):
        got.clear()
        with BeastServer(port):
            assert eventually(lambda: reports(got))[-1].t == approx(time.time(), abs=5)
        eventually(lambda: "closed by the other end" in caplog.text or "reset" in caplog.text)
        caplog.clear()


def test_a_live_bridge_says_when_the_daemon_is_missing_and_when_it_is_found(
    server, rig, caplog, monkeypatch
):
    monkeypatch.setattr(bridge, "DAEMON_WAIT_S", 0.1)
    caplog.set_level("INFO")
    with Sender(rig.config) as sender, zmq.Context() as context:
        loop = bridge.Bridge(
            "test",
            lambda: links.TcpLink(*server.getsockname()),
            codec_of("avr"),
            bool,
            daemon=sender,
        )
        thread = threading.Thread(target=loop.run)
        thread.start()
        try:
            eventually(lambda: f"no daemon at {sender.address}" in caplog.text)
            with context.socket(zmq.PULL) as daemon:
                daemon.bind(rig.config.io.input)
                eventually(lambda: "the daemon is reached" in caplog.text)
        finally:
            loop.stop()
            thread.join()


def test_a_codec_speaks_first_and_its_keep_alives_hold_the_link(start, server):
    class Greeting(LineCodec):
        greeted = False

        def talk(self, now_s, report):
            packets, self.greeted = [] if self.greeted else [b"hello\n"], True
            self.keep_link()
            return packets

        def read_line(self, line, now_s):
            self.alive(now_s)

    _, got = start(Greeting(codec_of("sbs", silence_s=0.05).config), tcp(server))
    with server.accept()[0] as connection:
        assert connection.recv(99) == b"hello\n"
        time.sleep(0.3)
        assert got == []
        connection.sendall(b"still there\n")
        eventually(lambda: got)


def test_retries_back_off():
    tried_s = []

    def opener():
        tried_s.append(time.monotonic())
        if len(tried_s) == 4:
            loop.stop()
        raise OSError("absent")

    loop = bridge.Bridge("test", opener, codec_of("avr"), bool)
    loop.run()
    assert all(b - a >= 0.1 * 2**i for i, (a, b) in enumerate(itertools.pairwise(tried_s)))


def test_a_connection_that_is_open_but_silent_gives_no_heartbeat_and_is_made_again(start, server):
    _, got = start(codec_of("avr", silence_s=0.3), tcp(server))
    with server.accept()[0], server.accept()[0]:
        assert got == []


@pytest.mark.parametrize("step_s", [3600, -3600])
def test_messages_follow_a_step_of_the_system_clock(start, step_s):
    offset_ns = [0]
    with BeastServer() as receiver:
        clock = Clock(lambda: time.time_ns() + offset_ns[0])
        _, got = start(codec_of("beast"), f"tcp://127.0.0.1:{receiver.port}", clock=clock)
        eventually(lambda: reports(got))
        offset_ns[0] = step_s * 10**9
        eventually(lambda: abs(reports(got)[-1].t - time.time() - step_s) < 5, "the new time")


def test_what_queued_while_the_bridge_stood_still_is_not_passed_off_as_new(
    start, server, monkeypatch
):
    monkeypatch.setattr(bridge, "_STALL_S", 1.0)
    stalled, heard = threading.Event(), []

    class Stalling(LineCodec):
        def read_line(self, line, now_s):
            heard.append(line)
            if line == "stall":
                stalled.set()
                time.sleep(1.2)

    start(Stalling(codec_of("sbs").config), tcp(server))
    with server.accept()[0] as first:
        first.sendall(b"stall\n")
        assert stalled.wait(15)
        first.sendall(b"old\n")
        with server.accept()[0] as second:
            second.sendall(b"new\n")
            eventually(lambda: "new" in heard)
    assert heard == ["stall", "new"]


def test_a_codec_that_crashes_is_replaced(start, server, caplog):
    class Fragile(LineCodec):
        def read_line(self, line, now_s):
            self.alive(now_s + 0 / int(line))

    loop, got = start(Fragile(codec_of("sbs").config), tcp(server))
    with server.accept()[0] as connection:
        connection.sendall(b"0\n")
        eventually(lambda: loop.counts["rejected"])
        after(lambda: connection.sendall(b"1\n"), got)
    assert "the decoder failed" in caplog.text


def test_a_udp_port_that_is_taken_is_tried_until_it_is_free(start, caplog):
    with socket.socket(type=socket.SOCK_DGRAM) as device:
        with socket.socket(type=socket.SOCK_DGRAM) as squatter:
            squatter.bind(("127.0.0.1", 0))
            address = squatter.getsockname()
            _, got = start(codec_of("gdl90"), f"udp://127.0.0.1:{address[1]}")
            eventually(lambda: "already in use" in caplog.text)
        assert after(lambda: device.sendto(gdl90_report(), address), got)[0].address == "ABC123"


def test_udpout_speaks_first(start):
    with socket.socket(type=socket.SOCK_DGRAM) as device:
        device.bind(("127.0.0.1", 0))
        device.settimeout(15)
        _, got = start(codec_of("avr"), f"udpout://127.0.0.1:{device.getsockname()[1]}")
        _, address = device.recvfrom(99)
        after(lambda: device.sendto(KEEP_ALIVE, address), got)


def test_a_serial_port_that_is_not_read_drops_whole_packets_and_never_blocks(tmp_path):
    with terminal(tmp_path / "tty") as device:
        with contextlib.closing(links.SerialLink(str(tmp_path / "tty"), 57_600)) as link:
            sent = sum(link.write(b"<" + bytes(98) + b">") for _ in range(5000))
            os.set_blocking(device, False)
            received = bytearray()

            def drain():
                link.read(0)
                with contextlib.suppress(BlockingIOError):
                    received.extend(os.read(device, 1 << 16))
                return len(received) >= 100 * sent

            eventually(drain)
        os.close(device)
    assert 0 < sent < 5000
    assert received == (b"<" + bytes(98) + b">") * sent


def test_a_file_is_followed_from_its_end_and_through_rotation(start, tmp_path):
    path = tmp_path / "log"
    path.write_bytes(gdl90_report(address=1))
    _, got = start(codec_of("gdl90"), path)

    def append(address):
        with path.open("ab") as file:
            file.write(gdl90_report(address=address))
        return f"{address:06X}" in {message.address for message in got}

    eventually(lambda: append(2))
    path.rename(tmp_path / "log.1")
    eventually(lambda: append(3))
    assert got[0].address == "000002"


@pytest.mark.parametrize("served", [False, True])
def test_readsb_from_a_file_or_a_url(start, tmp_path, caplog, served):
    path, codec = tmp_path / "aircraft.json", codec_of("readsb", readsb={"period_s": 0.05})
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as web:
        threading.Thread(target=web.serve_forever, args=[0.02]).start()
        try:
            url = f"http://127.0.0.1:{web.server_port}/aircraft.json"
            _, got = start(codec, url if served else path)
            eventually(lambda: ("404" if served else "No such file") in caplog.text)

            def write():
                (tmp_path / "new").write_bytes(snapshot(time.time(), {"seen_pos": 1}))
                (tmp_path / "new").replace(path)
                return reports(got)

            assert eventually(write)[0].address == "ABC123"
        finally:
            web.shutdown()


def test_a_serial_port_that_is_missing_or_taken_says_so(tmp_path):
    with pytest.raises(OSError, match=r"^no such serial port$"):
        links.SerialLink(str(tmp_path / "absent"), 9600)
    ends = os.openpty()
    with (
        contextlib.closing(links.SerialLink(os.ttyname(ends[1]), 9600)),
        pytest.raises(OSError, match="another program holds"),
    ):
        links.SerialLink(os.ttyname(ends[1]), 9600)
    for end in ends:
        os.close(end)
