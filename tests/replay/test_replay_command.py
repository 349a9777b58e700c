import json
import math
import os
import time
from pathlib import Path

import pytest

from daaproc.client import Subscriber
from daaproc.config import Config, with_overrides
from daaproc.errors import InputError
from daaproc.messages import Report, encode_message
from daaproc.service.launch import private_daemon
from daaproc.service.recorder import Recorder
from daaproc_replay.common.spreadsheet import as_text
from daaproc_replay.running.live import run_live
from support.replay_kit import (
    CLOSE,
    T0,
    adsb,
    each_second,
    messages_of,
    ownship,
    replay,
    reports,
    rows_of,
    summary,
    write,
    write_log,
)

FIXTURE = Path(__file__).parent / "fixtures" / "messages-v1.jsonl"
# Under f3442 this enters the volume at (3109.6 - 609.6) / 100 = 25 s.
APPROACH = CLOSE.replace("3000", "3109.5").replace("duration_s = 12", "duration_s = 33")
BLIND = '[sensors]\nuse = ["adsb"]\n[[fault]]\ninput = "adsb"\nkind = "outage"\n'


def test_the_message_log_of_version_1_opens_whole():
    written = [json.loads(line) for line in FIXTURE.read_text().splitlines()]
    read = messages_of(FIXTURE)
    assert len(read) == len(written)
    assert all(got.items() >= given.items() for got, given in zip(read, written, strict=True))
    found = [Report.model_validate(report) for report in reports(FIXTURE)]
    assert found[-1].counters["rejected"] == 0
    assert [track.address for track in found[-1].tracks if track.alert == "warning"] == ["4248E7"]


def test_the_same_log_gives_the_same_bytes_in_two_processes(cli):
    first, second = (
        cli("replay", FIXTURE, "--json", env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "12"
    )
    assert first.stdout == second.stdout != ""


def test_a_saved_simulation_replays_to_the_same_reports(tmp_path):
    log, flags = tmp_path / "saved.jsonl.gz", ("--json", *each_second(tmp_path))
    simulated = replay(write(tmp_path, "close.toml", CLOSE), "--save", log, *flags).stdout
    assert replay(log, *flags).stdout == simulated
    assert replay(tmp_path / "close.toml", "--seed", 1, *flags).stdout != simulated


def test_the_summary_with_truth(tmp_path):
    path = write(
        tmp_path, "a.toml", APPROACH.replace("track_deg", "east_m = 5\nup_m = -30\ntrack_deg")
    )
    whole = summary(path, "--profile", "f3442", "--check")
    (found,) = whole["encounters"]
    assert (found["name"], found["sources"]) == ("oncoming", ["adsb", "radar"])
    assert found["first_detection_t"] == found["warning"]["first_t"] == T0
    assert (found["warning"]["verdict"], found["warning"]["lead_s"]) == ("timely", 25)
    closest = {"t": T0 + 31.095, "distance_m": 30.4, "horizontal_m": 5, "vertical_m": 30}
    assert found["closest"] == pytest.approx(closest, abs=0.01, rel=0)
    assert 0 < found["error"]["rms_horizontal_m"] < 80
    assert found["error"]["within_bounds"]
    assert (whole["status_s"]["ok"], whole["totals"]["missed"]) == (33, 0)


@pytest.mark.parametrize(("outage", "verdict"), [("", "missed"), ("duration_s = 15", "late")])
def test_check_fails_on_a_missed_or_late_alert(tmp_path, outage, verdict):
    path = write(tmp_path, "a.toml", APPROACH + BLIND + outage)
    done = replay(path, "--profile", "f3442", "--check", "--summary", "csv", status=1)
    assert rows_of(done.stdout)[0]["warning_verdict"] == verdict
    assert f"3 {verdict}" in done.stderr


def test_a_lie_that_the_processor_cannot_see_is_out_of_bounds(tmp_path):
    lie = BLIND.replace('"outage"', '"jump"\nsize = { up_m = 900 }')
    table = replay(write(tmp_path, "a.toml", CLOSE + lie)).stdout
    (row,) = (line for line in table.splitlines() if line.endswith(" no: injected fault"))
    assert row.split()[:4] == ["oncoming", "MISSED", "MISSED", "MISSED"]
    assert "from 0.0 to 12.0 s, during an injected fault: adsb jump from 0 s on." in table


def test_the_summary_says_what_was_simulated_and_which_faults_acted(tmp_path):
    flags = ("sensor-faults", "--to", "+2")
    table = replay(*flags, "--report", tmp_path / "r.html").stdout
    faults = "Faults injected on purpose: radar outage from 20 s to 35 s; adsb jump from 60 s on."
    for text in (table, (tmp_path / "r.html").read_text()):
        assert faults in text and "Nobody flies the advice" in text and "Scenario: Head-on" in text
        assert "pilot_alert is the level to show a pilot" in text
    simulated = summary(*flags, "--sensors", "ADS-B", "--save", tmp_path / "log.jsonl")["simulated"]
    assert (simulated["sensors"], simulated["faults"]) == (["adsb"], ["adsb jump from 60 s on"])
    assert summary(tmp_path / "log.jsonl")["simulated"] is None


def test_a_turn_beyond_the_envelope_is_named_as_the_cause(tmp_path):
    scenario = (
        'duration_s = 12\n[sensors]\nuse = ["adsb"]\n[ownship]\nspeed_mps = 30\n'
        '[[intruder]]\nname = "jet"\nnorth_m = 9000\nspeed_mps = 200\n'
        "[[intruder.leg]]\nduration_s = 12\nturn_deg = 240\n"
    )
    # Neither an outage nor a lie that is yet to come accounts for it.
    scenario += '[[fault]]\ninput = "adsb"\nkind = "outage"\nstart_s = 1\nduration_s = 1\n'
    scenario += '[[fault]]\ninput = "adsb"\nkind = "freeze"\nstart_s = 11\n'
    (found,) = summary(write(tmp_path, "a.toml", scenario))["encounters"]
    assert found["error"]["injected_fault"] is None
    assert found["error"]["outside_accel_mps2"] == pytest.approx(200 * math.radians(20), rel=0.01)
    table = replay(tmp_path / "a.toml").stdout
    assert "accelerated at 7.1 g; the bounds cover turns of 0.4 g." in table


def test_radar_tracks_are_matched_to_their_intruders(tmp_path):
    second = '[[intruder]]\nname = "far"\neast_m = 9000\nnorth_m = 5000\nspeed_mps = 50\n'
    whole = summary(write(tmp_path, "a.toml", CLOSE + second), "--sensors", "Radar")
    found = {one["name"]: (one["sources"], one["alert"]) for one in whole["encounters"]}
    assert found == {"oncoming": (["radar"], "warning"), "far": (["radar"], "none")}


def test_the_summary_without_truth_comes_from_the_tracks(tmp_path):
    messages = [make(T0 + k) for k in range(5) for make in (ownship, adsb)]
    path = write_log(tmp_path, "log", [*messages, adsb(T0 + 12)])
    whole = summary(path, *each_second(tmp_path))
    (found,) = whole["encounters"]
    assert (found["kind"], found["alert"], found["warning"]["verdict"]) == (
        "track",
        "warning",
        None,
    )
    assert found["closest"]["horizontal_m"] == pytest.approx(3000 - 1200, abs=20)
    assert whole["totals"]["missed"] is None
    assert whole["status_s"]["failed"] > 0
    assert "ownship" in replay(path, *each_second(tmp_path)).stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--check",), "--check needs the truth"),
        (("--sensors", "radar"), "trajectory or a scenario"),
        (("--json", "--summary", "csv"), "give one of them"),
        (("--live", "--speed", "2"), "leave out --speed"),
        (("--offset", "other=1"), "say which source"),
        (("--offset", "soon"), "not a time"),
        (("--format", "best"), "did you mean 'beast'"),
        (("--profile", "do356"), "did you mean 'do365'"),
        (("--save", FIXTURE), "one of the inputs"),
        (("--report", "/no/such/folder/x.html"), "x.html: No such file"),
    ],
)
def test_wrong_usage_says_what_to_do(flags, cause):
    with pytest.raises(InputError, match=cause):
        replay(FIXTURE, *flags)


def test_a_failed_run_leaves_an_old_output_alone(tmp_path):
    old = write(tmp_path, "old.html", "kept")
    with pytest.raises(InputError):
        replay(FIXTURE, "--ownship", "nobody", "--report", old)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


@pytest.mark.parametrize(
    "name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "000123", "4248e7", "1-2", "MAR1", "TRUE"]
)
def test_a_name_that_a_spreadsheet_would_change_is_marked_as_text(name):
    assert as_text(name) == f"'{name}"


def test_names_stay_text_in_the_csv_and_in_the_terminal(tmp_path):
    assert [as_text(name) for name in ("a5123a", "N825V", "x;=1")] == ["a5123a", "N825V", "x;'=1"]
    content = CLOSE.replace('"oncoming"', r'"=cmd|\u001b[2J"') + '[sensors]\nuse = ["adsb"]'
    path = write(tmp_path, "a.toml", content)
    (row,) = rows_of(replay(path, "--summary", "csv", "--to", "+1").stdout)
    assert row["name"] == row["callsign"] == r"'=cmd|\x1b[2J"
    assert "\x1b" not in replay(path, "--to", "+1").stdout


def test_speed_slows_the_replay_and_shows_it():
    began_s = time.monotonic()
    done = replay(FIXTURE, "--speed", 10)
    assert time.monotonic() - began_s >= 0.5
    assert "WARNING" in done.stdout


def test_live_feeds_a_daemon_whose_recording_replays_exactly(tmp_path):
    config = with_overrides(Config(), recorder={"directory": str(tmp_path / "flight")})
    with private_daemon(config) as daemon:
        addresses = (
            f'[io]\ninput = "{daemon.config.io.input}"\noutput = "{daemon.config.io.output}"'
        )
        flags = ("--live", "--to", "+2", "--config", write(tmp_path, "c.toml", addresses))
        with Subscriber(daemon.config, newest_only=False, stale_after_s=60) as subscriber:
            published = [subscriber.receive_map()]
            heard = reports(FIXTURE, *flags)
            while published[-1]["seq"] < heard[-1]["seq"]:
                published.append(subscriber.receive_map())
    assert "warning" in {report["alert"] for report in heard}
    assert math.isclose(heard[-1]["t"], T0 + 2, abs_tol=30, rel_tol=0)

    done = replay(tmp_path / "flight", "--json")
    replayed = {report["seq"]: report for report in map(json.loads, done.stdout.splitlines())}
    assert [replayed[report["seq"]] for report in published] == published
    assert "differ" not in done.stderr
    assert reports(tmp_path / "flight", "--as-flown") == list(replayed.values())
    (recording,) = (tmp_path / "flight").glob("*.mcap")
    assert len(messages_of(recording)) == len(messages_of(FIXTURE, end="+2"))


def test_live_without_a_daemon_says_how_to_start_one(tmp_path):
    config = with_overrides(
        Config(), io={"input": "ipc://@daaproc-none-in", "output": "ipc://@daaproc-none-out"}
    )
    with pytest.raises(InputError, match="start one with daaproc run"):
        list(run_live(config, [ownship(T0)], patience_s=0.1))


def test_a_recording_whose_clock_was_set_in_flight_is_one_story(tmp_path):
    recorder = Recorder(with_overrides(Config(), recorder={"directory": str(tmp_path / "flight")}))
    recorder.open([])
    for k in range(6):
        # It boots at 100 s, and learns the time after three seconds.
        now_s = 100.0 + k if k < 3 else T0 + k
        if k == 3:
            recorder.add("shift_clock", now_s, T0 - 100)
        for make in (ownship, adsb):
            recorder.add("submit", now_s, encode_message(make(T0 + k) | {"t": now_s}))
        recorder.add("report", now_s, {"counters": {}, "reasons": []})
    recorder.close()

    flight = tmp_path / "flight"
    assert [report["t"] for report in reports(flight, "--to", "+3")] == [100, 101, 102, T0 + 3]
    (found,) = summary(flight)["encounters"]
    assert (found["start_t"], found["end_t"], found["alert"]) == (T0, T0 + 5, "warning")
    assert [message["t"] - T0 for message in messages_of(flight)[::2]] == [0, 1, 2, 3, 4, 5]
