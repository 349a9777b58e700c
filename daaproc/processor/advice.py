"""What follows a report and must never delay one: guidance and probabilities of conflict."""

import math
from typing import Any

import numpy as np

from daaproc.alerting.alerter import Verdicts
from daaproc.alerting.conflict import conflict_steps
from daaproc.alerting.guidance import Advisor
from daaproc.alerting.picture import Picture
from daaproc.alerting.steps import Steps
from daaproc.alerting.wellclear import entry_times_s, miss_distance_m
from daaproc.config import Config, Profile
from daaproc.messages.guidance import GuidanceMap
from daaproc.tracking.ownship import Pose

_DONE = object()
_NO_OWNSHIP: dict[str, Any] = {
    "own_vel_enu_mps": np.zeros(3),
    "own_yaw_rad": None,
    "own_alt_m": 0.0,
}
_NO_TRACKS: dict[str, Any] = {
    **dict.fromkeys(("ids", "level", "nominal_level"), np.zeros(0, dtype=np.intp)),
    **dict.fromkeys(("rel_pos_enu_m", "rel_vel_enu_mps"), np.zeros((0, 3))),
    "cov": np.zeros((0, 6, 6)),
}


Conflicts = dict[int, dict[str, Any]]


class Advice:
    """Both are advisory: neither changes an alert.

    The work on one picture is begun, stepped any number of times, and finished. Only beginning and
    finishing show from outside, so those two are all that a replay has to repeat.
    """

    def __init__(self, config: Config) -> None:
        self._profile, self._conflict_tracks = config.profile, config.alerting.conflict_tracks
        self._advisor = Advisor(config) if config.guidance.enabled else None
        self._steps: Steps[None] | None = None
        self._result: tuple[Conflicts, GuidanceMap | None] = ({}, None)
        self.conflicts: Conflicts = {}

    @property
    def in_hand(self) -> bool:
        """Whether work was begun, and has neither been finished nor failed."""
        return self._steps is not None

    def begin(self, picture: Picture) -> None:
        """Take that picture in hand. Reports that follow do not change it."""
        self._steps = self._work(picture)

    def step(self) -> bool:
        """Do a short piece of the work in hand. False once only `finish` is left."""
        try:
            return self._steps is not None and next(self._steps, _DONE) is not _DONE
        except Exception:
            self._steps = None
            raise

    def finish(self) -> GuidanceMap | None:
        """Do the rest, renew `conflicts`, and return the guidance map, if that is enabled."""
        while self.step():
            pass
        self._steps = None
        self.conflicts, guidance = self._result
        return guidance

    def _work(self, picture: Picture) -> Steps[None]:
        conflicts: Conflicts = {}
        guidance = None
        if self._conflict_tracks and len(picture.ids):
            conflicts = yield from self._most_urgent_conflicts(picture)
            yield
        if self._advisor:
            guidance = yield from self._advisor.advise_in_steps(picture)
        self._result = conflicts, guidance

    def _most_urgent_conflicts(self, picture: Picture) -> Steps[Conflicts]:
        pos_m, vel_mps = picture.rel_pos_enu_m, picture.rel_vel_enu_mps
        profile = picture.profile or self._profile
        _, entry_s = entry_times_s(pos_m, vel_mps, profile)
        order = np.lexsort((miss_distance_m(pos_m, vel_mps), entry_s, -picture.level))
        conflicts = {}
        for row in order[: self._conflict_tracks].tolist():
            yield
            track_id = int(picture.ids[row])
            # Seeded by the report and the track, so that a replay draws the same samples.
            rng = np.random.default_rng((picture.seq, track_id))
            mean = np.concatenate((pos_m[row], vel_mps[row]))
            estimate = yield from conflict_steps(mean, picture.cov[row], profile, rng)
            conflicts[track_id] = {"t": picture.t_s, **estimate}
        return conflicts


def picture_of(
    t_s: float,
    seq: int,
    pose: Pose | None,
    verdicts: Verdicts | None,
    *,
    can_judge: bool,
    threat_lost: bool = False,
    source_names: tuple[str, ...] = (),
    profile: Profile | None = None,
) -> Picture:
    """The tracks that may alert, and the ownship. `source_names` names the bits of `sources`."""
    return Picture(
        t_s=t_s,
        seq=seq,
        can_judge=can_judge,
        threat_lost=threat_lost,
        source_names=source_names,
        profile=profile,
        **(_own_fields(pose) if pose else _NO_OWNSHIP),
        **(_track_fields(verdicts) if verdicts else _NO_TRACKS),
    )


def _own_fields(pose: Pose) -> dict[str, Any]:
    message = pose.message
    baro_m, geo_m, msl_m = pose.alt_m.tolist()
    altitudes_m = {"msl": msl_m, "geo": geo_m, "baro": baro_m}
    kind = next(kind for kind, alt_m in altitudes_m.items() if not math.isnan(alt_m))
    # These two heights are as old as the message: a descent since then counts, a climb does not.
    sunk_m = max(-float(pose.vel_enu_mps[2]), 0.0) * pose.message_age_s
    takeoff_m, ground_m = message.height_above_takeoff_m, message.height_above_ground_m
    return {
        "own_vel_enu_mps": pose.vel_enu_mps,
        "own_yaw_rad": None if message.yaw_deg is None else math.radians(message.yaw_deg),
        "own_pitch_rad": None if message.pitch_deg is None else math.radians(message.pitch_deg),
        "own_alt_m": altitudes_m[kind],
        "own_alt_kind": kind,
        "own_above_takeoff_m": None if takeoff_m is None else takeoff_m - sunk_m,
        "own_above_ground_m": None if ground_m is None else ground_m - sunk_m,
    }


def _track_fields(verdicts: Verdicts) -> dict[str, Any]:
    rows = verdicts.may_alert.nonzero()[0]
    state = verdicts.state.take(rows, axis=0)
    return {
        "ids": verdicts.track_id[rows],
        "rel_pos_enu_m": state[:, :3],
        "rel_vel_enu_mps": state[:, 3:],
        "cov": verdicts.cov.take(rows, axis=0),
        "level": verdicts.level[rows],
        "nominal_level": verdicts.nominal_level[rows],
        "pilot_level": verdicts.pilot_level[rows],
        "probability": verdicts.alerting_probability.take(rows, axis=0),
        "flags": verdicts.flags[rows],
        "sources": verdicts.sources[rows],
    }
