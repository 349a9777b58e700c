"""Small plans, made-up encounters and made-up outcomes, for the tests of campaigns."""

import numpy as np

from daaproc.config import Config, with_overrides
from daaproc_replay.campaign.encounters import Encounter
from daaproc_replay.campaign.flight import fly
from daaproc_replay.campaign.model import parametric_model
from daaproc_replay.campaign.plan import Plan, cases_of
from daaproc_replay.campaign.record import Integrity, Outcome
from daaproc_replay.campaign.separation import Separation
from daaproc_replay.campaign.system import Luck
from daaproc_replay.simulation import SensorSettings, SensorSimulator

NOTHING_FAILS = Luck((True,))


def plan_of(sensors="adsb", sweeps=None, guidance=None, **settings):
    config = with_overrides(Config(), alerting={"profile": "f3442"}, guidance=guidance or {})
    cases = cases_of(config, sweeps or {})
    return Plan(cases, parametric_model(), SensorSettings(use=(sensors,)), **settings)


CONFIG = plan_of().cases[0].config


def straight(start_m=(0, 3600, 0), vel_mps=(0, -50, 0), seconds=100):
    """The ownship flies north at 30 m/s. By default they meet head on after 45 s."""
    t_s = np.arange(float(seconds))[:, None]
    own_vel, vel = np.tile([0.0, 30, 0], (seconds, 1)), np.tile(vel_mps, (seconds, 1)) * 1.0
    own_pos = own_vel * t_s + [0, 0, 500]
    pos = own_pos[0] + start_m + vel * t_s
    return Encounter(own_pos, own_vel, pos[:, None], vel[:, None], 1.0)


def flights(encounter, guided_by=(CONFIG,), sensors="adsb", luck=NOTHING_FAILS, **how):
    simulator = SensorSimulator(CONFIG, SensorSettings(use=tuple(sensors.split(","))), seed=1)
    return fly(encounter, CONFIG, simulator, guided_by, luck, **how)


def outcome(weight=1.0, before=False, after=False, **fields):
    """`before` and `after` are a near collision without and with guidance."""
    hit, miss = Separation(50, 40, 51, 10, 5, 0), Separation(None, None, 51, 900, 5, 0)
    usual = {
        "index": 0,
        "weight": weight,
        "open_loop": hit if before else miss,
        "closed_loop": hit if after else miss,
        "may_alert": True,
        "first_track_s": 0,
        "first_advice_s": 10 if before or after else None,
        "changes": 0,
        "reversals": 0,
        "deviation_m": 0,
        "integrity": Integrity(0, 0, 0, 0.0),
        "timing": None,
    }
    return Outcome(**usual | fields)
