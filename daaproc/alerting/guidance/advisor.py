"""From a picture of the traffic to the map of topic `guidance`."""

import math
from typing import Any

import numpy as np

from daaproc.alerting import wellclear
from daaproc.alerting.guidance import bands
from daaproc.alerting.guidance.heights import Room
from daaproc.alerting.guidance.motion import Course, Manoeuvre, departure_speed_mps
from daaproc.alerting.guidance.outlook import Outlook
from daaproc.alerting.guidance.recommender import Recommended, Recommender
from daaproc.alerting.guidance.threshold import NMAC_RADIUS_M, sidestep_time_s, turn_distance_m
from daaproc.alerting.guidance.view import Radars
from daaproc.alerting.picture import Picture
from daaproc.alerting.steps import Steps, finished, pieces
from daaproc.arrays import Floats
from daaproc.config import Config
from daaproc.messages import ALERT_LEVELS
from daaproc.messages.guidance import GUIDANCE_VERSION, GuidanceMap
from daaproc.units import DEG

_LONGEST_STEP_S = 5.0
_THRESHOLD_STEP_RAD = 4 * DEG
_THRESHOLD_CELLS = 200  # complex numbers for each step of a half turn, both ways
# Slower than this, relative motion is the error of two velocities, and gives no time of passing.
_LEAST_CLOSING_MPS = 0.5
_SIDES = {-1: "left", 0: None, 1: "right"}


class Advisor:
    """Gives guidance for successive pictures; it remembers its advice, to keep it steady."""

    def __init__(self, config: Config) -> None:
        self._limits = config.guidance
        self._profile = config.profile
        self._radars = Radars(config)
        self._recommender = Recommender(config.guidance)
        self._last_t_s: float | None = None

    def advise(self, picture: Picture) -> GuidanceMap:
        """The plain map that daaproc.messages.guidance.Guidance describes."""
        return finished(self.advise_in_steps(picture))

    def advise_in_steps(self, picture: Picture) -> Steps[GuidanceMap]:
        """The same, with pauses. Finish one picture before beginning on the next."""
        own, under_way = self._advance(picture)
        guidance = _unavailable(picture)
        if own is None:
            return guidance
        outlook = self._outlook(picture, own, under_way) if len(picture.ids) else None
        yield
        if outlook and len(outlook.traffic.ids):
            guidance["instantaneous"] = yield from bands.instantaneous_bands(outlook)
            yield
            guidance["limited"] = yield from bands.limited_bands(outlook)
            guidance["tracks_left_out"] = outlook.traffic.left_out
        else:
            for kind in ("instantaneous", "limited"):
                guidance[kind] = bands.clear_bands(own, picture.own_alt_m, self._limits)
        guidance["own"] = self._own_fields(picture, own)
        guidance["threats"] = yield from self._threats(picture, own)
        yield
        recommended = yield from self._recommend(picture, own, under_way, outlook)
        return guidance | _advice_fields(recommended)

    def recommend(self, picture: Picture) -> Recommended | None:
        """In place of advise(), the same recommendation without the cost of the bands."""
        own, under_way = self._advance(picture)
        return None if own is None else finished(self._recommend(picture, own, under_way, None))

    def manoeuvre(self, picture: Picture) -> Manoeuvre:
        """In place of either, only what to fly: next to no work until a conflict is likely."""
        if self._recommender.cannot_manoeuvre(picture):
            self._last_t_s = picture.t_s
            return Manoeuvre()
        recommended = self.recommend(picture)
        return recommended.manoeuvre if recommended else Manoeuvre()

    def _advance(self, picture: Picture) -> tuple[Course | None, Manoeuvre]:
        step_s = 0.0 if self._last_t_s is None else picture.t_s - self._last_t_s
        self._last_t_s = picture.t_s
        own = None
        if picture.can_judge and _finite(picture):
            own = Course.of(picture.own_vel_enu_mps, picture.own_yaw_rad)
        step_s = min(max(step_s, 0.0), _LONGEST_STEP_S)
        return own, self._recommender.advance(step_s, own, picture)

    def _outlook(self, picture: Picture, own: Course, under_way: Manoeuvre) -> Outlook:
        profile = picture.profile or self._profile
        return Outlook(picture, own, under_way, profile, self._limits, self._radars)

    def _own_fields(self, picture: Picture, own: Course) -> GuidanceMap:
        floor_m = picture.own_alt_m - Room.of(picture, self._limits).below_m
        return {
            "track_deg": _compass_deg(own.track_rad),
            "ground_speed_mps": own.speed_mps,
            "vertical_speed_mps": own.climb_mps,
            "hovering": own.speed_mps < self._limits.hover_speed_mps,
            "altitude_m": picture.own_alt_m,
            "altitude_kind": picture.own_alt_kind,
            "floor_m": round(floor_m, 6) if math.isfinite(floor_m) else None,
            "ceiling_m": self._limits.ceiling_m,
        }

    def _recommend(
        self, picture: Picture, own: Course, under_way: Manoeuvre, outlook: Outlook | None
    ) -> Steps[Recommended | None]:
        if self._recommender.at_rest(picture):
            self._recommender.rest()
            return None
        outlook = outlook or self._outlook(picture, own, under_way)
        return (yield from self._recommender.recommend(outlook))

    def _threats(self, picture: Picture, own: Course) -> Steps[list[dict[str, Any]]]:
        alerting = np.flatnonzero(picture.worst_level)
        threats: list[dict[str, Any]] = []
        for piece in pieces(len(alerting), _THRESHOLD_CELLS) if len(alerting) else ():
            yield
            rows = alerting[piece]
            closest_s, left_s = self._times_s(
                own, picture.rel_pos_enu_m[rows], picture.rel_vel_enu_mps[rows]
            )
            columns = (picture.ids[rows], picture.worst_level[rows], closest_s, left_s)
            threats += map(_threat_fields, *(column.tolist() for column in columns))
        return threats

    def _times_s(self, own: Course, pos_m: Floats, vel_mps: Floats) -> tuple[Floats, Floats]:
        """Until each threat is at its closest, and until the last advice that a turn can follow."""
        limits = self._limits
        closing_mps = np.maximum(np.hypot(vel_mps[:, 0], vel_mps[:, 1]), 1e-6)
        closest_s = wellclear.time_to_closest_s(pos_m, vel_mps)
        closest_s[closing_mps < _LEAST_CLOSING_MPS] = 0.0
        if own.speed_mps < limits.hover_speed_mps:
            tau_s = NMAC_RADIUS_M / closing_mps + sidestep_time_s(
                limits.horizontal_accel_mps2, departure_speed_mps(limits)
            )
        else:
            # On a collision course the intruder lies where the relative velocity comes from.
            bearing_rad = np.arctan2(-vel_mps[:, 0], -vel_mps[:, 1]) - own.track_rad
            speed_mps, rate_radps = np.array(own.speed_mps), np.array(limits.turn_rate_dps * DEG)
            distance_m = turn_distance_m(
                speed_mps, closing_mps, bearing_rad, rate_radps, step_rad=_THRESHOLD_STEP_RAD
            )
            tau_s = distance_m / closing_mps
        return closest_s, np.maximum(closest_s - tau_s - limits.response_delay_s, 0.0)


def _finite(picture: Picture) -> bool:
    arrays = picture.own_vel_enu_mps, picture.rel_pos_enu_m, picture.rel_vel_enu_mps, picture.cov
    return bool(np.isfinite(np.concatenate(arrays, axis=None)).all())


def _unavailable(picture: Picture) -> GuidanceMap:
    return {
        "version": GUIDANCE_VERSION,
        "seq": picture.seq,
        "t": picture.t_s,
        "advice": "unavailable",
        "text": "No guidance: the traffic cannot be judged",
        "direction": "track",
        "own": None,
        "instantaneous": None,
        "limited": None,
        "recommendation": None,
        "threats": [],
        "tracks_left_out": 0,
        "threat_lost": picture.threat_lost,
    }


def _threat_fields(track_id: int, level: int, closest_s: float, left_s: float) -> dict[str, Any]:
    return {
        "id": track_id,
        "alert": ALERT_LEVELS[level],
        "time_to_closest_s": closest_s if closest_s > 0 else None,
        "time_to_last_turn_s": left_s if closest_s > 0 else None,
    }


def _compass_deg(angle_rad: float) -> float:
    return round(math.degrees(angle_rad), 6) % 360


def _advice_fields(recommended: Recommended | None) -> GuidanceMap:
    if recommended is None:
        return {"advice": "none", "text": "No manoeuvre needed"}
    turn, track_rad, speed_mps, climb_mps = manoeuvre = recommended.manoeuvre
    return {
        "advice": "maintain" if manoeuvre == Manoeuvre() else "manoeuvre",
        "text": _words(recommended),
        "threat_lost": recommended.threat_lost,
        "recommendation": {
            "turn": _SIDES[turn],
            "track_deg": None if track_rad is None else _compass_deg(track_rad),
            "ground_speed_mps": speed_mps,
            "vertical_speed_mps": climb_mps,
            "keeps_well_clear": recommended.keeps_well_clear,
            "age_s": recommended.age_s,
        },
    }


def _words(recommended: Recommended) -> str:
    turn, track_rad, speed_mps, climb_mps = recommended.manoeuvre
    parts = []
    if track_rad is not None:
        verb = f"turn {_SIDES[turn]} to" if turn else "move off on"
        parts.append(f"{verb} track {round(math.degrees(track_rad)) % 360:03d}")
    if speed_mps is not None:
        parts.append(f"ground speed {speed_mps:.0f} m/s")
    if climb_mps is not None:
        verb = "climb" if climb_mps > 0 else "descend"
        parts.append(
            f"{verb} at {abs(climb_mps):.1f} m/s" if abs(climb_mps) >= 0.05 else "level off"
        )
    text = ", ".join(parts) or "maintain course"
    return text[0].upper() + text[1:] + _doubt(recommended)


def _doubt(recommended: Recommended) -> str:
    if recommended.keeps_well_clear:
        return ""
    why = "conflict not yet likely" if recommended.waiting else "least bad"
    why = "threat lost from view" if recommended.threat_lost else why
    return f" ({why}: well clear is not assured)"
