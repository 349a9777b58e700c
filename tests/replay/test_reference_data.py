"""Encounters and flights that others recorded, against what others computed for them."""

import csv
import gzip
import itertools

import pytest

from daaproc_replay.common.adsb import address_for
from daaproc_replay.common.progress import Progress
from daaproc_replay.sources.recognise import open_source
from support.replay_kit import each_second, messages_of, reports, rows_of, summary, wellclear, write

FLAT = ["C1.txt", "H0_0_120.xyz"]
SPHERICAL = [
    "C1_0_120.daa",
    "C1_0_120_W.daa",
    "H0_0_120.daa",
    "H1.daa",
    "H1_SUM.daa",
    "MultiAircraft.daa",
    "s_1_turn_L_wind_0_50.daa",
    "scenario-6.daa",
    "scenario_1.daa",
    "scenario_8a_hor.daa",
    "scenario_8a_ver.daa",
    "sim3.daa",
]
FIGURES = ("horizontal_separation_m", "vertical_separation_m", "hmd_m", "tau_mod_s", "tcpa_s")


def beside_daidalus(source, answers):
    with answers.open() as file:
        return list(zip(rows_of(wellclear(source).stdout), csv.DictReader(file), strict=True))


def scenario_rows(data, name):
    folder = data / "daidalus" / "scenarios"
    pairs = beside_daidalus(folder / name, folder / f"{name}.csv")
    for ours, theirs in pairs:
        assert list(ours) == list(theirs)
        assert (ours["time_s"], ours["intruder"]) == (theirs["time_s"], theirs["intruder"])
    return pairs


def assert_same(ours, theirs):
    assert ours["alert_level"] == theirs["alert_level"]
    entry = "time_to_corrective_volume_s"
    assert float(ours[entry]) == pytest.approx(float(theirs[entry]), abs=1e-3)
    for key in FIGURES:
        expected = pytest.approx(float(theirs[key] or "nan"), abs=1e-3, rel=1e-6, nan_ok=True)
        assert (ours[key] == "", float(ours[key] or "nan")) == (theirs[key] == "", expected)


def test_wellclear_equals_daidalus_on_every_geometry(data):
    path = data / "daidalus" / "geometries.csv"
    pairs = beside_daidalus(path, path)
    assert len(pairs) == 3000
    for pair in pairs:
        assert_same(*pair)


@pytest.mark.parametrize("name", FLAT)
def test_wellclear_equals_daidalus_on_the_euclidean_scenarios(data, name):
    for pair in scenario_rows(data, name):
        assert_same(*pair)


def test_wellclear_gives_the_level_of_daidalus_on_the_geodetic_scenarios(data):
    pairs = [pair for name in SPHERICAL for pair in scenario_rows(data, name)]
    assert len(pairs) == 2343 - 122
    assert sum(a["alert_level"] == b["alert_level"] for a, b in pairs) >= 0.995 * len(pairs)


@pytest.mark.parametrize("name", FLAT + SPHERICAL)
def test_with_adsb_no_warning_is_missed_or_over_two_seconds_late(data, tmp_path, name):
    path = data / "daidalus" / "scenarios" / name
    warned = {
        (track["address"], report["t"])
        for report in reports(path, "--sensors", "adsb", *each_second(tmp_path))
        for track in report["tracks"]
        if track["alert"] == "warning"
    }
    rows = rows_of(wellclear(path).stdout)
    for row in rows:
        if row["alert_level"] == "3":
            address, due_s = address_for(row["intruder"]), float(row["time_s"])
            assert any((address, due_s + delay_s) in warned for delay_s in (0, 1, 2)), row


def test_calfire_warns_before_the_closest_approach(data, tmp_path):
    path = data / "recordings" / "trajectories" / "calfire.csv"
    flags = (
        "--ownship",
        "a50e83",
        "--from",
        1599526190,
        "--to",
        1599526260,
        *each_second(tmp_path),
    )
    for joining in ((), ("--straight",)):
        (found,) = (
            e for e in summary(path, *flags, *joining)["encounters"] if e["name"] == "a5123a"
        )
        assert found["warning"]["first_t"] < 1599526247
    # The published figure of 96 m is for straight lines, taken at whole seconds.
    assert found["closest"]["t"] == pytest.approx(1599526247, abs=1)
    assert 60 < found["closest"]["horizontal_m"] <= 96


@pytest.mark.parametrize(
    ("name", "own", "other", "t", "horizontal_m", "feet"),
    [
        ("switzerland_enroute.csv", "3c648c", "3c664f", 1533140042, 115, 975),
        ("opensky_uk.csv", "40621b", "407836", 1626098832, 607, 2021),
    ],
)
def test_airliners_that_pass_clear(data, tmp_path, name, own, other, t, horizontal_m, feet):
    path = data / "recordings" / "trajectories" / name
    flags = ("--ownship", own, "--sensors", "adsb", "--from", t - 40, "--to", t + 5)
    whole = summary(path, *flags, *each_second(tmp_path))
    found = min(whole["encounters"], key=lambda one: one["closest"]["distance_m"])
    assert (found["name"], found["warning"]["due_t"]) == (other, None)
    assert found["closest"]["horizontal_m"] == pytest.approx(horizontal_m, abs=20)
    assert found["closest"]["vertical_m"] == pytest.approx(feet * 0.3048, abs=5)


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("helicopter_zurich.csv", "47.3665,8.51,600"),
        ("calibration_toulouse.csv", "43.635,1.358,150"),
        ("uav.csv", "50.298,-30.89,700"),
    ],
)
def test_a_lone_aircraft_is_warned_of_from_a_fixed_place(data, tmp_path, name, place):
    path = data / "recordings" / "trajectories" / name
    window = ("--to", "+20")
    whole = summary(path, "--ownship", place, "--sensors", "adsb", *window, *each_second(tmp_path))
    (found,) = whole["encounters"]
    assert found["warning"]["verdict"] == "timely"
    assert whole["sources"][0]["skipped"] == whole["rejected"] == 0


def test_a_landing_with_altitude_jumps_and_repeated_positions(data, tmp_path):
    path, place = data / "recordings" / "trajectories" / "noisy_landing.csv", "47.48,8.53,450"
    sent = messages_of(path, ownship=place, sensors=("adsb",), exact=True)
    steps = list(itertools.pairwise(message for message in sent if message["type"] == "adsb"))
    assert any(abs(a["alt_baro_m"] - b["alt_baro_m"]) > 1000 * 0.3048 for a, b in steps)
    assert sum(a["lat_deg"] == pytest.approx(b["lat_deg"], abs=1e-9) for a, b in steps) > 100
    config = write(tmp_path, "c.toml", "[alerting]\nperiod_s = 4")
    whole = summary(path, "--ownship", place, "--sensors", "adsb", "--config", config, "--check")
    (found,) = whole["encounters"]
    assert found["warning"]["lead_s"] >= 15


def test_a_beast_capture_from_one_of_its_aircraft(data, tmp_path):
    path = data / "recordings" / "gpl" / "st_petersburg.beast"
    start = ("--offset", "2018-04-03T19:02:28.136Z")
    whole = summary(path, "--ownship", "400159", *start, *each_second(tmp_path))
    assert (whole["totals"]["encounters"], whole["totals"]["alerted"]) == (10, 0)
    found = min(whole["encounters"], key=lambda one: one["closest"]["distance_m"])
    assert found["name"] == "4248E7"
    assert found["closest"]["t"] == pytest.approx(1522782148.136 + 36, abs=3)
    assert found["closest"]["horizontal_m"] == pytest.approx(7600, abs=100)
    assert found["closest"]["vertical_m"] == pytest.approx(1861 * 0.3048, abs=20)


def test_an_autopilot_log_with_a_simulated_intruder(data, tmp_path):
    path = data / "recordings" / "gpl" / "copter_berkeley.tlog"
    intruder = "[[intruder]]\nnorth_m = 2600\nup_m = 30\nspeed_mps = 50\ntrack_deg = 180\n"
    config = "[alerting]\nprofile = 'f3442'\nperiod_s = 1\n[bridge.mavlink]\nvz_positive_up = true"
    sources = path, write(tmp_path, "intruder.toml", intruder)
    whole = summary(*sources, "--to", "+60", "--config", write(tmp_path, "c.toml", config))
    (found,) = (one for one in whole["encounters"] if one["kind"] == "truth")
    assert (found["warning"]["verdict"], found["error"]["within_bounds"]) == ("timely", True)
    assert found["closest"]["t"] == pytest.approx(1399683741 + 52, abs=3)
    assert whole["status_s"]["failed"] == 0


@pytest.mark.parametrize(
    ("name", "format_", "kind"),
    [
        ("adsb/adelaide.sbs.log", "sbs", "adsb"),
        ("adsb/us_frames.csv", "avr", "adsb"),
        ("adsb/readsb_aircraft_1.json", "readsb", "adsb"),
        ("gdl90/stratux.gdl90", "gdl90", "adsb"),
        ("gpl/cat021_two_records.ast", "asterix", "adsb"),
        ("gpl/radar_multi_site.gps", "asterix", "radar"),
    ],
)
def test_captures_are_recognised_by_content(data, tmp_path, name, format_, kind):
    path = write(tmp_path, "nameless", gzip.compress((data / "recordings" / name).read_bytes()))
    assert open_source(str(path), None, print, Progress()).account.format == format_
    sent = messages_of(path, ownship="47,8,500")
    assert kind in {message["type"] for message in sent}
    assert [message["t"] for message in sent] == sorted(message["t"] for message in sent)
