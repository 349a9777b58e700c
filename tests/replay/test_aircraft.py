import math

import numpy as np
import pytest

from daaproc.alerting.guidance.motion import Manoeuvre
from daaproc.config.guidance import GuidanceConfig
from daaproc_replay.simulation.aircraft import PilotedAircraft


def flying(advice, seconds, speed_mps=30.0, **limits):
    aircraft = PilotedAircraft(np.zeros(3), np.array([0, speed_mps, 0]), GuidanceConfig(**limits))
    for _ in range(seconds):
        aircraft.tell(advice)
        aircraft.fly(1.0)
    return aircraft


@pytest.mark.parametrize("delay_s", [0, 2.5, 5])
def test_a_turn_is_an_arc_that_starts_after_the_delay(delay_s):
    aircraft = flying(Manoeuvre(1, math.pi / 2), 30, response_delay_s=delay_s)
    radius_m = 30 / math.radians(6)
    expected = [radius_m + 30 * (15 - delay_s), radius_m + 30 * delay_s, 0]
    assert aircraft.pos_m == pytest.approx(expected, abs=0.1)
    assert aircraft.roll_pitch_yaw_deg == pytest.approx((0, 0, 90))


def test_it_banks_into_a_turn_and_pitches_into_a_climb():
    aircraft = flying(Manoeuvre(-1, 4.0, None, 2.54), 10)
    assert aircraft.roll_pitch_yaw_deg == pytest.approx((-17.76, 4.84, 330), abs=0.01)
    assert aircraft.pos_m[2] == pytest.approx(2.54 * 5 - 2.54**2 / (2 * 2.4517), abs=0.02)


@pytest.mark.parametrize(("speed_mps", "turn"), [(30.0, 1), (0.0, 0)])
def test_it_goes_back_to_its_plan_when_the_advice_ends(speed_mps, turn):
    aircraft = flying(Manoeuvre(turn, 1.0, 15.0, -2.0), 20, speed_mps)
    assert aircraft.vel_mps == pytest.approx([15 * math.sin(1), 15 * math.cos(1), -2])
    for second in range(20):
        aircraft.tell(Manoeuvre())
        assert second > 10 or not aircraft.on_plan
        aircraft.fly(1.0)
    assert aircraft.on_plan
    assert aircraft.vel_mps == pytest.approx([0, speed_mps, 0], abs=1e-6)
