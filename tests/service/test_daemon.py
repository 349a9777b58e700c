"""The daemon as users meet it."""

import asyncio
import json
import os
import signal
import subprocess
import time

import msgpack
import pytest
import zmq

from daaproc.client import AsyncSubscriber, Sender, StaleError, Subscriber
from daaproc.processor import Processor
from daaproc.service.launch import private_daemon
from support.daemon_rig import (
    PATIENCE_S,
    THREAT,
    Watch,
    eventually,
    free_port,
    healthy_warning,
    says,
    scan,
    warns,
)

HOSTILE = "\x1b[2J[red]X\n"


def test_a_process_warns_over_tcp_and_ends_on_sigterm(rig):
    rig.configure(io={side: f"tcp://127.0.0.1:{free_port()}" for side in ("input", "output")})
    daemon, watch = rig.spawn("run"), rig.watch()

    first, second = watch.next(), watch.next()  # S5
    assert (first["status"], first["alert"], first["tracks"]) == ("failed", "none", [])
    assert says("ownship")(first)
    assert second["seq"] == first["seq"] + 1

    rig.sky(callsign=HOSTILE)
    watch.until(healthy_warning)
    with Subscriber(rig.config, stale_after_s=PATIENCE_S) as late:  # S1
        report = late.receive()
    assert report.alert == "warning"
    assert [(track.address, track.callsign) for track in report.tracks] == [(THREAT, HOSTILE)]

    daemon.terminate()
    assert watch.until(says("shutting down"))["status"] != "ok"
    assert daemon.wait(PATIENCE_S) == 0
    assert all(line.isprintable() and line.startswith("daaproc: ") for line in rig.log.splitlines())
    assert rf"warning: track #{report.tracks[0].id} {THREAT} \x1b[2J[red]X\n" in rig.log


def test_topics_are_two_frames_that_any_zeromq_client_can_read(rig):
    rig.thread()
    raw = rig.keep(rig.keep(zmq.Context()).socket(zmq.SUB))
    raw.rcvtimeo = PATIENCE_S * 1000
    raw.subscribe(b"")
    raw.connect(rig.config.io.output)
    raw.recv_multipart()
    seen = []
    rig.sky()
    while not (seen and seen[-1][0] == b"guidance" and seen[-1][1]["threats"]):
        topic, frame = raw.recv_multipart()
        seen.append((topic, msgpack.unpackb(frame)))
    seq = seen[-1][1]["seq"]
    topics, maps = zip(*(one for one in seen if one[1]["seq"] == seq), strict=True)
    assert topics == (b"report", b"alert", b"guidance")
    assert warns(maps[0])
    assert warns(maps[1])

    async def typed():
        async with AsyncSubscriber(rig.config, topic="guidance", stale_after_s=PATIENCE_S) as sub:
            return await anext(aiter(sub))

    assert [threat.alert for threat in asyncio.run(typed()).threats] == ["warning"]


def test_every_scan_is_answered_without_waiting_for_the_timer(rig):
    rig.configure(alerting={"period_s": 60})
    rig.thread()
    watch, sender = rig.watch(), rig.keep(Sender(rig.config))
    before = eventually(lambda: sender.send(scan(time.time())) and watch.subscriber.poll_map())
    for _ in range(5):
        sender.send(scan(time.time()))
    assert watch.until(lambda report: report["seq"] >= before["seq"] + 5)["t"] < before["t"] + 50


def test_a_stalled_subscriber_then_a_dead_daemon(rig):
    with private_daemon() as daemon:
        stalled, watch = rig.keep(Subscriber(daemon.config)), Watch(daemon.config)
        rig.keep(watch.subscriber)

        def patiently():
            try:
                return stalled.receive()
            except StaleError:
                return None

        before, missed = eventually(patiently), stalled.missed
        newest = watch.until(lambda report: report["t"] > before.t + 5)  # S2
        assert watch.subscriber.missed == 0
        after = eventually(patiently)
        assert after.seq > newest["seq"]
        assert stalled.missed - missed == after.seq - before.seq - 1

        daemon.process.kill()  # S3
        daemon.process.wait()
        with pytest.raises(StaleError):
            for _ in range(2):
                stalled.receive()
        assert stalled.stale


@pytest.mark.parametrize("call", ["step_advice", "advise"])
def test_a_fault_in_guidance_does_not_stop_the_warnings(rig, monkeypatch, call):
    monkeypatch.setattr(Processor, call, lambda self: 1 / 0)
    rig.thread()
    rig.sky()
    report = rig.watch().until(lambda report: warns(report) and says("guidance failed")(report))
    assert report["status"] == "degraded"


def test_listen_and_check_before_during_and_after(rig, cli):
    lines = rig.spawn("listen", stdout=subprocess.PIPE, text=True)
    assert "stale" in lines.stdout.readline()
    stop = rig.thread()
    rig.sky(callsign=HOSTILE)
    warning = next(line for line in lines.stdout if "WARNING" in line)
    assert warning[:-1].isprintable()
    assert rf"{THREAT} \x1b[2J[red]X\n: range" in warning

    printed = cli("listen", "--config", rig.path, "--json", "--count", 2).stdout
    reports = [json.loads(line, parse_constant=pytest.fail) for line in printed.splitlines()]
    assert [warns(report) for report in reports] == [True, True]
    checked = cli("check", "--config", rig.path, "--require-ok", "--wait", PATIENCE_S).stdout
    for sensor in ("ownship", "adsb", "radar"):
        assert f"{sensor} ok, heard" in " ".join(checked.split())

    stop()
    assert any("shutting down" in line for line in lines.stdout)
    assert "stale" in lines.stdout.readline()
    os.kill(lines.pid, signal.SIGINT)
    assert lines.wait(PATIENCE_S) == 0
    assert rig.log == ""
    assert "not heard" in cli("check", "--config", rig.path, "--wait", 0).stdout
    unheard = cli("check", "--config", rig.path, "--wait", 0, "--require-ok", "--json", status=1)
    assert json.loads(unheard.stdout) == {"valid": True, "daemon": None}
