import numpy as np
import pytest

from daaproc.config import Config, with_overrides
from daaproc_replay.campaign.encounters import Encounter
from daaproc_replay.campaign.flight import fly
from daaproc_replay.campaign.plan import cases_of
from daaproc_replay.campaign.system import Luck
from daaproc_replay.simulation import SensorSettings, SensorSimulator


@pytest.mark.parametrize(
    ("floor", "descends"),
    [({}, True), ({"floor_above_ground_m": 50}, True), ({"floor_above_takeoff_m": 480}, False)],
)
def test_the_ownship_may_descend_unless_a_configured_floor_forbids_it(floor, descends):
    guidance = {"axes": "vertical_speed"} | floor
    (case,) = cases_of(
        with_overrides(Config(), alerting={"profile": "f3442"}, guidance=guidance), {}
    )
    t_s = np.arange(25.0)[:, None]
    own_vel, vel = np.tile([0.0, 30, 0], (25, 1)), np.tile([0.0, -50, 0], (25, 1))
    own_pos, pos = own_vel * t_s + [0, 0, 500], vel * t_s + [0, 4800, 540]
    sensors = SensorSimulator(case.config, SensorSettings(use=("adsb",), exact=True))
    encounter = Encounter(own_pos, own_vel, pos[:, None], vel[:, None], 1.0)
    (flight,) = fly(encounter, case.config, sensors, [case.config], Luck((True,)))
    assert any(map(any, flight.advice))
    assert (flight.own_pos_m[:, 2].min() < 490) == descends
