"""Sorting encounters by what their truth foretells, before any is flown.

These are guesses. A poor one costs precision, and never biases a figure.
"""

import numpy as np

from daaproc.alerting import wellclear
from daaproc.arrays import Bools, Floats
from daaproc.config import Config
from daaproc_replay.campaign.encounters import Encounter
from daaproc_replay.campaign.separation import NMAC, first_entry_s
from daaproc_replay.campaign.system import LINK, Luck
from daaproc_replay.simulation import SensorSettings

# Metres added to the volume, sideways and in height, for a conflict that errors could suggest.
_MARGINS_M = {"conflict": (0.0, 0.0), "near": (100.0, 25.0), "far": (400.0, 75.0)}
_WIDER_M, _HIGHER_M = np.array(list(_MARGINS_M.values())).T[..., None, None]
# Of the last seconds before a loss, those in which the conflict can be seen and acted on.
_WINDOW_S, _AMPLE_S = 40, 20
# Within this long of the closest approach, a turning intruder's velocity changes by this much.
_AROUND_S, _TURNING_MPS = 40, 25.0


def stratum_of(encounter: Encounter, luck: Luck, config: Config, sensors: SensorSettings) -> str:
    """What would happen without guidance, and how much notice there could be of it."""
    profile = config.profile
    pos_m = encounter.pos_m - encounter.own_pos_m[:, None]
    vel_mps = encounter.vel_mps - encounter.own_vel_mps[:, None]
    entry_s = wellclear.first_overlap(
        wellclear.horizontal_interval(pos_m, vel_mps, profile.dmod_m + _WIDER_M, profile.tau_mod_s),
        wellclear.vertical_interval(pos_m[..., 2], vel_mps[..., 2], profile.vertical_m + _HIGHER_M),
    )
    seen = _in_view(pos_m, luck, config, sensors)
    noticed = np.asarray(((entry_s < profile.corrective_time_s) & seen).any(-1))  # margin, second
    path = "turning" if _turns(pos_m, vel_mps) else "steady"
    if (loss_s := first_entry_s(pos_m, profile)) is None:
        margin = next(
            (name for name, at in zip(_MARGINS_M, noticed, strict=True) if at.any()), None
        )
        return f"{margin}, {path}" if margin else "clear" if seen.any() else "clear, unseen"
    event = "loss" if first_entry_s(pos_m, NMAC) is None else "nmac"
    delay_s = config.guidance.response_delay_s if luck.delay_s is None else luck.delay_s
    notice_s = noticed[0, : int(loss_s)][-_WINDOW_S:].sum() - delay_s
    if not seen[: int(loss_s) + 1].any():
        return f"{event}, unseen"
    return f"{event}, sudden" if notice_s < _AMPLE_S else f"{event}, {path}"


def _turns(pos_m: Floats, vel_mps: Floats) -> bool:
    distance_m = np.hypot(pos_m[..., 0], pos_m[..., 1])
    at, intruder = np.unravel_index(distance_m.argmin(), distance_m.shape)
    around = vel_mps[max(at - _AROUND_S, 0) : at + _AROUND_S // 2, intruder, :2]
    return bool(np.hypot(*np.ptp(around, axis=0)) > _TURNING_MPS)


def _in_view(pos_m: Floats, luck: Luck, config: Config, sensors: SensorSettings) -> Bools:
    """(seconds, intruders), from a level ownship that heads north."""
    t_s, seen = np.arange(len(pos_m))[:, None], np.zeros(pos_m.shape[:2], bool)
    if "adsb" in sensors.use:
        seen |= np.array(luck.equipped) & luck.works("adsb", t_s)
    east_m, north_m, up_m = np.moveaxis(pos_m, -1, 0)
    for name, radar in config.radar.items():
        if name in sensors.use or "radar" in sensors.use:
            level_m = np.hypot(east_m, north_m)
            aside_deg = (np.degrees(np.arctan2(east_m, north_m)) - radar.mount_yaw_deg + 180) % 360
            above_deg = np.degrees(np.arctan2(up_m, level_m)) - radar.mount_pitch_deg
            within = np.abs(aside_deg - 180) <= radar.azimuth_limit_deg
            within &= np.abs(above_deg) <= radar.elevation_limit_deg
            within &= level_m <= radar.max_range_m
            seen |= (within | (radar.site is not None)) & luck.works(name, t_s)
    return seen & luck.works("ownship", t_s) & luck.works(LINK, t_s)
