"""The flight recorder, behind a running daemon."""

import os
import resource
import signal
import time
from pathlib import Path

import msgpack
import pytest

from daaproc.client import Sender
from daaproc.config import Config, with_overrides
from daaproc.errors import InputError
from daaproc.processor import Processor
from daaproc.service import recorder
from daaproc.service.calls import (
    Advise,
    BeginAdvice,
    Gap,
    MakeReport,
    Published,
    Refuse,
    ShiftClock,
    Submit,
)
from daaproc.service.clock import Clock
from daaproc.service.recording import open_recordings
from support.daemon_rig import PATIENCE_S, adsb, eventually, healthy_warning, says, warns
from support.message_fuzz import refusable_frames


def scribe_of(parent, folder):
    """The child of a process of ours that has a file open in our folder."""

    def find():
        for children in Path(f"/proc/{parent}/task").glob("*/children"):
            for pid in children.read_text().split():
                targets = map(os.path.realpath, Path(f"/proc/{pid}/fd").iterdir())
                if any(target.startswith(str(folder)) for target in targets):
                    return int(pid)
        return None

    return eventually(find, "the scribe")


def entries(folder):
    (recording,) = open_recordings([folder])
    return list(recording.entries())


def recorded_reports(found):
    return [e.fields for e in found if isinstance(e, Published) and e.topic == "report"]


@pytest.fixture
def folder(rig):
    rig.configure(recorder={"directory": str(rig.folder / "flight"), "min_free_mb": 0})
    return rig.folder / "flight"


def test_replay_gives_the_published_bytes_across_files(rig, folder):
    settings = {"directory": str(folder), "file_mb": 0.1, "min_free_mb": 0}
    rig.configure(recorder=settings, alerting={"profile": "do365-noncoop", "conflict_tracks": 2})
    sky = rig.sky(step_s=0.03)
    stop = rig.thread(Clock(lambda: time.time_ns() + int(sky.offset_s * 1e9)))
    watch, sender = rig.watch(), rig.keep(Sender(rig.config))
    watch.until(lambda report: report["tracks"])
    odd = refusable_frames(time.time())
    odd.append(msgpack.packb(adsb(int(time.time()), 300, "0DD001"), use_single_float=True))
    odd.append(b"\x82\xa4type\xa4adsb\xa1x" + b"\x91" * 400 + b"\x00")
    assert all(map(sender.send, odd))
    watch.until(lambda report: report["counters"]["rejected"] >= len(odd) - 1)
    sky.offset_s = -3600
    watch.until(says("clock stepped"))
    watch.until(lambda _: len(list(folder.iterdir())) >= 3)
    stop()
    watch.until(says("shutting down"))

    (recording,) = open_recordings(sorted(folder.iterdir(), reverse=True))
    assert recording.config == rig.config
    processor, replayed, inputs, kinds, made = Processor(recording.config), {}, set(), set(), None
    for entry in recording.entries():
        kinds.add(type(entry))
        assert not isinstance(entry, Gap), entry
        if isinstance(entry, Published):
            assert msgpack.packb(made) == msgpack.packb(entry.fields)
            continue
        made = entry.apply(processor)
        if isinstance(entry, MakeReport):
            replayed[made["seq"]] = msgpack.packb(made)
        elif isinstance(entry, Submit):
            inputs.add(entry.frame)
    assert kinds == {Submit, Refuse, ShiftClock, MakeReport, BeginAdvice, Advise, Published}
    assert all(replayed[report["seq"]] == msgpack.packb(report) for report in watch.seen)
    assert inputs >= {frame for frame in odd if len(frame) <= 1 << 20}


@pytest.mark.parametrize("with_scribe", [False, True])
def test_kill_9_loses_under_a_second(rig, with_scribe):
    folder = rig.folder / "flight"
    daemon, watch = rig.spawn("run", "--record", folder), rig.watch()
    rig.sky()
    scribe, began = scribe_of(daemon.pid, folder), watch.until(warns)
    watch.until(lambda report: report["t"] > began["t"] + 1.5)
    watch.catch_up()
    if with_scribe:
        os.kill(scribe, signal.SIGKILL)
    daemon.kill()
    daemon.wait(PATIENCE_S)
    found = entries(folder)
    assert not any(isinstance(entry, Gap) for entry in found)
    assert recorded_reports(found)[-1]["t"] > watch.seen[-1]["t"] - 1
    if not with_scribe:
        (path,) = folder.iterdir()
        eventually(lambda: path.read_bytes().endswith(b"\x89MCAP0\r\n"), "a finished file")


def test_the_watchdog_s_signal_to_both_processes_leaves_a_finished_file(rig):
    folder = rig.folder / "flight"
    daemon, watch = rig.spawn("run", "--record", folder), rig.watch()
    resource.prlimit(daemon.pid, resource.RLIMIT_CORE, (0, 0))
    rig.sky()
    scribe = scribe_of(daemon.pid, folder)
    watch.until(warns)
    for pid in (scribe, daemon.pid):
        os.kill(pid, signal.SIGABRT)
    (path,) = folder.iterdir()
    eventually(lambda: path.read_bytes().endswith(b"\x89MCAP0\r\n"), "a finished file")


def test_the_disk_fills_and_is_cleared(rig, folder):
    stop, watch = rig.thread(), rig.watch()
    rig.sky()
    scribe = scribe_of(os.getpid(), folder)
    before = watch.until(healthy_warning)
    eventually(lambda: any(path.stat().st_size for path in folder.iterdir()), "the file's head")
    eventually(lambda: before in recorded_reports(entries(folder)))
    limits = resource.prlimit(scribe, resource.RLIMIT_FSIZE)
    resource.prlimit(scribe, resource.RLIMIT_FSIZE, (100, limits[1]))
    full = watch.until(says("recorder: the disk is full"))
    assert full["status"] == "degraded"
    watch.until(lambda report: report["t"] > full["t"] + 2.5)  # past a retry that fails
    resource.prlimit(scribe, resource.RLIMIT_FSIZE, limits)
    after = watch.until(healthy_warning)
    stop()
    assert all(warns(report) for report in watch.seen if report["seq"] >= before["seq"])
    assert after["counters"]["unrecorded"] > 0
    found = entries(folder)
    assert len(list(folder.iterdir())) == 2
    assert sum(isinstance(entry, Gap) for entry in found) == 1
    assert after in recorded_reports(found)


def test_the_disk_hangs_and_then_the_scribe_dies(rig, folder, monkeypatch):
    monkeypatch.setattr(recorder, "_MAX_BACKLOG_BYTES", 100_000)
    stop, watch, sender = rig.thread(), rig.watch(), rig.keep(Sender(rig.config))
    rig.sky()
    scribe = scribe_of(os.getpid(), folder)
    before = watch.until(healthy_warning)
    os.kill(scribe, signal.SIGSTOP)
    try:
        for _ in range(3):
            sender.send(bytes(500_000))
        assert watch.until(says("recorder: the disk is too slow"))["status"] == "degraded"
    finally:
        os.kill(scribe, signal.SIGCONT)
    assert watch.until(healthy_warning)["counters"]["unrecorded"] > 0
    os.kill(scribe, signal.SIGKILL)
    watch.until(says("recorder: its process stopped"))
    after = watch.until(healthy_warning)
    stop()
    assert all(warns(report) for report in watch.seen if report["seq"] >= before["seq"])
    assert watch.subscriber.missed == 0
    found = entries(folder)
    assert any(isinstance(entry, Gap) for entry in found)
    assert after in recorded_reports(found)


def test_a_mistaken_folder_is_an_error_at_the_start(tmp_path):
    (tmp_path / "file").touch()
    config = with_overrides(Config(), recorder={"directory": str(tmp_path / "file")})
    with pytest.raises(InputError, match="file: cannot record there"):
        recorder.Recorder(config).open([])
