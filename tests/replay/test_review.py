"""Looking back on a flight: as flown, flight by flight, with its events and its tracks."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from daaproc.display.screen import Screen
from daaproc.errors import InputError
from support.flights import Flight, record
from support.replay_kit import (
    T0,
    adsb,
    each_second,
    messages_of,
    ownship,
    replay,
    reports,
    rows_of,
    summary,
    write_log,
)

FIXTURES = Path(__file__).parents[1] / "fixtures"
KML = {"": "http://www.opengis.net/kml/2.2"}
HOSTILE = "<b>&\"'\x1b]]>"


def seconds(count, start=T0):
    return [start + k for k in range(count)]


def heartbeat(t):
    return {"type": "heartbeat", "t": t}


def quiet(report):
    """As a release would publish it that saw no threat there, and had no pilot_alert."""
    tracks = [track | {"alert": "none"} for track in report["tracks"]]
    report = report | {"alert": "none", "tracks": tracks}
    for fields in (report, *tracks):
        del fields["pilot_alert"]
    return report


def events(whole, kind):
    return [one for one in whole["events"] if one["kind"] == kind]


def test_as_flown_shows_what_was_published_and_replay_what_would_be(tmp_path):
    flight = record(tmp_path / "f", seconds(3), ownship, adsb, change=quiet, version="0.0.9")
    assert reports(tmp_path / "f", "--as-flown") == flight.reports
    whole = summary(tmp_path / "f", "--as-flown", "--report", tmp_path / "r.html")
    (found,) = whole["encounters"]
    assert (found["alert"], found["pilot_alert"], whole["as_flown"]) == ("none", None, True)
    assert events(whole, "advice")[0]["detail"] == flight.guidance[0]["text"]
    page = (tmp_path / "r.html").read_text()
    assert "what daaproc 0.0.9 published" in page
    assert "pilot_alert" not in page

    again = replay(tmp_path / "f", "--summary", "json")
    assert json.loads(again.stdout)["encounters"][0]["pilot_alert"] == "warning"
    assert "3 reports differ from those that daaproc 0.0.9 published; --as-flown" in again.stderr


def test_the_first_format_shows_as_flown_in_every_form(tmp_path):
    old = FIXTURES / "recording-v1.mcap"
    assert [one["seq"] for one in reports(old, "--as-flown")] == [1, 2, 3, 4, 5, 6, 7]
    outputs = [part for flag in ("report", "kml") for part in (f"--{flag}", tmp_path / flag)]
    table = replay(old, "--as-flown", "--speed", 1000, *outputs).stdout
    assert "Climb at 2.5 m/s" in table
    assert "Climb at 2.5 m/s" in (tmp_path / "report").read_text()
    row = rows_of(replay(old, "--as-flown", "--summary", "csv").stdout)[0]
    assert (row["alert"], row["pilot_alert"]) == ("warning", "")


def test_a_later_release_s_keys_and_fields_do_not_hide_its_flight(tmp_path):
    later = {"stored": {"alerting": {"invented": 1}}, "change": lambda r: r | {"invented": 2}}
    flight = record(tmp_path, seconds(2), ownship, adsb, **later)
    assert reports(tmp_path, "--as-flown") == flight.reports
    with pytest.raises(InputError, match=r"invented.*give --as-flown, or --config"):
        replay(tmp_path)


@pytest.mark.parametrize("flags", [(), ("--as-flown",)], ids=["again", "as-flown"])
def test_a_hole_in_a_recording_is_no_time_of_clear_sky(tmp_path, flags):
    with Flight(tmp_path / "f") as flight:
        for t in (T0, T0 + 1, T0 + 21, T0 + 22):
            flight.submit(t, ownship(t), heartbeat(t))
            flight.cycle(t)
            flight.lose(50 * (t == T0 + 1))
    whole = summary(tmp_path / "f", *flags, "--geojson", tmp_path / "map")
    (gap,) = events(whole, "gap")
    assert (gap["t"], gap["end_t"], whole["unrecorded_s"]) == (T0 + 1, T0 + 21, 20)
    assert whole["status_s"]["ok"] == 2
    (own,) = json.loads((tmp_path / "map").read_text())["features"]
    assert own["properties"]["times"] == [[T0, T0 + 1], [T0 + 21, T0 + 22]]


def test_a_report_that_is_damaged_is_skipped_and_counted(tmp_path):
    record(tmp_path, seconds(3), ownship, change=lambda r: r | {"alert": 7} if r["seq"] == 2 else r)
    whole = summary(tmp_path, "--as-flown")
    assert (whole["reports"], whole["sources"][0]["skipped"], whole["unrecorded_s"]) == (2, 1, 2)


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (("head-on", "--as-flown"), "this is not one"),
        (("--as-flown", "--profile", "f3442"), "--profile would have no effect"),
        (("--as-flown", "--check"), "needs the truth"),
        (("--flight", "2"), "give 1 to 1, or last"),
        (("--kml", "x", "--geojson", "x"), "name the same file"),
    ],
)
def test_wrong_usage_says_what_to_do(args, cause):
    with pytest.raises(InputError, match=cause):
        replay(FIXTURES / "recording-v1.mcap", *args)


def test_no_output_replaces_a_recording_of_the_folder(tmp_path):
    record(tmp_path, seconds(1), ownship)
    with pytest.raises(InputError, match="one of the inputs"):
        replay(tmp_path, "--kml", next(tmp_path.iterdir()))


@pytest.fixture
def two_flights(tmp_path):
    """The daemon is restarted within seconds, and meets the same aircraft again."""
    record(tmp_path / "f", seconds(4), ownship, adsb, run="a")
    record(tmp_path / "f", seconds(3, T0 + 10), ownship, adsb, run="b")
    return tmp_path / "f"


@pytest.mark.parametrize("flags", [(), ("--as-flown",), ("--offset", "0")])
def test_flights_in_one_folder_are_kept_apart(two_flights, flags):
    whole = summary(two_flights, *flags)
    starts = [(one["flight"], one["start_utc"], len(one["files"])) for one in whole["flights"]]
    assert starts == [(1, "2023-11-14T22:13:20.000Z", 1), (2, "2023-11-14T22:13:30.000Z", 1)]
    found = [(one["flight"], one["address"], one["start_t"]) for one in whole["encounters"]]
    assert found == [(1, "A1B2C3", T0), (2, "A1B2C3", T0 + 10)]
    last = summary(two_flights, *flags, "--flight", "last")
    assert ([one["flight"] for one in last["flights"]], last["origin_t"]) == ([2], T0 + 10)


def test_they_are_listed_and_each_has_its_own_times_and_map(two_flights, tmp_path):
    listed = replay(two_flights, "--list").stdout.splitlines()[2:]
    assert [line.split()[:5] for line in listed] == [
        ["1", "2023-11-14", "22:13:20", "UTC", "0:00:03"],
        ["2", "2023-11-14", "22:13:30", "UTC", "0:00:02"],
    ]
    table = replay(two_flights, "--report", tmp_path / "r.html").stdout
    assert "22:13:30  0.0  2.0  A1B2C3  warning" in table.partition("Flight 2, from")[2]
    assert (tmp_path / "r.html").read_text().count('class="ground"') == 2


def test_flights_of_a_computer_with_no_clock_are_never_merged(tmp_path):
    for run in "ab":
        record(tmp_path / "f", seconds(3, 100.0), lambda t: ownship(T0) | {"t": t}, run=run)
    assert [one["start_utc"] for one in summary(tmp_path / "f")["flights"]] == [None, None]
    with pytest.raises(InputError, match=r"overlap in time.*--flight"):
        replay(tmp_path / "f", "--save", tmp_path / "log")
    assert len(messages_of(tmp_path / "f", flight="2")) == 3


def test_each_alert_advice_and_loss_is_listed_with_its_span(tmp_path):
    def receiver(t):
        return heartbeat(t) if t < T0 + 3 else adsb(t) if t >= T0 + 17 else None

    flight = record(tmp_path, seconds(20), ownship, receiver)
    whole = summary(tmp_path, "--as-flown")
    stale_s = next(r["t"] for r in flight.reports if r["sensors"]["adsb"]["state"] == "stale")
    spans = {one["kind"]: (one["t"], one["end_t"], one["subject"]) for one in whole["events"]}
    assert spans.pop("advice")[1:] == (T0 + 19, None)
    assert spans == {
        "sensor": (stale_s, T0 + 17, "adsb"),
        "status": (stale_s, T0 + 17, None),
        "alert": (T0 + 17, T0 + 19, "A1B2C3"),
    }
    (alert,) = events(whole, "alert")
    assert (alert["utc"], alert["pilot_alert"]) == ("2023-11-14T22:13:37.000Z", "warning")
    assert alert["lat_deg"] == pytest.approx(adsb(T0 + 17)["lat_deg"], abs=1e-4)
    told = {one["text"] for one in flight.guidance if one["advice"] in ("maintain", "manoeuvre")}
    assert {one["detail"] for one in events(whole, "advice")} == told != set()


def test_the_pilot_s_alert_comes_first_with_the_other_beside_it(tmp_path):
    def later(report):
        level = "none" if report["t"] < T0 + 2 else "corrective"
        tracks = [track | {"pilot_alert": level} for track in report["tracks"]]
        return report | {"pilot_alert": level, "tracks": tracks}

    record(tmp_path, seconds(4), ownship, adsb, change=later)
    (found,) = summary(tmp_path, "--as-flown")["encounters"]
    assert (found["pilot_alert"], found["pilot"]["corrective"]["first_t"]) == ("corrective", T0 + 2)
    assert (found["alert"], found["corrective"]["first_t"]) == ("warning", T0)
    table = replay(tmp_path, "--as-flown").stdout
    assert "no alert (warning not ruled out)" in table
    row = next(line for line in table.splitlines() if line.startswith("A1B2C3"))
    assert " ".join(row.split()[2:11]) == "2.0 / 0.0 2.0 / 0.0 - / 0.0"


def test_an_unknown_height_and_a_coasting_track_read_as_such(tmp_path):
    log = [*(ownship(t) for t in seconds(9)), *map(heartbeat, seconds(9))]
    path = write_log(tmp_path, "log", [*log, adsb(T0, alt_geo_m=None)])
    flags = (path, *each_second(tmp_path))
    (found,) = summary(*flags, "--geojson", tmp_path / "map")["encounters"]
    assert (found["closest"]["vertical_m"], found["closest_coast_s"]) == (None, 8)
    assert "no_altitude" in found["flags"]
    assert rows_of(replay(*flags, "--summary", "csv").stdout)[0]["closest_vertical_m"] == ""
    table = replay(*flags, "--report", tmp_path / "r.html").stdout
    page = (tmp_path / "r.html").read_text()
    assert "unknown  coasting for up to 8 s, 8 s old at its closest" in table
    assert "height unknown, coasting for 5 s (flags: " in page
    assert not [words for words in ("+0 m", "0 m vertically") if words in page + table]
    _, track, _ = json.loads((tmp_path / "map").read_text())["features"]
    assert {len(place) for place in track["geometry"]["coordinates"]} == {2}


def test_the_tracks_are_exported_where_they_flew(tmp_path):
    def own(t):
        return ownship(t, alt_msl_m=850.0)

    record(tmp_path / "f", seconds(4), own, lambda t: adsb(t, callsign=HOSTILE, alt_geo_m=930.0))
    replay(tmp_path / "f", "--geojson", tmp_path / "json", "--kml", tmp_path / "kml")
    own_path, track, alert = json.loads((tmp_path / "json").read_text())["features"]
    for feature, make, alt_m in ((own_path, ownship, 900), (track, adsb, 930)):
        flown = [pytest.approx([8, make(t)["lat_deg"], alt_m], abs=2e-5) for t in seconds(4)]
        assert feature["geometry"] == {"type": "LineString", "coordinates": flown}
        assert feature["properties"]["times"] == seconds(4)
    assert (track["properties"]["callsign"], alert["properties"]["alert"]) == (HOSTILE, "warning")

    _, mark, _ = ElementTree.parse(tmp_path / "kml").findall("Document/Folder/Placemark", KML)
    first = mark.findtext(".//coordinates", namespaces=KML).split()[0]
    assert list(map(float, first.split(","))) == pytest.approx([8, 47.02698, 880], abs=2e-5)
    assert mark.findtext("name", namespaces=KML) == "A1B2C3 <b>&\"'\\x1b]]>"
    assert "<b>" not in mark.findtext("description", namespaces=KML)
    assert mark.findtext("TimeSpan/end", namespaces=KML) == "2023-11-14T22:13:23.000Z"


def test_a_path_is_cut_at_longitude_180_and_drawn_across_it(tmp_path):
    log = [
        ownship(T0 + k, lat_deg=0.0, lon_deg=lon_deg, vel_enu_mps=[111.3, 0, 0])
        for k, lon_deg in enumerate((179.9985, 179.9995, -179.9995, -179.9985))
    ]
    outputs = ("--geojson", tmp_path / "map", "--report", tmp_path / "r.html")
    replay(write_log(tmp_path, "log", log), *each_second(tmp_path), *outputs)
    (own,) = json.loads((tmp_path / "map").read_text())["features"]
    assert [[lon > 0 for lon, *_ in line] for line in own["geometry"]["coordinates"]] == [
        [True, True],
        [False, False],
    ]
    assert ">0.5 km<" in (tmp_path / "r.html").read_text()


def hidden(t):
    return adsb(t, "DD1234", lon_deg=8.000777, callsign="SECRET", no_track=True)


def test_no_output_holds_a_no_track_aircraft_and_none_looks_clear(tmp_path):
    log = write_log(tmp_path, "log", [make(t) for t in seconds(3) for make in (ownship, hidden)])
    paths = {flag: tmp_path / flag for flag in ("report", "kml", "geojson", "save")}
    flags = (log, *each_second(tmp_path))
    texts = [replay(*flags, *(x for f in paths for x in (f"--{f}", paths[f]))).stdout]
    texts += [replay(*flags, *form).stdout for form in (["--json"], ["--summary", "csv"])]
    whole = summary(*flags)
    texts += [json.dumps(whole), *(path.read_text() for path in paths.values())]
    assert not [word for word in ("DD1234", "SECRET", "8.00077") if word in "".join(texts)]
    (found,) = whole["encounters"]
    assert (found["alert"], found["flags"]) == ("warning", ["no_track"])
    assert set(found["closest"].values()) == {None}
    assert reports(*flags)[-1]["alert"] == "warning"
    assert {report["status"] for report in reports(paths["save"])} == {"degraded"}


def test_its_recording_has_its_alert_as_flown_and_is_degraded_when_computed_again(tmp_path):
    record(tmp_path, seconds(3), ownship, hidden)
    assert summary(tmp_path, "--as-flown")["encounters"][0]["alert"] == "warning"
    again = summary(tmp_path)
    assert again["status_s"]["ok"] == 0
    assert "no-track aircraft were heard and not stored" in again["sources"][0]["notes"][0]


def test_a_warning_is_never_cut_from_a_long_list_of_events(tmp_path):
    def chatter(report):
        grave = report["seq"] == 70
        level = "warning" if grave else ("none", "preventive")[report["seq"] % 2]
        tracks = [track | {"alert": level, "pilot_alert": level} for track in report["tracks"]]
        return report | {"tracks": tracks}

    with Flight(tmp_path) as flight:
        flight.submit(T0, ownship(T0), adsb(T0))
        for k in range(72):
            flight.cycle(T0 + k / 100, chatter, advise=False)
    table = replay(tmp_path, "--as-flown").stdout
    assert "A1B2C3  warning " in table
    assert "7 lesser events" in table


def test_the_live_page_is_served_while_a_recording_is_shown(monkeypatch):
    monkeypatch.setattr("daaproc.cli.display._WAIT_FOR_PAGE_S", 0.0)
    shown, show = [], Screen.show
    monkeypatch.setattr(Screen, "show", lambda *args: (shown.append(args[1:]), show(*args)))
    done = replay(FIXTURES / "recording-v1.mcap", "--as-flown", "--display", "--speed", 100)
    assert "the page is at http://127.0.0.1:" in done.stderr
    assert [report["seq"] for report, _ in shown] == [1, 2, 3, 4, 5, 6, 7]
    assert shown[2][1]["advice"] == "manoeuvre"


def test_a_no_track_aircraft_cannot_be_made_the_ownship(tmp_path):
    log = write_log(tmp_path, "log", [hidden(T0) | {"no_track": None}, hidden(T0 + 1)])
    with pytest.raises(InputError, match="no aircraft 'DD1234'"):
        replay(log, "--ownship", "DD1234")
