import contextlib
import math
import pathlib
import re

import numpy as np
import pymap3d
import pytest

from daaproc.config import PROFILES
from daaproc.errors import InputError
from daaproc.units import FT, KT, NMI
from daaproc_replay.scoring.zones import zones_of
from daaproc_replay.simulation import Fault, SensorSettings
from daaproc_replay.simulation.timeline import Timeline
from daaproc_replay.sources.files import Account
from daaproc_replay.sources.options import Options
from daaproc_replay.sources.recognise import Source
from daaproc_replay.sources.scenarios import built_in_scenarios
from daaproc_replay.sources.scenarios.flying import fly
from daaproc_replay.sources.scenarios.model import Intruder, Leg, Origin, Path, Scenario
from daaproc_replay.sources.truth.scene import relative_states
from support.replay_kit import CLOSE, T0, messages_of, replay, summary, write

BUILT_IN = built_in_scenarios()


def flown(path, duration_s):
    samples = list(fly(path, Origin(), 0.0, duration_s))
    last = samples[-1]
    east_m, north_m, _ = pymap3d.geodetic2enu(last.north, last.east, 1000, 47, 8, 1000)
    return samples, (east_m, north_m, last.alt_m - 1000)


def relative(name, times_s):
    """Positions and velocities, by time and then by the intruders' names."""
    scenario = BUILT_IN[name]
    source = Source(Account(name), scenario=scenario)
    config = scenario.config or BUILT_IN["demo"].config
    with contextlib.closing(Timeline([source], config, Options())) as timeline:
        scene = timeline.scene()
        scenes = [scene.at(T0 + t_s) for t_s in times_s]
    return np.array([relative_states([own], others) for own, others in scenes]).swapaxes(0, 1)


def test_a_turn_is_an_arc_flown_with_bank():
    samples, end_m = flown(Path(speed_mps=60, leg=[Leg(duration_s=30, turn_deg=90)]), 40)
    radius_m = 60 / math.radians(3)
    assert end_m == pytest.approx((radius_m + 600, radius_m, 0), abs=0.01)
    assert samples[10].roll_deg == pytest.approx(17.76, abs=0.01)
    assert samples[-1].roll_deg == 0


def test_speed_and_climb_change_at_their_rates_and_then_hold():
    legs = [Leg(duration_s=10, speed_mps=50, climb_mps=5, vertical_accel_mps2=2)]
    _, end_m = flown(Path(speed_mps=40, track_deg=-90, leg=legs), 20)
    assert end_m == pytest.approx((-(450 + 500), 0, 5 * 20 - 5 * 2.5 / 2), abs=0.01)


@pytest.mark.parametrize("name", sorted(BUILT_IN.keys() - {"demo", "thesis-two-stacked"}))
def test_each_built_in_scenario_starts_clear_and_comes_to_warrant_a_warning(name):
    scenario = BUILT_IN[name]
    profile = scenario.config.profile if scenario.config else PROFILES["do365"]
    levels = zones_of(*relative(name, range(0, int(scenario.duration_s), 4)), profile).level
    assert levels[0].max() < 3 == levels.max()


@pytest.mark.parametrize(
    ("name", "ahead_m", "aside_m", "height_m"),
    [
        ("head-on-direct", 0, 0, 0),
        ("head-on-level-top", 0, 0, 450 * FT - 5),
        ("head-on-descending-top", -4000 * FT, 0, 450 * FT - 5),
        ("head-on-descending-bottom", 4000 * FT, 0, 5 - 450 * FT),
        ("tangent-level-top", 0, 4000 * FT, 450 * FT - 5),
        ("tangent-descending-top", 0, 4000 * FT, 450 * FT - 5),
        ("tangent-descending-bottom", 0, 4000 * FT, 5 - 450 * FT),
    ],
)
def test_the_thesis_encounters_pass_through_their_points(name, ahead_m, aside_m, height_m):
    when_s = (math.sqrt((8 * NMI) ** 2 - aside_m**2) - ahead_m) / (370 * KT)
    (start_m, there_m), (_, vel_mps) = relative(f"thesis-{name}", [0, when_s])[:, :, 0]
    assert math.hypot(*start_m[:2]) == pytest.approx(8 * NMI, rel=5e-4)
    assert there_m == pytest.approx((aside_m, ahead_m, height_m), abs=0.1)
    assert vel_mps[2] == pytest.approx(0 if "level" in name else -25.4)


def test_the_two_intruder_encounters_of_the_thesis():
    (start_m,), (vel_mps,) = relative("thesis-two-crossing", [0])
    assert math.degrees(math.atan2(*start_m[0, :2])) == pytest.approx(-30)
    assert vel_mps[0] == pytest.approx((370 * KT, 0, 0), abs=0.01)
    (start_m,), _ = relative("thesis-two-stacked", [0])
    assert start_m[:, 2] == pytest.approx((500 * FT, -500 * FT))


def test_a_thesis_encounter_is_warned_in_time_by_its_radar():
    (found,) = summary("thesis-tangent-level-top", "--from", "+15", "--to", "+45")["encounters"]
    assert (found["sources"], found["warning"]["verdict"]) == (["radar"], "timely")
    assert found["error"]["within_bounds"]


def test_list_names_every_scenario():
    assert [line.split()[0] for line in replay("--list").stdout.splitlines()] == list(BUILT_IN)


def test_a_scenario_as_an_editor_saves_it(tmp_path):
    saved = CLOSE.replace("north_m", "North_M").replace("[[intruder]]", "[[Intruder]]")
    odd = write(tmp_path, "odd.txt", saved.replace("\n", "\r\n").encode("utf-16"))
    assert messages_of(odd) == messages_of(write(tmp_path, "clean.toml", CLOSE))


def test_sensors_faults_and_late_intruders_come_from_the_file(tmp_path):
    content = CLOSE.replace('name = "oncoming"', 'address = "000123"\nappears_s = 3\nnacp = 11')
    content += (
        '[sensors]\nuse = ["adsb"]\n[[fault]]\ninput = "adsb"\nkind = "Outage"\nstart_s = 6\n'
    )
    sent = [m for m in messages_of(write(tmp_path, "s.toml", content)) if m["type"] != "ownship"]
    assert [m["type"] for m in sent] == ["heartbeat"] * 3 + ["adsb"] * 3
    assert (sent[-1]["address"], sent[-1]["nacp"]) == ("000123", 11)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("north_m", "nort_m"), "intruder.0: unknown key 'nort_m'; did you mean 'north_m'"),
        (("= 60", "= 60,5"), "line 8.*decimal point"),
        (("track_deg = 180", "climb_mps = -199"), "'oncoming': it is at .* climb_mps = 0"),
        (("[[intruder]]", '[[intruder]]\nname = "ONCOMING"\n[[intruder]]'), "its own name"),
        (("[ownship]", '[[fault]]\ninput = "radar"\nkind = "jump"\n[ownship]'), "needs size"),
        (
            (
                "[ownship]",
                '[[fault]]\ninput = "adsb"\nkind = "outage"\ntarget = "oncomin"\n[ownship]',
            ),
            "did you mean 'oncoming'",
        ),
    ],
)
def test_a_mistake_names_the_file_and_what_to_do(tmp_path, change, cause):
    with pytest.raises(InputError, match=f"mine.toml: .*{cause}"):
        messages_of(write(tmp_path, "mine.toml", CLOSE.replace(*change)))


def test_the_manual_names_every_key():
    manual = (pathlib.Path(__file__).parents[2] / "docs" / "scenarios.md").read_text("utf-8")
    tables = (Scenario, Origin, Intruder, Leg, SensorSettings, Fault)
    keys = {key for table in tables for key in table.model_fields}
    assert [key for key in keys if not re.search(rf"[`\[.]{key}[`\]]", manual)] == []
