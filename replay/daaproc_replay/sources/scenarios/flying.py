"""From a scenario's legs to samples of the true paths."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from daaproc.errors import InputError
from daaproc.units import DEG, G
from daaproc_replay.common.world import LocalFrame, Vector
from daaproc_replay.sources.scenarios.model import Leg, Origin, Path
from daaproc_replay.sources.truth.store import Sample
from daaproc_replay.sources.truth.tables import ALTITUDE_RANGE_M

# Straight lines between samples are then within centimetres of the path.
_MANOEUVRE_STEP_S, _STEADY_STEP_S = 0.25, 5.0


class _State(NamedTuple):
    t_s: float
    pos_m: Vector
    speed_mps: float
    track_deg: float
    climb_mps: float
    turn_dps: float = 0.0

    @property
    def vel_mps(self) -> Vector:
        track = self.track_deg * DEG
        return self.speed_mps * math.sin(track), self.speed_mps * math.cos(track), self.climb_mps


def fly(path: Path, origin: Origin, start_s: float, duration_s: float) -> Iterator[Sample]:
    """The aircraft points along its track, and banks as in a balanced turn."""
    frame = LocalFrame(origin.lat_deg, origin.lon_deg, origin.alt_m)
    for state in _states(path, origin.alt_m, duration_s):
        if not ALTITUDE_RANGE_M[0] <= state.pos_m[2] <= ALTITUDE_RANGE_M[1]:
            raise InputError(
                f"it is at {state.pos_m[2]:.0f} m after {state.t_s:.0f} s; "
                "add a leg with climb_mps = 0"
            )
        bank_deg = math.atan(state.speed_mps * state.turn_dps * DEG / G) / DEG
        true = frame.place("", state.pos_m, state.vel_mps, (bank_deg, 0.0, state.track_deg))
        assert true.roll_pitch_yaw_deg
        t_s = round(start_s + state.t_s, 6)
        yield Sample(t_s, *true[1:4], *true.vel_enu_mps, *true.roll_pitch_yaw_deg)


def _states(path: Path, origin_alt_m: float, duration_s: float) -> Iterator[_State]:
    pos_m = (path.east_m, path.north_m, origin_alt_m + path.up_m)
    state = _State(0.0, pos_m, path.speed_mps, path.track_deg, path.climb_mps)
    yield state
    climb_mps = path.climb_mps
    for leg in [*path.leg, Leg(duration_s=max(duration_s, 1.0))]:
        end_s = min(state.t_s + leg.duration_s, duration_s)
        climb_mps = climb_mps if leg.climb_mps is None else leg.climb_mps
        final_mps = state.speed_mps if leg.speed_mps is None else leg.speed_mps
        along_mps2 = (final_mps - state.speed_mps) / leg.duration_s
        turn_dps = leg.turn_deg / leg.duration_s
        while (left_s := end_s - state.t_s) > 1e-6:
            to_climb_s = (climb_mps - state.climb_mps) / leg.vertical_accel_mps2
            step_s, up_mps2 = _STEADY_STEP_S, 0.0
            if abs(to_climb_s) > 1e-6:
                step_s = min(_MANOEUVRE_STEP_S, abs(to_climb_s))
                up_mps2 = math.copysign(leg.vertical_accel_mps2, to_climb_s)
            elif turn_dps or along_mps2 or state.turn_dps:
                step_s = _MANOEUVRE_STEP_S
            state = _stepped(state, min(step_s, left_s), along_mps2, turn_dps, up_mps2)
            yield state


def _stepped(
    state: _State, step_s: float, along_mps2: float, turn_dps: float, up_mps2: float
) -> _State:
    """One step of steady rates, by Simpson's rule."""
    middle, end = (
        state._replace(
            t_s=state.t_s + ahead_s,
            speed_mps=state.speed_mps + along_mps2 * ahead_s,
            track_deg=state.track_deg + turn_dps * ahead_s,
            climb_mps=state.climb_mps + up_mps2 * ahead_s,
            turn_dps=turn_dps,
        )
        for ahead_s in (step_s / 2, step_s)
    )
    east_m, north_m, up_m = (
        was + step_s * (a + 4 * b + c) / 6
        for was, a, b, c in zip(
            state.pos_m, state.vel_mps, middle.vel_mps, end.vel_mps, strict=True
        )
    )
    return end._replace(pos_m=(east_m, north_m, up_m))
