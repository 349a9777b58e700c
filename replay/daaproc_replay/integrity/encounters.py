"""Intruders that end just inside, or a given way outside, the warning boundary.

The ownship flies north, straight and level. States are relative, and time 0 is the instant judged.
"""

import math
from dataclasses import dataclass

import numpy as np

from daaproc.alerting.wellclear import horizontal_interval
from daaproc.arrays import Floats
from daaproc.config import Config, Profile
from daaproc.units import KT, G

OWN_VEL_MPS = np.array((0.0, 150 * KT, 0.0))
OWN_HEIGHT_M = 3000.0
CLOSURES_KT = (5.0, 20.0, 60.0, 150.0, 370.0)
KINDS = ("straight", "young", "coasting", "turning", "levelling", "descending")
# Which limit of the volume the truth is at. `leaving` and `arriving` cross its top or bottom.
FACES = ("miss", "time", "height", "corner", "leaving", "arriving")

JUST_INSIDE = 1e-3
_CLIMB_MPS = 7.5
_HIGHEST_M = 20_000.0
STEP_S = 0.05
_OWN_TURN_RADPS = math.radians(4.0)
_OWN_CLIMB_MPS = 3.0
_FASTEST_TURN_RADPS = 0.3


def faces_of(kind: str) -> tuple[str, ...]:
    """An aircraft that has levelled crosses no top, and one that has begun to descend does."""
    return {"levelling": FACES[:4], "descending": FACES[5:]}.get(kind, FACES)


def at_boundary(
    profile: Profile,
    face: str,
    closure_mps: float,
    bearing_rad: float,
    rng: np.random.Generator,
    beyond: float = 0.0,
) -> Floats:
    """A state (6,) just inside that face, or `beyond` it in metres (seconds for `time`)."""
    dmod_m, height_m, ahead_s = profile.dmod_m, profile.vertical_m, profile.warning_time_s
    side, above = rng.choice((-1.0, 1.0), 2)
    miss_m = dmod_m * (1 - JUST_INSIDE if face in ("miss", "corner") else rng.uniform(0, 0.8))
    entry_s = ahead_s * (1 - JUST_INSIDE if face in ("time", "corner") else rng.uniform(0.1, 0.9))
    up_m = height_m * (rng.uniform(0, 0.5) if face in ("miss", "time") else 1 - JUST_INSIDE)
    climb_mps = {"leaving": _CLIMB_MPS / 2, "arriving": -_CLIMB_MPS}.get(face, 0.0)

    pos_m, vel_mps = np.array((0.0, side * miss_m)), np.array((-closure_mps, 0.0))
    start_s, end_s = horizontal_interval(pos_m, vel_mps, dmod_m, profile.tau_mod_s)
    inside_s = min(rng.uniform(0.1, 0.5) * float(end_s - start_s), ahead_s)
    if face == "leaving":
        entry_s = -inside_s
    elif face == "arriving":
        entry_s, up_m = ahead_s - inside_s, up_m + _CLIMB_MPS * ahead_s
    pos_m += vel_mps * (start_s - entry_s - beyond * (face == "time"))
    pos_m[1] += side * beyond * (face == "miss")
    up_m = min(up_m + beyond * (face == "height"), _HIGHEST_M)
    # A poor sensor's protection level can lie under the ground.
    above = 1.0 if up_m > OWN_HEIGHT_M else above

    turn = math.pi / 2 - bearing_rad - math.atan2(pos_m[1], pos_m[0])
    pos, vel = np.array((pos_m, vel_mps)) @ (1, 1j) * np.exp(1j * turn)
    return np.array((pos.real, pos.imag, above * up_m, vel.real, vel.imag, above * climb_mps))


@dataclass(frozen=True)
class Histories:
    """How n intruders came to their states."""

    states: Floats  # (steps, n, 6), going back from time 0

    def at(self, t_s: float) -> Floats:
        """The (n, 6) states at a time of 0 or less."""
        place, share = divmod(-t_s / STEP_S, 1.0)
        states: Floats = (1 - share) * self.states[int(place)] + share * self.states[int(place) + 1]
        return states


def fly_backwards(
    final: Floats, kind: str, length_s: float, config: Config, rng: np.random.Generator
) -> Histories:
    """Manoeuvres use the whole of the configured envelope, and last until the instant judged."""
    envelope, count = config.envelope, len(final)
    before_s = np.arange(0.0, length_s + 3 * STEP_S, STEP_S)
    ago_s = before_s[:, None]
    vel = np.tile(final[:, 3:] + OWN_VEL_MPS, (len(before_s), 1, 1))
    if kind == "turning":
        turned_s = np.minimum(ago_s, rng.uniform(2, 20, count))
        speed = np.hypot(vel[0, :, 0], vel[0, :, 1])
        faster = rng.choice((-1.0, 1.0), count) * np.minimum(envelope.along_accel_mps2, speed / 40)
        speeds = speed - faster * turned_s
        rate = np.minimum(envelope.turn_accel_mps2 / np.maximum(speeds, 1.0), _FASTEST_TURN_RADPS)
        turned = np.cumsum(rate * np.diff(turned_s, axis=0, prepend=0.0), axis=0)
        heading = np.arctan2(vel[0, :, 1], vel[0, :, 0]) + rng.choice((-1.0, 1.0), count) * turned
        vel[..., 0], vel[..., 1] = speeds * np.cos(heading), speeds * np.sin(heading)
    elif kind in ("levelling", "descending"):
        # Either way it was last seen heading for a height that is clear.
        ended_s = rng.uniform(0, 0.5, count) + envelope.climb_onset_s * (kind == "descending")
        change_mps = np.clip((ago_s - ended_s) * envelope.vertical_accel_mps2, 0.0, _CLIMB_MPS)
        vel[..., 2] += np.sign(final[:, 2]) * change_mps
    vel -= OWN_VEL_MPS
    flown_m = (np.cumsum(vel, axis=0) - (vel + vel[0]) / 2) * STEP_S
    return Histories(np.concatenate((final[:, :3] - flown_m, vel), axis=2))


def own_manoeuvre(length_s: float, rng: np.random.Generator) -> Histories:
    """S-turns and a wavering climb that end in the straight flight at time 0.

    Row 0 is the ownship's offset from that flight, and row 1 starts with its roll, pitch and yaw in
    degrees. The turns are coordinated.
    """
    t_s = -np.arange(0.0, length_s + 3 * STEP_S, STEP_S)
    turn_radps, climb_radps = math.tau / rng.uniform(15, 60, 2)
    phase, speed_mps = rng.uniform(0, math.tau), OWN_VEL_MPS[1]
    yaw_rad = _OWN_TURN_RADPS / turn_radps * (np.sin(turn_radps * t_s + phase) - math.sin(phase))
    roll_rad = np.arctan(speed_mps * _OWN_TURN_RADPS * np.cos(turn_radps * t_s + phase) / G)
    climb_mps = rng.uniform(-_OWN_CLIMB_MPS, _OWN_CLIMB_MPS) * np.sin(climb_radps * t_s)
    vel = np.column_stack((speed_mps * np.sin(yaw_rad), speed_mps * np.cos(yaw_rad), climb_mps))
    vel -= OWN_VEL_MPS
    flown_m = (np.cumsum(vel, axis=0) - (vel + vel[0]) / 2) * STEP_S
    attitude_deg = np.degrees(np.column_stack((roll_rad, climb_mps / speed_mps, yaw_rad)))
    return Histories(np.stack((np.hstack((-flown_m, vel)), np.hstack((attitude_deg, 0 * vel))), 1))
