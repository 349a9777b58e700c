import itertools
import math

from click.testing import CliRunner

from daaproc_replay.cli.demo import demo
from daaproc_replay.offline import run_offline
from daaproc_replay.running.piloted import PilotedFlight
from daaproc_replay.sources import scenarios
from daaproc_replay.sources.scenarios import built_in_scenarios
from support.replay_kit import reports

DMOD_M = 1222.3


def test_the_demo_scenario_goes_through_every_level_while_three_stay_clear():
    found = reports("demo")
    levels = [level for level, _ in itertools.groupby(report["alert"] for report in found)]
    assert levels == ["none", "preventive", "corrective", "warning"]
    alerts = [track["alert"] for track in found[-1]["tracks"] if track["confirmed"]]
    assert sorted(alerts) == ["none", "none", "none", "warning"]


def test_the_pass_is_close_if_nobody_obeys_and_the_flight_says_so():
    scenario = built_in_scenarios()["demo"]
    flight = PilotedFlight(scenario, scenario.config, 0, 1.7e9)
    list(flight.messages())
    assert (flight.closest.name, flight.kept_well_clear) == ("HBKMG", False)
    assert flight.closest.range_m < DMOD_M


def test_the_pilot_flies_the_advice_until_the_intruder_has_passed():
    scenario = built_in_scenarios()["demo"]
    flight = PilotedFlight(scenario, scenario.config, 1, 1.7e9)
    ranges_m = [
        math.hypot(*track["rel_pos_enu_m"][:2])
        for report, _ in flight.obeying(
            run_offline(scenario.config, flight.messages(), advise=True)
        )
        for track in report["tracks"]
        if track["callsign"] == "HBKMG"
    ]
    assert DMOD_M < min(ranges_m) < ranges_m[-1] - 20
    assert abs(flight.closest.range_m - min(ranges_m)) < 100
    assert flight.kept_well_clear


def test_the_demo_ends_by_itself_and_says_how_close_the_pass_was(monkeypatch):
    """The whole demo takes 80 s, so this one starts at the pass. test_wheel.py has its start."""
    passing = {"name": "HBKMG", "east_m": 1500, "north_m": 50, "up_m": 30}
    brief = scenarios.Scenario.model_validate(
        {"duration_s": 1, "ownship": {"speed_mps": 40}, "intruder": [passing]}
    )
    monkeypatch.setattr(scenarios, "built_in_scenarios", lambda: {"demo": brief})
    done = CliRunner().invoke(demo, catch_exceptions=False)
    assert done.exit_code == 0
    assert "HBKMG passed 1500 m away and 30 m above. Well clear was kept." in done.stderr
    assert "The demo is over" in done.stderr
