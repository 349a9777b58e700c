"""daaproc assess warning-rate, on traffic whose hours and encounters can be counted by hand."""

import json

import pytest
from click.testing import CliRunner

from daaproc.errors import InputError
from daaproc_replay.alerts.hourly import per_hour
from daaproc_replay.cli.warning_rate import warning_rate
from support import flights
from support.replay_kit import T0, adsb, ownship, write, write_log


def run(*args):
    arguments = [*map(str, args), "--workers", "1"]
    return CliRunner().invoke(warning_rate, arguments, catch_exceptions=False)


def result_of(*args):
    result = json.loads(run(*args, "--json").stdout)
    return result, {(rate["rule"], rate["level"]): rate for rate in result["rates"]}


@pytest.fixture
def tracks(tmp_path):
    """For 18 s two fly head on, and a third is 30 km to the side."""
    starts = {"north": (0, 0, 40), "south": (0, 3000, -60), "aside": (30_000, 0, 50)}
    rows = [
        f"{T0 + t},{name},{east},{north + speed * t},900,0,{speed},0"
        for t in range(19)
        for name, (east, north, speed) in starts.items()
    ]
    header = "time,name,east_m,north_m,alt_m,vx_mps,vy_mps,vz_mps"
    return write(tmp_path, "tracks.csv", "\n".join([header, *rows, "damaged"]))


def test_each_aircraft_of_a_trajectory_is_the_ownship_in_turn(tracks):
    result, rates = result_of(tracks, "--sensors", "adsb")
    assert (result["ownships"], result["encounters"]) == (3, 6)
    assert result["hours"] == pytest.approx(3 * 18 / 3600)
    for rate in rates.values():
        assert (rate["encounters"], rate["raised"], rate["not_due"]) == (2, 2, 0)
        assert rate["per_hour"] == pytest.approx(2 / (54 / 3600))
    warned = [(one["ownship"], one["intruder"], one["due"]) for one in result["warnings"]]
    assert warned == [("north", "south", True), ("south", "north", True)]


def test_one_ownship_as_a_table_and_a_plot_with_the_damage_told_once(tracks, tmp_path):
    done = run(tracks, "--sensors", "adsb", "--ownship", "aside", "--plot", tmp_path / "a.png")
    assert "Warnings per flight hour: 0 of pilot_alert and 0 of alert, in 0.005" in done.stdout
    assert done.stderr.count("skipped line 59") == 1
    assert (tmp_path / "a.png").stat().st_size > 1000
    with pytest.raises(InputError, match="no aircraft 'west'"):
        run(tracks, "--ownship", "aside", "--ownship", "west")


def test_an_aircraft_of_a_capture_counts_only_while_it_is_heard(tmp_path):
    heard = [adsb(T0 + t) for t in range(31)]
    heard += [adsb(T0 + t, "B00001", ahead_m=60_000) for t in range(10, 21)]
    result, rates = result_of(write_log(tmp_path, "heard.jsonl", heard))
    assert (result["ownships"], result["simulated_sensors"]) == (2, None)
    assert result["hours"] + result["failed_hours"] == pytest.approx(40 / 3600)
    assert (rates["alert", "warning"]["encounters"], rates["alert", "warning"]["not_due"]) == (
        0,
        None,
    )


def test_a_recording_has_its_own_ownship(tmp_path):
    flights.record(tmp_path, [T0 + t for t in range(10)], ownship, adsb)
    result, rates = result_of(tmp_path)
    assert (result["ownships"], rates["pilot_alert", "warning"]["per_hour"]) == (1, 400)


def test_the_large_rate_of_a_short_flight_is_written_out(tmp_path):
    flights.record(tmp_path, [T0 + t for t in range(4)], ownship, adsb)
    text = " ".join(run(tmp_path).stdout.split())
    assert "1200 of pilot_alert" in text and "with 1 encounter." in text and "e+" not in text


def test_a_processor_that_could_not_judge_gives_no_rate_of_zero(tmp_path):
    with pytest.raises(InputError, match="failed throughout"):
        run(write_log(tmp_path, "alone.jsonl", [ownship(T0 + t) for t in range(10)]))


@pytest.mark.parametrize(("count", "low", "high"), [(0, 0, 3.689), (4, 1.090, 10.242)])
def test_the_interval_is_that_of_the_tables_of_poisson_limits(count, low, high):
    assert per_hour(count, 2.0) == pytest.approx((count / 2, low / 2, high / 2), abs=1e-3)
